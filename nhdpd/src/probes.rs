//! Carries the node's probes to the kernel's neighbor table, and their answers back.

use std::collections::BTreeMap;

use daemon_kit::Instant;
use daemon_kit::host::netlink::NeighborStates;
use nhdp_node::{CAN_ROUTE, Node};

/// Lets the node look at its next hops, if that is due.
pub(crate) fn look_if_due(now: Instant, node: &mut Node) {
    if !CAN_ROUTE || node.next_look_at_neighbors().is_none_or(|due| now < due) {
        return;
    }
    if let Err(error) = look(now, node) {
        node.handle_probing_failure(now, &format!("{error:#}"));
    }
}

fn look(now: Instant, node: &mut Node) -> anyhow::Result<()> {
    let kernel = NeighborStates::open()?;
    let mut table = BTreeMap::new();
    for interface in node.probed_interfaces() {
        table.extend(kernel.list(interface)?);
    }
    for (key, command) in node.handle_reachability(now, &table) {
        kernel.command(key, command)?;
    }
    Ok(())
}
