//! What tells addresses and ids apart when both families are in one table.

use std::net::IpAddr;

use nhdp_proto::{Address, Router, Scoped};

/// A network address of either family. A link-local one is another address on each of our
/// interfaces.
pub(crate) type Key = Scoped<IpAddr>;

/// Which router an id belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Family {
    Ipv4,
    Ipv6,
}

impl Family {
    pub(super) fn of<A: Address>(_: &Router<A>) -> Self {
        if size_of::<A>() == 4 { Self::Ipv4 } else { Self::Ipv6 }
    }
}
