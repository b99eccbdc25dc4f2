//! What the MIB keeps for each link, neighbor interface and neighbor.

use std::num::Wrapping;

use nhdp_proto::{Instant, LinkId, NeighborId};

use super::key::{Family, Key};

#[derive(Debug)]
pub(crate) struct LinkRow {
    pub(crate) family: Family,
    pub(crate) id: LinkId,
    pub(super) addresses: Vec<Key>,
    /// How many 2-Hop Tuples it has.
    pub(super) two_hop: usize,
    /// The packets of this link alone.
    pub(super) packets: PacketCounters,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PacketCounters {
    pub(crate) received: u32,
    pub(crate) missed: u32,
}

impl PacketCounters {
    pub(super) fn count(&mut self, missed: u16) {
        self.received = self.received.wrapping_add(1);
        self.missed = self.missed.wrapping_add(missed.into());
    }
}

/// A row of nhdpDiscIfSetPerfTable.
#[derive(Debug, Default)]
pub(crate) struct NeighborInterface {
    /// The sums over all links that it has had.
    pub(crate) packets: PacketCounters,
    /// The ifIndex of each link that it has.
    pub(super) interfaces: Vec<u32>,
}

/// A row of nhdpNibNeighborSetTable and of nhdpDiscNeighborSetPerfTable.
#[derive(Debug)]
pub(crate) struct NeighborRow {
    pub(crate) family: Family,
    pub(crate) id: NeighborId,
    pub(crate) symmetric: bool,
    pub(crate) since: Instant,
}

/// The counters of nhdpDiscNeighborSetPerfTable and nhdpIib2HopSetPerfTable.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RouterChanges {
    pub(crate) tuple: Wrapping<u32>,
    pub(crate) links: Wrapping<u32>,
    /// The `paths` of the [`TwoHopRow`]s that it has had before.
    pub(crate) earlier_paths: Wrapping<u32>,
}

/// A row of nhdpIib2HopSetPerfTable.
#[derive(Debug)]
pub(crate) struct TwoHopRow {
    pub(crate) since: Instant,
    /// The changes since then in the interfaces that lead to it.
    pub(crate) paths: Wrapping<u32>,
}
