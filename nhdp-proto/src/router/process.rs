//! Updates the information bases from a valid HELLO (§12.3 to §12.6).

use alloc::vec::Vec;

use super::Router;
use super::matching::Matching;
use super::quality::Sample;
use crate::hello::{Hello, Marks};
use crate::sequence::Arrival;
use crate::sorted::sorted;
use crate::{
    Address, Change, Event, InterfaceId, Link, LinkId, LinkStatus, NeighborId, NeighborState,
    Prefix, Scoped, TwoHopStatus,
};

/// What §12.3 hands on to the later steps.
struct Sender<A> {
    id: NeighborId,
    /// The sender's Neighbor Tuple before this HELLO.
    old: Option<NeighborState<A>>,
    readdressed: bool,
    /// The Removed Address List, sorted.
    removed: Vec<Scoped<A>>,
    /// The Lost Address List.
    lost: Vec<Scoped<A>>,
}

impl<A: Address> Router<A> {
    /// Updates all information bases from a valid HELLO. Returns the link that the HELLO came over,
    /// what its packet's number says, and whether the link has exactly the 2-Hop Tuples that the
    /// HELLO asks for.
    pub(super) fn process_hello(
        &mut self,
        interface: InterfaceId,
        hello: &Hello<A>,
        matching: Matching<A>,
        sample: Option<Sample>,
    ) -> (LinkId, Option<Arrival>, bool) {
        let sender = self.update_neighbor_set(matching);
        self.update_lost_neighbor_set(&sender);
        let (link, arrival) = self.update_link_sets(interface, hello, &sender, sample);
        let exact = self.update_two_hop_set(link, hello, &sender);
        // Once, at the end, so that a neighbor whose links were only rearranged never seems lost.
        self.settle_neighbor(sender.id, sender.old);
        (link, arrival, exact)
    }

    /// Updates the Neighbor Set (§12.3).
    fn update_neighbor_set(&mut self, matching: Matching<A>) -> Sender<A> {
        let mut removed = Vec::new();
        let mut lost = Vec::new();
        let (matching, addresses) = match matching {
            Matching::Overlapping(ids, addresses) => (ids, addresses),
            Matching::Unchanged(id) => {
                let old = self.neighbor_state(id);
                return Sender { id, old, readdressed: false, removed, lost };
            }
        };
        let tuples = || matching.iter().filter_map(|id| self.neighbor(*id));
        for neighbor in tuples() {
            let gone =
                neighbor.scoped_addresses().iter().filter(|a| addresses.binary_search(a).is_err());
            removed.extend(gone.clone());
            lost.extend(gone.filter(|_| neighbor.is_symmetric()));
        }
        let removed = sorted(removed);

        // In a merge the oldest tuple stays; a symmetric one, if there is one.
        let old = tuples().min_by_key(|neighbor| !neighbor.is_symmetric()).map(|n| n.state.clone());
        let id = old.as_ref().map_or_else(|| self.neighbors.insert(), |old| old.id);
        for from in matching.into_iter().filter(|from| *from != id) {
            self.merge_neighbor(from, id);
        }
        self.neighbors.set_addresses(id, &addresses);
        Sender { id, old, readdressed: true, removed, lost }
    }

    fn merge_neighbor(&mut self, from: NeighborId, into: NeighborId) {
        let Some(merged) = self.neighbors.remove(from) else { return };
        for link in merged.links {
            self.update_link(link, |link| link.neighbor = into);
        }
        self.events.push_back(Event::NeighborsMerged { from, into });
        self.events.push_back(Event::Neighbor(Change::Removed(merged.state)));
    }

    /// Updates the Lost Neighbor Set (§12.4).
    fn update_lost_neighbor_set(&mut self, sender: &Sender<A>) {
        let mut lost = sender.lost.clone();
        lost.retain(|address| self.lost.get(address).is_none());
        self.add_lost_neighbors(sender.id, &lost);
    }

