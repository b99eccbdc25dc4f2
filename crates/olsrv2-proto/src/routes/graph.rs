//! The way to each destination in the Network Topology Graph.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use nhdp_proto::{Address, Prefix, Router};

use super::backbone::{Backbone, Vertex};
use super::first_hop::FirstHop;
use super::path::{LastEdge, Path};
use super::set::{Route, Routes, Step};
use crate::address::{is_routable, network};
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

struct ShortestPaths<'a, A> {
    first_hops: Vec<FirstHop<A>>,
    backbone: Backbone<'a, A>,
    beyond: Beyond<A>,
}

/// The best of the ways that end with an edge which is not in the backbone.
struct Beyond<A>(BTreeMap<Prefix<A>, (LastEdge, Path)>);

impl<A: Address> Beyond<A> {
    fn offer(&mut self, destination: Prefix<A>, edge: LastEdge, path: Path) {
        let known = self.0.entry(destination).or_insert((edge, path));
        *known = (edge, path).min(*known);
    }
}

impl<A: Address> ShortestPaths<'_, A> {
    /// Visits the way to each destination, in their order.
    fn for_each(&self, mut visit: impl FnMut(Prefix<A>, LastEdge, Path)) {
        let mut beyond = self.beyond.0.iter().peekable();
        for &Vertex { originator, path, .. } in &self.backbone.0 {
            let (router, Some(path)) = (originator.into(), path) else { continue };
            while let Some((&to, &(edge, path))) = beyond.next_if(|(to, _)| **to <= router) {
                if to != router {
                    visit(to, edge, path);
                }
            }
            visit(router, LastEdge::Router, path);
        }
        beyond.for_each(|(&to, &(edge, path))| visit(to, edge, path));
    }
}

impl<'a, A: Address> Graph<'a, A> {
    /// The Routing Set, and the sorted originator addresses of all routers that there is a path to.
    pub(crate) fn routes(&self) -> (Routes<A>, Vec<A>) {
        let (paths, mut routes, mut reached) = (self.shortest_paths(), Vec::new(), Vec::new());
        paths.for_each(|destination, edge, Path { metric, hops, first_hop, .. }| {
            if edge == LastEdge::Router {
                reached.push(destination.address());
            }
            if is_routable(destination) && !self.local.owns_fully(self.router, destination) {
                let FirstHop { interface, next_hop, .. } = paths.first_hops[first_hop as usize];
                routes.push(Route { destination, next_hop, interface, hops, metric });
            }
        });
        routes.shrink_to_fit();
        (Routes(routes), reached)
    }

    /// The edges of the path that [`Self::routes`] chooses for a destination.
    pub(crate) fn steps(&self, destination: Prefix<A>) -> Vec<Step<A>> {
        let (paths, mut next, mut steps) = (self.shortest_paths(), None, Vec::new());
        paths.for_each(|to, _, path| {
            if to == destination {
                next = Some((to, path));
            }
        });
        while let Some((to, path)) = next {
            let last = path.last_router.map(|last| &paths.backbone.0[last as usize]);
            next = last.and_then(|last| Some((last.originator.into(), last.path?)));
            let metric = path.metric - next.map_or(0, |(_, before)| before.metric);
            steps.push(Step { to, metric });
        }
        steps.reverse();
        steps
    }

    fn shortest_paths(&self) -> ShortestPaths<'a, A> {
        let first_hops = FirstHop::all(self.router, self.links, self.neighbors);
        let mut beyond = Beyond(BTreeMap::new());
        let backbone = Backbone::new(self.topology, &first_hops, |tuple, path| {
            beyond.offer(tuple.to, LastEdge::Router, path)
        });
        for (position, hop) in first_hops.iter().enumerate() {
            if hop.edge == LastEdge::Address {
                beyond.offer(hop.to, hop.edge, hop.path(position));
            }
        }
        Self::offer_advertised(&backbone, &mut beyond);
        self.offer_two_hop(&backbone, &mut beyond);
        ShortestPaths { first_hops, backbone, beyond }
    }

    /// Appendix C.5 and C.6.
    fn offer_advertised(backbone: &Backbone<'_, A>, beyond: &mut Beyond<A>) {
        for (from, vertex) in backbone.0.iter().enumerate() {
            let Some((router, path)) = vertex.advertises.zip(vertex.path) else { continue };
            // Most addresses are also those of routers, and so have been dealt with.
            let mut routers = router.routers().iter().peekable();
            for tuple in router.addresses() {
                while routers.next_if(|it| it.to < tuple.to).is_some() {}
                if routers.next_if(|it| it.to == tuple.to).is_none() {
                    beyond.offer(tuple.to, LastEdge::Address, path.then(from, tuple.metric, 1));
                }
            }
            for tuple in router.networks() {
                let path = path.then(from, tuple.metric, tuple.distance);
                beyond.offer(tuple.to, LastEdge::Network, path);
            }
        }
    }

    /// Appendix C.7.
    fn offer_two_hop(&self, backbone: &Backbone<'_, A>, beyond: &mut Beyond<A>) {
        for link in self.links.usable(self.router) {
            if link.sender.will_routing != WILL_NEVER
                && let Ok(from) = backbone.find(link.sender.originator)
                && let Some(path) = backbone.0[from].path.filter(|path| path.hops == 1)
            {
                for (address, metrics) in link.two_hop() {
                    if let Some(metric) = metrics.outgoing {
                        beyond.offer(
                            network(address),
                            LastEdge::TwoHop,
                            path.then(from, metric, 1),
                        );
                    }
                }
            }
        }
    }
}
