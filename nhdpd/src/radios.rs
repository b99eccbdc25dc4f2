//! Asks the radios and the kernel what they know of the links, and tells the node.

use std::task::{Context, Poll};
use std::time::Duration;

use daemon_kit::host::netlink;
use daemon_kit::{Instant, KernelNeighbor, earliest};
use nhdp_node::Node;
use nhdp_node::control::Level;

use crate::dlep::Modems;
use crate::wifi::Wifi;

/// The kernel's neighbor table is read no more often than this.
const TABLE_INTERVAL: Duration = Duration::from_secs(1);
/// It is searched for stale entries no more often than this, however many links come up.
const CHECK_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Default)]
pub(crate) struct Radios {
    table_read: Option<Instant>,
    /// The end of the pause that follows a search for stale entries.
    next_check: Option<Instant>,
    modems: Modems,
    wifi: Wifi,
}

impl Radios {
    /// Is ready when a radio has something for [`Self::follow`].
    pub(crate) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let (modems, wifi) = (self.modems.poll(cx), self.wifi.poll(cx));
        if modems.is_ready() { modems } else { wifi }
    }

    /// When [`Self::follow`] must next be called.
    pub(crate) fn deadline(&self) -> Option<Instant> {
        earliest(self.next_check, earliest(self.modems.deadline(), self.wifi.deadline()))
    }

    /// Does what is due for the node's radios, and tells the node what they have reported.
    pub(crate) fn follow(&mut self, now: Instant, node: &mut Node) {
        let mut reports = self.modems.follow(now, node);
        reports.extend(self.wifi.follow(now, node));
        if !reports.is_empty() || node.has_link_reports() {
            self.learn_macs(now, node);
        }
        if !reports.is_empty() {
            node.handle_link_reports(now, &reports);
        }
        self.next_check = self.next_check.filter(|time| now < *time);
        if self.next_check.is_none() && node.doubts_kernel_neighbors() {
            self.next_check = Some(now + CHECK_INTERVAL);
            forget_stale_neighbors(now, node);
        }
    }

    pub(crate) fn shut_down(&mut self, now: Instant) {
        self.modems.shut_down(now);
    }

    /// Looks up the MAC addresses that the node lacks. This is only for when they are used: by
    /// a radio's reports, or in an answer to a client.
    pub(crate) fn learn_macs(&mut self, now: Instant, node: &mut Node) {
        if self.table_read.is_some_and(|time| now - time < TABLE_INTERVAL) {
            return;
        }
        self.table_read = Some(now);
        if node.lacks_a_mac() {
            match netlink::neighbors() {
                Ok(table) => node.handle_kernel_neighbors(now, &table),
                Err(error) => tracing::debug!("cannot read the kernel's neighbor table: {error:#}"),
            }
        }
    }
}

/// After a failure the kernel still mends a stale entry by itself, only later.
fn forget_stale_neighbors(now: Instant, node: &mut Node) {
    let mut failure = None;
    let table = KernelNeighbor::all_resolved().unwrap_or_else(|error| {
        failure = Some(error);
        Vec::new()
    });
    for entry in node.stale_neighbors(&table) {
        if let Err(error) = entry.forget() {
            failure = Some(error);
        }
    }
    if let Some(error) = failure.filter(|_| node.admit_log_line(now, Level::Warning)) {
        tracing::warn!("cannot clear stale entries from the kernel's neighbor table: {error:#}");
    }
}
