//! Finds the Neighbor Tuples that a HELLO is about (§12.3, step 1).
//!
//! A HELLO has the link-local addresses of its own link only. So a neighbor's address list is that
//! of its latest HELLO, together with the link-local addresses of its other links.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use super::Router;
use crate::hello::Hello;
use crate::scope::scoped;
use crate::sorted::sorted;
use crate::{Address, Discard, InterfaceId, Link, Neighbor, NeighborId, Prefix, Scoped};

/// How many more known addresses a HELLO's prefixes may cover than it claims. To judge more would
/// let a few octets cost a look at the whole table.
const MAX_COVERED: usize = 64;

pub(super) enum Matching<A> {
    /// One tuple, which has exactly the sender's addresses: by far the most common case.
    Unchanged(NeighborId),
    /// Any number of tuples, none of which has, and those addresses. Both are sorted.
    Overlapping(Vec<NeighborId>, Vec<Scoped<A>>),
}

impl<A> Matching<A> {
    /// The ids of the matching Neighbor Tuples, sorted.
    pub(super) fn ids(&self) -> &[NeighborId] {
        match self {
            Self::Unchanged(id) => core::slice::from_ref(id),
            Self::Overlapping(ids, _) => ids,
        }
    }
}

impl<A: Address> Router<A> {
    pub(super) fn matching(
        &self,
        interface: InterfaceId,
        source: A,
        hello: &Hello<A>,
    ) -> Result<Matching<A>, Discard> {
        let claimed = scoped(&hello.neighbor, interface);
        if let Some(known) = self.neighbors.find(&hello.neighbor[0].on(interface)) {
            let addresses = known.scoped_addresses().iter().copied();
            let here = addresses.filter(|a| !self.is_of_other_link(*a, interface, hello));
            if here.eq(claimed.clone()) {
                return Ok(Matching::Unchanged(known.id()));
            }
        }
        // Only a wider address shows that a tuple is the sender's, and so that its other links are.
        let senders = self.neighbors.overlapping(claimed.clone().filter(|a| a.zone().is_none()));
        let elsewhere = senders
            .iter()
            .filter_map(|id| self.neighbor(*id))
            .flat_map(|sender| sender.scoped_addresses().iter().copied())
            .filter(|address| self.is_of_other_link(*address, interface, hello));
        let addresses = sorted(claimed.clone().chain(elsewhere));
        if addresses.len() > self.parameters.limits.neighbor_addresses {
            return Err(Discard::NeighborAddressLimit);
        }
        if self.covers_another_neighbor(interface, source, hello) {
            return Err(Discard::CoversNeighbor);
        }
        Ok(Matching::Overlapping(self.neighbors.overlapping(claimed), addresses))
    }

    /// Whether a neighbor's address is a link-local one of another link than the HELLO came over.
    fn is_of_other_link(
        &self,
        address: Scoped<A>,
        interface: InterfaceId,
        hello: &Hello<A>,
    ) -> bool {
        let is_sent = |address: &Prefix<A>| hello.sending.binary_search(address).is_ok();
        let is_other = |link: &Link<A>| !link.addresses.iter().any(is_sent);
        address.zone().is_some_and(|zone| {
            zone != interface
                || !is_sent(&address.prefix)
                    && self.find_link(interface, address.prefix).is_some_and(is_other)
        })
    }

    /// Whether the prefixes that the sender claims overlap a symmetric neighbor that is not the
    /// sender, or more than one HELLO may merge away. The sender is known by an address that it
    /// names exactly, or sends from.
    fn covers_another_neighbor(&self, interface: InterfaceId, source: A, hello: &Hello<A>) -> bool {
        let claimed = scoped(&hello.neighbor, interface);
        let prefixes = claimed.clone().filter(|address| !address.prefix.is_full_length());
        let most = hello.neighbor.len() + MAX_COVERED;
        let covered = Vec::from_iter(self.neighbors.overlaps(prefixes).take(most + 1));
        let owner = |address| self.neighbors.find(&address).filter(|known| known.has(&address));
        let named = claimed.chain([Prefix::from(source).on(interface)]);
        let senders = BTreeSet::from_iter(named.filter_map(owner).map(Neighbor::id));
        let is_another = |id: &NeighborId| {
            !senders.contains(id) && self.neighbor(*id).is_some_and(Neighbor::is_symmetric)
        };
        covered.len() > most || covered.iter().any(is_another)
    }
}
