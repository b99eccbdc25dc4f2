//! Reads MAC addresses from the kernel's neighbor table, and clears its stale entries.

use std::time::Duration;

use daemon_kit::host::netlink;
use daemon_kit::{Instant, KernelNeighbor};
use nhdp_node::Node;
use nhdp_node::control::Level;

/// The table is read for MAC addresses no more often than this.
const READ_INTERVAL: Duration = Duration::from_secs(1);
/// The table is searched for stale entries no more often than this, however many links come up.
const SEARCH_INTERVAL: Duration = Duration::from_millis(200);

/// Paces the daemon's use of the kernel's neighbor table.
#[derive(Default)]
pub(super) struct NeighborTable {
    last_read: Option<Instant>,
    /// The end of the pause that follows a search for stale entries.
    paused_until: Option<Instant>,
}

impl NeighborTable {
    /// When [`Self::forget_stale_entries`] must next be called.
    pub(super) fn deadline(&self) -> Option<Instant> {
        self.paused_until
    }

    /// Gives the node the table, if it has a link whose MAC address it cannot learn otherwise.
    pub(super) fn learn_macs(&mut self, now: Instant, node: &mut Node) {
        if self.last_read.is_some_and(|time| now - time < READ_INTERVAL) {
            return;
        }
        self.last_read = Some(now);
        if node.lacks_a_mac() {
            match netlink::neighbors() {
                Ok(table) => node.handle_kernel_neighbors(now, &table),
                Err(error) => tracing::debug!("cannot read the kernel's neighbor table: {error:#}"),
            }
        }
    }

    /// Has the kernel forget the entries that the node takes for stale.
    pub(super) fn forget_stale_entries(&mut self, now: Instant, node: &mut Node) {
        if self.paused_until.is_some_and(|time| now < time) {
            return;
        }
        self.paused_until = None;
        if !node.doubts_kernel_neighbors() {
            return;
        }
        self.paused_until = Some(now + SEARCH_INTERVAL);
        // A failure is not tried again: the kernel still mends a stale entry by itself, only later.
        if let Err(error) = search_and_forget(node)
            && node.admit_log_line(now, Level::Warning)
        {
            tracing::warn!(
                "cannot clear stale entries from the kernel's neighbor table: {error:#}"
            );
        }
    }
}

/// Removes all the stale entries that it can, and returns the last failure.
fn search_and_forget(node: &mut Node) -> anyhow::Result<()> {
    let table = KernelNeighbor::all_resolved();
    // The node is asked even if there is no table, since that is what ends its doubt.
    let stale = node.stale_neighbors(table.as_deref().unwrap_or_default());
    table?;
    let mut outcome = Ok(());
    for entry in stale {
        if let Err(error) = entry.forget() {
            outcome = Err(error);
        }
    }
    outcome
}
