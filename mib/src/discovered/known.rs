//! What the MIB keeps for each address that some tuple has, and how that is found.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use nhdp_proto::InterfaceId;
use slab::Slab;

use super::changes::TwoHopState;
use super::key::Key;

#[derive(Debug)]
pub(crate) struct Known {
    pub(crate) key: Key,
    /// nhdpDiscIfSetIndex, unless there was none left.
    pub(super) set_index: Option<u16>,
    pub(crate) if_index: u32,
    pub(crate) router_index: u32,
    /// Whether the address has only ever been two hops away. It then has both those indexes to
    /// itself, and stands in no group. Most addresses do, and this is what makes them cheap.
    pub(super) is_lone: bool,
    /// Whether the address is lone, and its router has been given a row in nhdpIib2HopSetPerfTable.
    pub(super) has_two_hop_row: bool,
    /// How many links and Neighbor Tuples have it.
    pub(super) links: u32,
    pub(super) neighbors: u8,
    pub(super) lost: bool,
    /// How many 2-Hop Tuples have it, and how many of those are usable.
    pub(super) two_hop: u32,
    pub(super) usable_two_hop: u32,
    /// What those two counts came to when the addresses were last settled.
    pub(super) two_hop_state: TwoHopState,
    /// Where the latest change to one of those tuples was.
    pub(super) two_hop_interface: InterfaceId,
    /// How often it has been changed since the addresses were last settled, up to 255.
    pub(super) touches: u8,
}

impl Known {
    pub(super) fn new(key: Key, if_index: u32, router_index: u32) -> Self {
        Self {
            key,
            set_index: None,
            if_index,
            router_index,
            is_lone: true,
            has_two_hop_row: false,
            links: 0,
            neighbors: 0,
            lost: false,
            two_hop: 0,
            usable_two_hop: 0,
            two_hop_state: TwoHopState::Down,
            two_hop_interface: InterfaceId(0),
            touches: 0,
        }
    }

    pub(super) fn is_near(&self) -> bool {
        self.links > 0 || self.neighbors > 0 || self.lost
    }

    pub(super) fn is_used(&self) -> bool {
        self.is_near() || self.two_hop > 0
    }

    /// The new nhdp2HopNbrState, if it is another than when this was last asked.
    pub(super) fn new_two_hop_state(&mut self) -> Option<TwoHopState> {
        let state = match (self.usable_two_hop, self.two_hop) {
            (0, 0) => TwoHopState::Down,
            (0, _) => TwoHopState::NotConsidered,
            _ => TwoHopState::Up,
        };
        (std::mem::replace(&mut self.two_hop_state, state) != state).then_some(state)
    }
}

/// Where a [`KnownSet`] has an address, until that is removed or the set is compacted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Slot(u32);

#[derive(Debug, Default)]
pub(super) struct KnownSet {
    all: Slab<Known>,
    slots: HashTable<Slot>,
    /// The hasher of `slots`. It is seeded at random, since other routers choose the addresses.
    hasher: DefaultHashBuilder,
}

impl KnownSet {
    pub(super) fn find(&self, key: &Key) -> Option<Slot> {
        let has_key = |slot: &Slot| self.get(*slot).is_some_and(|known| known.key == *key);
        self.slots.find(self.hasher.hash_one(key), has_key).copied()
    }

    pub(super) fn get(&self, slot: Slot) -> Option<&Known> {
        self.all.get(slot.0 as usize)
    }

    pub(super) fn get_mut(&mut self, slot: Slot) -> Option<&mut Known> {
        self.all.get_mut(slot.0 as usize)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (Slot, &Known)> {
        self.all.iter().map(|(slot, known)| (Slot(slot as u32), known))
    }

    /// Adds an address that it does not have.
    pub(super) fn insert(&mut self, known: Known) -> Slot {
        if self.all.len() == self.all.capacity() {
            // To double it would leave up to half of the MIB's largest table empty.
            self.all.reserve_exact(self.all.len() / 4 + 8);
        }
        let slot = Slot(self.all.insert(known) as u32);
        self.index(slot);
        slot
    }

    fn index(&mut self, slot: Slot) {
        let Self { all, slots, hasher } = self;
        let hash = |slot: &Slot| all.get(slot.0 as usize).map_or(0, |it| hasher.hash_one(it.key));
        slots.insert_unique(hash(&slot), slot, hash);
    }

    pub(super) fn remove(&mut self, slot: Slot) -> Option<Known> {
        let known = self.all.try_remove(slot.0 as usize)?;
        self.slots.find_entry(self.hasher.hash_one(known.key), |it| *it == slot).ok()?.remove();
        Some(known)
    }

    /// Gives back the memory that a crowd has left behind. Returns whether slots may have changed.
    pub(super) fn compact(&mut self) -> bool {
        let is_sparse = self.all.capacity() > 8 * self.all.len() + 64;
        if is_sparse {
            self.all.compact(|_, _, _| true);
            self.slots = HashTable::with_capacity(self.all.len());
            (0..self.all.len()).for_each(|slot| self.index(Slot(slot as u32)));
        }
        is_sparse
    }
}
