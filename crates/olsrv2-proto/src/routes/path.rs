//! A way from this router, and which of two is preferred (Appendix C.1).

use crate::metric::Metric;

/// The least one is preferred. The last field only makes the choice the same each time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Path {
    pub(super) metric: u32,
    pub(super) hops: u32,
    /// The position of its first hop among all, which are in the order of preference.
    pub(super) first_hop: u32,
    /// The vertex that its last edge starts at, unless that is this router.
    pub(super) last_router: Option<u32>,
}

impl Path {
    /// This path, which leads to `vertex`, and then one more edge.
    pub(super) fn then(self, vertex: usize, metric: Metric, hops: u8) -> Self {
        let (metric, hops) =
            (self.metric.saturating_add(metric.get()), self.hops + u32::from(hops));
        Self { metric, hops, last_router: Some(vertex as u32), ..self }
    }
}

/// What the last edge of a path leads to. A later kind never replaces an earlier one (§19.2).
///
/// Appendix C would also keep a neighbor's other addresses on its direct link, however bad. §19.2
/// asks for the shortest path, so here they compete with the same addresses in TCs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum LastEdge {
    Router,
    Address,
    Network,
    TwoHop,
}
