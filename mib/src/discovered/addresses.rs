//! Every address that some tuple has, with its indexes.

use std::collections::BTreeSet;
use std::mem;
use std::ops::RangeInclusive;

use super::changes::{State, StateChange};
use super::groups::Groups;
use super::key::Key;
use super::known::{Known, KnownSet, Slot};
use super::listing::Listing;

#[derive(Debug, Default)]
pub(crate) struct Addresses {
    pub(super) known: KnownSet,
    listing: Listing,
    /// The addresses that share each NeighborIfIndex. No lone address is here, or in `routers`.
    pub(super) interfaces: Groups,
    pub(super) routers: Groups,
    /// The link-local addresses that are in a group.
    link_local: BTreeSet<Key>,
    /// What has changed since the addresses were last settled. No slot is there twice.
    touched: Vec<Slot>,
    /// The NeighborRouterIndex of each group that has changed in that time.
    touched_routers: Vec<u32>,
    /// The NeighborIfIndex that each address has left since they were last taken.
    left_interfaces: Vec<u32>,
}

/// What all the addresses of a NeighborRouterIndex come to.
#[derive(Clone, Copy, Default)]
pub(super) struct Standing {
    /// Whether the router has only a lone address, and so has never been a neighbor.
    pub(super) is_lone: bool,
    pub(super) is_known: bool,
    pub(super) is_lost: bool,
    /// Whether the router is two hops away. A row that no address could be joined to would tell a
    /// manager nothing, so this takes a listed one.
    pub(super) is_two_hop: bool,
}

impl Standing {
    #[inline]
    fn with(self, known: &Known) -> Self {
        Self {
            is_lone: known.is_lone,
            is_known: self.is_known || known.is_used(),
            is_lost: self.is_lost || known.lost,
            is_two_hop: self.is_two_hop || known.two_hop > 0 && known.set_index.is_some(),
        }
    }
}

impl Addresses {
    pub(crate) fn get(&self, key: &Key) -> Option<&Known> {
        self.known.get(self.known.find(key)?)
    }

    /// The first row of nhdpDiscIfSetTable from this index on.
    pub(crate) fn listed_from(&self, from: u32) -> Option<(u32, &Known)> {
        let (index, slot) = self.listing.first_from(from)?;
        Some((index, self.known.get(slot)?))
    }

    /// The link-local addresses in this range that are not lone.
    pub(super) fn link_local(&self, range: RangeInclusive<Key>) -> impl Iterator<Item = Key> {
        self.link_local.range(range).copied()
    }

    /// A router's addresses, unless it has only a lone one.
    pub(crate) fn of_router(&self, index: u32) -> impl Iterator<Item = &Known> {
        self.routers.members(index).filter_map(|key| self.get(&key))
    }

    pub(crate) fn count_on_from(&mut self, last: u32) {
        self.interfaces.count_on_from(last);
        self.routers.count_on_from(last);
    }

    pub(crate) fn unlisted(&self) -> usize {
        self.listing.unlisted()
    }

    pub(super) fn fresh_if_index(&mut self) -> u32 {
        self.interfaces.fresh(&self.known, |known| known.if_index)
    }

    pub(super) fn fresh_router_index(&mut self) -> u32 {
        self.routers.fresh(&self.known, |known| known.router_index)
    }

    /// An address, to be changed. One that is new has an interface and a router to itself.
    pub(super) fn touch(&mut self, key: Key) -> Slot {
        let slot = self.known.find(&key).unwrap_or_else(|| {
            let known = Known::new(key, self.fresh_if_index(), self.fresh_router_index());
            self.known.insert(known)
        });
        self.touch_slot(slot);
        slot
    }

    #[inline]
    fn touch_slot(&mut self, slot: Slot) {
        if let Some(known) = self.known.get_mut(slot) {
            if known.touches == 0 {
                self.touched.push(slot);
            }
            known.touches = known.touches.saturating_add(1);
        }
    }

    /// Changes an address of a link, a neighbor or a lost neighbor.
    pub(super) fn change(&mut self, key: Key, change: impl FnOnce(&mut Known)) {
        if let Some(known) = self.touch_near(key) {
            change(known);
        }
    }

