//! The ids by which tuples, events and the host refer to interfaces, links and neighbors.

use core::fmt;

/// The host's name for an interface, such as the kernel's ifindex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InterfaceId(pub u32);

/// Names a Link Tuple. A router never uses an id twice, and later links have greater ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LinkId {
    pub(crate) serial: u64,
    /// The slot that holds the link. A later link may take the same slot.
    pub(crate) slot: usize,
}

impl fmt::Debug for LinkId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("LinkId").field(&self.serial).finish()
    }
}

/// Names a Neighbor Tuple. A router never uses an id twice, and later neighbors have greater ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NeighborId(pub(crate) u64);
