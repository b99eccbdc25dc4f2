//! Where packets for one destination go: by the best true paths, and by the routers' tables.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::ports::Ports;

/// One direction of a link that works both ways, between ports that both route.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) from: usize,
    /// The metric that the link's true loss and bit rate call for.
    pub(super) metric: u32,
    /// Whether both ends should accept the link.
    pub(super) is_good: bool,
}

/// The true network in one family.
pub(super) struct Network<'a> {
    pub(super) ports: &'a Ports,
    /// For each port, the edges that lead to it, sorted.
    pub(super) edges: Vec<Vec<Edge>>,
    /// For each router, whether routes may pass through it.
    pub(super) is_transit: Vec<bool>,
}

/// What becomes of a router's packet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    /// The packet arrives, by a way with this metric.
    Delivered(u64),
    Looped,
    /// A router has no route, or its next hop is out of reach.
    Dropped,
}

impl Network<'_> {
    /// For each router, the metric of its best path to `destination` over good links.
    pub(super) fn best_metrics(&self, destination: usize) -> Vec<Option<u32>> {
        let mut best = vec![None; self.ports.routers()];
        let mut open = BinaryHeap::from([Reverse((0_u32, destination))]);
        while let Some(Reverse((metric, router))) = open.pop() {
            if best[router].is_some() {
                continue;
            }
            best[router] = Some(metric);
            if router == destination || self.is_transit[router] {
                let edges = self.ports.of(router).flat_map(|port| &self.edges[port]);
                for edge in edges.filter(|edge| edge.is_good) {
                    let neighbor = self.ports.router(edge.from);
                    open.push(Reverse((metric.saturating_add(edge.metric), neighbor)));
                }
            }
        }
        best
    }

    /// Forwards a packet from each router, hop by hop. `next_hop` is the port that a router's table
    /// sends it to.
    pub(super) fn forward(
        &self,
        destination: usize,
        next_hop: impl Fn(usize) -> Option<usize>,
    ) -> Vec<Fate> {
        let mut fates = vec![None; self.ports.routers()];
        fates[destination] = Some(Fate::Delivered(0));
        let mut way = Vec::new();
        for source in 0..fates.len() {
            let mut router = source;
            let mut fate = loop {
                if let Some(known) = fates[router] {
                    break known;
                }
                let Some((next, metric)) = next_hop(router).and_then(|port| self.hop(router, port))
                else {
                    break *fates[router].insert(Fate::Dropped);
                };
                // This stands only if the packet comes back here.
                fates[router] = Some(Fate::Looped);
                way.push((router, metric));
                router = next;
            };
            while let Some((router, metric)) = way.pop() {
                if let Fate::Delivered(total) = &mut fate {
                    *total += u64::from(metric);
                }
                fates[router] = Some(fate);
            }
        }
        fates.into_iter().flatten().collect()
    }

    /// The router that has `port`, and the metric of the way there from `router`, if there is one.
    fn hop(&self, router: usize, port: usize) -> Option<(usize, u32)> {
        let edges = &self.edges[port];
        let from = self.ports.at(router, self.ports.ifindex(port));
        let position = edges.binary_search_by_key(&from, |edge| edge.from).ok()?;
        Some((self.ports.router(port), edges[position].metric))
    }
}
