//! Why an address has the route that it has, or none.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::ops::Bound::Unbounded;

use nhdp_proto::{Address, Link, LinkStatus, Prefix, Router};
use olsrv2_proto::{Olsrv2, Route, RouteKey, WILL_NEVER, is_routable};

use super::events::way;
use super::tables::RoutingView;
use crate::control::{
    Advertiser, FaultKind, NetworkAddress, PathStep, RouteDiagnosis, RouteExplanation, RoutingFault,
};
use crate::host::Family;
use crate::stack::Stack;

/// The most advertisers or neighbors in an answer.
const MAX_ROWS: usize = 32;

impl RoutingView<'_> {
    pub(super) fn explain(&self, address: IpAddr) -> Option<RouteExplanation> {
        match address {
            IpAddr::V4(address) => self.explain_in(&self.stacks.ipv4, address),
            IpAddr::V6(address) => self.explain_in(&self.stacks.ipv6, address),
        }
    }

    fn explain_in<A: Address>(&self, stack: &Stack<A>, address: A) -> Option<RouteExplanation> {
        let router = stack.router();
        let olsrv2 = stack.olsrv2()?;
        let subnet_len = self.forwarding.own_subnet_len(address.into()).unwrap_or(0);
        let subject = Subject { router, olsrv2, address, subnet_len };

        let attached = subject.own_network();
        let route = subject.route(attached);
        let row = route.map(|route| self.route_row(route));
        let shortest = route.map_or(subnet_len, |route| route.destination.prefix_len());
        let advertisers = subject.advertisers(shortest);
        let faults = self.faults_that_concern(address.into());

        let diagnosis = match &row {
            _ if subject.is_ours() => RouteDiagnosis::Ours,
            Some(row) if row.not_installed.is_some() => RouteDiagnosis::NotInstalled,
            Some(_) => RouteDiagnosis::Routed,
            None if !is_routable(address.into()) => RouteDiagnosis::NotRoutable,
            None if attached.is_some() => RouteDiagnosis::Attached,
            None => subject.why_no_route(&advertisers, &faults),
        };
        let alternative = route.and_then(|route| olsrv2.alternative(router, route));
        Some(RouteExplanation {
            diagnosis,
            route: row,
            path: route.map(|route| subject.path(route)).unwrap_or_default(),
            alternative: alternative.map(|route| way(&route, self.reporter)),
            attached: attached.map(NetworkAddress::of),
            advertisers,
            faults,
            unwilling: subject.unwilling_neighbors(),
        })
    }

    /// The router's faults in the family of an address, less those of networks that do not have it.
    fn faults_that_concern(&self, address: IpAddr) -> Vec<RoutingFault> {
        let mut faults = self.forwarding.router_faults(self.stacks);
        faults.retain(|fault| {
            fault.family == Family::of(address)
                && fault.network.is_none_or(|network| network.contains(address))
        });
        faults
    }
}

/// The address that is asked about, and the router of its family.
struct Subject<'a, A> {
    router: &'a Router<A>,
    olsrv2: &'a Olsrv2<A>,
    address: A,
    /// The length of the host's own subnet that has the address, or 0. The kernel's route to that
    /// subnet hides any route of ours that is shorter.
    subnet_len: u8,
}

impl<'a, A: Address> Subject<'a, A> {
    fn is_ours(&self) -> bool {
        self.router.is_own_address(self.address) || self.olsrv2.originator() == Some(self.address)
    }

    /// Whether a network has the address, and a prefix of at least the `shortest` length.
    fn is_in(&self, network: Prefix<A>, shortest: u8) -> bool {
        network.prefix_len() >= shortest && network.overlaps(&self.address.into())
    }

    /// The narrowest network that we announce and that has the address.
    fn own_network(&self) -> Option<Prefix<A>> {
        let networks = self.olsrv2.attached(self.router).map(|attached| attached.network);
        networks
            .filter(|network| self.is_in(*network, self.subnet_len))
            .max_by_key(Prefix::prefix_len)
    }

