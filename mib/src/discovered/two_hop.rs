//! Follows 2-Hop Tuples, and counts the changes in how each 2-hop neighbor is reached.

use std::collections::{BTreeMap, BTreeSet};

use nhdp_proto::{
    Address, Change, Link, LinkState, Router, Scoped, TwoHop, TwoHopChange, TwoHopStatus,
};

use super::known::{Known, Slot};
use super::paths::{PathChanges, Tuples};
use super::{Discovered, Family};

impl Discovered {
    pub(super) fn follow_two_hop<A: Address>(
        &mut self,
        family: Family,
        change: &TwoHopChange<A>,
        paths: &mut PathChanges,
    ) {
        let LinkState { id, interface, .. } = change.link;
        let Some(&place) = self.link_indexes.get(&(family, id)) else { return };
        let step = |counts: fn(TwoHopStatus) -> bool| {
            i32::from(counts(change.new)) - i32::from(counts(change.old))
        };
        let present = step(|s| s != TwoHopStatus::Absent);
        let usable = step(|s| s == TwoHopStatus::Usable);
        let mut addresses = Vec::with_capacity(change.addresses.len());
        for address in &change.addresses {
            let slot = self.addresses.touch(address.on(interface).to_ip());
            if let Some(known) = self.addresses.known.get_mut(slot) {
                known.two_hop = known.two_hop.saturating_add_signed(present);
                known.usable_two_hop = known.usable_two_hop.saturating_add_signed(usable);
                known.two_hop_interface = interface;
            }
            addresses.push(slot);
        }
        let Some(link) = self.links.get_mut(&place).filter(|_| present != 0) else { return };
        let had_any = link.two_hop > 0;
        link.two_hop =
            link.two_hop.saturating_add_signed(present as isize * addresses.len() as isize);
        if link.two_hop == 0 {
            self.relaying.remove(&place);
        } else if !had_any {
            self.relaying.insert(place);
        }
        paths.tuples.push(Tuples { link: id, via: place[1], step: present, addresses });
    }

    pub(super) fn note_renamed_path<A: Address>(
        router: &Router<A>,
        change: &Change<LinkState<A>>,
        paths: &mut PathChanges,
    ) {
        if let Change::Updated { old, new } = change
            && old.addresses != new.addresses
            && let Some(link) = router.link(new.id)
        {
            let tuples = link.two_hop_including_lost().iter();
            paths.renamed.extend(tuples.map(|tuple| tuple.address().on(new.interface).to_ip()));
        }
    }

    /// Counts the changes of a batch of events. nhdpIib2HopSetPerfChanges counts changes to the
    /// union of the interfaces that a router is reached through, so a second tuple through the same
    /// one is none.
    pub(super) fn count_path_changes<A: Address>(
        &mut self,
        router: &Router<A>,
        paths: PathChanges,
    ) {
        // By router and interface: one of the addresses, and the sum of the steps.
        let mut sums = BTreeMap::<[u32; 2], (Slot, i32)>::new();
        for Tuples { link, via, step, addresses } in paths.tuples {
            let is_only_link = self.links_with(via).all(|(_, row)| row.id == link);
            for slot in addresses {
                let Some(known) = self.addresses.known.get(slot) else { continue };
                if is_only_link && known.is_lone && known.touches == 1 {
                    // No other tuple leads that way, and no other event undoes this one. A router
                    // that has only appeared has no row yet, and one that is forgotten loses its
                    // count.
                    if known.has_two_hop_row && known.is_used() {
                        self.count_path_change(known.router_index);
                    }
                } else {
                    sums.entry([known.router_index, via]).or_insert((slot, 0)).1 += step;
                }
            }
        }
        for (&[index, via], &(slot, sum)) in &sums {
            let Some(known) = self.addresses.known.get(slot) else { continue };
            let after = self.tuples_between(router, via, known) as i32;
            if (after == 0) != (after - sum == 0) {
                self.count_path_change(index);
            }
        }
        let renamed = BTreeSet::from_iter(
            paths.renamed.iter().filter_map(|key| Some(self.addresses.get(key)?.router_index)),
        );
        renamed.into_iter().for_each(|index| self.count_path_change(index));
    }

    /// Counts one change to a router's paths. A router that has no row yet has only appeared.
    fn count_path_change(&mut self, router: u32) {
        if let Some(row) = self.two_hop.get_mut(router) {
            row.paths += 1;
        }
    }

    /// How many 2-Hop Tuples lead through a neighbor interface to the router that has an address.
    fn tuples_between<A: Address>(&self, router: &Router<A>, via: u32, to: &Known) -> usize {
        let links = self.links_with(via).filter_map(|(_, row)| router.link(row.id));
        let count = |link: &Link<A>| {
            let tuples = link.two_hop_including_lost();
            let group = self.addresses.routers.members(to.router_index);
            let addresses = group.chain(to.is_lone.then_some(to.key));
            addresses
                .filter_map(Scoped::<A>::from_ip)
                .filter(|address| address.is_valid_on(link.interface()))
                .filter(|a| tuples.binary_search_by_key(&a.prefix(), TwoHop::address).is_ok())
                .count()
        };
        links.map(count).sum()
    }
}
