//! olsrv2ConfigurationGroup.

use std::time::Duration;

use olsrv2_proto::Parameters;
use snmp_agent::smi::Access::{ReadCreate, ReadWrite};
use snmp_agent::smi::{Conceptual, Syntax};
use snmp_agent::{Column, Table, Value, index};

use super::syntax::{HOPS, WILLINGNESS, unsigned};
use crate::View;
use crate::names::{olsrv2, status};

/// RFC 5497's largest time, in milliseconds.
const LONGEST: u32 = 3_932_160_000;

const STATUS: Syntax =
    Syntax::enumeration(&[("enabled", 1), ("disabled", 2)]).named("Olsrv2StatusTC");
const MILLISECONDS: Syntax = Syntax::UNSIGNED32.units("milliseconds");
/// The type of a time in a TC. RFC 7184's hint is "x", by which a manager would show 5000 as "1388
/// milliseconds".
const TIME_VALUE: Syntax = MILLISECONDS
    .within(&[(1, LONGEST as i64)])
    .named("Olsrv2TimeValueCompressedForm32TC")
    .hint("d");
/// The type of LINK_METRIC_TYPE. Few managers have IANA's module, so even a strict module defines
/// this itself.
const METRIC_TYPE: Syntax =
    Syntax::enumeration(&[("unknown", 0)]).named("IANAolsrv2LinkMetricTypeTC");

/// A time as a [`TIME_VALUE`]. RFC 7181 allows some times that this type does not, such as a
/// TC_MIN_INTERVAL of 0.
fn time_value(time: Duration) -> Value {
    Value::Unsigned32(time.as_millis().clamp(1, LONGEST.into()) as u32)
}

impl View<'_> {
    fn parameters(&self) -> &Parameters {
        &self.mib.configuration.parameters
    }
}

#[rustfmt::skip]
impl<'a> View<'a> {
    pub(super) const ADMIN_STATUS: Table<'a, Self, ()> = Table::scalars(olsrv2![1, 1], &[
        Column::new(1, "olsrv2AdminStatus", STATUS, ReadWrite, "Whether routing is on. It reads disabled while NHDP runs nowhere.",
            |view, ()| status(view.mib.is_enabled())),
    ]);

    pub(super) const INTERFACES: Table<'a, Self, bool> = Table::new(
        olsrv2![1, 1, 2, 1],
        Conceptual { stem: "olsrv2Interface", index: &["nhdpIfIndex"], description: "A local interface." },
        |view: &Self, from| index::seek(&view.mib.interfaces, from).map(|(index, traffic)| (index, traffic.is_some())),
        &[
            Column::new(1, "olsrv2InterfaceAdminStatus", STATUS, ReadCreate, "Whether OLSRv2 may run on it.",
                |_, routes| status(*routes)),
        ],
    ).augmenting("nhdpInterfaceEntry", "NHDP-MIB");

    pub(super) const PARAMETERS: Table<'a, Self, ()> = Table::scalars(olsrv2![1, 1], &[
        Column::new(3, "olsrv2OrigIpAddrType", Syntax::INET_ADDRESS_TYPE, ReadWrite, "The family of olsrv2OrigIpAddr.",
            |view, ()| Value::inet_address_type(view.originator())),
        Column::new(4, "olsrv2OrigIpAddr", Syntax::INET_ADDRESS, ReadWrite, "The originator address in IPv4, or else in IPv6.",
            |view, ()| Value::inet_address(view.originator())),
        Column::new(5, "olsrv2OHoldTime", MILLISECONDS, ReadWrite, "O_HOLD_TIME: how long a former originator address counts as ours.",
            |view, ()| Value::millis(view.parameters().o_hold_time)),
        Column::new(6, "olsrv2TcInterval", TIME_VALUE, ReadWrite, "TC_INTERVAL: the time between two TCs, before any back-off. Once it is changed, there is none.",
            |view, ()| time_value(view.parameters().tc_interval)),
        Column::new(7, "olsrv2TcMinInterval", TIME_VALUE, ReadWrite, "TC_MIN_INTERVAL: the shortest time between two TCs.",
            |view, ()| time_value(view.parameters().tc_min_interval)),
        Column::new(8, "olsrv2THoldTime", TIME_VALUE, ReadWrite, "T_HOLD_TIME: how long others may believe our TCs.",
            |view, ()| time_value(view.parameters().t_hold_time)),
        Column::new(9, "olsrv2AHoldTime", TIME_VALUE, ReadWrite, "A_HOLD_TIME: how long empty TCs follow the last one with content.",
            |view, ()| time_value(view.parameters().a_hold_time)),
        Column::new(10, "olsrv2RxHoldTime", MILLISECONDS, ReadWrite, "RX_HOLD_TIME: how long a message is remembered as received.",
            |view, ()| Value::millis(view.parameters().rx_hold_time)),
        Column::new(11, "olsrv2PHoldTime", MILLISECONDS, ReadWrite, "P_HOLD_TIME: how long it is remembered as processed.",
            |view, ()| Value::millis(view.parameters().p_hold_time)),
        Column::new(12, "olsrv2FHoldTime", MILLISECONDS, ReadWrite, "F_HOLD_TIME: how long it is remembered as forwarded.",
            |view, ()| Value::millis(view.parameters().f_hold_time)),
        Column::new(13, "olsrv2TpMaxJitter", MILLISECONDS, ReadWrite, "TP_MAXJITTER: how much earlier a periodic TC may leave.",
            |view, ()| Value::millis(view.parameters().tp_maxjitter)),
        Column::new(14, "olsrv2TtMaxJitter", MILLISECONDS, ReadWrite, "TT_MAXJITTER: how much later a triggered TC may leave.",
            |view, ()| Value::millis(view.parameters().tt_maxjitter)),
        Column::new(15, "olsrv2FMaxJitter", MILLISECONDS, ReadWrite, "F_MAXJITTER: how long a message may wait to be forwarded.",
            |view, ()| Value::millis(view.parameters().f_maxjitter)),
        Column::new(16, "olsrv2TcHopLimit", HOPS, ReadWrite, "TC_HOP_LIMIT: how far our TCs go.",
            |view, ()| unsigned(view.parameters().tc_hop_limit)),
        Column::new(17, "olsrv2WillRouting", WILLINGNESS, ReadWrite, "WILL_ROUTING: our willingness to be a routing MPR.",
            |view, ()| unsigned(view.parameters().will_routing)),
        Column::new(18, "olsrv2WillFlooding", WILLINGNESS, ReadWrite, "WILL_FLOODING: our willingness to be a flooding MPR.",
            |view, ()| unsigned(view.parameters().will_flooding)),
        Column::new(19, "olsrv2LinkMetricType", METRIC_TYPE, ReadWrite, "LINK_METRIC_TYPE: the kind of metric that is sent and used.",
            |view, ()| Value::Integer(view.parameters().link_metric_type.into())),
    ]);
}
