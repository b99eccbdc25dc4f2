//! The information bases together, and the host's getters and commands.

use alloc::collections::{BTreeMap, BTreeSet, VecDeque};
use core::ops::Bound;
use core::time::Duration;

use nhdp_proto::{Address, Instant, InterfaceId, LinkId, NeighborId, Prefix, Router};
use nhdp_types::RouteKey;

use crate::event::Event;
use crate::flooding::History;
use crate::hello::HelloContent;
use crate::links::{Link, LinkMetric, Links, UsableLink};
use crate::local::{Attached, Local};
use crate::mpr::Aliases;
use crate::neighbors::{self, Mprs, Neighbor, Neighbors};
use crate::parameters::{ParameterError, Parameters};
use crate::routes::{Route, RoutingSet};
use crate::tc::{Advertisements, NetworkParts, News, Schedule, Withdrawals};
use crate::topology::{AdvertisingRouter, Topology};
use crate::unrest::Unrest;

/// The capacity that the queue of events keeps after a burst.
const EVENT_CAPACITY: usize = 16;

/// OLSRv2 for one router and one address family.
///
/// The host drives it within an [`Extended`](nhdp_proto::Extended), and gives it commands through
/// that one's `update`. It may join a router that has been running. After each call, the host takes
/// what [`poll_event`](Self::poll_event) has.
///
/// MPRs, the content of TCs and routes follow a change at once, unless they were computed less than
/// 100 ms before. So no storm of messages causes more than ten computations a second.
#[derive(Debug)]
pub struct Olsrv2<A> {
    pub(super) parameters: Parameters,
    pub(super) local: Local<A>,
    pub(super) links: Links<A>,
    pub(super) hellos: Hellos,
    pub(super) unrest: Unrest,
    pub(super) mprs: Mprs<A>,
    /// The aliases with which the MPRs were last selected.
    pub(super) aliases: Aliases<A>,
    /// The ANSN of the last TC that each neighbor has sent us itself.
    pub(super) neighbor_ansns: BTreeMap<A, Option<u16>>,
    /// What our TCs say under the present ANSN.
    pub(super) advertised: Advertisements<A>,
    /// Whether that is all our links, and not only those to our routing MPR selectors.
    pub(super) has_spare_links: bool,
    /// Whether all willing neighbors are our flooding MPRs.
    pub(super) has_spare_mprs: bool,
    pub(super) news: News<A>,
    pub(super) withdrawals: Withdrawals<A>,
    pub(super) network_parts: NetworkParts,
    pub(super) schedule: Schedule,
    /// The routers that we have reached since we started, while they may hold numbers from before.
    pub(super) reached_since_start: BTreeSet<A>,
    pub(super) history: History<A>,
    pub(super) topology: Topology<A>,
    pub(super) routes: RoutingSet<A>,
    pub(super) stale: Stale,
    /// The earliest time for the next computation of MPRs and routes.
    pub(super) next_computation: Instant,
    pub(super) packet: CurrentPacket<A>,
    pub(super) events: VecDeque<Event<A>>,
}

/// The interfaces whose HELLOs get special treatment.
#[derive(Debug, Default)]
pub(super) struct Hellos {
    /// Those whose HELLOs may have other times than the configured ones.
    pub(super) adaptive: BTreeSet<InterfaceId>,
    /// Those whose next HELLO has news that routes wait for.
    pub(super) urgent: BTreeSet<InterfaceId>,
}

/// What has changed, and has not had its consequences yet.
#[derive(Debug, Default)]
pub(super) struct Stale {
    /// Whether the parameters have changed.
    pub(super) parameters: bool,
    /// Whether LINK_METRIC_TYPE has changed.
    pub(super) metric_type: bool,
    /// Whether our interfaces, addresses, attached networks or conflicts have changed.
    pub(super) local: bool,
    /// Whether a link, a neighbor or a 2-hop neighbor has changed.
    pub(super) neighborhood: bool,
    /// Whether a topology set has changed in a way that matters to routes.
    pub(super) topology: bool,
}

