//! The consequences of changes to the information bases (§17) and to the parameters (§5.5).

use alloc::vec::Vec;
use core::mem::take;
use core::time::Duration;

use nhdp_proto::{Address, Interface, Router};

use super::state::Olsrv2;
use crate::event::Event;
use crate::mpr;
use crate::neighbors::Neighbors;

/// The least time between two computations of MPRs and routes.
const COMPUTATION_INTERVAL: Duration = Duration::from_millis(100);

impl<A: Address> Olsrv2<A> {
    /// Lets tuples expire, and derives anew whatever is stale.
    pub(super) fn follow_changes(&mut self, router: &mut Router<A>) {
        let now = router.now();
        if take(&mut self.stale.parameters) {
            self.follow_parameters(router);
        }
        self.stale.local |=
            self.local.former.extract_if(.., |(_, expires)| *expires <= now).count() > 0;
        self.stale.local |= self.local.conflicts.expire(now);
        if take(&mut self.stale.local) {
            self.follow_local_changes(router);
        }
        self.stale.neighborhood |= self.links.refresh(router);
        self.stale.topology |= self.topology.expire(now);
        if (self.stale.neighborhood || self.stale.topology) && self.next_computation <= now {
            self.next_computation = now + COMPUTATION_INTERVAL;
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
        }
    }

    /// §5.5.
    fn follow_parameters(&mut self, router: &mut Router<A>) {
        if take(&mut self.stale.metric_type) {
            for (id, link) in self.links.all.iter_mut() {
                if link.forget_sender() {
                    router.expire_symmetry(router.now(), *id);
                }
            }
            self.topology.retain(|_| true, |_, _| false);
            self.stale.local = true;
        }
        self.schedule.reconsider(router.now(), &self.parameters);
        if self.schedule.is_running() {
            self.schedule.trigger(router, &self.parameters);
        }
    }

    /// §17.1; and what Appendix A asks when an address becomes ours.
    pub(super) fn follow_local_changes(&mut self, router: &mut Router<A>) {
        if self.local.choose_originator(router, self.parameters.o_hold_time) {
            router.set_originator(self.local.originator);
            self.events.push_back(Event::Originator(self.local.originator));
            self.schedule.restart(router.now());
            self.met.clear();
            self.request_hellos(router);
        }
        router.forget_last_hellos();
        for tuple in router.links() {
            if self.runs_on(tuple.interface()) {
                self.links.add(router.now(), tuple);
                self.links.update_metric(tuple);
            } else {
                self.links.all.remove(&tuple.id());
            }
        }

        let is_ours = |address| self.local.owns_partly(router, address);
        let is_routing = self.local.originator.is_some();
        self.topology.retain(
            |originator| is_routing && !is_ours(originator.into()),
            |tuple, is_network| self.local.may_learn(router, tuple.to, is_network),
        );
        let claimants = self.links.all.iter().filter_map(|(id, link)| {
            let (sender, tuple) = (link.sender?, router.neighbor(router.link(*id)?.neighbor()?)?);
            let mut claimed = tuple
                .scoped_addresses()
                .iter()
                .map(|address| address.prefix())
                .chain([sender.originator.into()]);
            claimed.any(is_ours).then_some(tuple.id())
        });
        for neighbor in Vec::from_iter(claimants) {
            router.forget_neighbor(router.now(), neighbor);
        }
        self.stale.neighborhood = true;
    }

    /// §17.4 and §17.6.
    fn follow_neighborhood(&mut self, router: &mut Router<A>, neighbors: &Neighbors<A>) {
        let mprs = mpr::select_all(router, &self.links, neighbors, &self.aliases);
        self.events.push_back(Event::MprsComputed);
        if self.mprs.replace(router.now(), mprs, neighbors) {
            self.request_hellos(router);
        }
        self.neighbor_ansns.retain(|originator, _| neighbors.contains_key(originator));
        for originator in neighbors.keys() {
            self.neighbor_ansns.entry(*originator).or_default();
        }
        if self.update_advertised(router, neighbors) {
            self.schedule.trigger(router, &self.parameters);
        }
    }

    /// §15.2, on the interfaces that send triggered HELLOs at all.
    fn request_hellos(&self, router: &mut Router<A>) {
        let triggering =
            self.interface_tuples(router).filter(|one| one.config().parameters.triggered_hellos);
        for id in Vec::from_iter(triggering.map(Interface::id)) {
            router.request_hello(router.now(), id);
        }
    }

    fn interface_tuples<'a>(
        &'a self,
        router: &'a Router<A>,
    ) -> impl Iterator<Item = &'a Interface<A>> {
        self.interfaces().filter_map(|id| router.interface(id))
    }

    /// §17.7.
    fn compute_routes(&mut self, router: &mut Router<A>, neighbors: &Neighbors<A>) {
        let (routes, reached) = self.graph(router, neighbors).routes();
        if self.topology.set_reached(reached) {
            self.greet_strangers(router);
        }
        self.routes.replace(routes, |change| {
            if change.before().is_none() {
                self.schedule.greet(router, &self.parameters);
            }
            self.events.push_back(Event::Route(change));
        });
        self.events.push_back(Event::RoutesComputed);
    }

    /// Sends resets for the routers that we reach for the first time, if they may need them.
    fn greet_strangers(&mut self, router: &mut Router<A>) {
        if !self.schedule.may_have_left_numbers(router.now(), &self.parameters) {
            return self.met.clear();
        }
        if self.met.len() > self.parameters.limits.routers {
            self.met.clear();
        }
        let known = self.met.len();
        self.met.extend(self.topology.reached().iter().copied());
        if self.met.len() > known {
            self.schedule.greet_stranger(router, &self.parameters);
        }
    }
}
