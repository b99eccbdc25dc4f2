//! What passes between OLSRv2 and the host's kernel: the host is told what is wanted, the routers
//! what they may promise, and the operator what differs from the settings.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::ops::Bound::Unbounded;

use daemon_kit::{HostState, Inlet, InterfaceKind, KernelRoute, RouteKey, WantedHost, counted};
use ipnet::IpNet;
use nhdp_proto::Address;
use olsrv2_proto::{Attached, Metric, WILL_NEVER};

use super::events::describe_conflict;
use super::faults::about;
use super::protocol::{Olsrv2, routable_addresses};
use super::settings::Routing;
use super::site::{Knowledge, Mesh};
use super::wanted::kernel_route;
use super::withhold::Objection;
use crate::control::{FaultKind, NetworkAddress, RoutingFault};
use crate::host::{Family, prefix};
use crate::reporter::Reporter;
use crate::stack::{Stack, Stacks, both};

/// How many withheld routes are remembered as logged after they have gone.
const REMEMBERED: usize = 1024;

impl Olsrv2 {
    /// From now on, nothing is promised that the host has not reported.
    pub(crate) fn expect_host(&mut self, stacks: &mut Stacks, reporter: &mut Reporter) {
        self.forwarding.site.set_state(Knowledge::Awaited, HostState::default());
        self.follow_site(stacks, reporter);
    }

    pub(crate) fn handle_host(
        &mut self,
        stacks: &mut Stacks,
        state: HostState,
        reporter: &mut Reporter,
    ) {
        if self.is_on() {
            self.report_refusals(&state, reporter);
            self.forwarding.site.set_state(Knowledge::Reported, state);
            self.follow_site(stacks, reporter);
        }
    }

    pub(crate) fn handle_host_failure(
        &mut self,
        stacks: &mut Stacks,
        failure: Option<String>,
        reporter: &mut Reporter,
    ) {
        if failure != self.forwarding.site.failure {
            self.forwarding.site.failure = failure;
            self.follow_site(stacks, reporter);
        }
    }

    /// Works out anew what the host allows, and tells the routers and the operator.
    pub(super) fn follow_site(&mut self, stacks: &mut Stacks, reporter: &mut Reporter) {
        let Some(keys) = self.keys.as_ref().filter(|_| self.is_on()) else { return };
        self.forwarding.site.mesh = self.mesh(stacks);
        let old_faults = std::mem::take(&mut self.forwarding.faults);
        self.forwarding.derive(keys);
        report_faults(&old_faults, &self.forwarding.faults, keys, reporter);
        both!(stacks, |stack| self.promise(stack));
        self.has_changed = true;
    }

    /// Sets the willingness and the networks that one family's HELLOs and TCs carry.
    fn promise<A: Address>(&self, stack: &mut Stack<A>) {
        let mut parameters = self.parameters;
        if !self.forwarding.can_relay(stack.family) {
            parameters.will_routing = WILL_NEVER;
        }
        let announced = self.forwarding.networks.iter().filter(|one| one.is_announced());
        let attached = announced.filter_map(|one| {
            let metric = Metric::at_least(one.keys.metric.0);
            Some(Attached::new(prefix(one.prefix)?, metric, one.keys.distance.0 as u8))
        });
        stack.update_olsrv2(|_, olsrv2| {
            // The settings passed this check when they were read.
            olsrv2.set_parameters(parameters).ok();
            olsrv2.set_attached(attached);
        });
    }

    pub(super) fn has_other_part_in_mesh(&self, stacks: &Stacks) -> bool {
        self.mesh(stacks) != self.forwarding.site.mesh
    }

    fn mesh(&self, stacks: &Stacks) -> Mesh {
        let mut mesh = Mesh::default();
        both!(stacks, |stack| self.add_to_mesh(&mut mesh, stack));
        mesh
    }

