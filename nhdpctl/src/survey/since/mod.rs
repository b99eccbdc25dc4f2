//! What is gone, new or worse since an earlier survey. What a present fault explains is not
//! reported twice.

mod links;
mod nodes;

use std::collections::BTreeMap;

use super::earlier::Earlier;
use super::network::Part;
use crate::map::{Finding, Map, Plain};

/// Adds to the findings, and to the map the nodes and links that are gone. `hosts` has the node of
/// each name that was asked, and `parts` has the parts of each of the map's links.
pub(super) fn compare(
    earlier: &Earlier,
    hosts: &BTreeMap<&Plain, usize>,
    parts: &[Vec<Part>],
    map: &mut Map,
    findings: &mut Vec<Finding>,
) {
    // The nodes go first, as one that is gone explains the loss of its links.
    let matching = nodes::compare(earlier, hosts, map, findings);
    links::compare(earlier, &matching, parts, map, findings);
}
