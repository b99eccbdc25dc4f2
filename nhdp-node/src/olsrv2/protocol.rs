//! What the node keeps for OLSRv2 beside the routers, and what it tells them.

use std::net::IpAddr;
use std::ops::Bound::Unbounded;

use daemon_kit::{KernelRoute, RouteOutcome, ServedMib, counted};
use ipnet::IpNet;
use nhdp_mib::InterfaceRow;
use nhdp_proto::{Address, Change, Instant, InterfaceId, Role};
use nhdp_sorted_map::{SortedMap, SortedSet};
use olsrv2_mib::Olsrv2Mib;
use olsrv2_proto::{Attached, Metric};

use super::events::{Recorder, report_route};
use super::settings::{self, Interface, Routing, TableLimits};
use super::wanted::{Filter, WantedRoutes, kernel_route};
use crate::control::RoutingCounters;
use crate::host::{Family, Host, prefix};
use crate::radio::settings as radio;
use crate::reporter::Reporter;
use crate::settings::Settings;
use crate::stack::{Stack, Stacks, both};
use crate::store::Store;

const ADD_ADDRESS: &str = "put such an address on a MANET interface, or on one such as lo that has a section with manet = false";

pub(crate) const MIB: ServedMib =
    ServedMib { name: "OLSRv2-MIB", rfc: 7184, root: olsrv2_mib::ROOT, module: olsrv2_mib::module };

#[derive(Default)]
pub(crate) struct Olsrv2 {
    pub(crate) mib: Olsrv2Mib,
    /// Why the host would not let it change routes.
    pub(crate) objection: Option<String>,
    /// `None` while routing is off.
    keys: Option<Routing>,
    pub(super) filter: Filter,
    /// What the host has last said of the kernel's routes.
    pub(super) kernel: RouteOutcome,
    pub(super) counters: RoutingCounters,
    /// The interfaces that it runs on, in each family.
    interfaces: SortedSet<(InterfaceId, Family)>,
    /// The warnings that the last plan has called for.
    advice: Vec<String>,
    /// Whether [`Self::wanted`] may have changed since the host last asked.
    pub(crate) has_changed: bool,
}

impl Olsrv2 {
    pub(crate) fn is_on(&self) -> bool {
        cfg!(feature = "olsrv2") && self.keys.is_some()
    }

    pub(crate) fn counters(&self) -> Option<RoutingCounters> {
        self.is_on().then(|| self.counters.clone())
    }

    /// Fails if these settings route, and the host would not allow that.
    pub(crate) fn permit(&self, settings: &Settings) -> Result<(), String> {
        self.objection.clone().filter(|_| settings.routes()).map_or(Ok(()), Err)
    }

    /// Starts, stops or changes routing. What the settings say of interfaces waits for the next plan.
    pub(crate) fn apply(&mut self, stacks: &mut Stacks, store: &Store, reporter: &mut Reporter) {
        let (was_on, given) = (self.is_on(), store.given());
        self.keys = Some(Routing::of(&given)).filter(|keys| keys.enabled);
        self.has_changed |= was_on || self.is_on();
        if cfg!(feature = "olsrv2") {
            self.mib.configure(Routing::configuration(&given));
        }
        let Some(keys) = &self.keys else {
            if was_on {
                both!(stacks, |stack| stop(stack, reporter));
                reporter.notice("routing is off".into());
                (self.kernel, self.advice) = Default::default();
            }
            return;
        };
        let mut parameters = keys.parameters();
        parameters.limits = TableLimits::of(&given).limits();
        self.filter.accept = keys.accept.as_ref().map(|all| all.iter().map(|one| one.0).collect());
        both!(stacks, |stack| {
            stack.start_olsrv2();
            stack.update_olsrv2(|_, olsrv2| {
                // The settings passed this check when they were read.
                olsrv2.set_parameters(parameters).ok();
                let mut fixed = keys.originators.iter().filter_map(|one| prefix(one.0.into()));
                olsrv2.set_originator(fixed.next().map(|one| one.address()));
                olsrv2.set_attached(attached(keys, &self.kernel));
            })
        });
    }

