//! Loops, black holes and missing routes, from all the hosts' Routing Sets together.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::slice::from_ref;

use ipnet::IpNet;
use nhdp_node::Family;
use nhdp_node::control::Addresses;

use super::addresses::is_link_local;
use super::join::Network;
use super::view::{Heard, NextHop, Routing};
use crate::map::{Finding, FindingKind, Map};

/// What is wrong for one destination.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Fault {
    /// The routers pass its packets round, in this order.
    Loop(Vec<usize>),
    /// The router has a next hop that is none of its neighbors.
    NoSuchNeighbor(usize),
    /// The first router passes its packets to the second, which has no route.
    DeadEnd([usize; 2]),
    /// The first router passes its packets to the second, which does not relay them.
    NotRelayed([usize; 2]),
    /// The first router has no route, though links lead to the second, which has the destination.
    Missing([usize; 2]),
    /// Both route and are neighbors, and no links that route lead from the first to the second.
    Apart([usize; 2]),
}

/// Each destination that had a fault at a first look, with the kind of that fault.
#[derive(Default)]
pub(super) struct Suspects(BTreeSet<(FindingKind, IpNet)>);

impl Suspects {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Fault {
    fn kind(&self) -> FindingKind {
        match self {
            Self::Loop(_) => FindingKind::Loop,
            Self::NoSuchNeighbor(_) | Self::DeadEnd(_) | Self::NotRelayed(_) => {
                FindingKind::BlackHole
            }
            Self::Missing(_) | Self::Apart(_) => FindingKind::MissingRoute,
        }
    }
}

/// What a router does with a packet.
enum Step {
    /// It has arrived, or goes where we cannot follow.
    End,
    NoRoute,
    NoSuchNeighbor,
    To(usize),
}

impl Network<'_> {
    pub(super) fn route_suspects(&self) -> Suspects {
        Suspects(self.faulty_routes().into_iter().map(|(fault, to)| (fault.kind(), to)).collect())
    }

    /// Those that the `suspects` had too. Each cause is told once, with its destinations.
    pub(super) fn route_faults(&self, map: &Map, suspects: &Suspects) -> Vec<Finding> {
        let mut faults = self.faulty_routes();
        faults.retain(|(fault, to)| suspects.0.contains(&(fault.kind(), *to)));
        let mut lacking = BTreeMap::<(usize, usize), BTreeSet<usize>>::new();
        for (fault, _) in &faults {
            if let Fault::Missing(ends) = fault {
                (0..2).for_each(|end| {
                    _ = lacking.entry((end, ends[end])).or_default().insert(ends[1 - end])
                });
            }
        }
        let mut causes = BTreeMap::<Cause, (BTreeSet<usize>, BTreeSet<IpNet>)>::new();
        for (fault, destination) in faults {
            let (cause, other) = match fault {
                Fault::Loop(routers) => (Cause::Loop(routers), None),
                Fault::NoSuchNeighbor(router) => (Cause::NoSuchNeighbor(router), None),
                Fault::DeadEnd([before, router]) => (Cause::DeadEnd(router), Some(before)),
                Fault::NotRelayed([before, router]) => (Cause::NotRelayed(router), Some(before)),
                // It is blamed on whichever end has the more of them.
                Fault::Missing([from, to])
                    if lacking[&(0, from)].len() > lacking[&(1, to)].len() =>
                {
                    (Cause::Lacks(from), None)
                }
                Fault::Missing([from, to]) => (Cause::Unknown(to), Some(from)),
                Fault::Apart([from, to]) => (Cause::Apart(from), Some(to)),
            };
            let (others, destinations) = causes.entry(cause).or_default();
            others.extend(other);
            destinations.insert(destination);
        }
        let told = causes.iter().map(|(cause, (others, to))| cause.told(map, others, to));
        told.chain(self.routing_off(map)).collect()
    }

    pub(super) fn routing(&self, router: usize) -> Option<&Routing> {
        self.routers[router].view?.routing.as_ref()
    }

    /// The nodes that could route and do not, beside some that do.
    fn routing_off(&self, map: &Map) -> Option<Finding> {
        let beside = self.hearing.iter().filter(|([sender, listener], links)| {
            self.routing(*listener).is_some()
                && self.routers[*sender].view.is_some_and(|view| view.routing_is_off)
                && links.iter().any(|link| link.symmetric)
        });
        let nodes = Vec::from_iter(BTreeSet::from_iter(beside.map(|([sender, _], _)| *sender)));
        let message = format!("routing is off on {}, beside nodes that route", map.list(&nodes));
        (!nodes.is_empty()).then(|| Finding::new(FindingKind::MissingRoute, nodes, message))
    }

