//! Gives each Neighbor Tuple its NeighborRouterIndex, and counts its changes.

use nhdp_proto::{Address, Change, Instant, LinkState, NeighborState};

use super::rows::NeighborRow;
use super::{Discovered, Family, Key};

impl Discovered {
    pub(super) fn follow_neighbor<A: Address>(
        &mut self,
        now: Instant,
        family: Family,
        change: &Change<NeighborState<A>>,
    ) {
        let id = change.latest().id;
        self.neighbor_set_changes = self.neighbor_set_changes.wrapping_add(1);

        let old_index = self.neighbor_indexes.remove(&(family, id));
        let old_row = old_index.and_then(|index| self.neighbors.remove(&index));
        for address in change.before().iter().flat_map(|old| old.scoped_addresses.iter()) {
            // A neighbor whose HELLO is valid for no time at all goes without having come.
            self.addresses
                .change(address.to_ip(), |it| it.neighbors = it.neighbors.saturating_sub(1));
        }
        let Some(new) = change.after() else { return };
        let addresses = Vec::from_iter(new.scoped_addresses.iter().map(|address| address.to_ip()));
        addresses.iter().for_each(|key| self.addresses.change(*key, |known| known.neighbors += 1));
        let index = self.gather_router(&addresses);

        if old_row.is_some() {
            self.router_changes.entry(index).or_default().tuple += 1;
        }
        let since = old_row.map_or(now, |old| old.since);
        self.neighbors.insert(index, NeighborRow { family, id, symmetric: new.symmetric, since });
        self.neighbor_indexes.insert((family, id), index);
    }

    /// Puts exactly these addresses under the lowest index that they have. Whatever else had that
    /// index has turned out to be another router, and gets a new one.
    fn gather_router(&mut self, addresses: &[Key]) -> u32 {
        let held = addresses.iter().filter_map(|key| Some(self.addresses.get(key)?.router_index));
        let lowest = held.filter(|index| !self.neighbors.contains_key(index)).min();
        let index = lowest.unwrap_or_else(|| self.addresses.fresh_router_index());
        addresses.iter().for_each(|key| self.addresses.set_router_index(*key, index));

        let others: Vec<_> = self
            .addresses
            .routers
            .members(index)
            .filter(|key| addresses.binary_search(key).is_err())
            .collect();
        if !others.is_empty() {
            let split = self.addresses.fresh_router_index();
            for key in others {
                self.addresses.set_router_index(key, split);
                self.addresses.detach(key);
            }
        }
        index
    }

    /// Counts a link that a neighbor has gained or lost. A new neighbor's first link is no change:
    /// its event comes before the neighbor has a row.
    pub(super) fn count_link_change<A: Address>(
        &mut self,
        family: Family,
        change: &Change<LinkState<A>>,
    ) {
        let ends =
            [change.before(), change.after()].map(|link| link.and_then(|link| link.neighbor));
        for neighbor in ends.into_iter().flatten().filter(|_| ends[0] != ends[1]) {
            if let Some(index) = self.neighbor_indexes.get(&(family, neighbor)) {
                self.router_changes.entry(*index).or_default().links += 1;
            }
        }
    }
}
