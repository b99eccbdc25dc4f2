//! The consequences of changes to the information bases (§17) and to the parameters (§5.5).

use alloc::vec::Vec;
use core::mem::take;
use core::time::Duration;

use nhdp_proto::{Address, Change, Instant, InterfaceId, Router};

use super::state::Olsrv2;
use crate::event::Event;
use crate::mpr;
use crate::neighbors::Neighbors;
use crate::tc::News;

/// The least time between two computations of MPRs and routes.
const COMPUTATION_INTERVAL: Duration = Duration::from_millis(100);

impl<A: Address> Olsrv2<A> {
    /// Lets tuples expire, and derives anew whatever is stale. Each step may make the later ones
    /// stale.
    pub(super) fn follow_changes(&mut self, router: &mut Router<A>) {
        let now = router.now();
        if take(&mut self.stale.parameters) {
            self.follow_parameters(router);
        }
        self.stale.local |= self.local.expire(now);
        if take(&mut self.stale.local) {
            self.follow_local_changes(router);
        }
        self.refresh_links(router);
        self.stale.neighborhood |= self.has_spare_links != self.wants_spare_links(now)
            || self.has_spare_mprs != self.unrest.wants_full_flooding(now);
        self.stale.topology |= self.topology.expire(now);
        if self.computation_due().is_some_and(|due| due <= now) {
            self.next_computation = now + COMPUTATION_INTERVAL;
            self.compute_mprs_and_routes(router);
        }
    }

    /// When the MPRs and the routes are next to be computed, or `None` if they are up to date.
    pub(super) fn computation_due(&self) -> Option<Instant> {
        (self.stale.neighborhood || self.stale.topology).then_some(self.next_computation)
    }

    fn compute_mprs_and_routes(&mut self, router: &mut Router<A>) {
        let neighbors = self.neighbor_set(router);
        let aliases = mpr::find_aliases(router, &neighbors, &self.topology);
        if aliases != self.aliases {
            self.aliases = aliases;
            self.stale.neighborhood = true;
        }
        if take(&mut self.stale.neighborhood) {
            self.follow_neighborhood(router, &neighbors);
        }
        self.stale.topology = false;
        self.compute_routes(router, &neighbors);
        if self.news.is_urgent(&self.routes) {
            self.news = News::none();
            self.schedule.trigger(router, &self.parameters);
        }
    }

    /// Applies new parameters (§5.5).
    fn follow_parameters(&mut self, router: &mut Router<A>) {
        if take(&mut self.stale.metric_type) {
            self.forget_metrics(router);
        }
        self.schedule.handle_new_parameters(router, &self.parameters);
    }

    /// Forgets all that rests on other routers' metrics, after LINK_METRIC_TYPE has changed.
    fn forget_metrics(&mut self, router: &mut Router<A>) {
        for (id, link) in &mut self.links.by_id {
            let was_olsrv2_link = link.forget_sender();
            if was_olsrv2_link {
                router.expire_symmetry(router.now(), *id);
            }
        }
        // The routers stay, with their ANSNs, and all their tuples go.
        self.topology.retain(|_router| true, |_tuple, _kind| false);
        self.stale.local = true;
    }

    /// Follows a change to our interfaces, addresses, attached networks or conflicts.
    pub(super) fn follow_local_changes(&mut self, router: &mut Router<A>) {
        if self.local.update_originator(router, self.parameters.o_hold_time) {
            self.announce_originator(router);
        }
        // The same HELLO may now be judged differently.
        router.forget_last_hellos();
        for tuple in router.links() {
            if self.runs_on(tuple.interface()) {
                self.links.add(router, tuple);
                self.links.update_metric(tuple);
            } else {
                self.links.by_id.remove(&tuple.id());
            }
        }
        self.adapt_hellos(router);
        self.remove_tuples_with_own_addresses(router);
        self.stale.neighborhood = true;
    }

