//! Collects what Wi-Fi drivers, modems and the kernel know of the links, and tells the node.
//!
//! A new source of link data is a variant of [`nhdp_node::LinkSource`], a [`Collector`] in a file
//! of its own, and a line in [`Collectors::default`].

mod collector;
#[cfg_attr(not(feature = "dlep"), path = "dlep/absent.rs")]
mod dlep;
mod neighbor_table;
mod wifi;

use std::task::{Context, Poll};

use daemon_kit::Instant;
use nhdp_node::Node;

use self::collector::Collector;
use self::neighbor_table::NeighborTable;

/// The collectors of all sources of link data, and the kernel's neighbor table, which helps to
/// match their MAC addresses to links.
pub(crate) struct Collectors {
    all: Vec<Box<dyn Collector>>,
    neighbor_table: NeighborTable,
}

impl Default for Collectors {
    fn default() -> Self {
        let mut all: Vec<Box<dyn Collector>> = vec![Box::new(dlep::Modems::default())];
        if cfg!(feature = "wifi") {
            all.push(Box::new(wifi::Wifi::default()));
        }
        Self { all, neighbor_table: NeighborTable::default() }
    }
}

impl Collectors {
    /// Is ready when a source has something for [`Self::follow`].
    pub(crate) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        // Every collector is polled, so that a busy one cannot starve those after it.
        let mut is_ready = false;
        for collector in &mut self.all {
            is_ready |= collector.poll(cx).is_ready();
        }
        if is_ready { Poll::Ready(()) } else { Poll::Pending }
    }

    /// When [`Self::follow`] must next be called.
    pub(crate) fn deadline(&self) -> Option<Instant> {
        let deadlines = self.all.iter().filter_map(|collector| collector.deadline());
        deadlines.chain(self.neighbor_table.deadline()).min()
    }

    /// Does what is due for each source, and tells the node what they have reported.
    pub(crate) fn follow(&mut self, now: Instant, node: &mut Node) {
        let mut reports = Vec::new();
        for collector in &mut self.all {
            reports.extend(collector.collect(now, node));
        }
        // The MAC addresses come first, so that a report that a neighbor is gone finds its links.
        if !reports.is_empty() || node.has_link_reports() {
            self.learn_macs(now, node);
        }
        if !reports.is_empty() {
            node.handle_link_reports(now, &reports);
        }
        self.neighbor_table.forget_stale_entries(now, node);
    }

    /// Looks up the MAC addresses that the node lacks. Call it only when they are about to be used:
    /// by a source's reports, or in an answer to a client.
    pub(crate) fn learn_macs(&mut self, now: Instant, node: &mut Node) {
        self.neighbor_table.learn_macs(now, node);
    }

    /// Tells each source that the daemon stops.
    pub(crate) fn shut_down(&mut self, now: Instant) {
        for collector in &mut self.all {
            collector.shut_down(now);
        }
    }
}
