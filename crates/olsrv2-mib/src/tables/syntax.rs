//! The types that several groups have.

use olsrv2_proto::Metric;
use snmp_agent::Value;
use snmp_agent::smi::Syntax;

pub(super) const METRIC: Syntax = Syntax::UNSIGNED32
    .within(&[(0, 16_776_960)])
    .named("Olsrv2MetricValueCompressedFormTC")
    .hint("d");
/// The type of a willingness. RFC 7184's hint is "x", by which a manager would show 10 as "a".
pub(super) const WILLINGNESS: Syntax =
    Syntax::UNSIGNED32.within(&[(0, 15)]).named("WillingnessTC").hint("d");
pub(super) const SEQUENCE_NUMBER: Syntax = Syntax::UNSIGNED32.within(&[(0, 65_535)]);
pub(super) const HOPS: Syntax = Syntax::UNSIGNED32.within(&[(0, 255)]).units("hops");

/// A metric as a value. UNKNOWN_METRIC is 0.
pub(super) fn metric(metric: impl Into<Option<Metric>>) -> Value {
    Value::Unsigned32(metric.into().map_or(0, Metric::get))
}

pub(super) fn unsigned(number: impl Into<u32>) -> Value {
    Value::Unsigned32(number.into())
}
