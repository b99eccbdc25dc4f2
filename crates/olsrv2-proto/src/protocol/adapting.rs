//! How the router responds to links that get worse or break.

use alloc::vec::Vec;
use core::time::Duration;

use nhdp_proto::{Address, InterfaceId, LinkId, Quality, Router};

use super::state::Olsrv2;
use crate::address::network_key;
use crate::auto::Doubt;
use crate::links::MetricChange;
use crate::metric::Metric;
use crate::neighbors::{MprSelection, Neighbors};
use crate::pace::Conditions;
use crate::parameters::WILL_DEFAULT;
use crate::routes::Route;
use crate::tc::Tc;

/// The longest that a TC waits for the HELLO that selects its MPRs.
const LONGEST_HELLO_WAIT: Duration = Duration::from_secs(1);

/// What the host can tell of a link. Both count only for [`Auto`](crate::LinkMetric::Auto).
impl<A: Address> Olsrv2<A> {
    /// Gives a new reading of a link's signal, or with `None` takes the signal back.
    ///
    /// The strength is on the scale that has 0 at −100 dBm, and 1 at −50 dBm. Under 0.42 a link
    /// is expected to lose packets. Its metric follows that in steps, of which the first is at 0.34.
    pub fn set_signal(&mut self, router: &mut Router<A>, id: LinkId, strength: Option<Quality>) {
        if let Some(link) = self.links.by_id.get_mut(&id) {
            link.gauge.set_signal(router.now(), strength);
            self.update_metric(router, id);
        }
    }

    /// Says why unicast over a link seems to fail, or with `None` that it works.
    ///
    /// The doubt also ends with the first packet that comes 3 s or more after it was last given.
    pub fn set_doubt(&mut self, router: &mut Router<A>, id: LinkId, doubt: Option<Doubt>) {
        if let Some(link) = self.links.by_id.get_mut(&id) {
            link.gauge.set_host_doubt(router.now(), doubt);
            self.update_metric(router, id);
        }
    }
}

impl<A: Address> Olsrv2<A> {
    /// Brings all that depends on the passing of time up to date, if that is due.
    pub(super) fn refresh_links(&mut self, router: &mut Router<A>) {
        let now = router.now();
        if self.links.next_refresh().is_none_or(|due| now < due) {
            return;
        }
        self.links.refresh(now);
        for id in Vec::from_iter(self.links.by_id.keys().copied()) {
            self.update_metric(router, id);
        }
        self.adapt_hellos(router);
    }

    /// Brings a link's metrics up to date, and acts on a change.
    pub(super) fn update_metric(&mut self, router: &mut Router<A>, id: LinkId) {
        let Some(tuple) = router.link(id) else { return };
        let Some(change) = self.links.update_metric(tuple) else { return };
        self.stale.neighborhood = true;
        if change == MetricChange::Doubted {
            self.unrest.note_own_break(router.now());
            if self.routes_to(tuple).any(|route| route.hops == 1) {
                self.hurry_hello(router, tuple.interface());
            }
        }
    }

    /// Speeds up the exchange of HELLOs with a router to which we have no other way.
    pub(super) fn greet_if_unreached(&mut self, router: &mut Router<A>, id: LinkId) {
        let Some(tuple) = router.link(id) else { return };
        if self.routes_to(tuple).all(|route| route.metric >= Metric::MAXIMUM.get())
            && self.hellos.adaptive.contains(&tuple.interface())
        {
            self.hurry_hello(router, tuple.interface());
        }
    }

    /// Our routes to the addresses at the other end of a link.
    fn routes_to(&self, tuple: &nhdp_proto::Link<A>) -> impl Iterator<Item = &Route<A>> {
        let link = self.link(tuple.id());
        let originator = link.and_then(|link| link.sender).map(|sender| sender.originator.into());
        let addresses = tuple.addresses().iter().copied().chain(originator);
        addresses.filter_map(|address| self.routes.get(network_key(address)))
    }

    /// Asks for a HELLO with news that routes wait for.
    fn hurry_hello(&mut self, router: &mut Router<A>, interface: InterfaceId) {
        self.hellos.urgent.insert(interface);
        self.adapt_hellos(router);
        self.request_hello(router, interface);
    }

    /// Notes a TC that doubts a link from or to a neighbor of ours, as we may be the way round.
    ///
    /// A TC has no other sign of a doubt than the highest metric. A link that has it for another
    /// reason only costs the airtime of our spare links.
    pub(super) fn look_for_break(&mut self, router: &Router<A>, tc: &Tc<A>) {
        let is_neighbor = |address| self.neighbor_ansns.contains_key(&address);
        let has_break = tc.advertisements.iter().any(|(key, advertisement)| {
            advertisement.is_router()
                && advertisement.metric == Some(Metric::MAXIMUM)
                && (is_neighbor(tc.originator) || is_neighbor(key.destination.address()))
        });
        if has_break {
            self.unrest.note_nearby_break(router.now());
            self.stale.neighborhood |= !self.has_spare_links;
        }
    }

    /// Makes all willing neighbors flooding MPRs, while that is called for. Any set that
    /// contains an MPR Set is one too (§18.3).
    pub(super) fn add_spare_mprs(
        &mut self,
        router: &mut Router<A>,
        neighbors: &Neighbors<A>,
        selection: &mut MprSelection<A>,
    ) {
        let had_spare_mprs = self.has_spare_mprs;
        self.has_spare_mprs = self.unrest.wants_full_flooding(router.now());
        if !self.has_spare_mprs {
            return;
        }
        let willing = neighbors.values().filter(|it| it.will_flooding >= WILL_DEFAULT);
        selection.flooding.extend(willing.map(|neighbor| neighbor.originator));
        if !had_spare_mprs {
            self.announce_spare_mprs(router);
        }
    }

    /// Sends HELLOs that select the spare MPRs, and then a TC for those to forward.
    fn announce_spare_mprs(&mut self, router: &mut Router<A>) {
        let latest = router.now() + LONGEST_HELLO_WAIT;
        for interface in Vec::from_iter(self.interfaces()) {
            self.hurry_hello(router, interface);
            if let Some(due) = router.awaited_hello(interface).filter(|due| *due <= latest) {
                self.schedule.trigger_at(due);
            }
        }
    }

    /// Gives each interface the times for its HELLOs that suit its links.
    pub(super) fn adapt_hellos(&self, router: &mut Router<A>) {
        for id in Vec::from_iter(router.interfaces().map(|interface| interface.id())) {
            let is_adaptive = self.runs_on(id) && self.hellos.adaptive.contains(&id);
            let times = router.interface(id).filter(|_| is_adaptive).map(|interface| {
                self.conditions(router, id).hello_times(&interface.config().parameters)
            });
            router.adapt_hellos(id, times);
        }
    }

    fn conditions(&self, router: &Router<A>, interface: InterfaceId) -> Conditions {
        let costs = || self.links.costs_on(router, interface);
        Conditions {
            worst_loss: costs().map(|cost| cost.loss).fold(0.0, f32::max),
            worst_outlook: costs().map(|cost| cost.outlook()).fold(0.0, f32::max),
            has_breaks: self.unrest.wants_quick_hellos(router.now()),
            has_urgent_news: self.hellos.urgent.contains(&interface),
        }
    }
}
