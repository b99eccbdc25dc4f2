//! The best path to each destination in the Network Topology Graph (§19).

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use nhdp_proto::{Address, Router};

use super::backbone::Backbone;
use super::first_hop::FirstHop;
use super::path::{LastEdge, Path};
use super::set::{Route, RoutingSet, Step};
use crate::address::{Key, host_key, is_routable, network_key};
use crate::links::Links;
use crate::local::Local;
use crate::neighbors::Neighbors;
use crate::parameters::WILL_NEVER;
use crate::topology::Topology;

/// The information bases that the Network Topology Graph is formed from (§19.1).
pub(crate) struct Graph<'a, A> {
    pub(crate) router: &'a Router<A>,
    pub(crate) local: &'a Local<A>,
    pub(crate) links: &'a Links<A>,
    pub(crate) neighbors: &'a Neighbors<A>,
    pub(crate) topology: &'a Topology<A>,
}

/// The result of a route calculation.
pub(crate) struct Calculation<A> {
    pub(crate) routes: RoutingSet<A>,
    /// The originator addresses of all routers that there is a path to, sorted.
    pub(crate) reachable: Vec<A>,
}

/// A whole path to a destination. The least is preferred, so the kind of its last edge counts
/// before its metric.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    edge: LastEdge,
    path: Path,
}

/// The best path so far to each destination that no other path leads through.
struct Leaves<A> {
    best: BTreeMap<Key<A>, Offer>,
}

impl<A: Address> Leaves<A> {
    fn offer(&mut self, key: Key<A>, edge: LastEdge, path: Path) {
        let offer = Offer { edge, path };
        let best = self.best.entry(key).or_insert(offer);
        *best = offer.min(*best);
    }
}

/// The best paths to all destinations.
struct ShortestPaths<'a, A> {
    first_hops: Vec<FirstHop<A>>,
    backbone: Backbone<'a, A>,
    leaves: Leaves<A>,
}

impl<A: Address> ShortestPaths<'_, A> {
    /// Visits the best path to each destination, in the order of the keys. The backbone and the
    /// leaves are each sorted, so this merges the two.
    fn for_each(&self, mut visit: impl FnMut(Key<A>, Offer)) {
        let mut leaves = self.leaves.best.iter().peekable();
        for vertex in &self.backbone.vertices {
            let Some(path) = vertex.path else { continue };
            let router_key = host_key(vertex.originator);
            while let Some((&key, &offer)) = leaves.next_if(|(key, _)| **key <= router_key) {
                // The path to a router goes before any other path to the same address.
                if key != router_key {
                    visit(key, offer);
                }
            }
            visit(router_key, Offer { edge: LastEdge::Router, path });
        }
        for (&key, &offer) in leaves {
            visit(key, offer);
        }
    }

    /// The router that a path's last edge starts at, and the path to it. `None` if that is us.
    fn predecessor(&self, path: Path) -> Option<(Key<A>, Path)> {
        let vertex = &self.backbone.vertices[path.last_router? as usize];
        Some((host_key(vertex.originator), vertex.path?))
    }
}

impl<'a, A: Address> Graph<'a, A> {
    /// Calculates the Routing Set (§19.2).
    pub(crate) fn calculate(&self) -> Calculation<A> {
        let paths = self.shortest_paths();
        let mut routes = Vec::new();
        let mut reachable = Vec::new();
        paths.for_each(|key, Offer { edge, path }| {
            if edge == LastEdge::Router {
                reachable.push(key.destination.address());
            }
            if is_routable(key.destination) && !self.local.owns_fully(self.router, key) {
                let first_hop = &paths.first_hops[path.first_hop as usize];
                routes.push(Route {
                    destination: key.destination,
                    next_hop: first_hop.next_hop,
                    interface: first_hop.interface,
                    hops: path.hops,
                    metric: path.metric,
                });
            }
        });
        Calculation { routes: RoutingSet::from_sorted(routes), reachable }
    }

    /// The edges of the path that [`Self::calculate`] chooses for a key, starting at this router.
    pub(crate) fn steps(&self, wanted: Key<A>) -> Vec<Step<A>> {
        let paths = self.shortest_paths();
        let mut current = None;
        paths.for_each(|key, offer| {
            if key == wanted {
                current = Some((key, offer.path));
            }
        });
        let mut steps = Vec::new();
        while let Some((key, path)) = current {
            let predecessor = paths.predecessor(path);
            let metric_before = predecessor.map_or(0, |(_, path)| path.metric);
            steps.push(Step { to: key.destination, metric: path.metric - metric_before });
            current = predecessor;
        }
        steps.reverse();
        steps
    }

    fn shortest_paths(&self) -> ShortestPaths<'a, A> {
        let first_hops = FirstHop::all(self.router, self.links, self.neighbors);
        let mut leaves = Leaves { best: BTreeMap::new() };
        let backbone = Backbone::compute(self.topology, &first_hops, |tuple, path| {
            leaves.offer(tuple.key(), LastEdge::Router, path);
        });
        offer_neighbor_addresses(&first_hops, &mut leaves);
        offer_advertised(&backbone, &mut leaves);
        self.offer_two_hop(&backbone, &mut leaves);
        ShortestPaths { first_hops, backbone, leaves }
    }

    /// Offers the paths to 2-hop neighbors, through neighbors that we reach directly (Appendix
    /// C.7).
    fn offer_two_hop(&self, backbone: &Backbone<'_, A>, leaves: &mut Leaves<A>) {
        for link in self.links.usable(self.router) {
            if link.sender.will_routing == WILL_NEVER {
                continue;
            }
            let Some(from) = backbone.find(link.sender.originator) else { continue };
            let Some(path) = backbone.vertices[from].path.filter(|path| path.hops == 1) else {
                continue;
            };
            for (address, metrics) in link.two_hop() {
                if let Some(metric) = metrics.outgoing {
                    let longer = path.extended(from, metric, 1);
                    leaves.offer(network_key(address), LastEdge::TwoHop, longer);
                }
            }
        }
    }
}

/// Offers the direct paths to our neighbors' other addresses (Appendix C.4).
fn offer_neighbor_addresses<A: Address>(first_hops: &[FirstHop<A>], leaves: &mut Leaves<A>) {
    for (position, hop) in first_hops.iter().enumerate() {
        if hop.edge == LastEdge::Address {
            leaves.offer(hop.to, hop.edge, hop.path(position));
        }
    }
}

/// Offers the paths to the addresses and the networks that TCs advertise (Appendix C.5 and C.6).
fn offer_advertised<A: Address>(backbone: &Backbone<'_, A>, leaves: &mut Leaves<A>) {
    for (from, vertex) in backbone.vertices.iter().enumerate() {
        let Some(advertised) = vertex.advertised else { continue };
        let Some(path) = vertex.path else { continue };
        // The originator addresses among them have been dealt with in the backbone.
        for tuple in advertised.further_addresses() {
            leaves.offer(tuple.key(), LastEdge::Address, path.extended(from, tuple.metric, 1));
        }
        for tuple in advertised.networks() {
            let longer = path.extended(from, tuple.metric, tuple.distance);
            leaves.offer(tuple.key(), LastEdge::Network, longer);
        }
    }
}