    fn faulty_routes(&self) -> Vec<(Fault, IpNet)> {
        let mut holders = BTreeMap::<IpNet, Vec<usize>>::new();
        for (router, view) in self.views() {
            for destination in view.routing.iter().flat_map(|routing| routing.routes.keys()) {
                holders.entry(*destination).or_default().push(router);
            }
        }
        let (next_hops, mut faults) = (self.next_hops(), Vec::new());
        for (destination, starts) in holders {
            let found = self.follow(&next_hops, destination, &starts);
            faults.extend(found.into_iter().map(|fault| (fault, destination)));
        }
        for family in Family::ALL {
            faults.extend(self.missing_routes(family));
        }
        faults
    }

    /// For each router and each address on its links: the neighbor that has it, and our interface.
    fn next_hops(&self) -> NextHops {
        let mut all = NextHops::new();
        for (&[sender, listener], links) in &self.hearing {
            for link in links {
                for address in &link.addresses {
                    all.entry((listener, *address)).or_default().push((sender, link.interface));
                }
            }
        }
        all
    }

    /// Follows a packet from each of `starts`, until it comes where an earlier one has been.
    fn follow(&self, next_hops: &NextHops, destination: IpNet, starts: &[usize]) -> Vec<Fault> {
        let (mut visited, mut faults) = (BTreeSet::new(), Vec::new());
        for &start in starts {
            let (mut way, mut router) = (Vec::new(), start);
            while visited.insert(router) {
                match self.step(next_hops, router, destination) {
                    Step::End => break,
                    Step::NoRoute => {
                        faults.extend(way.last().map(|before| Fault::DeadEnd([*before, router])));
                        // Others that send it there are to be named too.
                        visited.remove(&router);
                        break;
                    }
                    Step::NoSuchNeighbor => {
                        faults.push(Fault::NoSuchNeighbor(router));
                        break;
                    }
                    Step::To(next) if self.drops(next_hops, next, destination) => {
                        faults.push(Fault::NotRelayed([router, next]));
                        break;
                    }
                    Step::To(next) => way.push(std::mem::replace(&mut router, next)),
                }
            }
            if let Some(first) = way.iter().position(|earlier| *earlier == router) {
                let mut routers = way.split_off(first);
                let least = (0..routers.len()).min_by_key(|place| routers[*place]);
                routers.rotate_left(least.unwrap_or(0));
                faults.push(Fault::Loop(routers));
            }
        }
        faults
    }

    /// Whether a router would have to pass on a packet that it gets, and does not relay.
    fn drops(&self, next_hops: &NextHops, router: usize, destination: IpNet) -> bool {
        !self.relays(router, Family::of(destination.addr()))
            && matches!(self.step(next_hops, router, destination), Step::To(_))
    }

    fn step(&self, next_hops: &NextHops, router: usize, destination: IpNet) -> Step {
        let Some((view, routing)) = self.routers[router].view.zip(self.routing(router)) else {
            return Step::End;
        };
        let address = destination.addr();
        let is_own =
            view.addresses.contains(&address) || self.originators.contains(&(address, router));
        if is_own && destination == address.into() {
            return Step::End;
        }
        for prefix in Routing::covering(destination) {
            if routing.attached.contains(&prefix) {
                return Step::End;
            }
            if let Some(NextHop { address, local }) = routing.routes.get(&prefix) {
                // Two links may have the same link-local address.
                let links = next_hops.get(&(router, *address)).into_iter().flatten();
                let link = links.max_by_key(|(_, on)| view.placed.contains(&(*local, *on)));
                // The map leaves out some links to neighbors that were not read.
                let is_heard = || view.links.iter().any(|link| link.addresses.contains(address));
                return match link {
                    Some((next, _)) => Step::To(*next),
                    None if is_heard() => Step::End,
                    None => Step::NoSuchNeighbor,
                };
            }
        }
        Step::NoRoute
    }