    /// Starts to use a new originator address, or none (§17.1).
    fn announce_originator(&mut self, router: &mut Router<A>) {
        router.set_originator(self.local.originator);
        self.events.push_back(Event::Originator(self.local.originator));
        self.schedule.restart(router.now());
        self.reached_since_start.clear();
        self.request_hellos(router);
    }

    /// Removes what other routers have claimed of addresses that are now ours (Appendix A). A
    /// router that has no originator address keeps no topology at all.
    fn remove_tuples_with_own_addresses(&mut self, router: &mut Router<A>) {
        let is_ours = |address| self.local.owns_partly(router, address);
        let is_routing = self.local.originator.is_some();
        self.topology.retain(
            |originator| is_routing && !is_ours(originator.into()),
            |tuple, kind| self.local.may_learn(router, tuple.key(), kind),
        );
        let mut claimants = Vec::new();
        for (neighbor, originator) in self.links.neighbor_tuples(router) {
            let mut addresses = neighbor.scoped_addresses().iter().map(|address| address.prefix());
            if addresses.any(is_ours) || is_ours(originator.into()) {
                claimants.push(neighbor.id());
            }
        }
        for neighbor in claimants {
            router.forget_neighbor(router.now(), neighbor);
        }
    }

    /// Selects the MPRs (§17.6), and updates what our TCs advertise (§17.4).
    fn follow_neighborhood(&mut self, router: &mut Router<A>, neighbors: &Neighbors<A>) {
        let mut selection = mpr::select_all(router, &self.links, neighbors, &self.aliases);
        self.add_spare_mprs(router, neighbors, &mut selection);
        self.events.push_back(Event::MprsComputed);
        if self.mprs.replace(router.now(), selection, neighbors) {
            self.request_hellos(router);
        }
        self.neighbor_ansns.retain(|originator, _| neighbors.contains_key(originator));
        for originator in neighbors.keys() {
            self.neighbor_ansns.entry(*originator).or_default();
        }
        if self.update_advertised(router, neighbors) {
            self.schedule.send_within_interval(router.now(), &self.parameters);
        }
    }

    /// Asks for a HELLO on each OLSRv2 interface.
    fn request_hellos(&self, router: &mut Router<A>) {
        for id in self.interfaces() {
            self.request_hello(router, id);
        }
    }

    /// Asks for a HELLO on an interface, if that sends triggered HELLOs at all (§15.2).
    pub(super) fn request_hello(&self, router: &mut Router<A>, id: InterfaceId) {
        let interface = router.interface(id);
        if interface.is_some_and(|interface| interface.config().parameters.triggered_hellos) {
            router.request_hello(router.now(), id);
        }
    }

    /// Calculates the Routing Set, and reports how it has changed (§17.7).
    fn compute_routes(&mut self, router: &mut Router<A>, neighbors: &Neighbors<A>) {
        let calculation = self.graph(router, neighbors).calculate();
        if self.topology.set_reachable(calculation.reachable) {
            self.look_for_first_contacts(router);
        }
        self.routes.replace(calculation.routes, |change| {
            if let Change::Added(_) = change {
                self.schedule.end_backoff(router, &self.parameters);
            }
            self.events.push_back(Event::Route(change));
        });
        self.events.push_back(Event::RoutesComputed);
    }

    /// Sends resets if we reach a router for the first time, while it may still need them.
    fn look_for_first_contacts(&mut self, router: &mut Router<A>) {
        if !self.schedule.may_have_left_numbers(router.now(), &self.parameters) {
            self.reached_since_start.clear();
            return;
        }
        // To forget them all bounds the memory, and costs only a few needless resets.
        if self.reached_since_start.len() > self.parameters.limits.routers {
            self.reached_since_start.clear();
        }
        let count_before = self.reached_since_start.len();
        self.reached_since_start.extend(self.topology.reachable());
        if self.reached_since_start.len() > count_before {
            self.schedule.handle_first_contact(router, &self.parameters);
        }
    }
}
