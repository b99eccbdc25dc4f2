//! Loops, black holes and missing routes, from all the hosts' Routing Sets together.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::successors;
use std::net::IpAddr;

use ipnet::IpNet;
use nhdp_node::Family;
use nhdp_types::RouteKey;

use crate::map::FindingKind;
use crate::survey::network::{Direction, Network, RouterId};
use crate::survey::view::{IfIndex, LocalAddress, NextHop, View};

/// What is wrong with the packets of one route.
pub(super) struct RouteFault {
    pub(super) key: RouteKey<IpNet>,
    pub(super) fault: Fault,
}

#[derive(Clone)]
pub(super) enum Fault {
    /// These routers pass the packets round, in this order. The lowest is first.
    Loop(Vec<RouterId>),
    /// This router has a next hop that is none of its neighbors.
    NoSuchNeighbor(RouterId),
    /// `from` passes the packets to `at`, which has no route for them.
    DeadEnd { from: RouterId, at: RouterId },
    /// `from` passes the packets to `at`, which does not relay them.
    NotRelayed { from: RouterId, at: RouterId },
    /// `from` has no route, though links lead to `to`, which has the destination.
    Missing { from: RouterId, to: RouterId },
    /// `from` and `to` are neighbors and both route, but no links with metrics lead to `to`.
    NoMetric { from: RouterId, to: RouterId },
}

impl Fault {
    pub(super) fn kind(&self) -> FindingKind {
        match self {
            Self::Loop(_) => FindingKind::Loop,
            Self::NoSuchNeighbor(_) | Self::DeadEnd { .. } | Self::NotRelayed { .. } => {
                FindingKind::BlackHole
            }
            Self::Missing { .. } | Self::NoMetric { .. } => FindingKind::MissingRoute,
        }
    }
}

/// Follows a packet along each route of each router, and looks for the routes that are missing.
pub(super) fn route_faults(network: &Network<'_>) -> Vec<RouteFault> {
    let mut routers_by_route = BTreeMap::<RouteKey<IpNet>, Vec<RouterId>>::new();
    for (router, view) in network.views() {
        for key in view.olsrv2.iter().flat_map(|olsrv2| olsrv2.routes.keys()) {
            routers_by_route.entry(*key).or_default().push(router);
        }
    }
    let forwarder = Forwarder::new(network);
    let mut faults = Vec::new();
    for (key, routers) in routers_by_route {
        for fault in forwarder.follow(key.destination, &routers) {
            faults.push(RouteFault { key, fault });
        }
    }
    for family in Family::ALL {
        faults.extend(missing_routes(network, family));
    }
    faults
}

/// What a router does with a packet.
enum Step {
    /// The packet has arrived, or goes where the survey cannot follow.
    End,
    NoRoute,
    NoSuchNeighbor,
    To(RouterId),
}

/// A neighbor, and our own interface that hears it.
struct Adjacency {
    neighbor: RouterId,
    interface: IfIndex,
}

/// Forwards packets as the routers' tables would.
struct Forwarder<'a> {
    network: &'a Network<'a>,
    /// For each router and each address on its links, the neighbors that have that address.
    adjacencies: BTreeMap<(RouterId, IpAddr), Vec<Adjacency>>,
}

impl<'a> Forwarder<'a> {
    fn new(network: &'a Network<'a>) -> Self {
        let mut adjacencies = BTreeMap::<_, Vec<Adjacency>>::new();
        for (&Direction { sender, listener }, links) in &network.heard {
            for link in links {
                for address in &link.addresses {
                    let adjacency = Adjacency { neighbor: sender, interface: link.index.interface };
                    adjacencies.entry((listener, *address)).or_default().push(adjacency);
                }
            }
        }
        Self { network, adjacencies }
    }

    /// Follows a packet from each of `starts`, and returns the faults that they meet.
    fn follow(&self, destination: IpNet, starts: &[RouterId]) -> Vec<Fault> {
        let mut visited = BTreeSet::new();
        let mut faults = Vec::new();
        for &start in starts {
            faults.extend(self.follow_from(start, destination, &mut visited));
        }
        faults
    }

