//! What an address says of the router that has it.

use std::collections::BTreeSet;
use std::net::IpAddr;

use nhdp_node::control::NetworkAddress;

pub(super) fn is_link_local(address: &IpAddr) -> bool {
    NetworkAddress::from(*address).is_link_local()
}

/// The addresses by which to recognize a router. Many routers may have the same link-local address,
/// so those count only if it has no others: of fe80::1 and 2001:db8::1, only the second does.
pub(super) fn identifying<'a>(addresses: impl IntoIterator<Item = &'a IpAddr>) -> BTreeSet<IpAddr> {
    let (link_local, wider): (BTreeSet<_>, _) =
        addresses.into_iter().copied().partition(is_link_local);
    if wider.is_empty() { link_local } else { wider }
}
