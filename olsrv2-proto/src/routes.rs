//! The Routing Set (§19 and Appendix C).

use alloc::collections::{BTreeMap, BTreeSet, BinaryHeap};
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::net::IpAddr;

use nhdp_proto::{Address, InterfaceId, Prefix, Router};

use crate::address::{is_host, is_routable, network};
use crate::links::Links;
use crate::local::Local;
use crate::metric::Metric;
use crate::neighbors::{Neighbor, Neighbors};
use crate::parameters::WILL_NEVER;
use crate::topology::Topology;

/// A Routing Tuple.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route<A> {
    /// R_dest_addr. It is routable, and has no bits beyond its prefix length.
    pub destination: Prefix<A>,
    /// R_next_iface_addr: an address of the link's other end. In IPv6 it is link-local if that has one.
    pub next_hop: A,
    /// The interface that has R_local_iface_addr.
    pub interface: InterfaceId,
    /// R_dist.
    pub hops: u32,
    /// R_metric.
    pub metric: u32,
}

/// One edge of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step<A> {
    /// A router's originator address, or in the last step the destination.
    pub to: Prefix<A>,
    /// The metric of this edge alone.
    pub metric: u32,
}

/// By destination.
pub(crate) type Routes<A> = BTreeMap<Prefix<A>, Route<A>>;

/// A way from this router. The least one is preferred (Appendix C.1), and the last three fields only
/// make the choice the same each time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Path<A> {
    metric: u32,
    hops: u32,
    /// N_will_routing and N_mpr_selector of its first hop.
    preference: Reverse<(u8, bool)>,
    interface: InterfaceId,
    next_hop: A,
    /// The router that its last edge starts at, unless that is this one.
    last_router: Option<A>,
}

impl<A> Path<A> {
    /// This path, which leads to `router`, and then one more edge.
    fn then(self, router: A, metric: Metric, hops: u8) -> Self {
        let (metric, hops) =
            (self.metric.saturating_add(metric.get()), self.hops + u32::from(hops));
        Self { metric, hops, last_router: Some(router), ..self }
    }
}

/// What the last edge of a path leads to. A later kind never replaces an earlier one (§19.2).
///
/// Appendix C would also keep a neighbor's other addresses on its direct link, however bad. §19.2
/// asks for the shortest path, so here they compete with the same addresses in TCs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum LastEdge {
    Router,
    Address,
    Network,
    TwoHop,
}

/// The information bases that the Network Topology Graph is formed from (§19.1).
pub(crate) struct Graph<'a, A> {
    pub(crate) router: &'a Router<A>,
    pub(crate) local: &'a Local<A>,
    pub(crate) links: &'a Links<A>,
    pub(crate) neighbors: &'a Neighbors<A>,
    pub(crate) topology: &'a Topology<A>,
}

