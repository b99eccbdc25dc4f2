//! Why an address has the route that it has, or none.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::ops::Bound::Unbounded;

use nhdp_proto::{Address, LinkStatus, Prefix};
use olsrv2_proto::{Olsrv2, RouteKey, WILL_NEVER, is_routable};

use super::events::way;
use super::tables::View;
use crate::control::{
    Advertiser, FaultKind, NetworkAddress, PathStep, RouteDiagnosis, RouteExplanation, RoutingFault,
};
use crate::stack::Stack;

/// The most advertisers or neighbors in an answer.
const ROWS: usize = 32;

impl View<'_> {
    /// `None` while routing is off.
    pub(crate) fn explain(&self, address: IpAddr) -> Option<RouteExplanation> {
        match address {
            IpAddr::V4(address) => self.explain_in(&self.stacks.ipv4, address),
            IpAddr::V6(address) => self.explain_in(&self.stacks.ipv6, address),
        }
    }

    fn explain_in<A: Address>(&self, stack: &Stack<A>, address: A) -> Option<RouteExplanation> {
        let (router, olsrv2) = (stack.router(), stack.olsrv2()?);
        // The route to one of our own subnets hides any that is shorter.
        let least = self.olsrv2.forwarding.filter.subnet_len(address.into()).unwrap_or(0);
        let covers =
            |network: Prefix<A>| network.prefix_len() >= least && network.overlaps(&address.into());
        let own = olsrv2.attached(router).map(|one| one.network).filter(|own| covers(*own));
        let own = own.max_by_key(Prefix::prefix_len);
        let is_ours = router.is_own_address(address) || olsrv2.originator() == Some(address);
        // The kernel takes the longest prefix that it has.
        let route = olsrv2
            .routes(Unbounded)
            .filter(|route| covers(route.destination) && is_routable(address.into()) && !is_ours)
            .filter(|route| own.is_none_or(|own| own.prefix_len() < route.destination.prefix_len()))
            .max_by_key(|route| route.destination.prefix_len());
        let row = route.map(|route| self.route_row(route));
        let least = route.map_or(least, |route| route.destination.prefix_len());
        let advertisers = advertisers(olsrv2, address, least);
        let is_relevant = |fault: &RoutingFault| {
            fault.family == stack.family
                && fault.network.is_none_or(|one| one.contains(address.into()))
        };
        let mut faults = self.olsrv2.own_faults(self.stacks);
        faults.retain(is_relevant);
        let is_waiting = faults.iter().any(|fault| fault.kind == FaultKind::Waiting);
        let unwilling = olsrv2.neighbors(router).filter(|one| one.will_routing == WILL_NEVER);
        let diagnosis = match &row {
            _ if is_ours => RouteDiagnosis::Ours,
            Some(row) if row.not_installed.is_some() => RouteDiagnosis::NotInstalled,
            Some(_) => RouteDiagnosis::Routed,
            None if !is_routable(address.into()) => RouteDiagnosis::NotRoutable,
            None if own.is_some() => RouteDiagnosis::Attached,
            None => match why_none(stack, olsrv2, address, !advertisers.is_empty()) {
                RouteDiagnosis::NotAdvertised | RouteDiagnosis::NoNeighbor if is_waiting => {
                    RouteDiagnosis::NotAnnounced
                }
                other => other,
            },
        };
        let steps = route.map(|route| olsrv2.path(router, route.key())).unwrap_or_default();
        let step = |step: olsrv2_proto::Step<A>| PathStep {
            to: NetworkAddress::of(step.to),
            metric: step.metric,
        };
        let alternative = route.and_then(|route| olsrv2.alternative(router, route));
        Some(RouteExplanation {
            diagnosis,
            route: row,
            path: steps.into_iter().map(step).collect(),
            alternative: alternative.map(|route| way(&route, self.reporter)),
            attached: own.map(NetworkAddress::of),
            advertisers,
            faults,
            unwilling: unwilling.take(ROWS).map(|one| one.originator.into()).collect(),
        })
    }
}

fn why_none<A: Address>(
    stack: &Stack<A>,
    olsrv2: &Olsrv2<A>,
    address: A,
    is_advertised: bool,
) -> RouteDiagnosis {
    let router = stack.router();
    let has_it = |link: &&nhdp_proto::Link<A>| {
        let neighbor = link.neighbor().and_then(|id| router.neighbor(id));
        link.status() == LinkStatus::Symmetric
            && neighbor.is_some_and(|neighbor| {
                neighbor.scoped_addresses().iter().any(|its| its.prefix() == address.into())
            })
    };
    let reports_it = |link: &nhdp_proto::Link<A>| {
        link.two_hop().iter().any(|tuple| tuple.address().overlaps(&address.into()))
    };
    match router.links().find(has_it) {
        _ if olsrv2.originator().is_none() => RouteDiagnosis::NoOriginator,
        Some(link) if olsrv2.link(link.id()).is_none() => RouteDiagnosis::InterfaceOff,
        Some(_) => RouteDiagnosis::NhdpOnly,
        None if olsrv2.neighbors(router).next().is_none() => RouteDiagnosis::NoNeighbor,
        None if is_advertised => RouteDiagnosis::Unreachable,
        None if router.links().any(reports_it) => RouteDiagnosis::NotRelayed,
        None => RouteDiagnosis::NotAdvertised,
    }
}

/// The routers whose TCs have a prefix of at `least` this length that covers the address.
fn advertisers<A: Address>(olsrv2: &Olsrv2<A>, address: A, least: u8) -> Vec<Advertiser> {
    let each = olsrv2.advertising_routers(Unbounded).filter_map(|from| {
        let tuples = [from.routers(), from.addresses(), from.networks()].into_iter().flatten();
        let tuple = tuples
            .filter(|tuple| tuple.to.prefix_len() >= least && tuple.to.overlaps(&address.into()))
            .max_by_key(|tuple| tuple.to.prefix_len())?;
        let there = olsrv2.route(RouteKey::to(from.originator().into()));
        Some(Advertiser {
            router: from.originator().into(),
            destination: NetworkAddress::of(tuple.to),
            metric: there.map(|route| route.metric.saturating_add(tuple.metric.get())),
        })
    });
    let ranked = each.map(|one| ((one.metric.unwrap_or(u32::MAX), one.router), one));
    BTreeMap::from_iter(ranked).into_values().take(ROWS).collect()
}
