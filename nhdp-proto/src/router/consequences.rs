//! The one way in which links and neighbors change, with all that follows from it (§13, and
//! RFC 7466 §4.3): 2-Hop Tuples, symmetry, lost neighbors, events and triggered HELLOs.

use alloc::vec::Vec;

use super::Router;
use crate::{
    Address, Change, Event, Instant, Link, LinkId, LinkState, LinkStatus, NeighborId,
    NeighborState, Prefix, Scoped, Table, TwoHop, TwoHopChange, TwoHopStatus,
};

impl<A: Address> Router<A> {
    /// Changes a link, expires what is due in it, and settles its neighbor.
    pub(super) fn change_link(&mut self, id: LinkId, change: impl FnOnce(&mut Link<A>)) {
        let now = self.now;
        let is_due = self.link(id).is_some_and(|link| link.time <= now);
        let Some(id) = (if is_due { self.renew_link(id) } else { Some(id) }) else {
            return self.drop_link(id);
        };
        self.update_link(id, change);
        self.expire_two_hop(id);
        if let Some(neighbor) = self.link(id).and_then(Link::neighbor) {
            self.settle_neighbor(neighbor, self.neighbor_state(neighbor));
        }
    }

    /// Removes a link, and settles its neighbor.
    pub(super) fn drop_link(&mut self, id: LinkId) {
        let Some(link) = self.link(id) else { return };
        let neighbor = link.neighbor();
        let link_local = Vec::from_iter(link.scoped_addresses().filter(|a| a.zone().is_some()));
        self.remove_link(id);
        if let Some(neighbor) = neighbor {
            self.settle_neighbor(neighbor, self.neighbor_state(neighbor));
            self.take_from_neighbor(neighbor, &link_local);
        }
    }

    /// Takes a removed link's sorted link-local addresses from its neighbor, as no HELLO over
    /// another link speaks of them.
    fn take_from_neighbor(&mut self, id: NeighborId, link_local: &[Scoped<A>]) {
        if let Some(old) = self.neighbor_state(id).filter(|_| !link_local.is_empty()) {
            let mut left = old.scoped_addresses.to_vec();
            left.retain(|address| link_local.binary_search(address).is_err());
            self.neighbors.set_addresses(id, &left);
            self.settle_neighbor(id, Some(old));
        }
    }

    /// Changes a link. The caller settles its neighbor afterwards.
    pub(super) fn update_link(&mut self, id: LinkId, change: impl FnOnce(&mut Link<A>)) {
        let Some(link) = self.links.get_mut(id) else { return };
        let old = link.state();
        let old_two_hop = link.two_hop_status();
        link.as_of = self.now;
        change(link);
        let new = link.state();
        let new_two_hop = link.two_hop_status();

        if new_two_hop != old_two_hop {
            let addresses = match new_two_hop {
                TwoHopStatus::Absent => link.two_hop.remove(|_| true),
                _ => link.two_hop.tuples().iter().map(TwoHop::address).collect(),
            };
            self.two_hop_changed(&old, addresses, old_two_hop, new_two_hop);
        }
        if new.addresses != old.addresses {
            self.links.reindex(id, &old.addresses);
        }
        self.links.requeue(id);
        // A link has no addresses only while it is being created.
        if let Some(change) =
            Change::between(Some(old).filter(|old| !old.addresses.is_empty()), new)
        {
            self.link_changed(change);
        }
    }

    /// Removes a link. The caller settles its neighbor afterwards.
    pub(super) fn remove_link(&mut self, id: LinkId) {
        self.remove_two_hop(id, |_| true);
        if let Some(link) = self.links.remove(id) {
            self.remember_quality(&link);
            self.link_changed(Change::Removed(link.state()));
        }
    }

    fn link_changed(&mut self, change: Change<LinkState<A>>) {
        let LinkState { id, interface, .. } = *change.latest();
        self.forget_last_hello(id);
        self.links.rerank(id, change.after().map(|link| link.status));
        let from = change.before().and_then(|l| l.neighbor);
        let to = change.after().and_then(|l| l.neighbor);
        if from != to {
            if let Some(neighbor) = from.and_then(|from| self.neighbors.get_mut(from)) {
                neighbor.links.retain(|link| *link != id);
            }
            if let Some(neighbor) = to.and_then(|to| self.neighbors.get_mut(to)) {
                neighbor.links.push(id);
            }
        }
        let is_news = match &change {
            Change::Added(new) => new.status != LinkStatus::Pending,
            Change::Updated { new, .. } if new.status == LinkStatus::Pending => false,
            Change::Updated { old, new } => {
                old.status != new.status || old.addresses != new.addresses
            }
            Change::Removed(old) => matches!(old.status, LinkStatus::Heard | LinkStatus::Symmetric),
        };
        if is_news {
            self.trigger_hello(interface);
        }
        self.events.push_back(Event::Link(change));
    }

