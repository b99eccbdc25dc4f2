//! The name of a neighbor, by which links and events refer to it.

/// Names a Neighbor Tuple. A router never uses an id twice, and later neighbors have greater ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NeighborId(pub(crate) u64);
