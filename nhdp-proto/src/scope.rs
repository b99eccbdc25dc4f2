//! Link-local addresses, which have a meaning on one link only (RFC 4007 §5).

use core::hash::{Hash, Hasher};
use core::net::IpAddr;

use crate::{Address, InterfaceId, Prefix};

/// A network address with its zone: for a link-local one, the interface of ours on whose link it
/// is.
///
/// Two routers on different links may both have fe80::2, so it takes this to tell them apart. The
/// order is by network address and then by zone.
///
/// ```
/// use core::net::Ipv6Addr;
/// use nhdp_proto::{InterfaceId, Prefix};
///
/// let [tunnel, radio] = [1, 2].map(InterfaceId);
/// let link_local = Prefix::from("fe80::2".parse::<Ipv6Addr>()?);
/// assert_ne!(link_local.on(tunnel), link_local.on(radio));
/// let global = Prefix::from("2001:db8::2".parse::<Ipv6Addr>()?);
/// assert_eq!(global.on(tunnel), global.on(radio));
/// # Ok::<(), core::net::AddrParseError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Scoped<A> {
    pub(crate) prefix: Prefix<A>,
    /// The interface's id as big-endian octets, which sort the same and need no padding. A MIB
    /// keeps several of these for each address that it knows.
    zone: Option<[u8; 4]>,
}

/// Hashes the zone in one piece. The derived `Hash` would write the zone in three pieces, with its
/// tag and its length. It is inlined, since a first HELLO hashes each of its addresses.
impl<A: Hash> Hash for Scoped<A> {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.prefix.hash(state);
        if let Some(zone) = self.zone {
            state.write_u32(u32::from_ne_bytes(zone));
        }
    }
}

impl<A: Address> Prefix<A> {
    /// What this network address means on the link of `interface`.
    #[inline]
    pub fn on(self, interface: InterfaceId) -> Scoped<A> {
        Scoped { prefix: self, zone: self.is_link_local().then_some(interface.0.to_be_bytes()) }
    }

    /// The first and last [`Scoped`] form of this network address, over all zones.
    pub(crate) fn in_any_zone(self) -> core::ops::RangeInclusive<Scoped<A>> {
        Scoped { prefix: self, zone: None }..=self.on(InterfaceId(u32::MAX))
    }
}

impl<A: Copy> Scoped<A> {
    /// The network address.
    pub fn prefix(&self) -> Prefix<A> {
        self.prefix
    }

    /// The interface, if the address is link-local.
    pub fn zone(&self) -> Option<InterfaceId> {
        self.zone.map(|octets| InterfaceId(u32::from_be_bytes(octets)))
    }

    /// Whether the address has a meaning on the link of `interface`.
    pub fn is_valid_on(&self, interface: InterfaceId) -> bool {
        self.zone().is_none_or(|zone| zone == interface)
    }
}

impl<A: Address> Scoped<A> {
    /// This address and zone, in a type that both families share.
    pub fn to_ip(self) -> Scoped<IpAddr> {
        Scoped { prefix: self.prefix.to_ip(), zone: self.zone }
    }

    /// The reverse of [`Self::to_ip`]: `None` for the other family.
    pub fn from_ip(scoped: Scoped<IpAddr>) -> Option<Self> {
        Some(Self { prefix: Prefix::from_ip(scoped.prefix)?, zone: scoped.zone })
    }

    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        self.zone == other.zone && self.prefix.overlaps(&other.prefix)
    }
}

/// What each of `addresses` means on the link of `interface`.
pub(crate) fn scoped<A: Address>(
    addresses: &[Prefix<A>],
    interface: InterfaceId,
) -> impl Iterator<Item = Scoped<A>> + Clone {
    addresses.iter().map(move |address| address.on(interface))
}
