//! Follows 2-Hop Tuples, and counts the changes in how each 2-hop neighbor is reached.

use std::collections::{BTreeMap, BTreeSet};

use nhdp_proto::{
    Address, Change, Link, LinkState, Router, Scoped, TwoHop, TwoHopChange, TwoHopStatus,
};

use super::{Discovered, Family, Key, keys};

/// What one batch of events did to the paths to 2-hop addresses.
#[derive(Default)]
pub(super) struct PathChanges {
    /// An address, the NeighborIfIndex that it is reached through, and a tuple more or fewer.
    tuples: Vec<(Key, u32, isize)>,
    /// Addresses that are reached through a link whose own addresses changed.
    renamed: Vec<Key>,
}

impl Discovered {
    pub(super) fn follow_two_hop<A: Address>(
        &mut self,
        family: Family,
        change: &TwoHopChange<A>,
        paths: &mut PathChanges,
    ) {
        let Some(&place) = self.link_indexes.get(&(family, change.link.id)) else { return };
        let step = |counts: fn(TwoHopStatus) -> bool| {
            i32::from(counts(change.new)) - i32::from(counts(change.old))
        };
        let (present, usable) =
            (step(|s| s != TwoHopStatus::Absent), step(|s| s == TwoHopStatus::Usable));
        for key in keys(&change.addresses, change.link.interface) {
            let known = self.addresses.touch(key);
            known.two_hop = known.two_hop.saturating_add_signed(present);
            known.usable_two_hop = known.usable_two_hop.saturating_add_signed(usable);
            known.two_hop_interface = Some(change.link.interface);
            paths.tuples.push((key, place[1], present as isize));
        }
        let Some(link) = self.links.get_mut(&place) else { return };
        link.two_hop =
            link.two_hop.saturating_add_signed(present as isize * change.addresses.len() as isize);
        if link.two_hop > 0 {
            self.relaying.insert(place);
        } else {
            self.relaying.remove(&place);
        }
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

    /// nhdpIib2HopSetPerfChanges counts changes to the union of the interfaces that a router is
    /// reached through, so a second tuple through the same one is none.
    pub(super) fn count_path_changes<A: Address>(
        &mut self,
        router: &Router<A>,
        paths: PathChanges,
    ) {
        let router_of = |key| Some(self.addresses.get(key)?.router_index);
        let mut steps = BTreeMap::<_, isize>::new();
        for (key, via, step) in &paths.tuples {
            if let Some(index) = router_of(key).filter(|index| self.two_hop.contains_key(index)) {
                *steps.entry((index, *via)).or_default() += step;
            }
        }
        let appeared_or_vanished = steps.into_iter().filter(|&((index, via), step)| {
            let after = self.tuples_between(router, via, index) as isize;
            (after == 0) != (after - step == 0)
        });
        let mut changed: Vec<_> = appeared_or_vanished.map(|((index, _), _)| index).collect();
        let mut renamed = BTreeSet::new();
        changed.extend(
            paths.renamed.iter().filter_map(router_of).filter(|index| renamed.insert(*index)),
        );
        for index in changed.into_iter().filter(|index| self.two_hop.contains_key(index)) {
            self.router_changes.entry(index).or_default().paths += 1;
        }
    }

    /// How many 2-Hop Tuples lead through a neighbor interface to a router.
    fn tuples_between<A: Address>(&self, router: &Router<A>, via: u32, router_index: u32) -> usize {
        let links = self.links_with(via).filter_map(|(_, row)| router.link(row.id));
        let count = |link: &Link<A>| {
            let tuples = link.two_hop_including_lost();
            let addresses =
                self.addresses.routers.members(router_index).filter_map(Scoped::<A>::from_ip);
            addresses
                .filter(|address| address.is_valid_on(link.interface()))
                .filter(|a| tuples.binary_search_by_key(&a.prefix(), TwoHop::address).is_ok())
                .count()
        };
        links.map(count).sum()
    }
}