    fn add_to_mesh<A: Address>(&self, mesh: &mut Mesh, stack: &Stack<A>) {
        let Some(olsrv2) = stack.olsrv2() else { return };
        let Some(originator) = olsrv2.originator() else { return };
        let family = stack.family;
        mesh.inlets.extend(olsrv2.interfaces().map(|id| Inlet { family, interface: id.0 }));
        // The originator address is the only one that every router advertises for us.
        let candidates = [originator].into_iter().chain(routable_addresses(stack));
        let interfaces = || self.forwarding.site.interfaces.values().filter(|one| one.up);
        let is_held =
            |own: &IpAddr| interfaces().any(|one| one.addresses().any(|held| held == *own));
        mesh.sources.extend(candidates.map(Into::into).find(is_held).map(|own| (family, own)));
        let links = stack.router().links();
        let routers = links
            .filter(|link| olsrv2.link(link.id()).is_some_and(|one| one.out_metric().is_some()));
        let addresses = routers.flat_map(|link| link.addresses());
        mesh.neighbors.extend(addresses.map(|one| Into::<IpAddr>::into(one.address())));
    }

    /// `None` while routing is off.
    pub(crate) fn wanted(
        &mut self,
        stacks: &mut Stacks,
        reporter: &mut Reporter,
    ) -> Option<WantedHost> {
        if self.is_on() && self.has_other_part_in_mesh(stacks) {
            self.follow_site(stacks, reporter);
        }
        let keys = self.keys.as_ref().filter(|_| self.is_on())?;
        let routes = self.kernel_routes(stacks);
        let mut installed = Vec::new();
        let mut withheld = BTreeMap::new();
        for route in &routes {
            let Some(objection) = self.objection(route) else {
                installed.push(*route);
                continue;
            };
            withheld.insert(route.destination(), objection);
            if matches!(objection, Objection::FarEnd(_)) {
                both!(&*stacks, |stack| installed.extend(self.way_round_tunnel(stack, route)));
            }
        }
        let wanted = self.forwarding.wanted(keys, &routes, installed);
        self.report_withheld(&withheld, reporter);
        Some(wanted)
    }

    /// A tunnel may run across the mesh itself. The host then reaches its far end by the next best route.
    fn way_round_tunnel<A: Address>(
        &self,
        stack: &Stack<A>,
        route: &KernelRoute,
    ) -> Option<KernelRoute> {
        let olsrv2 = stack.olsrv2()?;
        let best = olsrv2.route(olsrv2_proto::RouteKey::to(prefix(route.destination())?))?;
        let next_best = kernel_route(&olsrv2.alternative(stack.router(), best)?, route.source);
        self.objection(&next_best).is_none().then_some(next_best)
    }

    fn kernel_routes(&self, stacks: &Stacks) -> Vec<KernelRoute> {
        let mut all = Vec::new();
        both!(stacks, |stack| if let Some(olsrv2) = stack.olsrv2() {
            let source = self.forwarding.site.mesh.sources.get(&stack.family).copied();
            all.extend(olsrv2.routes(Unbounded).map(|route| self.fit(kernel_route(route, source))));
        });
        all
    }

    /// Linux refuses a global IPv6 next hop that the main table reaches by another interface, as where
    /// tunnels share a prefix. A tunnel with no link-layer addresses has no use for a next hop.
    fn fit(&self, route: KernelRoute) -> KernelRoute {
        let is_global =
            matches!(route.gateway, Some(IpAddr::V6(hop)) if !hop.is_unicast_link_local());
        let device = self.forwarding.site.interfaces.get(&route.interface);
        let is_bare =
            device.is_some_and(|one| one.kind == InterfaceKind::Tunnel && one.mac.is_none());
        if is_global && is_bare { KernelRoute { gateway: None, ..route } } else { route }
    }

    pub(crate) fn routing_interfaces(&self) -> Vec<(String, Family)> {
        let site = &self.forwarding.site;
        let named =
            |one: &Inlet| Some((site.interfaces.get(&one.interface)?.name.clone(), one.family));
        site.mesh.inlets.iter().filter_map(named).collect()
    }

    /// Why the host's own packets do not get a route.
    pub(super) fn objection(&self, route: &KernelRoute) -> Option<Objection> {
        self.forwarding.filter.objection(route, &self.forwarding.site)
    }

    /// Why the kernel has not taken a route.
    pub(super) fn refusal(&self, key: RouteKey<IpNet>) -> Option<&str> {
        self.forwarding.site.state.refused.get(&key).map(String::as_str)
    }

