//! What both tables and notifications need to name a variable and give it a value.

use std::net::IpAddr;

use snmp_agent::Value;

/// An OID under nhdpMIB.
macro_rules! nhdp {
    ($($id:literal),*) => { &[1, 3, 6, 1, 2, 1, 213, $($id),*] };
}
pub(crate) use nhdp;

/// An InetAddressType.
pub(crate) fn address_type(address: IpAddr) -> Value {
    Value::Integer(if address.is_ipv4() { 1 } else { 2 })
}

/// The index in nhdpIib2HopSetTable of an address that is reached through the link with this index.
pub(crate) fn two_hop_index(link: [u32; 2], address: IpAddr) -> Vec<u32> {
    match address {
        IpAddr::V4(address) => [&link[..], &[1, 4], &address.octets().map(u32::from)].concat(),
        IpAddr::V6(address) => [&link[..], &[2, 16], &address.octets().map(u32::from)].concat(),
    }
}
