//! The shortest path to each router that a path can lead through, by Dijkstra's algorithm
//! (Appendix C.2 and C.3).

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;

use nhdp_proto::Address;

use super::first_hop::FirstHop;
use super::path::{LastEdge, Path};
use crate::topology::{AdvertisingRouter, Topology, TopologyTuple};

/// A router that is our neighbor, or sends TCs, or both.
pub(super) struct Vertex<'a, A> {
    pub(super) originator: A,
    /// What the router's TCs say, if we have any.
    pub(super) advertised: Option<&'a AdvertisingRouter<A>>,
    /// The best path to the router that has been found so far.
    pub(super) path: Option<Path>,
}

/// The routers that a path can lead through.
pub(super) struct Backbone<'a, A> {
    /// The routers, sorted by originator address. A vertex is known by its position here.
    pub(super) vertices: Vec<Vertex<'a, A>>,
}

/// A vertex whose edges are still to be followed, with the metric that it was queued for.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    metric: u32,
    vertex: usize,
}

/// The queue of Dijkstra's algorithm, which gives the least metric first.
type Queue = BinaryHeap<Reverse<Queued>>;

impl<'a, A: Address> Backbone<'a, A> {
    /// Finds the shortest path to each vertex. An edge may also lead to a router that is no vertex,
    /// because it sends no TCs. `offer_leaf` gets each such edge, with the path that it completes.
    pub(super) fn compute(
        topology: &'a Topology<A>,
        first_hops: &[FirstHop<A>],
        mut offer_leaf: impl FnMut(&TopologyTuple<A>, Path),
    ) -> Self {
        let mut backbone = Self::without_paths(topology, first_hops);
        let mut queue = Queue::new();
        for (position, hop) in first_hops.iter().enumerate() {
            if hop.edge == LastEdge::Router
                && let Some(neighbor) = backbone.find(hop.to.destination.address())
            {
                backbone.offer(neighbor, hop.path(position), &mut queue);
            }
        }
        while let Some(Reverse(Queued { metric, vertex: from })) = queue.pop() {
            let Vertex { advertised: Some(advertised), path: Some(path), .. } =
                backbone.vertices[from]
            else {
                continue;
            };
            // A shorter path may have been found since this one was queued.
            if metric != path.metric {
                continue;
            }
            for tuple in advertised.routers() {
                let longer = path.extended(from, tuple.metric, 1);
                match backbone.find(tuple.to.address()) {
                    Some(to) => backbone.offer(to, longer, &mut queue),
                    None => offer_leaf(tuple, longer),
                }
            }
        }
        backbone
    }

    /// Makes a vertex for each advertising router, and for each neighbor that is not one.
    fn without_paths(topology: &'a Topology<A>, first_hops: &[FirstHop<A>]) -> Self {
        let mut vertices = Vec::from_iter(topology.routers.iter().map(|(&originator, router)| {
            Vertex { originator, advertised: Some(router), path: None }
        }));
        for hop in first_hops.iter().filter(|hop| hop.edge == LastEdge::Router) {
            let originator = hop.to.destination.address();
            if !topology.routers.contains_key(&originator) {
                vertices.push(Vertex { originator, advertised: None, path: None });
            }
        }
        // Most are in order already, which the stable sort makes use of.
        vertices.sort_by_key(|vertex| vertex.originator);
        Self { vertices }
    }

    /// The position of a router's vertex.
    pub(super) fn find(&self, originator: A) -> Option<usize> {
        self.vertices.binary_search_by(|vertex| vertex.originator.cmp(&originator)).ok()
    }

    /// Takes a path to a vertex, if it is better than the best so far.
    ///
    /// A vertex is queued once for each metric. No edge costs nothing, so all paths with that
    /// metric have been offered before its turn comes.
    fn offer(&mut self, vertex: usize, path: Path, queue: &mut Queue) {
        let best = &mut self.vertices[vertex].path;
        if best.is_none_or(|best| path.metric < best.metric) {
            queue.push(Reverse(Queued { metric: path.metric, vertex }));
        }
        // Where metrics have saturated an edge does cost nothing, but it still adds a hop.
        if best.is_none_or(|best| path < best) {
            *best = Some(path);
        }
    }
}