/// What is kept while one packet is processed.
#[derive(Debug)]
pub(super) struct CurrentPacket<A> {
    /// The HELLO that has been checked, if an OLSRv2 router has sent it.
    pub(super) hello: Option<HelloContent<A>>,
    pub(super) has_hello: bool,
    /// Whether two routers send from the packet's source address, so that its sequence number may
    /// jump with no restart.
    pub(super) has_shared_source: bool,
    /// The one jitter for all that is forwarded from the packet (RFC 5148 §5.3).
    pub(super) jitter: Option<Duration>,
}

impl<A> CurrentPacket<A> {
    /// The state between two packets.
    pub(super) const NONE: Self =
        Self { hello: None, has_hello: false, has_shared_source: false, jitter: None };
}

impl<A: Address> Olsrv2<A> {
    /// Starts OLSRv2 with default parameters, and on no interface yet. `seed` decides its first
    /// sequence numbers.
    pub fn new(seed: u64) -> Self {
        Self {
            parameters: Parameters::default(),
            local: Local::new(),
            links: Links::new(),
            hellos: Hellos::default(),
            unrest: Unrest::default(),
            mprs: Mprs::new(),
            aliases: Aliases::new(),
            neighbor_ansns: BTreeMap::new(),
            advertised: Advertisements::new(),
            has_spare_links: false,
            has_spare_mprs: false,
            news: News::none(),
            withdrawals: Withdrawals::new(),
            network_parts: NetworkParts::default(),
            schedule: Schedule::new(seed),
            reached_since_start: BTreeSet::new(),
            history: History::new(),
            topology: Topology::new(),
            routes: RoutingSet::new(),
            stale: Stale { local: true, ..Stale::default() },
            next_computation: Instant::ZERO,
            packet: CurrentPacket::NONE,
            events: VecDeque::new(),
        }
    }

    /// Changes the parameters, with the consequences of §5.5.
    pub fn set_parameters(&mut self, parameters: Parameters) -> Result<(), ParameterError> {
        parameters.validate()?;
        self.stale.parameters |= parameters != self.parameters;
        self.stale.metric_type |= parameters.link_metric_type != self.parameters.link_metric_type;
        for former in &mut self.local.former_originators {
            former.expires = former.expires + parameters.o_hold_time - self.parameters.o_hold_time;
        }
        self.parameters = parameters;
        Ok(())
    }

    /// Makes these the OLSRv2 interfaces. On any other of the router's, NHDP runs alone.
    pub fn set_interfaces(
        &mut self,
        interfaces: impl IntoIterator<Item = (InterfaceId, LinkMetric)>,
    ) {
        let new = BTreeMap::from_iter(interfaces);
        self.stale.local |= self.links.set_interfaces(new);
    }

    /// Lets the times of these interfaces' HELLOs adapt to their links. At first none do.
    ///
    /// HELLOs then come twice as often while links break, and are valid for longer while links lose
    /// packets. Loss is measured only on an interface with [`LinkMetric::Auto`].
    pub fn set_adaptive_hellos(&mut self, interfaces: impl IntoIterator<Item = InterfaceId>) {
        let new = BTreeSet::from_iter(interfaces);
        self.stale.local |= new != self.hellos.adaptive;
        self.hellos.adaptive = new;
    }

    /// Fixes the originator address. With `None` it is one of our routable addresses, by preference
    /// on a MANET interface, and is kept while we have it and no [other router](Self::conflict)
    /// does. A router that has none does not route.
    pub fn set_originator(&mut self, originator: Option<A>) {
        self.stale.local |= originator != self.local.fixed_originator;
        self.local.fixed_originator = originator;
    }

    /// Replaces the Local Attached Network Set.
    pub fn set_attached(&mut self, attached: impl IntoIterator<Item = Attached<A>>) {
        self.stale.local |= self.local.set_attached(attached.into_iter());
    }

    /// Gives the bit rate at which we receive over a link, or with `None` takes it back. The metric
    /// stays as it is while the new rate is within a fifth of the one that it rests on.
    pub fn set_bit_rate(&mut self, router: &Router<A>, link: LinkId, bit_rate: Option<u64>) {
        if let Some(tuple) = router.link(link)
            && let Some(link) = self.links.by_id.get_mut(&link)
        {
            link.dat.set_bit_rate(bit_rate);
            self.stale.neighborhood |= self.links.update_metric(tuple).is_some();
        }
    }

