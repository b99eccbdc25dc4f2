//! A path from this router, and which of two is preferred (Appendix C.1).

use crate::metric::Metric;

/// A path from this router. Paths compare by their fields in order, and the least is preferred.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Path {
    pub(super) metric: u32,
    pub(super) hops: u32,
    /// The position of the path's first hop among all, which are in the order of preference.
    pub(super) first_hop: u32,
    /// The vertex that the path's last edge starts at, unless that is this router. In a comparison
    /// it only makes the choice the same each time.
    pub(super) last_router: Option<u32>,
}

impl Path {
    /// Extends this path, which leads to `vertex`, by one more edge.
    pub(super) fn extended(self, vertex: usize, metric: Metric, hops: u8) -> Self {
        Self {
            metric: self.metric.saturating_add(metric.get()),
            hops: self.hops + u32::from(hops),
            first_hop: self.first_hop,
            last_router: Some(vertex as u32),
        }
    }
}

/// What the last edge of a path leads to. A later kind never replaces an earlier one (§19.2).
///
/// Appendix C would also keep a neighbor's other addresses on its direct link, however bad. §19.2
/// asks for the shortest path, so here they compete with the same addresses in TCs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum LastEdge {
    /// A router's originator address.
    Router,
    /// Another address of a router.
    Address,
    /// An attached network.
    Network,
    /// An address that only a 2-Hop Tuple has.
    TwoHop,
}
