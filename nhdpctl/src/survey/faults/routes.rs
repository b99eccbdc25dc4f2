//! The findings on routes. One cause breaks many routes, so each is reported once, with all of
//! them.

use std::collections::{BTreeMap, BTreeSet};

use ipnet::IpNet;
use nhdp_node::Family;
use nhdp_node::control::Addresses;
use nhdp_types::RouteKey;

use super::forwarding::{Fault, RouteFault, route_faults};
use crate::map::{Finding, FindingKind, Map};
use crate::survey::network::{Network, RouterId};

/// Each route that had a fault at a first look, with the kind of that fault.
pub(crate) struct Suspects(BTreeSet<(FindingKind, RouteKey<IpNet>)>);

impl Suspects {
    pub(crate) fn of(network: &Network<'_>) -> Self {
        Self(route_faults(network).iter().map(|route| (route.fault.kind(), route.key)).collect())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn contains(&self, route: &RouteFault) -> bool {
        self.0.contains(&(route.fault.kind(), route.key))
    }
}

/// What several faults have in common.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    /// These routers pass packets round.
    Loop(Vec<RouterId>),
    /// This router has next hops that it does not hear.
    NoSuchNeighbor(RouterId),
    /// This router gets packets that it has no route for.
    DeadEnd(RouterId),
    /// This router gets packets that it does not relay.
    NotRelayed(RouterId),
    /// This router lacks routes to others.
    LacksRoutes(RouterId),
    /// Others lack routes to this router.
    NotRoutedTo(RouterId),
    /// This router's links to others have no metric.
    NoMetric(RouterId),
}

/// All that comes of one cause.
struct Effects {
    kind: FindingKind,
    /// The routers that are concerned, beside those of the cause.
    others: BTreeSet<RouterId>,
    routes: BTreeSet<RouteKey<IpNet>>,
}

/// Between which routers routes are missing, to tell which end is to blame.
#[derive(Default)]
struct MissingRoutes {
    /// For each router, those that it has no route to.
    by_source: BTreeMap<RouterId, BTreeSet<RouterId>>,
    /// For each router, those that have no route to it.
    by_target: BTreeMap<RouterId, BTreeSet<RouterId>>,
}

impl MissingRoutes {
    fn among(faults: &[RouteFault]) -> Self {
        let mut missing = Self::default();
        for route in faults {
            if let Fault::Missing { from, to } = route.fault {
                missing.by_source.entry(from).or_default().insert(to);
                missing.by_target.entry(to).or_default().insert(from);
            }
        }
        missing
    }

    /// Whether `from` lacks routes to more routers than lack routes to `to`. If n1 has no route to
    /// n2, n3 or n4, and all others have, the fault is n1's.
    fn blames_source(&self, from: RouterId, to: RouterId) -> bool {
        let targets = self.by_source.get(&from).map_or(0, BTreeSet::len);
        let sources = self.by_target.get(&to).map_or(0, BTreeSet::len);
        targets > sources
    }
}

/// The findings on the faults of routes that are among the `suspects` too.
pub(super) fn find(network: &Network<'_>, map: &Map, suspects: &Suspects) -> Vec<Finding> {
    let mut faults = route_faults(network);
    faults.retain(|route| suspects.contains(route));
    let missing = MissingRoutes::among(&faults);

    let mut causes = BTreeMap::<Cause, Effects>::new();
    for RouteFault { key, fault } in faults {
        let kind = fault.kind();
        let (cause, other) = match fault {
            Fault::Loop(routers) => (Cause::Loop(routers), None),
            Fault::NoSuchNeighbor(router) => (Cause::NoSuchNeighbor(router), None),
            Fault::DeadEnd { from, at } => (Cause::DeadEnd(at), Some(from)),
            Fault::NotRelayed { from, at } => (Cause::NotRelayed(at), Some(from)),
            Fault::Missing { from, to } if missing.blames_source(from, to) => {
                (Cause::LacksRoutes(from), None)
            }
            Fault::Missing { from, to } => (Cause::NotRoutedTo(to), Some(from)),
            Fault::NoMetric { from, to } => (Cause::NoMetric(from), Some(to)),
        };
        let effects = causes.entry(cause).or_insert_with(|| Effects {
            kind,
            others: BTreeSet::new(),
            routes: BTreeSet::new(),
        });
        effects.others.extend(other);
        effects.routes.insert(key);
    }
    let findings = causes.iter().map(|(cause, effects)| cause.finding(map, effects));
    findings.chain(routing_off(network, map)).collect()
}

impl Cause {
    fn finding(&self, map: &Map, effects: &Effects) -> Finding {
        let others = Vec::from_iter(effects.others.iter().copied());
        let destinations = effects.routes.iter().map(|key| key.destination);
        let listed = Addresses(destinations.clone().map(Into::into).collect());
        let message = self.message(&map.list(self.routers()), &listed, &map.list(&others));

        let families = BTreeSet::from_iter(destinations.map(|prefix| Family::of(prefix.addr())));
        let family = if families.len() == 1 { families.first().copied() } else { None };
        Finding::new(effects.kind, [self.routers(), &others].concat(), message).at(None, family)
    }

    /// The routers that are to blame.
    fn routers(&self) -> &[RouterId] {
        match self {
            Self::Loop(routers) => routers,
            Self::NoSuchNeighbor(router)
            | Self::DeadEnd(router)
            | Self::NotRelayed(router)
            | Self::LacksRoutes(router)
            | Self::NotRoutedTo(router)
            | Self::NoMetric(router) => std::slice::from_ref(router),
        }
    }

    /// The cause in words, with the labels of the routers that are `blamed` and of the `others`.
    fn message(&self, blamed: &str, to: &Addresses, others: &str) -> String {
        match self {
            Self::Loop(_) => format!("packets for {to} go round {blamed}"),
            Self::NoSuchNeighbor(_) => {
                format!("{blamed} routes {to} to a next hop that it does not hear")
            }
            Self::DeadEnd(_) => {
                format!("{blamed} gets packets for {to} from {others}, and has no route for them")
            }
            Self::NotRelayed(_) => {
                format!("{blamed} gets packets for {to} from {others}, and does not relay")
            }
            Self::LacksRoutes(_) => {
                format!("{blamed} has no route to {to}, though links lead there")
            }
            Self::NotRoutedTo(_) => format!(
                "there is no route to {to} of {blamed} on {others}, though links lead there"
            ),
            Self::NoMetric(_) => format!(
                "{blamed} has no route to {to}, as its links to {others} have no metric: \
                 check route and link_metric_type at both ends"
            ),
        }
    }
}

/// One finding on all nodes that could route and do not, beside some that do.
fn routing_off(network: &Network<'_>, map: &Map) -> Option<Finding> {
    let mut nodes = Vec::new();
    for (router, view) in network.views() {
        let is_beside_routing = network.listeners(router).any(|(listener, links)| {
            network.olsrv2(listener).is_some() && links.iter().any(|link| link.symmetric)
        });
        if view.routing_is_off && is_beside_routing {
            nodes.push(router);
        }
    }
    if nodes.is_empty() {
        return None;
    }
    let message = format!("routing is off on {}, beside nodes that route", map.list(&nodes));
    Some(Finding::new(FindingKind::MissingRoute, nodes, message))
}