    /// The next event, oldest first. Events pile up until they are taken.
    pub fn poll_event(&mut self) -> Option<Event<A>> {
        let event = self.events.pop_front();
        if event.is_none() {
            self.events.shrink_to(EVENT_CAPACITY);
        }
        event
    }

    /// Whether [`Self::poll_event`] has anything.
    pub fn has_events(&self) -> bool {
        !self.events.is_empty()
    }

    /// Our originator address, or `None` while we have none and so do not route.
    pub fn originator(&self) -> Option<A> {
        self.local.originator
    }

    /// The Originator Set: each former originator address, and until when it counts as ours.
    pub fn former_originators(&self) -> impl Iterator<Item = (A, Instant)> {
        self.local.former_originators.iter().map(|former| (former.address, former.expires))
    }

    /// The OLSRv2 interfaces.
    pub fn interfaces(&self) -> impl Iterator<Item = InterfaceId> {
        self.links.interfaces()
    }

    /// The ANSN of our TCs.
    pub fn ansn(&self) -> u16 {
        self.schedule.ansn
    }

    /// The Local Attached Network Set, sorted.
    pub fn attached(&self, router: &Router<A>) -> impl Iterator<Item = Attached<A>> {
        self.local.attached(router).copied()
    }

    /// The Local Attached Network Set, from a given place on.
    pub fn attached_from(
        &self,
        router: &Router<A>,
        start: Bound<RouteKey<Prefix<A>>>,
    ) -> impl Iterator<Item = Attached<A>> {
        self.local.attached_from(router, start).copied()
    }

    /// OLSRv2's part of a Link Tuple, if that is on an OLSRv2 interface.
    pub fn link(&self, id: LinkId) -> Option<&Link<A>> {
        self.links.by_id.get(&id)
    }

    /// The OLSRv2 routers that we have a symmetric link to, by originator address.
    pub fn neighbors(&self, router: &Router<A>) -> impl Iterator<Item = Neighbor<A>> + use<A> {
        self.neighbor_set(router).into_values()
    }

    /// The OLSRv2 router that a Neighbor Tuple stands for, going by that tuple's links alone.
    pub fn neighbor(&self, router: &Router<A>, id: NeighborId) -> Option<Neighbor<A>> {
        let links = router.neighbor(id)?.links().iter();
        let usable = links.filter_map(|id| UsableLink::new(router.link(*id)?, self.link(*id)?));
        neighbors::derive(router, usable, &self.mprs).into_values().next()
    }

    /// The Advertising Remote Router Set by originator address, from a given place on.
    pub fn advertising_routers(
        &self,
        start: Bound<A>,
    ) -> impl Iterator<Item = &AdvertisingRouter<A>> {
        self.topology.routers.range((start, Bound::Unbounded)).map(|(_, router)| router)
    }

    /// The Routing Set by key, from a given place on.
    pub fn routes(&self, start: Bound<RouteKey<Prefix<A>>>) -> impl Iterator<Item = &Route<A>> {
        self.routes.starting_at(start).iter()
    }

    /// The Routing Tuple with exactly this key.
    pub fn route(&self, key: RouteKey<Prefix<A>>) -> Option<&Route<A>> {
        self.routes.get(key)
    }

    /// N_advertised: whether our TCs have a neighbor. They have our routing MPR selectors, and for a
    /// minute after a break nearby all the others too.
    pub fn advertises(&self, neighbor: &Neighbor<A>) -> bool {
        neighbor.routing_selector || self.has_spare_links
    }

    pub(super) fn neighbor_set(&self, router: &Router<A>) -> Neighbors<A> {
        neighbors::derive(router, self.links.usable(router), &self.mprs)
    }

    /// Whether OLSRv2 runs on an interface now.
    pub(super) fn runs_on(&self, interface: InterfaceId) -> bool {
        self.local.originator.is_some() && self.links.has_interface(interface)
    }
}