    /// Follows the interfaces that NHDP now runs on.
    pub(crate) fn follow_plan(
        &mut self,
        stacks: &mut Stacks,
        host: &Host,
        store: &Store,
        reporter: &mut Reporter,
    ) {
        if !self.is_on() {
            return;
        }
        self.interfaces.clear();
        both!(&mut *stacks, |stack| self.set_interfaces(stack, host, store));
        self.filter.follow_host(host, store);
        self.protect_attached();
        self.has_changed = true;

        let mut advice = Vec::new();
        both!(&*stacks, |stack| advice.extend(self.advice(stack, host)));
        let has_originator = stacks.ipv4.olsrv2().is_some_and(|one| one.originator().is_some())
            || stacks.ipv6.olsrv2().is_some_and(|one| one.originator().is_some());
        if !has_originator && !self.interfaces.is_empty() {
            advice.push(format!("nothing is routed until this router has an address that is not link-local: {ADD_ADDRESS}"));
        }
        for new in advice.iter().filter(|new| !self.advice.contains(new)) {
            reporter.warn(new.clone());
        }
        self.advice = advice;
    }

    /// Gives the MIB the rows of nhdpInterfaceTable, which it augments.
    pub(crate) fn update_rows(
        &mut self,
        now: Instant,
        rows: &SortedMap<InterfaceId, InterfaceRow>,
        store: &Store,
    ) {
        if cfg!(feature = "olsrv2") {
            let is_allowed = |name| Interface::of(&store.given_for(name)).route;
            self.mib.set_interfaces(
                now,
                rows.iter().map(|(id, row)| (*id, row, is_allowed(&row.name))),
            );
        }
    }

    fn set_interfaces<A: Address>(&mut self, stack: &mut Stack<A>, host: &Host, store: &Store) {
        let sending = stack.router().interfaces().filter(|one| one.config().role == Role::Manet);
        let routed = Vec::from_iter(sending.filter_map(|one| {
            let device = host.get(one.id())?;
            let given = store.given_for(&device.name);
            let wire_speed = radio::Interface::of(&given).wire_speed(device);
            Some((one.id(), Interface::of(&given).metric(wire_speed)?))
        }));
        self.interfaces.extend(routed.iter().map(|(id, _)| (*id, stack.family)));
        stack.update_olsrv2(|_, olsrv2| olsrv2.set_interfaces(routed));
    }

    /// What keeps a family from being routed as the settings ask.
    fn advice<A: Address>(&self, stack: &Stack<A>, host: &Host) -> Option<String> {
        let (keys, family) = (self.keys.as_ref()?, stack.family);
        let runs = self.interfaces.iter().any(|(_, one)| *one == family);
        let has_networks =
            keys.attached.iter().any(|one| Family::of(one.network.0.addr()) == family);
        // Routers two hops away know of us only by the addresses in HELLOs, and link-local ones do not get so far.
        let is_known = routable_addresses(stack).next().is_some();
        match stack.olsrv2().filter(|_| runs)?.originator() {
            Some(own) if !host.has(own.into()) => Some(format!(
                "the originator address {own} is on no interface, so packets for it are lost: {ADD_ADDRESS}"
            )),
            Some(own) if !is_known => Some(format!(
                "the originator address {own} is in no HELLO, so routers that are two hops away may not find us: give its interface a section with manet = false"
            )),
            None if has_networks => Some(format!(
                "no {family} network is announced, as this router has no routable {family} address: {ADD_ADDRESS}"
            )),
            _ => None,
        }
    }

    /// Tells the filter which networks we announce now.
    fn protect_attached(&mut self) {
        let announced = self.keys.iter().flat_map(|keys| announced(keys, &self.kernel));
        self.filter.set_attached(announced.map(|one| one.network.0));
    }

    /// Takes both families' events to the MIB and the operator, and each TC that has come in the other family to its own.
    pub(crate) fn take_events(
        &mut self,
        now: Instant,
        stacks: &mut Stacks,
        reporter: &mut Reporter,
    ) {
        let changes = self.counters.route_changes;
        let Self { mib, counters, .. } = self;
        let mut recorder = Recorder { now, mib, counters, reporter, other_family: Vec::new() };
        recorder.record(&mut stacks.ipv4);
        recorder.record(&mut stacks.ipv6);
        recorder.record(&mut stacks.ipv4);
        self.has_changed |= self.counters.route_changes != changes;
    }

