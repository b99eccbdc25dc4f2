//! All advertising routers: their expiry (§17.5), and the limits on them.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use core::ops::Range;

use nhdp_proto::{Address, Instant};

use super::advertising_router::AdvertisingRouter;
use super::tuples::TopologyTuple;
use crate::parameters::{Limits, Table};
use crate::tc::{LastTc, Tc};

#[derive(Debug)]
pub(crate) struct Topology<A> {
    pub(crate) routers: BTreeMap<A, AdvertisingRouter<A>>,
    deadlines: BTreeSet<(Instant, A)>,
    /// The tuples of all routers.
    len: usize,
    /// The routers that the last computation of routes had a path to, whether or not they advertise. Sorted.
    reached: Vec<A>,
    /// The other advertising routers. What they say changes no route, and they are the first to make room.
    unreached: BTreeSet<A>,
}

/// What a TC has done.
#[derive(Default)]
pub(crate) struct Update {
    pub(crate) affects_routes: bool,
    /// How many tuples were left out or made room, by the table that was full.
    pub(crate) refused: Vec<(Table, usize)>,
}

impl<A: Address> Topology<A> {
    pub(crate) fn new() -> Self {
        let (routers, deadlines, len, reached, unreached) = Default::default();
        Self { routers, deadlines, len, reached, unreached }
    }

    /// §16.3.3 and §16.3.4, for a TC that is not outdated. `period` is from now until it stops being valid.
    pub(crate) fn apply(
        &mut self,
        tc: &Tc<A>,
        last: Option<LastTc>,
        period: Range<Instant>,
        limits: &Limits,
    ) -> Update {
        let (known, mut update) = (self.take(tc.originator), Update::default());
        while known.is_none() && self.routers.len() >= limits.routers {
            update.refused.push((Table::Routers, 1));
            if self.give_up_one().is_none() {
                return update;
            }
        }
        let mut router = known.unwrap_or_else(|| AdvertisingRouter::new(tc.originator));
        let (has_changed, additions) = router.update(tc, last, period);
        let wanted = (router.len() + additions.len()).min(limits.router_topology);
        while self.len + wanted > limits.topology
            && let Some(freed) = self.give_up_one()
        {
            update.refused.push((Table::Topology, freed));
        }
        // Anyone can make up a router that we have no path to, so its links cost no real network.
        let is_reached = self.is_reached(tc.originator);
        if is_reached && additions.links() > 0 {
            let links = (router.links() + additions.links()).min(limits.router_topology);
            let freed = self.give_up_networks((self.len + links).saturating_sub(limits.topology));
            update.refused.push((Table::Topology, freed));
            update.affects_routes = freed > 0;
        }
        let (room, table) = match limits.topology.saturating_sub(self.len) {
            room if room < limits.router_topology => (room, Table::Topology),
            _ => (limits.router_topology, Table::RouterTopology),
        };
        let (has_grown, refused) = router.add(&additions, room);
        update.refused.push((table, refused));
        update.refused.retain(|(_, count)| *count > 0);
        update.affects_routes |= (has_changed || has_grown) && is_reached;
        self.put(router);
        update
    }

    pub(crate) fn last_tc(&self, originator: A) -> Option<&LastTc> {
        self.routers.get(&originator)?.last_tc()
    }

    /// What [`Self::apply`] does with a repeat of a router's last TC.
    pub(crate) fn repeat(&mut self, originator: A, ansn: u16, period: Range<Instant>) {
        if let Some(router) = self.routers.get_mut(&originator) {
            self.deadlines.remove(&(router.deadline(), originator));
            self.deadlines.insert((period.end, originator));
            router.renew(ansn, period);
        }
    }

    /// Removes a router that we have no path to, and returns how many tuples it had.
    fn give_up_one(&mut self) -> Option<usize> {
        self.take(*self.unreached.first()?).map(|router| router.len())
    }

    /// Takes up to `count` networks from the routers that have the most. Returns how many it has taken.
    fn give_up_networks(&mut self, count: usize) -> usize {
        let mut freed = 0;
        while freed < count
            && let Some(largest) = self.routers.values().max_by_key(|one| one.networks().len())
            && !largest.networks().is_empty()
            && let Some(mut router) = self.take(largest.originator())
        {
            freed += router.give_up_networks(count - freed);
            self.put(router);
        }
        freed
    }

    pub(crate) fn next_expiry(&self) -> Option<Instant> {
        self.deadlines.first().map(|(time, _)| *time)
    }

    /// Returns whether a route may have changed.
    pub(crate) fn expire(&mut self, now: Instant) -> bool {
        let mut affects_routes = false;
        while let Some(&(_, originator)) = self.deadlines.first().filter(|(time, _)| *time <= now)
            && let Some(mut router) = self.take(originator)
        {
            let mut has_lost_tuples = router.len() > 0;
            if router.expires() > now {
                has_lost_tuples = router.retain(|tuple, _| tuple.expires > now);
                self.put(router);
            }
            affects_routes |= has_lost_tuples && self.is_reached(originator);
        }
        affects_routes
    }

    /// Keeps the routers that are `wanted`, and the tuples as [`AdvertisingRouter::retain`] does.
    pub(crate) fn retain(
        &mut self,
        wanted: impl Fn(A) -> bool,
        tuples: impl Fn(&TopologyTuple<A>, bool) -> bool,
    ) {
        for originator in Vec::from_iter(self.routers.keys().copied()) {
            if let Some(mut router) = self.take(originator).filter(|_| wanted(originator)) {
                router.retain(&tuples);
                self.put(router);
            }
        }
    }

    /// Returns whether that is a change.
    pub(crate) fn set_reached(&mut self, reached: Vec<A>) -> bool {
        let has_changed = reached != self.reached;
        if has_changed {
            self.reached = reached;
            let others = self.routers.keys().filter(|it| self.reached.binary_search(it).is_err());
            self.unreached = others.copied().collect();
        }
        has_changed
    }

    /// The routers that we have a path to, sorted.
    pub(crate) fn reached(&self) -> &[A] {
        &self.reached
    }

    fn is_reached(&self, originator: A) -> bool {
        self.reached.binary_search(&originator).is_ok()
    }

    fn take(&mut self, originator: A) -> Option<AdvertisingRouter<A>> {
        let router = self.routers.remove(&originator)?;
        self.deadlines.remove(&(router.deadline(), originator));
        self.unreached.remove(&originator);
        self.len -= router.len();
        Some(router)
    }

    fn put(&mut self, router: AdvertisingRouter<A>) {
        let originator = router.originator();
        self.deadlines.insert((router.deadline(), originator));
        if !self.is_reached(originator) {
            self.unreached.insert(originator);
        }
        self.len += router.len();
        self.routers.insert(originator, router);
    }
}
