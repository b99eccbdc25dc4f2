//! The map of a network: a node for each router, and one link for each two that hear each other.

use std::collections::{BTreeMap, BTreeSet};

use super::model::{Network, Router};
use crate::map::{Link, Map, Node, NodeState, Plain};

impl Network<'_> {
    pub(crate) fn to_map(&self) -> Map {
        Map { nodes: self.map_nodes(), links: self.map_links(), places: Vec::new() }
    }

    fn map_nodes(&self) -> Vec<Node> {
        let mut uses_of_name = BTreeMap::<&Plain, usize>::new();
        for (_, view) in self.views() {
            *uses_of_name.entry(&view.identity.name).or_default() += 1;
        }
        // Fresh routers all have their firmware's name, which so tells nothing.
        let is_unique = |name: &Plain| !name.as_str().is_empty() && uses_of_name[name] == 1;

        let mut ids = BTreeSet::new();
        let mut nodes = Vec::new();
        for router in &self.routers {
            let id = unused_id(router, &ids);
            ids.insert(id.clone());
            let label = match router.view {
                Some(view) if is_unique(&view.identity.name) => view.identity.name.clone(),
                _ => Plain::new(&id),
            };
            let state = match (router.view, router.host) {
                (Some(_), _) => NodeState::Up,
                (None, Some(_)) => NodeState::Silent,
                (None, None) => NodeState::Reported,
            };
            let addresses = router.addresses.iter().map(ToString::to_string).collect();
            nodes.push(Node::new(id, label, addresses, state));
        }
        nodes
    }

    fn map_links(&self) -> Vec<Link> {
        let mut links = Vec::new();
        for direction in self.heard.keys() {
            let is_heard_both_ways = self.heard.contains_key(&direction.reversed());
            if direction.sender < direction.listener || !is_heard_both_ways {
                let ends = [direction.sender, direction.listener];
                links.push(self.link(ends, &self.hearing(ends)));
            }
        }
        links
    }
}

/// A router's lowest address, or else its host's name. If that is `taken`, a number follows, as in
/// "192.0.2.1 (2)".
fn unused_id(router: &Router<'_>, taken: &BTreeSet<String>) -> String {
    let base = match (router.addresses.first(), router.host) {
        (Some(address), _) => address.to_string(),
        (None, Some(host)) => host.name.to_string(),
        (None, None) => String::new(),
    };
    let mut id = base.clone();
    let mut number = 1;
    while taken.contains(&id) {
        number += 1;
        id = format!("{base} ({number})");
    }
    id
}
