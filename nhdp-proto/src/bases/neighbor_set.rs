//! The Neighbor Set (§8.1).

use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::RangeBounds;

use crate::sorted::sorted;
use crate::{Address, InterfaceId, LinkId, NeighborId, Scoped};

/// A neighbor at one moment, as an [`Event`](crate::Event) carries it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NeighborState<A> {
    /// The neighbor's id.
    pub id: NeighborId,
    /// N_neighbor_addr_list, as [`Neighbor::scoped_addresses`] gives it.
    pub scoped_addresses: Arc<[Scoped<A>]>,
    /// N_symmetric.
    pub symmetric: bool,
}

/// A Neighbor Tuple.
#[derive(Debug)]
pub struct Neighbor<A> {
    pub(crate) state: NeighborState<A>,
    pub(crate) links: Vec<LinkId>,
}

impl<A> Neighbor<A> {
    /// The neighbor's id.
    pub fn id(&self) -> NeighborId {
        self.state.id
    }

    /// N_neighbor_addr_list, sorted, with the zone of each address. No other neighbor has any of
    /// these.
    ///
    /// The link-local addresses are those of the neighbor's links to us. So fe80::2 is there twice,
    /// with two zones, if the neighbor uses it on two links.
    pub fn scoped_addresses(&self) -> &[Scoped<A>] {
        &self.state.scoped_addresses
    }

    /// N_symmetric: whether one of its links is symmetric.
    pub fn is_symmetric(&self) -> bool {
        self.state.symmetric
    }

    /// The neighbor's links, on all interfaces.
    pub fn links(&self) -> &[LinkId] {
        &self.links
    }
}

impl<A: Address> Neighbor<A> {
    pub(crate) fn has(&self, address: &Scoped<A>) -> bool {
        self.scoped_addresses().binary_search(address).is_ok()
    }
}

/// A range of addresses: its zone, its first address and its prefix length.
type RangeKey<A> = (Option<InterfaceId>, A, u8);

/// The Neighbor Set. No two neighbors' addresses overlap in one zone, as §12.3 merges those that
/// would.
#[derive(Debug)]
pub(crate) struct NeighborSet<A> {
    neighbors: BTreeMap<NeighborId, Neighbor<A>>,
    /// Each range's owner.
    by_range: BTreeMap<RangeKey<A>, NeighborId>,
    /// How many of those ranges have each prefix length.
    lengths: BTreeMap<u8, usize>,
    address_count: usize,
    next_id: u64,
}

impl<A: Address> NeighborSet<A> {
    pub(crate) fn new() -> Self {
        Self {
            neighbors: BTreeMap::new(),
            by_range: BTreeMap::new(),
            lengths: BTreeMap::new(),
            address_count: 0,
            next_id: 0,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.neighbors.len()
    }

    pub(crate) fn address_count(&self) -> usize {
        self.address_count
    }

    pub(crate) fn get(&self, id: NeighborId) -> Option<&Neighbor<A>> {
        self.neighbors.get(&id)
    }

    /// A neighbor, to be changed. Its addresses are changed only through [`Self::set_addresses`].
    pub(crate) fn get_mut(&mut self, id: NeighborId) -> Option<&mut Neighbor<A>> {
        self.neighbors.get_mut(&id)
    }

    pub(crate) fn range<R: RangeBounds<NeighborId>>(
        &self,
        ids: R,
    ) -> impl Iterator<Item = &Neighbor<A>> + use<'_, A, R> {
        self.neighbors.range(ids).map(|(_, neighbor)| neighbor)
    }

    /// The neighbor that has a network address with exactly this range.
    pub(crate) fn find(&self, address: &Scoped<A>) -> Option<&Neighbor<A>> {
        self.get(*self.by_range.get(&range_key(address))?)
    }

    /// The neighbors that have an address which overlaps one of `addresses`, each once.
    pub(crate) fn overlapping(
        &self,
        addresses: impl Iterator<Item = Scoped<A>>,
    ) -> Vec<NeighborId> {
        sorted(self.overlaps(addresses))
    }

    /// The owner of each range that overlaps one of `addresses`, found only as it is asked for.
    pub(crate) fn overlaps(
        &self,
        addresses: impl Iterator<Item = Scoped<A>>,
    ) -> impl Iterator<Item = NeighborId> {
        // Ranges within another are passed over, or nested prefixes would multiply the work.
        let mut outermost = sorted(addresses.map(|address| (range_key(&address), address)));
        outermost.dedup_by(|(_, inner), (_, outer)| outer.overlaps(inner));
        outermost.into_iter().flat_map(move |(_, address)| {
            let prefix = address.prefix;
            let zone = address.zone();
            let (first, last) = prefix.range();
            let within = self.by_range.range((zone, first, 0)..=(zone, last, u8::MAX));
            let shorter = self.lengths.range(..prefix.prefix_len());
            let around = shorter
                .filter_map(move |(&len, _)| self.by_range.get(&(zone, first.range(len).0, len)));
            within.map(|(_, id)| id).chain(around).copied()
        })
    }

    /// Adds a neighbor that has no addresses yet.
    pub(crate) fn insert(&mut self) -> NeighborId {
        self.next_id += 1;
        let id = NeighborId(self.next_id);
        let state = NeighborState { id, scoped_addresses: Arc::default(), symmetric: false };
        self.neighbors.insert(id, Neighbor { state, links: Vec::new() });
        id
    }

    pub(crate) fn remove(&mut self, id: NeighborId) -> Option<Neighbor<A>> {
        let neighbor = self.neighbors.remove(&id)?;
        self.unindex(neighbor.scoped_addresses());
        Some(neighbor)
    }

    pub(crate) fn set_addresses(&mut self, id: NeighborId, addresses: &[Scoped<A>]) {
        let Some(neighbor) = self.neighbors.get_mut(&id) else { return };
        let old = core::mem::replace(&mut neighbor.state.scoped_addresses, addresses.into());
        self.unindex(&old);
        self.address_count += addresses.len();
        for address in addresses {
            if self.by_range.insert(range_key(address), id).is_none() {
                *self.lengths.entry(address.prefix.prefix_len()).or_default() += 1;
            }
        }
    }

    fn unindex(&mut self, addresses: &[Scoped<A>]) {
        self.address_count -= addresses.len();
        for address in addresses {
            let len = address.prefix.prefix_len();
            if self.by_range.remove(&range_key(address)).is_some()
                && let Some(count) = self.lengths.get_mut(&len)
            {
                *count -= 1;
                if *count == 0 {
                    self.lengths.remove(&len);
                }
            }
        }
    }
}

fn range_key<A: Address>(address: &Scoped<A>) -> RangeKey<A> {
    (address.zone(), address.prefix.range().0, address.prefix.prefix_len())
}
