//! Gives each link its NeighborIfIndex, and counts its packets.

use std::collections::BTreeSet;

use nhdp_proto::{Address, Change, LinkId, LinkState};

use super::rows::{LinkRow, NeighborInterface};
use super::{Discovered, Family, Key, keys};

impl Discovered {
    pub(super) fn count_packet(&mut self, link: (Family, LinkId), missed: u16) {
        let Some(place) = self.link_indexes.get(&link) else { return };
        if let Some((row, far_end)) = self.links.get_mut(place).zip(self.linked.get_mut(&place[1]))
        {
            row.packets.count(missed);
            far_end.packets.count(missed);
        }
    }

    pub(super) fn follow_link<A: Address>(
        &mut self,
        family: Family,
        change: &Change<LinkState<A>>,
    ) {
        if change.before().map(|old| &old.addresses) == change.after().map(|new| &new.addresses) {
            return;
        }
        let LinkState { id, interface, .. } = *change.latest();
        let old_place = self.link_indexes.get(&(family, id)).copied();
        let old = old_place.and_then(|place| self.take_link(place));
        let two_hop = old.as_ref().map_or(0, |row| row.two_hop);
        let packets = old.as_ref().map(|row| row.packets).unwrap_or_default();
        let old_addresses = old.map(|row| row.addresses).unwrap_or_default();
        old_addresses.iter().for_each(|key| self.addresses.change(*key, |known| known.links -= 1));
        if let Some(new) = change.after() {
            let addresses = keys(&new.addresses, interface);
            addresses.iter().for_each(|key| self.addresses.change(*key, |known| known.links += 1));
            self.index_link(interface.0, LinkRow { family, id, addresses, two_hop, packets });
        }
        if let Some([_, index]) = old_place {
            self.retire_counters(index);
        }
    }

    /// Gives a link the lowest index that its addresses have, and gathers them all under it.
    fn index_link(&mut self, interface: u32, row: LinkRow) {
        let held = BTreeSet::from_iter(
            row.addresses.iter().filter_map(|key| Some(self.addresses.get(key)?.if_index)),
        );
        // An index is shared only with links to the same interface from our other interfaces.
        let may_share = |(place, other): ([u32; 2], &LinkRow)| {
            place[0] != interface
                && other.addresses.iter().any(|key| row.addresses.binary_search(key).is_ok())
        };
        let lowest = held.iter().copied().find(|index| self.links_with(*index).all(may_share));
        let index = lowest.unwrap_or_else(|| self.addresses.fresh_if_index());

        row.addresses.iter().for_each(|key| self.addresses.set_if_index(*key, index));
        self.put_link([interface, index], row);
        for key in self.addresses.interfaces.members(index).collect::<Vec<_>>() {
            self.addresses.detach(key);
        }
        held.into_iter().for_each(|index| self.rehome_links(index));
    }

    /// Finds a new index for each link that has `index` and no longer has an address under it.
    fn rehome_links(&mut self, index: u32) {
        let index_of =
            |this: &Self, key: &Key| this.addresses.get(key).map_or(0, |known| known.if_index);
        let is_stranded = |(_, row): &([u32; 2], &LinkRow)| {
            row.addresses.iter().all(|key| index_of(self, key) != index)
        };
        for place in
            self.links_with(index).filter(is_stranded).map(|(place, _)| place).collect::<Vec<_>>()
        {
            let Some(row) = self.take_link(place) else { continue };
            let key = row.addresses[0];
            let shared = index_of(self, &row.addresses[0]);
            if self.links.contains_key(&[place[0], shared]) {
                // That interface has yet to hear that its two links are one, and they need two
                // rows. Any link that this strands has the same address, and so can share the new
                // index.
                let own = self.addresses.fresh_if_index();
                self.addresses.set_if_index(key, own);
                self.put_link([place[0], own], row);
                self.rehome_links(shared);
            } else {
                self.put_link([place[0], shared], row);
            }
        }
        self.retire_counters(index);
    }

    /// The links that have a NeighborIfIndex.
    pub(super) fn links_with(&self, index: u32) -> impl Iterator<Item = ([u32; 2], &LinkRow)> {
        let interfaces =
            self.linked.get(&index).into_iter().flat_map(|far_end| &far_end.interfaces);
        interfaces.filter_map(move |interface| {
            Some(([*interface, index], self.links.get(&[*interface, index])?))
        })
    }

    fn put_link(&mut self, place: [u32; 2], row: LinkRow) {
        let resumed = || NeighborInterface {
            packets: self.unlinked.remove(&place[1]).unwrap_or_default(),
            interfaces: Vec::new(),
        };
        self.linked.entry(place[1]).or_insert_with(resumed).interfaces.push(place[0]);
        self.relaying.extend((row.two_hop > 0).then_some(place));
        self.link_indexes.insert((row.family, row.id), place);
        self.links.insert(place, row);
    }

    fn take_link(&mut self, place: [u32; 2]) -> Option<LinkRow> {
        let row = self.links.remove(&place)?;
        self.link_indexes.remove(&(row.family, row.id));
        self.relaying.remove(&place);
        self.linked.get_mut(&place[1])?.interfaces.retain(|interface| *interface != place[0]);
        Some(row)
    }

    /// Takes away the row of an interface that has no link left, and keeps its counters.
    fn retire_counters(&mut self, index: u32) {
        if self.links_with(index).next().is_none()
            && let Some(far_end) = self.linked.remove(&index)
        {
            self.unlinked.insert(index, far_end.packets);
        }
    }
}
