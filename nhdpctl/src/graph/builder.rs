//! Makes a map from rows that name nodes by their addresses.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use nhdp_node::control::NetworkAddress;

use crate::map::{Link, Map, Node, NodeState, Plain};

/// An address, with its interface if it is link-local.
pub(super) type Scoped<'a> = (NetworkAddress, Option<&'a str>);

/// Addresses that were heard on this interface, with their scopes.
pub(super) fn on<'a>(
    addresses: &'a [NetworkAddress],
    interface: &'a str,
) -> impl Iterator<Item = Scoped<'a>> + Clone {
    addresses.iter().map(move |address| (*address, address.is_link_local().then_some(interface)))
}

#[derive(Default)]
pub(super) struct Builder<'a> {
    pub(super) nodes: Vec<Node>,
    ids: BTreeSet<String>,
    /// The node that has each address.
    pub(super) owners: BTreeMap<Scoped<'a>, usize>,
    /// The best link between each two nodes.
    pub(super) links: BTreeMap<[usize; 2], Link>,
}

impl<'a> Builder<'a> {
    /// The node that has one of these addresses, or else a new one.
    pub(super) fn node(
        &mut self,
        addresses: impl Iterator<Item = Scoped<'a>> + Clone,
        state: NodeState,
    ) -> usize {
        if let Some(known) = addresses.clone().find_map(|address| self.owners.get(&address)) {
            return *known;
        }
        let sorted = BTreeSet::from_iter(addresses);
        let id = match sorted.first() {
            Some((address, Some(zone))) if self.ids.contains(&address.to_string()) => {
                format!("{address}%{zone}")
            }
            Some((address, _)) => address.to_string(),
            None => "this node".into(),
        };
        self.ids.insert(id.clone());
        self.owners.extend(sorted.iter().map(|address| (*address, self.nodes.len())));
        let mut addresses = Vec::from_iter(sorted.iter().map(|(address, _)| address.to_string()));
        addresses.dedup();
        self.nodes.push(Node::new(id.clone(), Plain::new(&id), addresses, state));
        self.nodes.len() - 1
    }

    /// Gives a node one more address that is not link-local, unless some node has it.
    pub(super) fn add_address(&mut self, node: usize, address: NetworkAddress) {
        if let Entry::Vacant(owner) = self.owners.entry((address, None)) {
            owner.insert(node);
            self.nodes[node].addresses.push(address.to_string());
        }
    }

    /// Adds a link. Of two between the same nodes the better one stays, with each metric that
    /// either has.
    pub(super) fn link(&mut self, mut link: Link) {
        let [a, b] = link.ends;
        if a == b {
            return;
        }
        let pair = [a.min(b), a.max(b)];
        if let Some(mut other) = self.links.remove(&pair) {
            if link.state <= other.state {
                std::mem::swap(&mut link, &mut other);
            }
            if other.ends != link.ends {
                other.metric.reverse();
            }
            link.metric =
                [0, 1].map(|way| link.metric[way].into_iter().chain(other.metric[way]).min());
        }
        self.links.insert(pair, link);
    }

    pub(super) fn finish(self) -> Map {
        Map { nodes: self.nodes, links: self.links.into_values().collect(), places: Vec::new() }
    }
}