    /// Follows one packet until it ends, meets a fault, or comes to a router that is `visited`.
    fn follow_from(
        &self,
        start: RouterId,
        destination: IpNet,
        visited: &mut BTreeSet<RouterId>,
    ) -> Option<Fault> {
        let mut path = Vec::new();
        let mut router = start;
        while visited.insert(router) {
            match self.step(router, destination) {
                Step::End => return None,
                Step::NoRoute => {
                    // Other routers that send the packet here are to be named too.
                    visited.remove(&router);
                    return Some(Fault::DeadEnd { from: *path.last()?, at: router });
                }
                Step::NoSuchNeighbor => return Some(Fault::NoSuchNeighbor(router)),
                Step::To(next) if self.fails_to_relay(next, destination) => {
                    return Some(Fault::NotRelayed { from: router, at: next });
                }
                Step::To(next) => {
                    path.push(router);
                    router = next;
                }
            }
        }
        // If it was an earlier packet that visited this router, the rest of the way is judged.
        let start_of_loop = path.iter().position(|passed| *passed == router)?;
        let mut routers = path.split_off(start_of_loop);
        let lowest = (0..routers.len()).min_by_key(|place| routers[*place])?;
        routers.rotate_left(lowest);
        Some(Fault::Loop(routers))
    }

    /// Whether a router would have to pass on a packet that it gets, and does not relay.
    fn fails_to_relay(&self, router: RouterId, destination: IpNet) -> bool {
        !self.network.relays(router, Family::of(destination.addr()))
            && matches!(self.step(router, destination), Step::To(_))
    }

    /// What a router does with a packet, by the longest prefix that it has for it.
    fn step(&self, router: RouterId, destination: IpNet) -> Step {
        let Some(view) = self.network.view(router) else { return Step::End };
        let Some(olsrv2) = &view.olsrv2 else { return Step::End };
        let address = destination.addr();
        let is_own = view.addresses.contains(&address)
            || self.network.originators.contains(&(address, router));
        if is_own && destination == address.into() {
            return Step::End;
        }
        for prefix in successors(Some(destination), IpNet::supernet) {
            if olsrv2.attached.contains(&prefix) {
                return Step::End;
            }
            if let Some(next_hop) = olsrv2.routes.get(&RouteKey::to(prefix)) {
                return self.step_to(router, view, *next_hop);
            }
        }
        Step::NoRoute
    }

    /// Finds the neighbor that has the address of a route's next hop.
    fn step_to(&self, router: RouterId, view: &View, next_hop: NextHop) -> Step {
        // Two links may have the same link-local address, and then the route's interface decides.
        let is_on_routes_interface = |adjacency: &&Adjacency| {
            let local = LocalAddress { address: next_hop.local, interface: adjacency.interface };
            view.local_addresses.contains(&local)
        };
        let candidates = self.adjacencies.get(&(router, next_hop.address)).into_iter().flatten();
        if let Some(adjacency) = candidates.max_by_key(is_on_routes_interface) {
            return Step::To(adjacency.neighbor);
        }
        // The network leaves out some links to neighbors that were not read.
        let is_heard = view.links.iter().any(|link| link.addresses.contains(&next_hop.address));
        if is_heard { Step::End } else { Step::NoSuchNeighbor }
    }
}

/// The routes of one family that routers should have, and do not.
fn missing_routes(network: &Network<'_>, family: Family) -> Vec<RouteFault> {
    let reach = network.reach(family);
    let mut faults = Vec::new();
    let mut check_routes = |from: RouterId, to: RouterId, fault: Fault| {
        for destination in network.unrouted(from, to, family) {
            faults.push(RouteFault { key: RouteKey::to(destination), fault: fault.clone() });
        }
    };
    for (from, reached) in reach.iter().enumerate() {
        for &to in reached.iter().filter(|to| **to != from) {
            check_routes(from, to, Fault::Missing { from, to });
        }
    }
    for &direction in network.heard.keys() {
        let Direction { sender: to, listener: from } = direction;
        // The end that reaches fewer routers is blamed, or else the later one.
        let is_blamed = (reach[from].len(), to) < (reach[to].len(), from);
        if is_blamed
            && !reach[from].contains(&to)
            && are_neighbors(network, direction, family)
            && !network.routable_addresses(from, family).is_empty()
        {
            check_routes(from, to, Fault::NoMetric { from, to });
        }
    }
    faults
}

/// Whether two routers accept each other's HELLOs in a family. Their link need not be symmetric,
/// as one with no metric may never become so.
fn are_neighbors(network: &Network<'_>, direction: Direction, family: Family) -> bool {
    let is_accepted = |way: Direction| {
        network.links(way).iter().any(|link| link.family() == family && !link.refused)
    };
    is_accepted(direction) && is_accepted(direction.reversed())
}
