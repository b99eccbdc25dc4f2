//! All advertising routers: their expiry (§17.5), and the limits on them.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;

use nhdp_proto::{Address, Instant};

use super::advertising_router::{AdvertisingRouter, Lifetime};
use super::tuples::{Refresh, TopologyTuple};
use crate::address::AddressKind;
use crate::parameters::{Limits, Table};
use crate::tc::{LastTc, Tc};

/// The Advertising Remote Router Set, with all that those routers advertise.
///
/// To be changed, a router is [taken](Self::take) out and [put](Self::put) back, which keeps the
/// indexes and the count right.
#[derive(Debug)]
pub(crate) struct Topology<A> {
    pub(crate) routers: BTreeMap<A, AdvertisingRouter<A>>,
    /// Each router's deadline and originator address, the earliest first.
    deadlines: BTreeSet<(Instant, A)>,
    /// The number of tuples of all routers.
    tuple_count: usize,
    /// The routers that the last route calculation had a path to, sorted. Some may send no TCs.
    reachable: Vec<A>,
    /// The advertising routers that we have no path to. What they say changes no route, and they
    /// are the first to make room.
    unreachable: BTreeSet<A>,
}

/// What a TC has done to the topology.
#[derive(Default)]
pub(crate) struct Update {
    pub(crate) affects_routes: bool,
    /// How many tuples were left out or made room, each time with the table that was full.
    pub(crate) refused: Vec<(Table, usize)>,
}

impl Update {
    fn note_refused(&mut self, table: Table, count: usize) {
        if count > 0 {
            self.refused.push((table, count));
        }
    }
}

impl<A: Address> Topology<A> {
    pub(crate) fn new() -> Self {
        Self {
            routers: BTreeMap::new(),
            deadlines: BTreeSet::new(),
            tuple_count: 0,
            reachable: Vec::new(),
            unreachable: BTreeSet::new(),
        }
    }

    /// Applies a TC that is not outdated (§16.3.3 and §16.3.4).
    pub(crate) fn apply(
        &mut self,
        tc: &Tc<A>,
        last_tc: Option<LastTc>,
        lifetime: Lifetime,
        limits: &Limits,
    ) -> Update {
        let mut update = Update::default();
        let Some(mut router) = self.take_or_create(tc.originator, limits, &mut update) else {
            return update;
        };
        let Refresh { has_changed, additions } = router.refresh(tc, last_tc, lifetime);

        let wanted = (router.tuple_count() + additions.len()).min(limits.router_topology);
        while self.tuple_count + wanted > limits.topology
            && let Some(evicted) = self.evict_unreachable_router()
        {
            update.note_refused(Table::Topology, evicted.tuple_count());
        }
        // Anyone can make up a router that we have no path to, so its links cost no real network.
        let is_reachable = self.is_reachable(tc.originator);
        if is_reachable && additions.link_count() > 0 {
            let links = (router.link_count() + additions.link_count()).min(limits.router_topology);
            let excess = (self.tuple_count + links).saturating_sub(limits.topology);
            let evicted = self.evict_networks(excess);
            update.note_refused(Table::Topology, evicted);
            update.affects_routes = evicted > 0;
        }

        let room = limits.topology.saturating_sub(self.tuple_count);
        let tighter_table =
            if room < limits.router_topology { Table::Topology } else { Table::RouterTopology };
        let growth = router.add(&additions, room.min(limits.router_topology));
        update.note_refused(tighter_table, growth.refused);
        update.affects_routes |= is_reachable && (has_changed || growth.has_grown);
        self.put(router);
        update
    }

    /// Takes a router out to be changed, or makes a new one. Returns `None` if there is no room.
    fn take_or_create(
        &mut self,
        originator: A,
        limits: &Limits,
        update: &mut Update,
    ) -> Option<AdvertisingRouter<A>> {
        if let Some(known) = self.take(originator) {
            return Some(known);
        }
        while self.routers.len() >= limits.routers {
            // Either an old router makes room, or the new one is left out.
            update.note_refused(Table::Routers, 1);
            self.evict_unreachable_router()?;
        }
        Some(AdvertisingRouter::new(originator))
    }