    /// The route that the kernel would take: the one with the longest prefix, unless
    /// `own_network` is as long.
    fn route(&self, own_network: Option<Prefix<A>>) -> Option<&'a Route<A>> {
        if self.is_ours() || !is_routable(self.address.into()) {
            return None;
        }
        let shortest = own_network.map_or(self.subnet_len, |network| network.prefix_len() + 1);
        let routes = self.olsrv2.routes(Unbounded);
        let covering = routes.filter(|route| self.is_in(route.destination, shortest));
        covering.max_by_key(|route| route.destination.prefix_len())
    }

    fn path(&self, route: &Route<A>) -> Vec<PathStep> {
        let steps = self.olsrv2.path(self.router, route.key()).into_iter();
        steps
            .map(|step| PathStep { to: NetworkAddress::of(step.to), metric: step.metric })
            .collect()
    }

    fn unwilling_neighbors(&self) -> Vec<IpAddr> {
        let neighbors = self.olsrv2.neighbors(self.router);
        let unwilling = neighbors.filter(|neighbor| neighbor.will_routing == WILL_NEVER);
        unwilling.take(MAX_ROWS).map(|neighbor| neighbor.originator.into()).collect()
    }

    /// The routers whose TCs have a prefix that covers the address, and is no shorter than
    /// `shortest`. The cheapest comes first, and those that we cannot reach last.
    fn advertisers(&self, shortest: u8) -> Vec<Advertiser> {
        let mut ranked = BTreeMap::new();
        for from in self.olsrv2.advertising_routers(Unbounded) {
            let tuples = [from.routers(), from.addresses(), from.networks()].into_iter().flatten();
            let covering = tuples.filter(|tuple| self.is_in(tuple.to, shortest));
            let Some(tuple) = covering.max_by_key(|tuple| tuple.to.prefix_len()) else { continue };

            let route_there = self.olsrv2.route(RouteKey::to(from.originator().into()));
            let metric = route_there.map(|route| route.metric.saturating_add(tuple.metric.get()));
            let router = from.originator().into();
            let advertiser =
                Advertiser { router, destination: NetworkAddress::of(tuple.to), metric };
            ranked.insert((metric.unwrap_or(u32::MAX), router), advertiser);
        }
        ranked.into_values().take(MAX_ROWS).collect()
    }

    /// The diagnosis for a routable address that is neither ours nor in a network that we announce.
    fn why_no_route(&self, advertisers: &[Advertiser], faults: &[RoutingFault]) -> RouteDiagnosis {
        if self.olsrv2.originator().is_none() {
            return RouteDiagnosis::NoOriginator;
        }
        if let Some(link) = self.router.links().find(|link| self.is_neighbor_over(link)) {
            return match self.olsrv2.link(link.id()) {
                Some(_) => RouteDiagnosis::NhdpOnly,
                None => RouteDiagnosis::InterfaceOff,
            };
        }
        let has_neighbors = self.olsrv2.neighbors(self.router).next().is_some();
        if has_neighbors && !advertisers.is_empty() {
            RouteDiagnosis::Unreachable
        } else if has_neighbors && self.router.links().any(|link| self.is_two_hops_over(link)) {
            RouteDiagnosis::NotRelayed
        } else if faults.iter().any(|fault| fault.kind == FaultKind::Waiting) {
            RouteDiagnosis::NotAnnounced
        } else if has_neighbors {
            RouteDiagnosis::NotAdvertised
        } else {
            RouteDiagnosis::NoNeighbor
        }
    }

    /// Whether a symmetric link leads to the router that has the address.
    fn is_neighbor_over(&self, link: &Link<A>) -> bool {
        let neighbor = link.neighbor().and_then(|id| self.router.neighbor(id));
        let addresses = neighbor.map_or(&[][..], |neighbor| neighbor.scoped_addresses());
        link.status() == LinkStatus::Symmetric
            && addresses.iter().any(|scoped| scoped.prefix() == self.address.into())
    }

    /// Whether the neighbor over a link reports the address as its own neighbor's.
    fn is_two_hops_over(&self, link: &Link<A>) -> bool {
        link.two_hop().iter().any(|tuple| tuple.address().overlaps(&self.address.into()))
    }
}
