//! What the routers themselves say that they do not do.

use nhdp_node::control::FaultKind;

use crate::map::{Finding, FindingKind, Map};
use crate::survey::network::Network;

/// A finding for each row of the routers' nhdpdFaultTables. The rows about relaying are left to
/// `relaying`, which also says whom that cuts off.
pub(super) fn find(network: &Network<'_>, map: &Map) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (router, view) in network.views() {
        for fault in view.own_faults() {
            let kind = match fault.kind {
                FaultKind::NotRelaying | FaultKind::Leaf => continue,
                FaultKind::Waiting => FindingKind::NotAnnounced,
                FaultKind::Sysctl => FindingKind::Sysctl,
                FaultKind::Duplicate => FindingKind::RepeatedAddress,
                FaultKind::Refused => FindingKind::RefusedRoute,
                FaultKind::Withheld => FindingKind::WithheldRoute,
            };
            let message = format!("on {}, {}", map.nodes[router].label, fault.text);
            findings.push(Finding::new(kind, vec![router], message).at(None, Some(fault.family)));
        }
    }
    findings
}