    pub(crate) fn last_tc(&self, originator: A) -> Option<&LastTc> {
        self.routers.get(&originator)?.last_tc()
    }

    /// Applies a repeat of a router's last TC, with the same result as [`Self::apply`].
    pub(crate) fn repeat(&mut self, originator: A, ansn: u16, lifetime: Lifetime) {
        if let Some(router) = self.routers.get_mut(&originator) {
            self.deadlines.remove(&(router.deadline(), originator));
            router.renew(ansn, lifetime);
            self.deadlines.insert((router.deadline(), originator));
        }
    }

    /// Removes a router that we have no path to, if there is one.
    fn evict_unreachable_router(&mut self) -> Option<AdvertisingRouter<A>> {
        self.take(*self.unreachable.first()?)
    }

    /// Removes up to `count` networks from the routers that have the most. Returns how many have
    /// gone.
    fn evict_networks(&mut self, count: usize) -> usize {
        let mut evicted = 0;
        while evicted < count
            && let Some(largest) =
                self.routers.values().max_by_key(|router| router.networks().len())
            && !largest.networks().is_empty()
            && let Some(mut router) = self.take(largest.originator())
        {
            evicted += router.evict_networks(count - evicted);
            self.put(router);
        }
        evicted
    }

    pub(crate) fn next_expiry(&self) -> Option<Instant> {
        self.deadlines.first().map(|(time, _)| *time)
    }

    /// Removes the routers and the tuples that have expired. Returns whether a route may have
    /// changed.
    pub(crate) fn expire(&mut self, now: Instant) -> bool {
        let mut affects_routes = false;
        while let Some(&(deadline, originator)) = self.deadlines.first()
            && deadline <= now
            && let Some(mut router) = self.take(originator)
        {
            let has_lost_tuples;
            if router.expires() > now {
                has_lost_tuples = router.retain(|tuple, _| tuple.expires > now);
                self.put(router);
            } else {
                has_lost_tuples = router.tuple_count() > 0;
            }
            affects_routes |= has_lost_tuples && self.is_reachable(originator);
        }
        affects_routes
    }

    /// Keeps only the routers that are wanted, and of their tuples only those that are wanted.
    pub(crate) fn retain(
        &mut self,
        is_router_wanted: impl Fn(A) -> bool,
        is_tuple_wanted: impl Fn(&TopologyTuple<A>, AddressKind) -> bool,
    ) {
        for originator in Vec::from_iter(self.routers.keys().copied()) {
            let Some(mut router) = self.take(originator) else { continue };
            if is_router_wanted(originator) {
                router.retain(&is_tuple_wanted);
                self.put(router);
            }
        }
    }

    /// Notes the sorted routers that we have a path to. Returns whether they have changed.
    pub(crate) fn set_reachable(&mut self, reachable: Vec<A>) -> bool {
        if reachable == self.reachable {
            return false;
        }
        self.reachable = reachable;
        let originators = self.routers.keys().copied();
        self.unreachable = originators.filter(|router| !self.is_reachable(*router)).collect();
        true
    }

    /// The routers that we have a path to, sorted.
    pub(crate) fn reachable(&self) -> &[A] {
        &self.reachable
    }

    fn is_reachable(&self, originator: A) -> bool {
        self.reachable.binary_search(&originator).is_ok()
    }

    fn take(&mut self, originator: A) -> Option<AdvertisingRouter<A>> {
        let router = self.routers.remove(&originator)?;
        self.deadlines.remove(&(router.deadline(), originator));
        self.unreachable.remove(&originator);
        self.tuple_count -= router.tuple_count();
        Some(router)
    }

    fn put(&mut self, router: AdvertisingRouter<A>) {
        let originator = router.originator();
        self.deadlines.insert((router.deadline(), originator));
        if !self.is_reachable(originator) {
            self.unreachable.insert(originator);
        }
        self.tuple_count += router.tuple_count();
        self.routers.insert(originator, router);
    }
}
