//! Every address that some tuple has: the rows of nhdpDiscIfSetTable.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;
use std::ops::RangeInclusive;

use nhdp_proto::InterfaceId;

use super::changes::{State, StateChange, TwoHopState};
use super::groups::Groups;
use super::key::Key;
use crate::numbered::Numbered;

#[derive(Debug, Default)]
pub(crate) struct Known {
    /// nhdpDiscIfSetIndex, unless there was none left.
    pub(super) set_index: Option<u32>,
    pub(crate) if_index: u32,
    pub(crate) router_index: u32,
    /// How many links and Neighbor Tuples have it.
    pub(super) links: u32,
    pub(super) neighbors: u8,
    pub(crate) lost: bool,
    /// How many 2-Hop Tuples have it, and how many of those are usable.
    pub(super) two_hop: u32,
    pub(super) usable_two_hop: u32,
    /// What those two counts came to when the addresses were last settled.
    two_hop_state: TwoHopState,
    /// Where the latest change to one of those tuples was.
    pub(super) two_hop_interface: Option<InterfaceId>,
}

impl Known {
    fn is_near(&self) -> bool {
        self.links > 0 || self.neighbors > 0 || self.lost
    }
}

#[derive(Debug, Default)]
pub(crate) struct Addresses {
    known: BTreeMap<Key, Known>,
    pub(crate) listed: Numbered<Key>,
    /// The rows of addresses that are only two hops away.
    far_rows: BTreeSet<u32>,
    /// Those that wait for an nhdpDiscIfSetIndex.
    unlisted: BTreeSet<Key>,
    pub(super) interfaces: Groups,
    pub(super) routers: Groups,
    /// What has changed since the addresses were last settled.
    touched: Vec<Key>,
    touched_routers: BTreeSet<u32>,
    /// The NeighborIfIndex that each address has left since they were last taken.
    left_interfaces: Vec<u32>,
}

impl Addresses {
    pub(crate) fn get(&self, key: &Key) -> Option<&Known> {
        self.known.get(key)
    }

    pub(super) fn keys(&self, range: RangeInclusive<Key>) -> impl Iterator<Item = Key> {
        self.known.range(range).map(|(key, _)| *key)
    }

    pub(crate) fn of_router(&self, index: u32) -> impl Iterator<Item = (Key, &Known)> {
        self.routers.members(index).filter_map(|key| Some((key, self.known.get(&key)?)))
    }

    pub(crate) fn count_on_from(&mut self, last: u32) {
        (self.interfaces.last, self.routers.last) = (last, last);
    }

    pub(crate) fn unlisted(&self) -> usize {
        self.unlisted.len()
    }

    /// An address, to be changed. One that is new has an interface and a router to itself.
    pub(super) fn touch(&mut self, key: Key) -> &mut Known {
        self.touched.push(key);
        self.known.entry(key).or_insert_with(|| {
            let (interface, router) = (self.interfaces.fresh(), self.routers.fresh());
            let (if_index, router_index) =
                (self.interfaces.join(interface, key), self.routers.join(router, key));
            Known { if_index, router_index, ..Known::default() }
        })
    }

    pub(super) fn set_if_index(&mut self, key: Key, index: u32) {
        let old = mem::replace(&mut self.touch(key).if_index, index);
        self.left_interfaces.push(old);
        self.interfaces.leave(old, key);
        self.interfaces.join(index, key);
    }

    pub(super) fn set_router_index(&mut self, key: Key, index: u32) {
        let old = mem::replace(&mut self.touch(key).router_index, index);
        self.touched_routers.insert(old);
        self.routers.leave(old, key);
        self.routers.join(index, key);
    }

    pub(super) fn take_left_interfaces(&mut self) -> Vec<u32> {
        mem::take(&mut self.left_interfaces)
    }

    /// Gives an address that no link has a NeighborIfIndex to itself.
    pub(super) fn detach(&mut self, key: Key) {
        let Some(known) = self.get(&key).filter(|known| known.links == 0) else { return };
        if self.interfaces.members(known.if_index).nth(1).is_some() {
            let index = self.interfaces.fresh();
            self.set_if_index(key, index);
        }
    }

    /// Lists new addresses and forgets those that no tuple has. It adds each change of
    /// nhdp2HopNbrState to `changes`, and gives every change the row of its address while that is
    /// still there. Returns the routers whose addresses were touched.
    pub(super) fn settle(&mut self, changes: &mut Vec<StateChange>) -> BTreeSet<u32> {
        let (mut unused, mut new, mut seen) = (Vec::new(), Vec::new(), BTreeSet::new());
        for key in mem::take(&mut self.touched).into_iter().filter(|key| seen.insert(*key)) {
            let Some(known) = self.known.get_mut(&key) else { continue };
            self.touched_routers.insert(known.router_index);
            let state = match (known.usable_two_hop, known.two_hop) {
                (0, 0) => TwoHopState::Down,
                (0, _) => TwoHopState::NotConsidered,
                _ => TwoHopState::Up,
            };
            if mem::replace(&mut known.two_hop_state, state) != state {
                changes.push(StateChange::new(known.two_hop_interface, key, State::TwoHop(state)));
            }
            let near = known.is_near();
            if !near && known.two_hop == 0 {
                unused.push(key);
            } else if let Some(index) = known.set_index {
                if near {
                    self.far_rows.remove(&index)
                } else {
                    self.far_rows.insert(index)
                };
            } else {
                new.push((key, near));
            }
        }
        new.into_iter().for_each(|(key, near)| self.list(key, near));
        for change in changes {
            change.row = self.get(&change.address).and_then(|known| known.set_index);
        }
        unused.into_iter().for_each(|key| self.forget(key));
        mem::take(&mut self.touched_routers)
    }

    /// When the table is full, a near address takes the row of one that is only two hops away.
    fn list(&mut self, key: Key, near: bool) {
        let index = self.listed.insert(key).or_else(|| {
            let index = *self.far_rows.last().filter(|_| near)?;
            self.set_row(*self.listed.rows.get(&index)?, None);
            Some(index)
        });
        self.set_row(key, index);
    }

    fn forget(&mut self, key: Key) {
        let Some(known) = self.known.remove(&key) else { return };
        self.left_interfaces.push(known.if_index);
        self.interfaces.leave(known.if_index, key);
        self.routers.leave(known.router_index, key);
        self.unlisted.remove(&key);
        if let Some(index) = known.set_index {
            self.listed.rows.remove(&index);
            self.far_rows.remove(&index);
            if let Some(&waiting) = self.unlisted.first() {
                self.set_row(waiting, Some(index));
            }
        }
    }

    fn set_row(&mut self, key: Key, index: Option<u32>) {
        let Some(known) = self.known.get_mut(&key) else { return };
        known.set_index = index;
        self.touched_routers.insert(known.router_index);
        if let Some(index) = index {
            self.listed.rows.insert(index, key);
            if known.is_near() {
                self.far_rows.remove(&index)
            } else {
                self.far_rows.insert(index)
            };
            self.unlisted.remove(&key);
        } else {
            self.unlisted.insert(key);
        }
    }
}
