//! The output of an earlier `survey --json`.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::path::Path;

use anyhow::Context;
use serde::Deserialize;

use super::addresses::identifying;
use super::network::Part;
use crate::loss::worse_of;
use crate::map::{LinkState, NodeState, Plain};

/// The network of an earlier survey, without what was itself gone or silent then.
pub(super) struct Earlier {
    pub(super) nodes: Vec<EarlierNode>,
    pub(super) links: Vec<EarlierLink>,
}

pub(super) struct EarlierNode {
    pub(super) id: Plain,
    pub(super) label: Plain,
    pub(super) addresses: Vec<IpAddr>,
    /// The names that the node was asked by.
    pub(super) hosts: Vec<Plain>,
    pub(super) was_read: bool,
}

pub(super) struct EarlierLink {
    /// The indexes of the link's nodes in [`Earlier::nodes`].
    pub(super) ends: [usize; 2],
    pub(super) state: LinkState,
    /// The link's loss in its worse direction.
    pub(super) loss: Option<f64>,
    pub(super) parts: Vec<Part>,
}

#[derive(Deserialize)]
struct File {
    nodes: Vec<FileNode>,
    links: Vec<FileLink>,
    hosts: Vec<FileHost>,
}

#[derive(Deserialize)]
struct FileNode {
    id: Plain,
    label: Plain,
    local_addresses: Vec<IpAddr>,
    properties: NodeProperties,
}

#[derive(Deserialize)]
struct NodeProperties {
    state: NodeState,
}

#[derive(Deserialize)]
struct FileLink {
    source: Plain,
    target: Plain,
    properties: LinkProperties,
}

#[derive(Deserialize)]
struct LinkProperties {
    state: LinkState,
    loss: Option<f64>,
    reverse_loss: Option<f64>,
    /// The link's parts. A file that has none is compared by whole links.
    #[serde(default)]
    parts: Vec<Part>,
}

#[derive(Deserialize)]
struct FileHost {
    host: Plain,
    node: Plain,
}

impl Earlier {
    pub(super) fn read(path: &Path) -> anyhow::Result<Self> {
        let name = path.display();
        let text = std::fs::read_to_string(path).with_context(|| format!("cannot read {name}"))?;
        Self::parse(text.trim_start_matches('\u{feff}'))
            .with_context(|| format!("{name} is not the output of `nhdpctl survey --json`"))
    }

    fn parse(text: &str) -> anyhow::Result<Self> {
        let mut file: File = serde_json::from_str(text)?;
        file.drop_what_was_gone();

        let mut nodes = Vec::new();
        let mut index_of_id = BTreeMap::new();
        for node in file.nodes {
            index_of_id.insert(node.id.clone(), nodes.len());
            nodes.push(EarlierNode {
                id: node.id,
                label: node.label,
                addresses: node.local_addresses,
                hosts: Vec::new(),
                was_read: node.properties.state == NodeState::Up,
            });
        }
        for FileHost { host, node } in file.hosts {
            if let Some(&index) = index_of_id.get(&node) {
                nodes[index].hosts.push(host);
            }
        }

        let end = |id: &Plain| {
            let index = index_of_id.get(id).copied();
            index.with_context(|| format!("a link has the end {id}, which is no node"))
        };
        let mut links = Vec::new();
        for FileLink { source, target, properties } in file.links {
            links.push(EarlierLink {
                ends: [end(&source)?, end(&target)?],
                state: properties.state,
                loss: worse_of([properties.loss, properties.reverse_loss]),
                parts: properties.parts,
            });
        }
        Ok(Self { nodes, links })
    }

    /// The addresses at which to look for the nodes: for each, the lowest of its own that it was
    /// asked at, or else all that it had.
    pub(super) fn addresses(&self) -> Vec<IpAddr> {
        let mut addresses = Vec::new();
        for node in &self.nodes {
            let asked_at = node.hosts.iter().filter_map(|host| host.as_str().parse().ok());
            match asked_at.filter(|address| node.addresses.contains(address)).min() {
                Some(address) => addresses.push(address),
                None => addresses.extend(identifying(&node.addresses)),
            }
        }
        addresses
    }
}

impl File {
    /// Drops the links that were lost, and the silent nodes that nobody heard.
    fn drop_what_was_gone(&mut self) {
        self.links.retain(|link| link.properties.state != LinkState::Lost);
        let ends = self.links.iter().flat_map(|link| [&link.source, &link.target]);
        let linked = BTreeSet::from_iter(ends);
        self.nodes
            .retain(|node| node.properties.state != NodeState::Silent || linked.contains(&node.id));
    }
}
