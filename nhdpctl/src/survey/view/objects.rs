//! The names of what is read.

use anyhow::anyhow;
use snmp_agent::{Oid, Value};

use crate::map::Plain;

pub(super) const SYS_UP_TIME: &[u32] = &[1, 3, 6, 1, 2, 1, 1, 3, 0];
pub(super) const SYS_NAME: &[u32] = &[1, 3, 6, 1, 2, 1, 1, 5, 0];
pub(super) const IF_ENTRY: &[u32] = &[1, 3, 6, 1, 2, 1, 2, 2, 1];
/// The TruthValue that means yes.
pub(super) const TRUE: i32 = 1;

/// An OID under nhdpObjects.
pub(super) fn nhdp(rest: &[u32]) -> Oid {
    [nhdp_mib::ROOT, &[1], rest].concat()
}

/// An OID under olsrv2MIBObjects.
pub(super) fn olsrv2(rest: &[u32]) -> Oid {
    [olsrv2_mib::ROOT, &[1], rest].concat()
}

/// An OID under nhdpdMIB.
pub(super) fn nhdpd(rest: &[u32]) -> Oid {
    [nhdp_node::nhdpd_mib::ROOT, rest].concat()
}

/// The error for a row of this table with a wrong index, or a value of a wrong type.
pub(super) fn broken(table: &str) -> anyhow::Error {
    let rfc = if table.starts_with("nhdp") { 7939 } else { 7184 };
    anyhow!("its {table} has a row that is not as RFC {rfc} defines it")
}

/// The text of a string, made safe to show. It is empty for a value of any other type.
pub(super) fn text(value: &Value) -> Plain {
    let Value::OctetString(octets) = value else { return Plain::default() };
    Plain::new(String::from_utf8_lossy(octets).trim())
}
