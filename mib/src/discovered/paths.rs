//! The changes to the paths to 2-hop addresses, gathered until a batch of events is over.

use nhdp_proto::LinkId;

use super::key::Key;
use super::known::Slot;

/// What one batch of events did to the paths to 2-hop addresses.
#[derive(Default)]
pub(super) struct PathChanges {
    pub(super) tuples: Vec<Tuples>,
    /// Addresses that are reached through a link whose own addresses changed.
    pub(super) renamed: Vec<Key>,
}

/// 2-Hop Tuples of one link that have come or gone.
pub(super) struct Tuples {
    pub(super) link: LinkId,
    /// The link's NeighborIfIndex.
    pub(super) via: u32,
    /// The change in the number of tuples for each address: 1 or -1.
    pub(super) step: i32,
    pub(super) addresses: Vec<Slot>,
}