    /// Updates the Link Sets (§12.5).
    fn update_link_sets(
        &mut self,
        interface: InterfaceId,
        hello: &Hello<A>,
        sender: &Sender<A>,
        sample: Option<Sample>,
    ) -> (LinkId, Option<Arrival>) {
        self.remove_link_addresses(&sender.removed);
        let id = match self.matching_link(interface, &hello.sending) {
            Some(id) => id,
            None => self.create_link(interface, sender.id, hello),
        };
        let Some(receiving) = self.interface(interface).map(|interface| &interface.config) else {
            return (id, None);
        };
        let said_of_us = if hello.denies_symmetry {
            Marks::LINK_LOST
        } else {
            hello.said_of(&receiving.addresses)
        };
        let now = self.now;
        let parameters = receiving.parameters;

        let mut arrival = None;
        self.update_link(id, |link| {
            // §14.3: the quality comes first.
            arrival = sample.and_then(|sample| sample.count(link, &parameters));
            if said_of_us.has(Marks::LINK_HEARD | Marks::LINK_SYMMETRIC) {
                link.sym_time = Some(now + hello.validity);
            } else if said_of_us.has(Marks::LINK_LOST) && link.sym_time_runs() {
                link.sym_time = None;
                if link.status() == LinkStatus::Heard {
                    link.time = now + parameters.l_hold_time;
                }
            }
            if *link.addresses != *hello.sending {
                link.addresses = hello.sending[..].into();
            }
            link.hear(hello.validity, hello.interval, &parameters);
            link.neighbor = sender.id;
            link.orphan = false;
            link.last_hello.forget();
        });
        (id, arrival)
    }

    /// The first two steps of §12.5.
    fn remove_link_addresses(&mut self, removed: &[Scoped<A>]) {
        for id in self.links.holding(removed) {
            let addresses = self.link(id).into_iter().flat_map(Link::scoped_addresses);
            let left = addresses.filter(|address| removed.binary_search(address).is_err());
            let left = Vec::from_iter(left.map(|address| address.prefix));
            match left.is_empty() {
                true => self.remove_link(id),
                false => self.update_link(id, |link| link.addresses = left.into()),
            }
        }
    }

    /// The one link that has any of the Sending Address List. If several have, they are removed.
    fn matching_link(&mut self, interface: InterfaceId, sending: &[Prefix<A>]) -> Option<LinkId> {
        let matching = || sending.iter().filter_map(|address| self.links.find(interface, *address));
        let mut ids = matching();
        let first = ids.next()?;
        if ids.all(|id| id == first) {
            return Some(first);
        }
        for id in matching().collect::<Vec<_>>() {
            self.remove_link(id);
        }
        None
    }

    /// Updates the link's 2-Hop Set (§12.6, with RFC 7466 §4.2). Returns whether the link then has
    /// exactly the tuples that the HELLO asks for.
    fn update_two_hop_set(&mut self, id: LinkId, hello: &Hello<A>, sender: &Sender<A>) -> bool {
        let Some(neighbor) = self.neighbor_state(sender.id) else { return false };
        let is_senders =
            |address: Scoped<A>| neighbor.scoped_addresses.binary_search(&address).is_ok();
        if sender.readdressed {
            // Appendix B: an address that the neighbor now claims is not two hops away through it.
            for id in self.neighbor(sender.id).map(|n| n.links.clone()).unwrap_or_default() {
                if let Some(Link { interface, two_hop, .. }) = self.link(id)
                    && neighbor.scoped_addresses.iter().any(|address| two_hop.has(&address.prefix))
                {
                    let interface = *interface;
                    self.remove_two_hop(id, |tuple| is_senders(tuple.address().on(interface)));
                }
                self.forget_last_hello(id);
            }
        }
        let Some(interface) = self.link(id).map(Link::interface) else { return false };
        let siblings = self.reported_siblings(interface, hello);
        let Some(link) = self.links.get_mut(id) else { return false };
        if link.two_hop_status() == TwoHopStatus::Absent {
            return false;
        }
        let time = self.now + hello.validity;
        let reports = hello.reported.iter().map(|&(address, marks)| {
            (address, marks.has(Marks::SYMMETRIC) && !siblings.contains(&(address, true)))
        });
        let (mut new, named_all) = link.two_hop.refresh(reports, time, |address| {
            !self.own.overlap(address.on(interface))
                && !is_senders(address.on(interface))
                && address.is_assignable()
        });
        self.expire_two_hop(id);
        let wanted = new.len();
        let room = if wanted > 0 { self.two_hop_room(sender.id, wanted) } else { 0 };
        new.truncate(room);
        self.add_two_hop(id, new, time);
        self.links.requeue(id);
        // What a sibling's address means can change with no change to this link.
        named_all && room == wanted && siblings.is_empty()
    }
}
