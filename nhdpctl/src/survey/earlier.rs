//! The output of an earlier `survey --json`.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::path::Path;

use anyhow::{Context, anyhow};
use serde::Deserialize;

use super::addresses::telling;
use super::parts::Part;
use crate::map::{LinkState, NodeState, Plain};

/// What was there then. What was itself gone or silent is left out.
pub(super) struct Earlier {
    pub(super) nodes: Vec<Node>,
    pub(super) links: Vec<Link>,
}

pub(super) struct Node {
    pub(super) id: Plain,
    pub(super) label: Plain,
    pub(super) addresses: Vec<IpAddr>,
    /// The names that it was asked by.
    pub(super) hosts: Vec<Plain>,
    pub(super) was_read: bool,
}

pub(super) struct Link {
    pub(super) ends: [usize; 2],
    pub(super) state: LinkState,
    /// In the worse direction.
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
    /// A file without them is compared by whole links.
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
        let file = serde_json::from_str(text.trim_start_matches('\u{feff}')).map_err(Into::into);
        file.and_then(Self::of)
            .with_context(|| format!("{name} is not the output of `nhdpctl survey --json`"))
    }

    fn of(mut file: File) -> anyhow::Result<Self> {
        file.links.retain(|link| link.properties.state != LinkState::Lost);
        let ends = file.links.iter().flat_map(|link| [&link.source, &link.target]);
        let linked = BTreeSet::from_iter(ends);
        file.nodes
            .retain(|node| node.properties.state != NodeState::Silent || linked.contains(&node.id));
        let mut places = BTreeMap::new();
        places.extend(file.nodes.iter().enumerate().map(|(place, node)| (node.id.clone(), place)));
        let place = |id: &Plain| {
            places
                .get(id)
                .copied()
                .ok_or_else(|| anyhow!("a link has the end {id}, which is no node"))
        };
        let link = |FileLink { source, target, properties }| {
            let LinkProperties { state, loss, reverse_loss, parts } = properties;
            let loss = loss.into_iter().chain(reverse_loss).reduce(f64::max);
            anyhow::Ok(Link { ends: [place(&source)?, place(&target)?], state, loss, parts })
        };
        let links = file.links.into_iter().map(link).collect::<Result<_, _>>()?;
        let node = |FileNode { id, label, local_addresses, properties }| {
            let was_read = properties.state == NodeState::Up;
            Node { id, label, addresses: local_addresses, hosts: Vec::new(), was_read }
        };
        let mut nodes = Vec::from_iter(file.nodes.into_iter().map(node));
        for FileHost { host, node } in file.hosts {
            if let Some(place) = places.get(&node) {
                nodes[*place].hosts.push(host);
            }
        }
        Ok(Self { nodes, links })
    }

    /// For each node, the address that it was asked at, or else all that it had.
    pub(super) fn addresses(&self) -> impl Iterator<Item = IpAddr> {
        self.nodes.iter().flat_map(|node| {
            let asked = node.hosts.iter().filter_map(|host| host.as_str().parse().ok());
            let asked = asked.filter(|address| node.addresses.contains(address)).min();
            asked.map_or_else(|| telling(&node.addresses), |address| [address].into())
        })
    }
}
