//! What can be told from an address alone.

use core::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use nhdp_proto::{Address, Prefix};

/// Whether a network address can be a destination beyond one link (§2). It cannot if all of it is
/// unspecified, loopback, link-local, multicast or broadcast. So 0.0.0.0/0 and ::/0 can.
pub fn is_routable<A: Address>(prefix: Prefix<A>) -> bool {
    let len = prefix.prefix_len();
    match prefix.address().into() {
        IpAddr::V4(address) => {
            let is_local = len >= 8 && matches!(address.octets()[0], 0 | 127)
                || len >= 16 && address.is_link_local();
            !(is_local || len >= 4 && address.is_multicast() || len == 32 && address.is_broadcast())
        }
        IpAddr::V6(address) => {
            let is_local = len >= 127 && address.to_bits() <= 1
                || len >= 10 && address.is_unicast_link_local();
            !(is_local || len >= 8 && address.is_multicast())
        }
    }
}

/// Whether it stands for one address.
pub(crate) fn is_host<A: Address>(prefix: Prefix<A>) -> bool {
    prefix == prefix.address().into()
}

/// Whether `inner` equals `outer`, or is a sub-range of it.
pub(crate) fn contains<A: Address>(outer: Prefix<A>, inner: Prefix<A>) -> bool {
    outer.prefix_len() <= inner.prefix_len() && outer.overlaps(&inner)
}

/// The same range, with no bit set beyond the prefix length.
pub(crate) fn network<A: Address>(prefix: Prefix<A>) -> Prefix<A> {
    let len = prefix.prefix_len();
    let first: IpAddr = match prefix.address().into() {
        IpAddr::V4(a) => (a & !Ipv4Addr::from_bits(u32::MAX.unbounded_shr(len.into()))).into(),
        IpAddr::V6(a) => (a & !Ipv6Addr::from_bits(u128::MAX.unbounded_shr(len.into()))).into(),
    };
    let first = Prefix::<A>::from_ip(first.into());
    first.and_then(|first| Prefix::new(first.address(), len)).unwrap_or(prefix)
}
