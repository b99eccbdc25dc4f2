//! What an address says of the router that has it.

use std::collections::BTreeSet;
use std::net::IpAddr;

use nhdp_node::control::NetworkAddress;

pub(super) fn is_link_local(address: &IpAddr) -> bool {
    NetworkAddress::from(*address).is_link_local()
}

/// Those of the addresses that say which router has them: link-local ones only if there are no others.
pub(super) fn telling<'a>(addresses: impl IntoIterator<Item = &'a IpAddr>) -> BTreeSet<IpAddr> {
    let (link_local, wider): (BTreeSet<_>, _) =
        addresses.into_iter().copied().partition(is_link_local);
    if wider.is_empty() { link_local } else { wider }
}
