//! The constraints of Appendix B, with erratum 3677 and RFC 7466 §4.4.
//!
//! They are checked on the tuples as the getters show them, without the indexes that the rest of
//! the router trusts.

use alloc::collections::{BTreeMap, BTreeSet};

use super::Router;
use crate::{Address, Instant, Link, LinkStatus, Neighbor, Scoped};

/// A constraint that does not hold, which means a fault in this crate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("broken constraint: {0}")]
pub struct Violation(&'static str);

fn require(holds: bool, constraint: &'static str) -> Result<(), Violation> {
    if holds { Ok(()) } else { Err(Violation(constraint)) }
}

type Owners<'a, A> = BTreeMap<Scoped<A>, &'a Neighbor<A>>;

impl<A: Address> Router<A> {
    /// Checks every constraint of Appendix B. It visits all tuples, and is meant for tests and
    /// simulations.
    pub fn check_constraints(&self) -> Result<(), Violation> {
        for interface in self.interfaces() {
            let addresses = &interface.config.addresses;
            require(is_address_list(addresses), "an interface has distinct addresses")?;
            let none_removed =
                interface.scoped_addresses().all(|a| self.own.removed.get(&a).is_none());
            require(none_removed, "a removed address is on no interface")?;
        }
        require(self.removed_addresses().all(|(_, time)| time > self.now), "IR_time is ahead")?;

        let mut owners = Owners::new();
        for neighbor in self.neighbors() {
            self.check_neighbor(neighbor)?;
            let unshared =
                neighbor.scoped_addresses().iter().all(|a| owners.insert(*a, neighbor).is_none());
            require(unshared, "no address is in two Neighbor Tuples")?;
        }
        let mut linked = BTreeSet::new();
        for link in self.links() {
            self.check_link(link, &owners)?;
            self.check_two_hop(link)?;
            let unshared = link.addresses.iter().all(|a| linked.insert((link.interface, *a)));
            require(unshared, "no address is in two links of one Link Set")?;
        }
        for (address, _, time) in self.lost.range(..) {
            require(time > self.now, "NL_time is ahead")?;
            require(!self.own.overlap(address), "no lost neighbor has our address")?;
            let symmetric = owners.get(&address).is_some_and(|neighbor| neighbor.is_symmetric());
            require(!symmetric, "no lost neighbor is symmetric")?;
        }
        let weak = self.links().filter(|link| link.status() != LinkStatus::Symmetric).map(Link::id);
        let ranked: BTreeSet<_> = self.links.weakest_first().map(Link::id).collect();
        require(weak.eq(ranked), "exactly the links that are not symmetric may make room")?;
        require(
            owners.len() == self.neighbors.address_count(),
            "neighbors' addresses are counted right",
        )?;
        let two_hop: usize = self.links().map(|link| link.two_hop.tuples().len()).sum();
        require(two_hop == self.two_hop_count, "2-Hop Tuples are counted right")
    }

    fn check_neighbor(&self, neighbor: &Neighbor<A>) -> Result<(), Violation> {
        require(is_address_list(neighbor.scoped_addresses()), "a neighbor has distinct addresses")?;
        require(
            !neighbor.scoped_addresses().iter().any(|a| self.own.overlap(*a)),
            "no neighbor has our address",
        )?;
        let links = || neighbor.links.iter().filter_map(|id| self.link(*id));
        let its_own = links()
            .filter(|link| link.neighbor() == Some(neighbor.id()) && contains(neighbor, link));
        require(its_own.count() == neighbor.links.len(), "a neighbor's links have its addresses")?;
        let is_linked = |address: &Scoped<A>| {
            address.zone().is_none()
                || links().any(|link| link.scoped_addresses().any(|a| a == *address))
        };
        let all_linked = neighbor.scoped_addresses().iter().all(is_linked);
        require(all_linked, "a neighbor's link-local addresses are those of its links")?;
        let symmetric = links().any(|link| link.status() == LinkStatus::Symmetric);
        require(neighbor.is_symmetric() == symmetric, "N_symmetric follows from the links")?;
        require(links().any(|link| self.runs(link.heard_time)), "a neighbor is heard")
    }

    fn check_link(&self, link: &Link<A>, owners: &Owners<'_, A>) -> Result<(), Violation> {
        let interface = self.interface(link.interface).filter(|interface| interface.is_manet());
        let p = interface.ok_or(Violation("a link is on a MANET interface"))?.config.parameters;
        require(is_address_list(&link.addresses), "a link has distinct addresses")?;
        require(!link.scoped_addresses().any(|a| self.own.overlap(a)), "no link has our address")?;
        require(link.time > self.now, "L_time is ahead")?;
        let heard = self.runs(link.heard_time);
        let symmetric = self.runs(link.sym_time);
        require(
            (link.is_heard(), link.sym_time_runs()) == (heard, symmetric),
            "L_status is current",
        )?;
        let owner = owners
            .get(&link.addresses[0].on(link.interface))
            .filter(|owner| owner.links.contains(&link.id));
        require(!heard || owner.is_some(), "a heard link has a neighbor")?;
        require(link.lost || link.heard_time <= Some(link.time), "L_HEARD_time <= L_time")?;
        require(!symmetric || link.sym_time <= link.heard_time, "L_SYM_time <= L_HEARD_time")?;
        require(link.quality < p.hyst_accept || !link.pending, "an accepted link is not pending")?;
        let unusable = matches!(link.status(), LinkStatus::Pending | LinkStatus::Lost);
        require(link.quality >= p.hyst_reject || unusable, "a rejected link is not used")
    }

    fn check_two_hop(&self, link: &Link<A>) -> Result<(), Violation> {
        let tuples = link.two_hop_including_lost();
        require(
            tuples.is_sorted_by(|a, b| a.address() < b.address()),
            "2-Hop Tuples are distinct",
        )?;
        let neighbor = link.neighbor().and_then(|id| self.neighbor(id));
        tuples.iter().try_for_each(|tuple| {
            require(self.runs(link.sym_time) && !link.pending, "2-Hop Tuples need L_SYM_time")?;
            require(tuple.expires() > self.now, "N2_time is ahead")?;
            let address = tuple.address().on(link.interface);
            require(!self.own.overlap(address), "no 2-hop neighbor has our address")?;
            let further = neighbor.is_some_and(|neighbor| !neighbor.has(&address));
            require(further, "a neighbor is not two hops away through itself")
        })
    }

    fn runs(&self, time: Option<Instant>) -> bool {
        time > Some(self.now)
    }
}

fn is_address_list<T: Ord>(addresses: &[T]) -> bool {
    !addresses.is_empty() && addresses.is_sorted_by(|a, b| a < b)
}

fn contains<A: Address>(neighbor: &Neighbor<A>, link: &Link<A>) -> bool {
    link.scoped_addresses().all(|address| neighbor.has(&address))
}
