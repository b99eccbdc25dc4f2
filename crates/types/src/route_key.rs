//! What tells one route from another.

use core::fmt;
use core::net::{Ipv4Addr, Ipv6Addr};

/// The packets that a route is for. Every table of routes is keyed by this type, from the Routing
/// Set to the kernel, so that a further selector such as a source prefix has one place to go.
///
/// `N` is the type of a network: a prefix of one family in a protocol, and of either on the host.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct RouteKey<N> {
    /// The network that the packets go to. Keys are ordered by it first.
    pub destination: N,
}

impl<N> RouteKey<N> {
    /// The key for all packets to `destination`. No key with that destination sorts before it.
    pub const fn to(destination: N) -> Self {
        Self { destination }
    }

    /// This key with its networks in another type.
    pub fn map<M>(self, convert: impl Fn(N) -> M) -> RouteKey<M> {
        RouteKey { destination: convert(self.destination) }
    }
}

/// The key of the host route to an IPv4 address.
impl<N: From<Ipv4Addr>> From<Ipv4Addr> for RouteKey<N> {
    fn from(address: Ipv4Addr) -> Self {
        Self::to(address.into())
    }
}

/// The key of the host route to an IPv6 address.
impl<N: From<Ipv6Addr>> From<Ipv6Addr> for RouteKey<N> {
    fn from(address: Ipv6Addr) -> Self {
        Self::to(address.into())
    }
}

impl<N: fmt::Display> fmt::Display for RouteKey<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.destination.fmt(f)
    }
}
