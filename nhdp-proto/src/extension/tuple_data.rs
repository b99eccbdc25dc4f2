//! An extension's data that lives as long as NHDP's tuples do.

use alloc::collections::BTreeMap;

use crate::{Address, Change, Event, LinkId, NeighborId, Prefix, TwoHopStatus};

/// An extension's own elements of each Link (`L`), Neighbor (`N`) and 2-Hop (`T`) Tuple. Each
/// starts as its default when the tuple comes, and goes when the tuple does.
#[derive(Debug)]
#[non_exhaustive]
pub struct TupleData<A, L, N, T> {
    /// The extension's data for each Link Tuple.
    pub links: BTreeMap<LinkId, L>,
    /// The extension's data for each Neighbor Tuple.
    pub neighbors: BTreeMap<NeighborId, N>,
    /// The extension's data for each 2-Hop Tuple, also while it has N2_lost.
    pub two_hop: BTreeMap<(LinkId, Prefix<A>), T>,
}

impl<A, L, N, T> Default for TupleData<A, L, N, T> {
    fn default() -> Self {
        Self { links: BTreeMap::new(), neighbors: BTreeMap::new(), two_hop: BTreeMap::new() }
    }
}

impl<A: Address, L: Default, N: Default, T: Default> TupleData<A, L, N, T> {
    /// Follows the router; call it with every event. When two neighbors turn out to be one, `merge`
    /// gets the data that stays and the data that goes.
    pub fn observe(&mut self, event: &Event<A>, merge: impl FnOnce(&mut N, N)) {
        match event {
            Event::Link(Change::Added(link)) => {
                self.links.insert(link.id, L::default());
            }
            Event::Link(Change::Removed(link)) => {
                self.links.remove(&link.id);
            }
            Event::Neighbor(Change::Added(new)) => {
                self.neighbors.insert(new.id, N::default());
            }
            Event::Neighbor(Change::Removed(old)) => {
                self.neighbors.remove(&old.id);
            }
            Event::NeighborsMerged { from, into } => {
                if let Some(goes) = self.neighbors.remove(from) {
                    merge(self.neighbors.entry(*into).or_default(), goes);
                }
            }
            Event::TwoHop(change) => {
                for key in change.addresses.iter().map(|address| (change.link.id, *address)) {
                    if change.new == TwoHopStatus::Absent {
                        self.two_hop.remove(&key);
                    } else {
                        self.two_hop.entry(key).or_default();
                    }
                }
            }
            _ => {}
        }
    }
}
