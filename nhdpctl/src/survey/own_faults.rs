//! What the routers themselves say that they do not do.

use nhdp_node::control::FaultKind;

use super::join::Network;
use crate::map::{Finding, FindingKind, Map};

impl Network<'_> {
    /// A finding for each row of their nhdpdFaultTables, but for those about relaying, which have their own.
    pub(super) fn own_faults(&self, map: &Map) -> Vec<Finding> {
        let mut findings = Vec::new();
        for (router, view) in self.views() {
            for fault in view.routing.iter().flat_map(|routing| &routing.faults) {
                let kind = match fault.kind {
                    FaultKind::NotRelaying | FaultKind::Leaf => continue,
                    FaultKind::Waiting => FindingKind::NotAnnounced,
                    FaultKind::Sysctl => FindingKind::Sysctl,
                    FaultKind::Duplicate => FindingKind::RepeatedAddress,
                    FaultKind::Refused => FindingKind::RefusedRoute,
                    FaultKind::Withheld => FindingKind::WithheldRoute,
                };
                let message = format!("on {}, {}", map.nodes[router].label, fault.text);
                findings
                    .push(Finding::new(kind, vec![router], message).at(None, Some(fault.family)));
            }
        }
        findings
    }
}
