//! Which node each earlier one is now, and which are gone or new.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use crate::map::{Finding, FindingKind, Map, Node, NodeState, Plain};
use crate::survey::addresses::identifying;
use crate::survey::earlier::{Earlier, EarlierNode};

/// How the nodes of an earlier survey relate to those on the map.
pub(super) struct Matching {
    /// For each earlier node, the node on the map that it is.
    pub(super) node_of_earlier: Vec<usize>,
    /// For each node on the map, whether it has answered or is heard.
    pub(super) is_present: Vec<bool>,
}

/// Finds each earlier node on the map, or adds it as silent, and reports those gone and new.
pub(super) fn compare(
    earlier: &Earlier,
    hosts: &BTreeMap<&Plain, usize>,
    map: &mut Map,
    findings: &mut Vec<Finding>,
) -> Matching {
    let owners = nodes_by_address(map);
    let mut is_present = presence(map);
    let mut node_of_earlier = Vec::new();
    let mut matched = BTreeSet::new();
    for old in &earlier.nodes {
        let addresses = identifying(&old.addresses);
        let by_address = addresses.iter().filter_map(|address| owners.get(address)).flatten();
        let by_host = old.hosts.iter().filter_map(|name| hosts.get(name));
        let candidates = by_address.chain(by_host).copied().filter(|node| !matched.contains(node));
        // A node that is present fits best, and then one with the same label.
        let best =
            candidates.min_by_key(|&node| (!is_present[node], map.nodes[node].label != old.label));
        let node = match best {
            Some(node) => node,
            None => {
                is_present.push(false);
                add_silent_node(map, old)
            }
        };
        if !is_present[node] {
            map.nodes[node].label = old.label.clone();
            report_gone(node, &old.label, findings);
        }
        matched.insert(node);
        node_of_earlier.push(node);
    }

    for (index, node) in map.nodes.iter().enumerate() {
        if is_present[index] && !matched.contains(&index) {
            let message = format!("{} was not in the earlier survey", node.label);
            findings.push(Finding::new(FindingKind::NodeNew, vec![index], message));
        }
    }
    Matching { node_of_earlier, is_present }
}

/// For each node, whether it has answered or is heard.
fn presence(map: &Map) -> Vec<bool> {
    let mut is_present =
        Vec::from_iter(map.nodes.iter().map(|node| node.state != NodeState::Silent));
    for end in map.links.iter().flat_map(|link| link.ends) {
        is_present[end] = true;
    }
    is_present
}

fn nodes_by_address(map: &Map) -> BTreeMap<IpAddr, Vec<usize>> {
    let mut owners = BTreeMap::<IpAddr, Vec<usize>>::new();
    for (index, node) in map.nodes.iter().enumerate() {
        // A silent host that nobody hears has no address but the one in its id.
        let texts = node.addresses.iter().chain([&node.id]);
        let addresses = Vec::from_iter(texts.filter_map(|text| text.parse().ok()));
        for address in identifying(&addresses) {
            owners.entry(address).or_default().push(index);
        }
    }
    owners
}

/// Puts an earlier node on the map, and returns its index.
fn add_silent_node(map: &mut Map, old: &EarlierNode) -> usize {
    let mut id = old.id.to_string();
    while map.nodes.iter().any(|node| node.id == id) {
        id += " (gone)";
    }
    let addresses = old.addresses.iter().map(ToString::to_string).collect();
    map.nodes.push(Node::new(id, old.label.clone(), addresses, NodeState::Silent));
    map.nodes.len() - 1
}

/// Reports that a node is gone. The findings that its hosts do not answer become part of that one.
fn report_gone(node: usize, label: &Plain, findings: &mut Vec<Finding>) {
    let is_its_silence =
        |finding: &mut Finding| finding.kind == FindingKind::NoAnswer && finding.nodes == [node];
    let mut message = format!("nobody hears {label}");
    for silence in findings.extract_if(.., is_its_silence) {
        message += &format!("; {}", silence.message);
    }
    findings.push(Finding::new(FindingKind::NodeGone, vec![node], message));
}
