//! Gives known addresses their rows in nhdpDiscIfSetTable, of which there are only 65,536.

use std::collections::BTreeSet;

use super::key::Key;
use super::known::{KnownSet, Slot};
use crate::paged::Paged;

const ROWS: usize = 1 << u16::BITS;

#[derive(Debug, Default)]
pub(super) struct Listing {
    rows: Paged<Slot>,
    len: usize,
    /// The last row that was handed out. New rows count up from 1. At the top the count wraps, and
    /// skips the rows that are in use.
    last: u16,
    /// The addresses that wait for a row.
    unlisted: BTreeSet<Key>,
}

impl Listing {
    pub(super) fn first_from(&self, from: u32) -> Option<(u32, Slot)> {
        self.rows.first_from(from).map(|(index, slot)| (index, *slot))
    }

    pub(super) fn unlisted(&self) -> usize {
        self.unlisted.len()
    }

    /// Gives a row to each of `slots` that is used and has none. When the table is full, a near
    /// address takes the row of one that is only two hops away. Returns those that have so lost
    /// theirs.
    pub(super) fn list(&mut self, all: &mut KnownSet, slots: &[Slot]) -> Vec<Slot> {
        let mut near = Vec::new();
        for &slot in slots {
            let Some(known) = all.get(slot).filter(|it| it.set_index.is_none() && it.is_used())
            else {
                continue;
            };
            let index = self.next_free();
            if index.is_none() && known.is_near() {
                near.push(slot);
            }
            self.set_row(all, slot, index);
        }
        if near.is_empty() {
            return Vec::new();
        }
        let is_far = |slot: &Slot| all.get(*slot).is_some_and(|known| !known.is_near());
        let far = Vec::from_iter(self.rows.rows().rev().copied().filter(is_far).take(near.len()));
        for (near, &far) in near.into_iter().zip(&far) {
            let index = all.get(far).and_then(|known| known.set_index);
            self.set_row(all, far, None);
            self.set_row(all, near, index);
        }
        far
    }

    fn next_free(&mut self) -> Option<u16> {
        let first_free = |from: u16| u16::try_from(self.rows.first_free(from.into())).ok();
        let from = (self.len < ROWS).then_some(self.last.wrapping_add(1))?;
        self.last = first_free(from).or_else(|| first_free(0))?;
        self.len += 1;
        Some(self.last)
    }

    /// Frees the row of an address that is no longer known. Returns the address that gets the row,
    /// if any waits for one.
    pub(super) fn forget(
        &mut self,
        all: &mut KnownSet,
        key: Key,
        row: Option<u16>,
    ) -> Option<Slot> {
        let Some(index) = row else {
            self.unlisted.remove(&key);
            return None;
        };
        let heir = self.unlisted.first().and_then(|waiting| all.find(waiting));
        if let Some(heir) = heir {
            self.set_row(all, heir, row);
        } else {
            self.rows.remove(index.into());
            self.len -= 1;
        }
        heir
    }

    /// Points each row at its address again, after the slots have changed.
    pub(super) fn follow_slots(&mut self, all: &KnownSet) {
        for (slot, known) in all.iter() {
            if let Some(row) = known.set_index.and_then(|index| self.rows.get_mut(index.into())) {
                *row = slot;
            }
        }
    }

    fn set_row(&mut self, all: &mut KnownSet, slot: Slot, index: Option<u16>) {
        let Some(known) = all.get_mut(slot) else { return };
        known.set_index = index;
        if let Some(index) = index {
            *self.rows.get_or_insert(index.into(), slot) = slot;
            // It nearly always is empty, and this runs for each new address.
            if !self.unlisted.is_empty() {
                self.unlisted.remove(&known.key);
            }
        } else {
            self.unlisted.insert(known.key);
        }
    }
}
