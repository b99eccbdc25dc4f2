//! The Link Sets of all interfaces (§7.1), indexed by id, by address and by deadline.

use alloc::collections::binary_heap::PeekMut;
use alloc::collections::{BTreeMap, BTreeSet, BinaryHeap};
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::ops::RangeBounds;

use super::link_store::LinkStore;
use crate::sorted::sorted;
use crate::{Address, AddressList, Instant, InterfaceId, Link, LinkId, LinkStatus, Prefix, Scoped};

#[derive(Debug)]
pub(crate) struct LinkSet<A> {
    links: LinkStore<A>,
    by_address: BTreeMap<(Prefix<A>, InterfaceId), LinkId>,
    /// The IP source of a link's last HELLO, where that is not one of its addresses; and the
    /// reverse.
    other_sources: BTreeMap<LinkId, A>,
    by_source: BTreeMap<(A, InterfaceId), LinkId>,
    /// The queue of the links' deadlines. A refresh only postpones a deadline, so an entry is left
    /// alone until it comes to the top. That keeps a steady HELLO from allocating. The top entry is
    /// always exact.
    deadlines: BinaryHeap<Reverse<(Instant, LinkId)>>,
    /// The links that are not symmetric: first the lost ones, and within each kind the oldest.
    weak: BTreeSet<(bool, LinkId)>,
}

impl<A: Address> LinkSet<A> {
    pub(crate) fn new() -> Self {
        Self {
            links: LinkStore::new(),
            by_address: BTreeMap::new(),
            other_sources: BTreeMap::new(),
            by_source: BTreeMap::new(),
            deadlines: BinaryHeap::new(),
            weak: BTreeSet::new(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.links.len()
    }

    pub(crate) fn address_count(&self) -> usize {
        self.by_address.len()
    }

    /// The links that may make room, in the order in which they do.
    pub(crate) fn weakest_first(&self) -> impl Iterator<Item = &Link<A>> {
        self.weak.iter().filter_map(|(_, id)| self.links.get(*id))
    }

    /// Notes a link's new status, which is `None` once it has gone.
    pub(crate) fn rerank(&mut self, id: LinkId, status: Option<LinkStatus>) {
        self.weak.remove(&(false, id));
        self.weak.remove(&(true, id));
        let weak = status.filter(|status| *status != LinkStatus::Symmetric);
        self.weak.extend(weak.map(|status| (status != LinkStatus::Lost, id)));
    }

    pub(crate) fn get(&self, id: LinkId) -> Option<&Link<A>> {
        self.links.get(id)
    }

    /// A link, to be changed. After a change to its addresses or times, call [`Self::reindex`] or
    /// [`Self::requeue`].
    pub(crate) fn get_mut(&mut self, id: LinkId) -> Option<&mut Link<A>> {
        self.links.get_mut(id)
    }

    pub(crate) fn range<R: RangeBounds<LinkId>>(
        &self,
        ids: R,
    ) -> impl Iterator<Item = &Link<A>> + use<'_, A, R> {
        self.links.range(ids)
    }

    pub(crate) fn on(&self, interface: InterfaceId) -> impl Iterator<Item = &Link<A>> {
        self.links.range(..).filter(move |link| link.interface == interface)
    }

    pub(crate) fn ids(&self, wanted: impl Fn(&Link<A>) -> bool) -> Vec<LinkId> {
        self.links.range(..).filter(|link| wanted(link)).map(Link::id).collect()
    }

    pub(crate) fn find(&self, interface: InterfaceId, address: Prefix<A>) -> Option<LinkId> {
        self.by_address.get(&(address, interface)).copied()
    }

    /// The link that has `source` as an address, or whose last HELLO came from it.
    pub(crate) fn find_source(&self, interface: InterfaceId, source: A) -> Option<LinkId> {
        self.find(interface, source.into())
            .or_else(|| self.by_source.get(&(source, interface)).copied())
    }

    pub(crate) fn other_source(&self, id: LinkId) -> Option<A> {
        self.other_sources.get(&id).copied()
    }

    /// Notes the IP source of a link's HELLO, or with `None` forgets it.
    pub(crate) fn set_source(&mut self, id: LinkId, source: Option<A>) {
        let Some(Link { interface, addresses, .. }) = self.links.get(id) else { return };
        let new = source.filter(|source| addresses.binary_search(&(*source).into()).is_err());
        if new == self.other_source(id) {
            return;
        }
        if let Some(old) = self.other_sources.remove(&id) {
            self.by_source.remove(&(old, *interface));
        }
        if let Some(new) = new {
            self.other_sources.insert(id, new);
            if let Some(earlier) = self.by_source.insert((new, *interface), id) {
                self.other_sources.remove(&earlier);
            }
        }
    }

    /// The links that have one of `addresses`, each once.
    pub(crate) fn holding(&self, addresses: &[Scoped<A>]) -> Vec<LinkId> {
        let places = |address: &Scoped<A>| {
            let prefix = address.prefix;
            let zone = address.zone();
            (prefix, zone.unwrap_or(InterfaceId(0)))
                ..=(prefix, zone.unwrap_or(InterfaceId(u32::MAX)))
        };
        let found = addresses.iter().flat_map(|address| self.by_address.range(places(address)));
        sorted(found.map(|(_, id)| *id))
    }

    /// Adds a link that has no addresses yet.
    pub(crate) fn insert(&mut self, with_id: impl FnOnce(LinkId) -> Link<A>) -> LinkId {
        self.links.insert(with_id)
    }

    pub(crate) fn remove(&mut self, id: LinkId) -> Option<Link<A>> {
        self.set_source(id, None);
        let link = self.links.remove(id)?;
        for address in link.addresses() {
            self.by_address.remove(&(*address, link.interface));
        }
        self.tidy_deadlines();
        Some(link)
    }

    pub(crate) fn reindex(&mut self, id: LinkId, old_addresses: &AddressList<A>) {
        let Some(link) = self.links.get(id) else { return };
        for address in old_addresses.iter() {
            self.by_address.remove(&(*address, link.interface));
        }
        self.by_address
            .extend(link.addresses.iter().map(|address| ((*address, link.interface), id)));
    }

    pub(crate) fn requeue(&mut self, id: LinkId) {
        if let Some(link) = self.links.get_mut(id)
            && link.deadline() < link.queued
        {
            link.queued = link.deadline();
            self.deadlines.push(Reverse((link.queued, id)));
        }
        self.tidy_deadlines();
    }

    pub(crate) fn first_deadline(&self) -> Option<(Instant, LinkId)> {
        self.deadlines.peek().map(|top| top.0)
    }

    fn tidy_deadlines(&mut self) {
        while let Some(mut top) = self.deadlines.peek_mut() {
            let (time, id) = top.0;
            match self.links.get_mut(id).filter(|link| link.queued == time) {
                Some(link) if link.deadline() == time => break,
                Some(link) => {
                    link.queued = link.deadline();
                    top.0 = (link.queued, id);
                }
                None => {
                    PeekMut::pop(top);
                }
            }
        }
        if self.deadlines.len() > 2 * self.links.len() + 16 {
            self.deadlines =
                self.links.range(..).map(|link| Reverse((link.queued, link.id))).collect();
        }
    }
}
