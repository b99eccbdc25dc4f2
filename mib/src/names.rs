//! What both tables and notifications need to name a variable.

use std::net::IpAddr;

use snmp_agent::{Oid, index};

/// An OID under nhdpMIB.
macro_rules! nhdp {
    ($($id:literal),*) => { &[1, 3, 6, 1, 2, 1, 213, $($id),*] };
}
pub(crate) use nhdp;

/// The index in nhdpIib2HopSetTable of an address that is reached through the link with this index.
pub(crate) fn two_hop_index(link: [u32; 2], address: IpAddr) -> Oid {
    [&link[..], &index::inet_address(address)].concat()
}