    /// Brings a Neighbor Tuple that was `old` into line with its links: §13.1, §13.2, then §13.3.
    pub(super) fn settle_neighbor(&mut self, id: NeighborId, old: Option<NeighborState<A>>) {
        let Some(neighbor) = self.neighbors.get_mut(id) else { return };
        let mut symmetric = false;
        let mut heard = false;
        for link in neighbor.links.iter().filter_map(|link| self.links.get(*link)) {
            symmetric |= link.status() == LinkStatus::Symmetric;
            heard |= link.is_heard();
        }
        let was_symmetric = neighbor.state.symmetric;
        if was_symmetric && !symmetric {
            let addresses = neighbor.state.scoped_addresses.clone();
            self.add_lost_neighbors(id, &addresses);
        }
        if !heard {
            return self.remove_neighbor(id);
        }
        let Some(neighbor) = self.neighbors.get_mut(id) else { return };
        neighbor.state.symmetric = symmetric;
        let Some(change) = Change::between(old, neighbor.state.clone()) else { return };
        if symmetric {
            for address in change.latest().scoped_addresses.iter() {
                self.remove_lost_neighbor(*address);
            }
        }
        if symmetric || was_symmetric {
            self.trigger_hellos();
        }
        self.events.push_back(Event::Neighbor(change));
    }

    /// Removes a Neighbor Tuple, and leaves its links as orphans.
    pub(super) fn remove_neighbor(&mut self, id: NeighborId) {
        let Some(neighbor) = self.neighbors.remove(id) else { return };
        for link in &neighbor.links {
            self.update_link(*link, |link| link.orphan = true);
        }
        if neighbor.is_symmetric() {
            self.trigger_hellos();
        }
        self.events.push_back(Event::Neighbor(Change::Removed(neighbor.state)));
    }

    pub(super) fn add_lost_neighbors(&mut self, neighbor: NeighborId, addresses: &[Scoped<A>]) {
        let mut refused = 0;
        for &address in addresses {
            let is_new = self.lost.get(&address).is_none();
            if is_new && self.lost.len() >= self.parameters.limits.lost_neighbors {
                refused += 1;
                continue;
            }
            if is_new {
                self.report_lost_neighbor(address.prefix, Change::Added);
            }
            self.lost.insert(address, neighbor, self.now + self.parameters.n_hold_time);
        }
        if refused > 0 {
            self.events.push_back(Event::TableFull { table: Table::LostNeighbors, refused });
        }
    }

    pub(super) fn remove_lost_neighbor(&mut self, address: Scoped<A>) {
        if self.lost.remove(&address).is_some() {
            self.report_lost_neighbor(address.prefix, Change::Removed);
        }
    }

    /// Reports a Lost Neighbor Tuple that is about to be added or has just been removed.
    fn report_lost_neighbor(
        &mut self,
        address: Prefix<A>,
        change: fn(Prefix<A>) -> Change<Prefix<A>>,
    ) {
        let is_lost_in_another_zone = self.lost.range(address.in_any_zone()).next().is_some();
        let change = if is_lost_in_another_zone {
            Change::Updated { old: address, new: address }
        } else {
            change(address)
        };
        self.events.push_back(Event::LostNeighbor(change));
    }

    /// Adds 2-Hop Tuples to a link. The caller requeues the link afterwards.
    pub(super) fn add_two_hop(&mut self, id: LinkId, addresses: Vec<Prefix<A>>, time: Instant) {
        if !addresses.is_empty()
            && let Some(link) = self.links.get_mut(id)
        {
            link.two_hop.add(&addresses, time);
            let state = link.state();
            let status = link.two_hop_status();
            self.two_hop_changed(&state, addresses, TwoHopStatus::Absent, status);
        }
    }

    pub(super) fn expire_two_hop(&mut self, id: LinkId) {
        let now = self.now;
        if self.link(id).is_some_and(|link| link.two_hop.first_expiry() <= now) {
            self.remove_two_hop(id, |tuple| tuple.expires() <= now);
        }
    }

    pub(super) fn remove_two_hop(&mut self, id: LinkId, unwanted: impl Fn(&TwoHop<A>) -> bool) {
        let Some(link) = self.links.get_mut(id) else { return };
        let addresses = link.two_hop.remove(unwanted);
        let state = link.state();
        let status = link.two_hop_status();
        self.two_hop_changed(&state, addresses, status, TwoHopStatus::Absent);
        self.links.requeue(id);
    }

    fn two_hop_changed(
        &mut self,
        link: &LinkState<A>,
        addresses: Vec<Prefix<A>>,
        old: TwoHopStatus,
        new: TwoHopStatus,
    ) {
        if addresses.is_empty() {
            return;
        }
        self.forget_last_hello(link.id);
        match (old, new) {
            (TwoHopStatus::Absent, _) => self.two_hop_count += addresses.len(),
            (_, TwoHopStatus::Absent) => self.two_hop_count -= addresses.len(),
            _ => {}
        }
        self.events.push_back(Event::TwoHop(TwoHopChange {
            link: link.clone(),
            addresses,
            old,
            new,
        }));
    }
}