    /// The router's own faults, and then those of single routes.
    pub(crate) fn faults(&self, stacks: &Stacks) -> impl Iterator<Item = RoutingFault> {
        let of_route = |route: KernelRoute| {
            let to = route.destination();
            let withheld =
                self.objection(&route).map(|why| about(FaultKind::Withheld, to, withheld(to, why)));
            withheld.or_else(|| {
                let message =
                    format!("the kernel refuses the route to {to}: {}", self.refusal(route.key)?);
                Some(about(FaultKind::Refused, to, message))
            })
        };
        let of_routes = self.kernel_routes(stacks).into_iter().filter_map(of_route);
        self.own_faults(stacks).into_iter().chain(of_routes)
    }

    /// The faults of the router as a whole.
    pub(super) fn own_faults(&self, stacks: &Stacks) -> Vec<RoutingFault> {
        let mut all = Vec::new();
        both!(
            stacks,
            |stack| if let Some(conflict) = stack.olsrv2().and_then(|one| one.conflict()) {
                let message = describe_conflict(&conflict);
                all.push(RoutingFault {
                    kind: FaultKind::Duplicate,
                    family: stack.family,
                    network: None,
                    message,
                });
            }
        );
        all.extend(self.forwarding.faults.iter().cloned());
        all
    }

    /// Names each withheld route once, even if it comes and goes.
    fn report_withheld(&mut self, routes: &BTreeMap<IpNet, Objection>, reporter: &mut Reporter) {
        if self.logged_as_withheld.len() > routes.len() + REMEMBERED {
            self.logged_as_withheld.retain(|destination| routes.contains_key(destination));
        }
        for (&destination, &objection) in routes {
            if self.logged_as_withheld.insert(destination) {
                let remedy =
                    self.forwarding.filter.remedy(destination, objection, &self.forwarding.site);
                let remedy = remedy.map(|lines| format!("; in [olsrv2], {lines} would install it"));
                reporter.notice(withheld(destination, objection) + &remedy.unwrap_or_default());
            }
        }
    }

    /// Logs and counts the routes that the kernel has newly refused.
    fn report_refusals(&mut self, new: &HostState, reporter: &mut Reporter) {
        let mut by_cause = BTreeMap::<&str, Vec<IpNet>>::new();
        for (key, cause) in &new.refused {
            if self.refusal(*key) != Some(cause) {
                by_cause.entry(cause).or_default().push(key.destination);
                self.counters.routes_refused += 1;
            }
        }
        for (cause, destinations) in by_cause {
            let what = match destinations[..] {
                [first, _, ..] => {
                    format!("{first} and {}", counted(destinations.len() - 1, "other"))
                }
                _ => String::from_iter(destinations.iter().map(IpNet::to_string)),
            };
            reporter.warn(format!(
                "the kernel refuses the route to {what}, which is tried again: {cause}"
            ));
        }
    }
}

fn withheld(destination: IpNet, objection: Objection) -> String {
    format!("the host's own packets do not take the route to {destination}, as {objection}")
}

/// Logs each fault when it begins, and when a router relays or announces a network again.
fn report_faults(
    old: &[RoutingFault],
    new: &[RoutingFault],
    keys: &Routing,
    reporter: &mut Reporter,
) {
    let known = BTreeSet::from_iter(old.iter().map(|fault| &fault.message));
    for fault in new.iter().filter(|fault| !known.contains(&fault.message)) {
        match fault.kind {
            FaultKind::Leaf => reporter.notice(fault.message.clone()),
            _ => reporter.warn(fault.message.clone()),
        }
    }
    let subject = |fault: &RoutingFault| (fault.kind, fault.family, fault.network);
    let lasting = BTreeSet::from_iter(new.iter().map(subject));
    let attached =
        BTreeSet::from_iter(keys.attached.iter().map(|one| NetworkAddress::from(one.network.0)));
    for ended in old.iter().map(subject).filter(|subject| !lasting.contains(subject)) {
        match ended {
            (FaultKind::NotRelaying, family, _) if keys.will_routing.0 > 0 => {
                reporter.notice(format!("nothing keeps this router from relaying {family} now"));
            }
            (FaultKind::Waiting, _, Some(network)) if attached.contains(&network) => {
                reporter.notice(format!("{network} is announced"));
            }
            _ => {}
        }
    }
}
