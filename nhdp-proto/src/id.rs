//! The names of interfaces, links and neighbors.

use core::fmt;

/// The host's name for an interface, such as the kernel's ifindex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InterfaceId(pub u32);

/// Names a Link Tuple. A router never uses an id twice, and later links have greater ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LinkId(pub(crate) LinkKey);

impl fmt::Debug for LinkId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("LinkId").field(&self.0.serial).finish()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LinkKey {
    pub(crate) serial: u64,
    /// Where the link is kept. Another may be kept there after it.
    pub(crate) slot: usize,
}

/// Names a Neighbor Tuple. A router never uses an id twice, and later neighbors have greater ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NeighborId(pub(crate) u64);
