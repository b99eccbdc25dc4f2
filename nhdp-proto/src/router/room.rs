//! Finds room for the sender of a valid HELLO, within the [`Limits`](crate::Limits).

use super::Router;
use super::matching::Matching;
use crate::hello::Hello;
use crate::{Address, Discard, Event, InterfaceId, Link, NeighborId, Table};

/// By how much a HELLO would grow the tables.
struct Growth {
    links: usize,
    neighbors: usize,
    link_addresses: usize,
    neighbor_addresses: usize,
}

impl<A: Address> Router<A> {
    /// Gives up links that are not symmetric until the sender fits.
    pub(super) fn make_room(
        &mut self,
        interface: InterfaceId,
        hello: &Hello<A>,
        matching: &Matching<A>,
    ) -> Result<(), Discard> {
        let own = hello.sending.iter().find_map(|address| self.links.find(interface, *address));
        let own_addresses = own.and_then(|id| self.link(id)).map_or(0, |link| link.addresses.len());
        let senders = || matching.ids().iter().filter_map(|id| self.neighbor(*id));
        let held = senders().map(|neighbor| neighbor.scoped_addresses().len()).sum();
        let wanted = match matching {
            Matching::Unchanged(_) => held,
            Matching::Overlapping(_, addresses) => addresses.len(),
        };
        let growth = Growth {
            links: own.is_none().into(),
            neighbors: matching.ids().is_empty().into(),
            link_addresses: hello.sending.len().saturating_sub(own_addresses),
            neighbor_addresses: wanted.saturating_sub(held),
        };
        let joins = own.and_then(|id| self.link(id)?.neighbor()).is_none();
        let its_links =
            senders().map(|neighbor| neighbor.links.len()).sum::<usize>() + usize::from(joins);
        if (joins || matching.ids().len() > 1) && its_links > self.parameters.limits.neighbor_links
        {
            return Err(Discard::NeighborLinkLimit);
        }

        while let Some((table, discard)) = self.shortage(&growth) {
            let is_senders = |link: &Link<A>| {
                Some(link.id) == own || matching.ids().binary_search(&link.neighbor).is_ok()
            };
            let weakest =
                self.links.weakest_first().find(|link| !is_senders(link)).ok_or(discard)?.id;
            self.drop_link(weakest);
            self.events.push_back(Event::TableFull { table, refused: 1 });
        }
        Ok(())
    }

    fn shortage(&self, growth: &Growth) -> Option<(Table, Discard)> {
        let limits = &self.parameters.limits;
        let exceeds =
            |present: usize, more: usize, limit: usize| more > 0 && present + more > limit;
        if exceeds(self.links.len(), growth.links, limits.links) {
            Some((Table::Links, Discard::LinkLimit))
        } else if exceeds(self.neighbors.len(), growth.neighbors, limits.neighbors) {
            Some((Table::Neighbors, Discard::NeighborLimit))
        } else if exceeds(self.links.address_count(), growth.link_addresses, limits.known_addresses)
            || exceeds(
                self.neighbors.address_count(),
                growth.neighbor_addresses,
                limits.known_addresses,
            )
        {
            Some((Table::KnownAddresses, Discard::KnownAddressLimit))
        } else {
            None
        }
    }

    /// How many of `wanted` new 2-Hop Tuples through a neighbor fit. It reports the others.
    pub(super) fn two_hop_room(&mut self, neighbor: NeighborId, wanted: usize) -> usize {
        let limits = &self.parameters.limits;
        let links = self.neighbor(neighbor).into_iter().flat_map(|neighbor| &neighbor.links);
        let held: usize =
            links.filter_map(|id| self.link(*id)).map(|link| link.two_hop.tuples().len()).sum();
        let room_in_all = limits.two_hop.saturating_sub(self.two_hop_count);
        let room_of_neighbor = limits.neighbor_two_hop.saturating_sub(held);
        let room = room_in_all.min(room_of_neighbor);
        if wanted > room {
            let table = if room == room_in_all { Table::TwoHop } else { Table::NeighborTwoHop };
            self.events.push_back(Event::TableFull { table, refused: wanted - room });
        }
        wanted.min(room)
    }
}