impl<A: Address> Graph<'_, A> {
    /// The Routing Set, and the originator addresses of all routers that there is a path to.
    pub(crate) fn routes(&self) -> (Routes<A>, BTreeSet<A>) {
        let backbone = self.backbone();
        let (mut routes, mut reached) = (Routes::new(), BTreeSet::new());
        for (destination, (_, Path { metric, hops, interface, next_hop, .. })) in
            self.best(&backbone)
        {
            if is_routable(destination) && !self.local.owns_fully(self.router, destination) {
                routes
                    .insert(destination, Route { destination, next_hop, interface, hops, metric });
            }
        }
        reached.extend(backbone.into_keys());
        (routes, reached)
    }

    /// The edges of the path that [`Self::routes`] chooses for a destination.
    pub(crate) fn steps(&self, destination: Prefix<A>) -> Vec<Step<A>> {
        let (backbone, mut steps) = (self.backbone(), Vec::new());
        let mut next = self.best(&backbone).get(&destination).map(|(_, path)| (destination, *path));
        while let Some((to, path)) = next {
            next = path.last_router.and_then(|last| Some((last.into(), *backbone.get(&last)?)));
            let metric = path.metric - next.map_or(0, |(_, before)| before.metric);
            steps.push(Step { to, metric });
        }
        steps.reverse();
        steps
    }

    /// The way to each destination.
    fn best(&self, backbone: &BTreeMap<A, Path<A>>) -> BTreeMap<Prefix<A>, (LastEdge, Path<A>)> {
        let mut best = BTreeMap::new();
        self.each_last_edge(backbone, &mut |destination, edge, path| {
            let known = best.entry(destination).or_insert((edge, path));
            *known = (edge, path).min(*known);
        });
        best
    }

    /// The shortest path to each router, by Dijkstra's algorithm (Appendix C.2 and C.3).
    fn backbone(&self) -> BTreeMap<A, Path<A>> {
        let (mut paths, mut open) = (BTreeMap::new(), BinaryHeap::new());
        for (&originator, neighbor) in self.neighbors {
            open.extend(
                self.first_hop(neighbor, originator.into()).map(|path| Reverse((path, originator))),
            );
        }
        while let Some(Reverse((path, originator))) = open.pop() {
            if paths.contains_key(&originator) {
                continue;
            }
            paths.insert(originator, path);
            for tuple in
                self.topology.routers.get(&originator).into_iter().flat_map(|from| from.routers())
            {
                if !paths.contains_key(&tuple.to.address()) {
                    open.push(Reverse((
                        path.then(originator, tuple.metric, 1),
                        tuple.to.address(),
                    )));
                }
            }
        }
        paths
    }

    /// Offers each way to each destination (Appendix C.4 to C.7).
    fn each_last_edge(
        &self,
        backbone: &BTreeMap<A, Path<A>>,
        offer: &mut dyn FnMut(Prefix<A>, LastEdge, Path<A>),
    ) {
        for (&originator, &path) in backbone {
            offer(originator.into(), LastEdge::Router, path);
            let Some(from) = self.topology.routers.get(&originator) else { continue };
            for (tuples, edge) in
                [(from.addresses(), LastEdge::Address), (from.networks(), LastEdge::Network)]
            {
                tuples.iter().for_each(|tuple| {
                    offer(tuple.to, edge, path.then(originator, tuple.metric, tuple.distance))
                });
            }
        }
        for neighbor in self.neighbors.values() {
            for address in neighbor.addresses(self.router).map(|address| address.prefix()) {
                if let Some(path) = self.first_hop(neighbor, address) {
                    offer(network(address), LastEdge::Address, path);
                }
            }
        }
        for link in
            self.links.usable(self.router).filter(|link| link.sender.will_routing != WILL_NEVER)
        {
            let Some(path) = backbone.get(&link.sender.originator).filter(|path| path.hops == 1)
            else {
                continue;
            };
            for (address, metrics) in link.two_hop() {
                if let Some(metric) = metrics.outgoing {
                    offer(
                        network(address),
                        LastEdge::TwoHop,
                        path.then(link.sender.originator, metric, 1),
                    );
                }
            }
        }
    }

    /// The best link to a neighbor. Of equal ones, that which has the address that is `wanted` (Appendix C.1).
    fn first_hop(&self, neighbor: &Neighbor<A>, wanted: Prefix<A>) -> Option<Path<A>> {
        let is_best = |id: &&_| {
            self.links.all.get(id).and_then(|link| link.out_metric) == Some(neighbor.out_metric)
        };
        let tuples = neighbor.links.iter().filter(is_best).filter_map(|id| self.router.link(*id));
        let tuple = tuples.min_by_key(|tuple| {
            (tuple.addresses().binary_search(&wanted).is_err(), tuple.interface())
        })?;
        let rank = |address: &&Prefix<A>| {
            let is_ipv6 = Into::<IpAddr>::into(address.address()).is_ipv6();
            (!is_host(**address), is_routable(**address) == is_ipv6, **address != wanted)
        };
        Some(Path {
            metric: neighbor.out_metric.get(),
            hops: 1,
            preference: Reverse((neighbor.will_routing, neighbor.routing_selector)),
            interface: tuple.interface(),
            next_hop: tuple.addresses().iter().min_by_key(rank)?.address(),
            last_router: None,
        })
    }
}
