//! What the daemon's loop needs of each source of link data.

use std::task::{Context, Poll};

use daemon_kit::Instant;
use nhdp_node::{LinkReport, Node};

/// Asks one [`LinkSource`](nhdp_node::LinkSource) about the links, on all interfaces that have it.
pub(super) trait Collector {
    /// Moves the collector's sockets on. Is ready when there is something for [`Self::collect`].
    fn poll(&mut self, cx: &mut Context<'_>) -> Poll<()>;

    /// When [`Self::collect`] must next be called.
    fn deadline(&self) -> Option<Instant>;

    /// Does what is due, and returns the new reports. The loop calls this in every turn.
    ///
    /// The collector learns its interfaces from [`Node::interfaces_with`], and tells
    /// [`Node::handle_source_state`] whether the source answers on each.
    fn collect(&mut self, now: Instant, node: &mut Node) -> Vec<LinkReport>;

    /// Takes leave of the source, as the daemon stops.
    fn shut_down(&mut self, _now: Instant) {}
}
