//! Addresses and network addresses (§2).

use alloc::sync::Arc;
use core::fmt;
use core::hash::Hash;
use core::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use nhdp_rfc5444::{AddressObject, LL_MANET_ROUTERS_V4, LL_MANET_ROUTERS_V6};

/// The address type of a [`Router`](crate::Router): [`Ipv4Addr`] or [`Ipv6Addr`].
pub trait Address:
    sealed::Family + Ord + Hash + fmt::Debug + fmt::Display + Into<IpAddr> + Into<nhdp_rfc5444::Address>
{
}

impl Address for Ipv4Addr {}
impl Address for Ipv6Addr {}

mod sealed {
    pub trait Family: Copy + Send + Sync + 'static {
        const BITS: u8;
        const LL_MANET_ROUTERS: Self;

        fn from_wire(octets: &[u8]) -> Option<Self>;
        /// The first and last address that share `len` leading bits with this one.
        fn range(self, len: u8) -> (Self, Self);
        /// Whether an interface could hold the address: it is not unspecified, multicast or
        /// broadcast.
        fn is_assignable(self) -> bool;
        /// Whether the address has a meaning on one link only (RFC 3927, RFC 4291 §2.5.6).
        fn has_link_scope(self) -> bool;
        /// Whether the address is the better choice for the source of a packet to a link-local
        /// group.
        fn is_preferred_source(self) -> bool;
    }
}

impl sealed::Family for Ipv4Addr {
    const BITS: u8 = 32;
    const LL_MANET_ROUTERS: Self = LL_MANET_ROUTERS_V4;

    #[inline]
    fn from_wire(octets: &[u8]) -> Option<Self> {
        <[u8; 4]>::try_from(octets).ok().map(Self::from)
    }

    #[inline]
    fn range(self, len: u8) -> (Self, Self) {
        let bits = self.to_bits();
        let host = u32::MAX.unbounded_shr(len.into());
        (Self::from_bits(bits & !host), Self::from_bits(bits | host))
    }

    fn is_assignable(self) -> bool {
        !(self.is_unspecified() || self.is_multicast() || self.is_broadcast())
    }

    #[inline]
    fn has_link_scope(self) -> bool {
        self.is_link_local()
    }

    fn is_preferred_source(self) -> bool {
        !self.is_link_local()
    }
}

impl sealed::Family for Ipv6Addr {
    const BITS: u8 = 128;
    const LL_MANET_ROUTERS: Self = LL_MANET_ROUTERS_V6;

    #[inline]
    fn from_wire(octets: &[u8]) -> Option<Self> {
        <[u8; 16]>::try_from(octets).ok().map(Self::from)
    }

    #[inline]
    fn range(self, len: u8) -> (Self, Self) {
        let bits = self.to_bits();
        let host = u128::MAX.unbounded_shr(len.into());
        (Self::from_bits(bits & !host), Self::from_bits(bits | host))
    }

    fn is_assignable(self) -> bool {
        !(self.is_unspecified() || self.is_multicast())
    }

    #[inline]
    fn has_link_scope(self) -> bool {
        self.is_unicast_link_local()
    }

    fn is_preferred_source(self) -> bool {
        self.is_unicast_link_local()
    }
}

/// A network address (§2): an address and a prefix length, kept exactly as they were sent.
///
/// It displays with `/LENGTH` only when that is shorter than the address. The order is by address
/// and then by length.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Prefix<A> {
    address: A,
    len: u8,
}

/// A sorted list of distinct network addresses, cheap to clone.
pub type AddressList<A> = Arc<[Prefix<A>]>;

impl<A: Copy> Prefix<A> {
    /// The address, with any bits beyond the prefix.
    pub fn address(&self) -> A {
        self.address
    }

    /// The prefix length in bits.
    pub fn prefix_len(&self) -> u8 {
        self.len
    }
}

impl<A: Address> Prefix<A> {
    /// Makes a network address. Returns `None` if `prefix_len` is longer than the address.
    pub fn new(address: A, prefix_len: u8) -> Option<Self> {
        (prefix_len <= A::BITS).then_some(Self { address, len: prefix_len })
    }

    /// Whether the two ranges have an address in common.
    pub fn overlaps(&self, other: &Self) -> bool {
        let len = self.len.min(other.len);
        self.address.range(len) == other.address.range(len)
    }

    /// This network address, in a type that both families share.
    pub fn to_ip(self) -> Prefix<IpAddr> {
        Prefix { address: self.address.into(), len: self.len }
    }

    /// The reverse of [`Self::to_ip`]: `None` for the other family.
    pub fn from_ip(prefix: Prefix<IpAddr>) -> Option<Self> {
        let address = match prefix.address {
            IpAddr::V4(address) => A::from_wire(&address.octets()),
            IpAddr::V6(address) => A::from_wire(&address.octets()),
        };
        Some(Self { address: address?, len: prefix.len })
    }

    /// An address object of a message. `None` if it has another length than `A`.
    #[inline]
    pub fn from_object(object: AddressObject) -> Option<Self> {
        Self::new(A::from_wire(object.address.octets())?, object.prefix_len)
    }

    /// Whether all of the prefix lies in 169.254.0.0/16 or fe80::/10.
    #[inline]
    pub(crate) fn is_link_local(&self) -> bool {
        self.address.has_link_scope() && {
            let (first, last) = self.range();
            first.has_link_scope() && last.has_link_scope()
        }
    }

    pub(crate) fn is_full_length(&self) -> bool {
        self.len == A::BITS
    }

    /// Whether interfaces could hold all of the prefix: it covers nothing unspecified, multicast or
    /// broadcast.
    #[inline]
    pub(crate) fn is_assignable(&self) -> bool {
        if self.is_full_length() {
            return self.address.is_assignable();
        }
        let (first, last) = self.range();
        first.is_assignable() && last.is_assignable()
    }

    /// The first and last address of the prefix.
    #[inline]
    pub(crate) fn range(&self) -> (A, A) {
        self.address.range(self.len)
    }

    /// Whether the prefix overlaps any of the `sorted` addresses.
    #[inline]
    pub(crate) fn covers_any(&self, sorted: &[A]) -> bool {
        let (first, last) = self.range();
        sorted.get(sorted.partition_point(|address| *address < first)).is_some_and(|a| *a <= last)
    }
}

impl<A: Address> From<A> for Prefix<A> {
    fn from(address: A) -> Self {
        Self { address, len: A::BITS }
    }
}

impl From<IpAddr> for Prefix<IpAddr> {
    fn from(address: IpAddr) -> Self {
        Self { address, len: if address.is_ipv4() { 32 } else { 128 } }
    }
}

impl<A: Address> From<Prefix<A>> for AddressObject {
    fn from(prefix: Prefix<A>) -> Self {
        Self { address: prefix.address.into(), prefix_len: prefix.len }
    }
}

impl<A: Copy + Into<IpAddr>> fmt::Display for Prefix<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let address: IpAddr = self.address.into();
        match self.len == Prefix::<IpAddr>::from(address).len {
            true => write!(f, "{address}"),
            false => write!(f, "{address}/{}", self.len),
        }
    }
}

impl<A: fmt::Debug> fmt::Debug for Prefix<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}/{}", self.address, self.len)
    }
}
