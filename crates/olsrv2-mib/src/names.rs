//! What both tables and notifications need to name a variable and give it a value.

use std::net::{IpAddr, Ipv4Addr};

use snmp_agent::Value;

/// An OID under manetOlsrv2MIB.
macro_rules! olsrv2 {
    ($($id:literal),*) => { &[1, 3, 6, 1, 2, 1, 219, $($id),*] };
}
pub(crate) use olsrv2;

/// What an originator address reads as where there is none, since its type allows no empty one.
pub(crate) const UNKNOWN: IpAddr = IpAddr::V4(Ipv4Addr::UNSPECIFIED);

/// An Olsrv2StatusTC.
pub(crate) fn status(enabled: bool) -> Value {
    Value::Integer(if enabled { 1 } else { 2 })
}