    fn missing_routes(&self, family: Family) -> Vec<(Fault, IpNet)> {
        let reached = self.reach(family);
        let mut faults = Vec::new();
        let mut note = |fault: Fault, ends| {
            let lacking = self.lacking(ends, family).into_iter().flatten();
            faults.extend(lacking.map(|destination| (fault.clone(), destination)));
        };
        for (from, all) in reached.iter().enumerate() {
            for &to in all.iter().filter(|to| **to != from) {
                note(Fault::Missing([from, to]), [from, to]);
            }
        }
        for &[to, from] in self.hearing.keys() {
            // A link with no metric is heard at both ends, and may never become symmetric.
            let is_usable = |link: &&Heard| link.family() == family && !link.refused;
            let is_linked = self.both_ways([to, from]).iter().all(|way| way.iter().any(is_usable));
            let has_address = self.routable(from, family).next().is_some();
            // It is blamed on the end that reaches fewer routers.
            let is_blamed = (reached[from].len(), to) < (reached[to].len(), from);
            if is_linked && has_address && is_blamed && !reached[from].contains(&to) {
                note(Fault::Apart([from, to]), [from, to]);
            }
        }
        faults
    }

    fn routable(&self, router: usize, family: Family) -> impl Iterator<Item = IpAddr> {
        let originator = self.routing(router).and_then(|routing| routing.originator);
        let all = originator.into_iter().chain(self.routers[router].addresses.iter().copied());
        all.filter(move |address| Family::of(*address) == family && !is_link_local(address))
    }

    /// The second router's destinations that the first has no route to. One of its addresses is enough.
    pub(super) fn lacking(&self, [from, to]: [usize; 2], family: Family) -> Option<Vec<IpNet>> {
        let (ours, theirs) = self.routing(from).zip(self.routing(to))?;
        let mut addresses = self.routable(to, family).map(IpNet::from).peekable();
        let first = addresses.peek().copied();
        let is_reached = addresses.any(|address| ours.routes.contains_key(&address));
        let networks = theirs.attached.iter().copied().filter(|network| {
            Family::of(network.addr()) == family
                && !ours.routes.contains_key(network)
                && !ours.attached.contains(network)
        });
        Some(first.filter(|_| !is_reached).into_iter().chain(networks).take(MOST_LACKING).collect())
    }
}

type NextHops = BTreeMap<(usize, IpAddr), Vec<(usize, u32)>>;

/// No more are kept for each two routers, however many networks one claims.
const MOST_LACKING: usize = 16;

/// What several faults have in common.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    Loop(Vec<usize>),
    NoSuchNeighbor(usize),
    DeadEnd(usize),
    NotRelayed(usize),
    /// This router lacks routes to others.
    Lacks(usize),
    /// Others lack routes to this router.
    Unknown(usize),
    /// This router's links to others carry no routes.
    Apart(usize),
}

impl Cause {
    fn told(&self, map: &Map, others: &BTreeSet<usize>, destinations: &BTreeSet<IpNet>) -> Finding {
        let others = Vec::from_iter(others.iter().copied());
        let (to, them) = (listed(destinations), map.list(&others));
        let label = |router: &usize| &map.nodes[*router].label;
        let (kind, first, message) = match self {
            Self::Loop(routers) => (
                FindingKind::Loop,
                &routers[..],
                format!("packets for {to} go round {}", map.list(routers)),
            ),
            Self::NoSuchNeighbor(router) => (
                FindingKind::BlackHole,
                from_ref(router),
                format!("{} routes {to} to a next hop that it does not hear", label(router)),
            ),
            Self::DeadEnd(router) => (
                FindingKind::BlackHole,
                from_ref(router),
                format!(
                    "{} gets packets for {to} from {them}, and has no route for them",
                    label(router)
                ),
            ),
            Self::NotRelayed(router) => (
                FindingKind::BlackHole,
                from_ref(router),
                format!("{} gets packets for {to} from {them}, and does not relay", label(router)),
            ),
            Self::Lacks(router) => (
                FindingKind::MissingRoute,
                from_ref(router),
                format!("{} has no route to {to}, though links lead there", label(router)),
            ),
            Self::Apart(router) => (
                FindingKind::MissingRoute,
                from_ref(router),
                format!(
                    "{} has no route to {to}, as its links to {them} have no metric: check route and link_metric_type at both ends",
                    label(router)
                ),
            ),
            Self::Unknown(router) => (
                FindingKind::MissingRoute,
                from_ref(router),
                format!(
                    "there is no route to {to} of {} on {them}, though links lead there",
                    label(router)
                ),
            ),
        };
        let families = BTreeSet::from_iter(destinations.iter().map(|to| Family::of(to.addr())));
        let family = families.first().copied().filter(|_| families.len() == 1);
        Finding::new(kind, [first, &others].concat(), message).at(None, family)
    }
}

fn listed(destinations: &BTreeSet<IpNet>) -> String {
    Addresses(destinations.iter().map(|prefix| (*prefix).into()).collect()).to_string()
}
