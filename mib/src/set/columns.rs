//! Reads the values that a SET gives to the columns of a row.

use std::time::Duration;

use nhdp_proto::Quality;
use snmp_agent::Value;

/// One row's part of a request: each column's name and value, with its place in the request.
pub(super) type Columns<'a> = Vec<(usize, &'static str, &'a Value)>;

/// The place of a row's status column in the request, or else of its first, and what it is given.
pub(super) fn status_column(columns: &Columns<'_>) -> (usize, Option<i32>) {
    let status = columns.iter().rfind(|(_, object, _)| object.ends_with("RowStatus"));
    status.map_or((columns[0].0, None), |(position, _, value)| (*position, value.as_integer()))
}

pub(super) fn duration(value: &Value) -> Option<Duration> {
    match value {
        Value::Unsigned32(millis) => Some(Duration::from_millis((*millis).into())),
        Value::TimeTicks(ticks) => Some(Duration::from_millis(u64::from(*ticks) * 10)),
        _ => None,
    }
}

pub(super) fn quality(value: &Value) -> Option<Quality> {
    let Value::OctetString(octets) = value else { return None };
    Quality::new(f32::from_be_bytes(octets[..].try_into().ok()?))
}