    pub(crate) fn wanted(&self, stacks: &Stacks, host: &Host) -> Option<WantedRoutes> {
        let keys = self.keys.as_ref().filter(|_| self.is_on())?;
        let (mut routes, mut interfaces) = (Vec::new(), Vec::new());
        both!(
            stacks,
            |stack| if stack.olsrv2().is_some_and(|olsrv2| olsrv2.originator().is_some()) {
                routes.extend(self.kernel_routes(stack, host));
                let own = self.interfaces.iter().filter(|(_, family)| *family == stack.family);
                interfaces.extend(
                    own.filter_map(|(id, family)| Some((host.get(*id)?.name.clone(), *family))),
                );
            }
        );
        Some(WantedRoutes {
            table: keys.route_table(),
            routes,
            watched: keys
                .attached
                .iter()
                .filter(|one| one.when_routed)
                .map(|one| one.network.0)
                .collect(),
            learning_time: keys.t_hold_time.duration(),
            interfaces,
        })
    }

    /// Their source is the originator address, which is the only one that every router advertises for us.
    fn kernel_routes<A: Address>(
        &self,
        stack: &Stack<A>,
        host: &Host,
    ) -> impl Iterator<Item = KernelRoute> {
        let originator = stack.olsrv2().and_then(|olsrv2| olsrv2.originator());
        let source = originator
            .into_iter()
            .chain(routable_addresses(stack))
            .map(Into::<IpAddr>::into)
            .find(|own| host.has(*own));
        let routes = stack.olsrv2().into_iter().flat_map(|olsrv2| olsrv2.routes(Unbounded));
        routes
            .map(move |route| kernel_route(route, source))
            .filter(|route| self.filter.objection(route.destination).is_none())
    }

    /// Logs and counts the routes that the kernel has newly refused, and follows those that are watched.
    pub(crate) fn handle_outcome(
        &mut self,
        stacks: &mut Stacks,
        outcome: RouteOutcome,
        reporter: &mut Reporter,
    ) {
        let Some(keys) = &self.keys else { return };
        let old = std::mem::replace(&mut self.kernel, outcome);
        let mut by_cause = SortedMap::<&str, (IpNet, usize)>::new();
        for (destination, cause) in
            self.kernel.refused.iter().filter(|(one, cause)| old.refused.get(one) != Some(cause))
        {
            by_cause.get_or_insert(cause, (*destination, 0)).1 += 1;
            self.counters.routes_refused += 1;
        }
        for (cause, (first, count)) in by_cause {
            let more = if count > 1 {
                format!(" and {}", counted(count - 1, "other"))
            } else {
                String::new()
            };
            reporter.warn(format!(
                "the kernel refuses the route to {first}{more}, which is tried again: {cause}"
            ));
        }
        for network in old.routed.symmetric_difference(&self.kernel.routed) {
            let state = if old.routed.contains(network) {
                "no longer announced"
            } else {
                "announced, as the kernel has a route to it"
            };
            reporter.notice(format!("{network} is {state}"));
        }
        if old.routed != self.kernel.routed {
            both!(stacks, |stack| stack
                .update_olsrv2(|_, olsrv2| olsrv2.set_attached(attached(keys, &self.kernel))));
            self.protect_attached();
            self.has_changed = true;
        }
    }
}

/// Those in our HELLOs.
fn routable_addresses<A: Address>(stack: &Stack<A>) -> impl Iterator<Item = A> {
    let all = stack.router().interfaces().flat_map(|one| &one.config().addresses).copied();
    all.filter(|address| olsrv2_proto::is_routable((*address).into()))
}

/// The networks that are to be announced now.
fn announced<'a>(
    keys: &'a Routing,
    kernel: &RouteOutcome,
) -> impl Iterator<Item = &'a settings::Attached> {
    keys.attached.iter().filter(|one| !one.when_routed || kernel.routed.contains(&one.network.0))
}

/// Those of one family.
fn attached<A: Address>(
    keys: &Routing,
    kernel: &RouteOutcome,
) -> impl Iterator<Item = Attached<A>> {
    announced(keys, kernel).filter_map(|one| {
        Some(Attached::new(
            prefix(one.network.0)?,
            Metric::at_least(one.metric.0),
            one.distance.0 as u8,
        ))
    })
}

fn stop<A: Address>(stack: &mut Stack<A>, reporter: &mut Reporter) {
    for route in stack.olsrv2().into_iter().flat_map(|olsrv2| olsrv2.routes(Unbounded)) {
        report_route(&Change::Removed(*route), reporter);
    }
    stack.stop_olsrv2();
}
