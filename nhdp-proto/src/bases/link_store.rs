//! Links by id. A HELLO looks its link up many times, so that takes no search.

use alloc::boxed::Box;
use alloc::collections::BTreeSet;
use core::ops::RangeBounds;

use slab::Slab;

use super::link_tuple::Link;
use crate::LinkId;

#[derive(Debug)]
pub(super) struct LinkStore<A> {
    /// The links. They are boxed, so that the slots that a crowd leaves behind are small.
    slots: Slab<Box<Link<A>>>,
    ids: BTreeSet<LinkId>,
    last_serial: u64,
}

impl<A> LinkStore<A> {
    pub(super) fn new() -> Self {
        Self { slots: Slab::new(), ids: BTreeSet::new(), last_serial: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.ids.len()
    }

    pub(super) fn get(&self, id: LinkId) -> Option<&Link<A>> {
        self.slots.get(id.slot).map(Box::as_ref).filter(|link| link.id == id)
    }

    pub(super) fn get_mut(&mut self, id: LinkId) -> Option<&mut Link<A>> {
        self.slots.get_mut(id.slot).map(Box::as_mut).filter(|link| link.id == id)
    }

    /// The links in a range of ids, the oldest first.
    pub(super) fn range<R: RangeBounds<LinkId>>(
        &self,
        ids: R,
    ) -> impl Iterator<Item = &Link<A>> + use<'_, A, R> {
        self.ids.range(ids).filter_map(|id| self.get(*id))
    }

    pub(super) fn insert(&mut self, with_id: impl FnOnce(LinkId) -> Link<A>) -> LinkId {
        self.last_serial += 1;
        let id = LinkId { serial: self.last_serial, slot: self.slots.vacant_key() };
        self.slots.insert(Box::new(with_id(id)));
        self.ids.insert(id);
        id
    }

    pub(super) fn remove(&mut self, id: LinkId) -> Option<Link<A>> {
        let link = self.ids.remove(&id).then(|| self.slots.try_remove(id.slot))??;
        if self.slots.is_empty() {
            self.slots = Slab::new();
        }
        Some(*link)
    }
}
