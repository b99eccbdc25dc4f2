//! The shortest path to each router that a path can lead through, by Dijkstra's algorithm (Appendix C.2 and C.3).

use alloc::collections::{BTreeSet, BinaryHeap};
use alloc::vec::Vec;
use core::cmp::Reverse;

use nhdp_proto::Address;

use super::first_hop::FirstHop;
use super::path::{LastEdge, Path};
use crate::topology::{AdvertisingRouter, Topology, TopologyTuple};

pub(super) struct Vertex<'a, A> {
    pub(super) originator: A,
    pub(super) advertises: Option<&'a AdvertisingRouter<A>>,
    pub(super) path: Option<Path>,
}

/// The neighbors and the advertising routers, sorted. A vertex is known by its position.
pub(super) struct Backbone<'a, A>(pub(super) Vec<Vertex<'a, A>>);

impl<'a, A: Address> Backbone<'a, A> {
    /// `leaf` is offered each edge to any other router, with the path that it completes.
    pub(super) fn new(
        topology: &'a Topology<A>,
        first_hops: &[FirstHop<A>],
        mut leaf: impl FnMut(&TopologyTuple<A>, Path),
    ) -> Self {
        let vertex = |originator, advertises| Vertex { originator, advertises, path: None };
        let neighbors =
            || first_hops.iter().enumerate().filter(|(_, it)| it.edge == LastEdge::Router);
        let ids = neighbors().map(|(_, hop)| hop.to.address());
        let silent = BTreeSet::from_iter(ids.filter(|id| !topology.routers.contains_key(id)));
        let (mut silent, mut this) = (silent.into_iter().peekable(), Self(Vec::new()));
        for (id, router) in &topology.routers {
            while let Some(earlier) = silent.next_if(|it| it < id) {
                this.0.push(vertex(earlier, None));
            }
            this.0.push(vertex(*id, Some(router)));
        }
        this.0.extend(silent.map(|id| vertex(id, None)));

        let mut open = BinaryHeap::new();
        for (position, hop) in neighbors() {
            if let Ok(to) = this.find(hop.to.address()) {
                this.offer(to, hop.path(position), &mut open);
            }
        }
        while let Some(Reverse((metric, from))) = open.pop() {
            let Vertex { advertises: Some(router), path: Some(path), .. } = this.0[from] else {
                continue;
            };
            // A shorter path may have been found since this one was queued.
            for tuple in if metric == path.metric { router.routers() } else { &[] } {
                let longer = path.then(from, tuple.metric, 1);
                match this.find(tuple.to.address()) {
                    Ok(to) => this.offer(to, longer, &mut open),
                    Err(_) => leaf(tuple, longer),
                }
            }
        }
        this
    }

    pub(super) fn find(&self, originator: A) -> Result<usize, usize> {
        self.0.binary_search_by(|vertex| vertex.originator.cmp(&originator))
    }

    /// A vertex is queued once for each metric. No edge costs nothing, so all paths with that metric
    /// have been offered before its turn comes.
    fn offer(&mut self, to: usize, path: Path, open: &mut BinaryHeap<Reverse<(u32, usize)>>) {
        let known = &mut self.0[to].path;
        if known.is_none_or(|known| path.metric < known.metric) {
            open.push(Reverse((path.metric, to)));
        }
        // Where metrics have saturated an edge does cost nothing, but it still adds a hop.
        if known.is_none_or(|known| path < known) {
            *known = Some(path);
        }
    }
}
