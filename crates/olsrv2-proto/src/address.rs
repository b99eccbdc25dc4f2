//! What can be told from an address alone.

use core::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use nhdp_proto::{Address, Prefix};
use nhdp_types::RouteKey;

/// The key of a route, or of a tuple that offers one, in the family of `A`.
pub(crate) type Key<A> = RouteKey<Prefix<A>>;

/// What a TC advertises an address as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AddressKind {
    /// An address of one of the originator's neighbors.
    Neighbor,
    /// A network that is attached to the originator.
    Network,
}

/// Whether a network address can be a destination beyond one link (§2).
///
/// A prefix cannot if all of it is unspecified, loopback, link-local, multicast or broadcast. So
/// 169.254.1.0/24 is not routable, and 0.0.0.0/0 is.
pub fn is_routable<A: Address>(prefix: Prefix<A>) -> bool {
    match prefix.address().into() {
        IpAddr::V4(address) => is_routable_ipv4(address, prefix.prefix_len()),
        IpAddr::V6(address) => is_routable_ipv6(address, prefix.prefix_len()),
    }
}

fn is_routable_ipv4(address: Ipv4Addr, prefix_len: u8) -> bool {
    let is_unspecified = prefix_len >= 8 && address.octets()[0] == 0;
    let is_loopback = prefix_len >= 8 && address.is_loopback();
    let is_link_local = prefix_len >= 16 && address.is_link_local();
    let is_multicast = prefix_len >= 4 && address.is_multicast();
    let is_broadcast = prefix_len == 32 && address.is_broadcast();
    !(is_unspecified || is_loopback || is_link_local || is_multicast || is_broadcast)
}

fn is_routable_ipv6(address: Ipv6Addr, prefix_len: u8) -> bool {
    // ::/127 holds just the unspecified address and the loopback address.
    let is_special = prefix_len >= 127 && (address.is_unspecified() || address.is_loopback());
    let is_link_local = prefix_len >= 10 && address.is_unicast_link_local();
    let is_multicast = prefix_len >= 8 && address.is_multicast();
    !(is_special || is_link_local || is_multicast)
}

/// Whether any of a Neighbor Tuple's addresses is routable.
pub(crate) fn has_routable_address<A: Address>(neighbor: &nhdp_proto::Neighbor<A>) -> bool {
    neighbor.scoped_addresses().iter().any(|address| is_routable(address.prefix()))
}

/// Whether a prefix stands for a single address.
pub(crate) fn is_host<A: Address>(prefix: Prefix<A>) -> bool {
    prefix == prefix.address().into()
}

/// Whether `inner` equals `outer`, or is a sub-range of it.
pub(crate) fn contains<A: Address>(outer: Prefix<A>, inner: Prefix<A>) -> bool {
    outer.prefix_len() <= inner.prefix_len() && outer.overlaps(&inner)
}

/// Clears the bits beyond the prefix length, so that 10.1.2.3/8 becomes 10.0.0.0/8.
pub(crate) fn clear_host_bits<A: Address>(prefix: Prefix<A>) -> Prefix<A> {
    let len = prefix.prefix_len();
    let first: IpAddr = match prefix.address().into() {
        IpAddr::V4(address) => {
            let host_bits = Ipv4Addr::from_bits(u32::MAX.unbounded_shr(len.into()));
            (address & !host_bits).into()
        }
        IpAddr::V6(address) => {
            let host_bits = Ipv6Addr::from_bits(u128::MAX.unbounded_shr(len.into()));
            (address & !host_bits).into()
        }
    };
    let first = Prefix::<A>::from_ip(first.into());
    first.and_then(|first| Prefix::new(first.address(), len)).unwrap_or(prefix)
}

/// The key of the route to a network, whose address may still have host bits.
pub(crate) fn network_key<A: Address>(prefix: Prefix<A>) -> Key<A> {
    RouteKey::to(clear_host_bits(prefix))
}

/// The key of the route to a single address.
pub(crate) fn host_key<A: Address>(address: A) -> Key<A> {
    RouteKey::to(address.into())
}