    fn touch_near(&mut self, key: Key) -> Option<&mut Known> {
        let slot = self.touch(key);
        let known = self.known.get_mut(slot)?;
        if mem::take(&mut known.is_lone) {
            self.interfaces.join(known.if_index, key);
            self.routers.join(known.router_index, key);
            if key.zone().is_some() {
                self.link_local.insert(key);
            }
        }
        Some(known)
    }

    pub(super) fn set_if_index(&mut self, key: Key, index: u32) {
        if let Some(known) = self.touch_near(key).filter(|known| known.if_index != index) {
            let old = mem::replace(&mut known.if_index, index);
            self.left_interfaces.push(old);
            self.interfaces.leave(old, key);
            self.interfaces.join(index, key);
        }
    }

    pub(super) fn set_router_index(&mut self, key: Key, index: u32) {
        if let Some(known) = self.touch_near(key).filter(|known| known.router_index != index) {
            let old = mem::replace(&mut known.router_index, index);
            self.touched_routers.push(old);
            self.routers.leave(old, key);
            self.routers.join(index, key);
        }
    }

    pub(super) fn take_left_interfaces(&mut self) -> Vec<u32> {
        mem::take(&mut self.left_interfaces)
    }

    /// Gives an address that no link has a NeighborIfIndex to itself.
    pub(super) fn detach(&mut self, key: Key) {
        let Some(known) = self.get(&key).filter(|known| known.links == 0) else { return };
        if self.interfaces.members(known.if_index).nth(1).is_some() {
            let index = self.fresh_if_index();
            self.set_if_index(key, index);
        }
    }

    /// Lists new addresses and forgets those that no tuple has. It adds each change of
    /// nhdp2HopNbrState to `changes`, and gives every change the row of its address while that is
    /// still there. `follow` is told of each router whose addresses were touched.
    pub(super) fn settle(
        &mut self,
        changes: &mut Vec<StateChange>,
        mut follow: impl FnMut(u32, Standing),
    ) {
        for displaced in self.listing.list(&mut self.known, &self.touched) {
            self.touch_slot(displaced);
        }
        for change in changes.iter_mut() {
            change.row = self.get(&change.address).and_then(|known| known.set_index);
        }
        changes.reserve(self.touched.len());
        // To forget an address may give its row to another, which is then touched.
        let mut next = 0;
        while let Some(&slot) = self.touched.get(next) {
            next += 1;
            let Some(known) = self.known.get_mut(slot) else { continue };
            known.touches = 0;
            if let Some(state) = known.new_two_hop_state().map(State::TwoHop) {
                let interface = Some(known.two_hop_interface);
                let row = known.set_index;
                changes.push(StateChange { interface, address: known.key, row, state });
            }
            if known.is_lone {
                let standing = Standing::default().with(known);
                let had_row = mem::replace(&mut known.has_two_hop_row, standing.is_two_hop);
                if !(had_row && standing.is_two_hop) {
                    follow(known.router_index, standing);
                }
            } else {
                self.touched_routers.push(known.router_index);
            }
            if !known.is_used() {
                self.forget(slot);
            }
        }
        self.touched.clear();
        self.touched.shrink_to(128);

        let routers = BTreeSet::from_iter(mem::take(&mut self.touched_routers));
        for router in routers {
            follow(router, self.of_router(router).fold(Standing::default(), Standing::with));
        }
        if self.known.compact() {
            self.listing.follow_slots(&self.known);
        }
    }

    fn forget(&mut self, slot: Slot) {
        let Some(Known { key, set_index, if_index, router_index, is_lone, .. }) =
            self.known.remove(slot)
        else {
            return;
        };
        if !is_lone {
            self.left_interfaces.push(if_index);
            self.interfaces.leave(if_index, key);
            self.routers.leave(router_index, key);
            self.link_local.remove(&key);
        }
        if let Some(heir) = self.listing.forget(&mut self.known, key, set_index) {
            self.touch_slot(heir);
        }
    }
}
