//! NetJSON's NetworkGraph, and the node-link JSON that is like it. An error starts with its line.

use std::collections::{BTreeMap, BTreeSet};

use daemon_kit::counted;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::files::{FORMATS, Options};
use super::links::Links;
use super::notes::listed;
use super::scenario::{Layout, Topology};
use crate::limits::check_count;

/// A graph, or a collection of graphs. Nodes and links stay text until their turn, so that their
/// place in the file is known.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Object<'a> {
    #[serde(rename = "type")]
    kind: String,
    metric: Value,
    directed: Value,
    #[serde(borrow)]
    nodes: Option<Vec<&'a RawValue>>,
    #[serde(borrow)]
    links: Option<Vec<&'a RawValue>>,
    #[serde(borrow)]
    edges: Option<Vec<&'a RawValue>>,
    #[serde(borrow)]
    collection: Option<Vec<Object<'a>>>,
}

impl Object<'_> {
    fn is_graph(&self) -> bool {
        let lists = [&self.nodes, &self.links, &self.edges];
        (self.kind.is_empty() || self.kind.eq_ignore_ascii_case("NetworkGraph"))
            && lists.into_iter().flatten().any(|list| !list.is_empty())
    }
}

#[derive(Default)]
struct Nodes {
    names: Vec<String>,
    indexes: BTreeMap<String, usize>,
    labels: BTreeMap<usize, String>,
    /// The `local_addresses`, each with its router; `None` if several have it.
    aliases: BTreeMap<String, Option<usize>>,
    /// The networks that olsrd2 lists as nodes, behind the routers that announce them.
    networks: BTreeSet<String>,
    repeated: BTreeSet<String>,
    unlisted: BTreeSet<String>,
}

pub(super) fn parse(text: &str, options: Options) -> Result<Topology, String> {
    if text.trim_start().starts_with('/') {
        return Err(format!("1: JSON has no comments; take this one out. {FORMATS}"));
    }
    let root: Object<'_> = serde_json::from_str(text)
        .map_err(|error| format!("{}: {error}. {FORMATS}", error.line()))?;
    let mut graphs = [&root]
        .into_iter()
        .chain(root.collection.iter().flatten())
        .filter(|object| object.is_graph());
    let graph = graphs
        .next()
        .ok_or_else(|| format!("1: there is no NetworkGraph with nodes or links. {FORMATS}"))?;

    let mut nodes = Nodes::default();
    let mut links = Links::new(options);
    read_each(text, "nodes", &graph.nodes, |node| nodes.add(node))?;
    for (key, list) in [("links", &graph.links), ("edges", &graph.edges)] {
        read_each(text, key, list, |link| {
            match (nodes.end(link, "source")?, nodes.end(link, "target")?) {
                (Some(source), Some(target)) => links.add(source, target, link),
                _ => Ok(()),
            }
        })?;
    }
    check_count(nodes.names.len()).map_err(|why| format!("1: {why}"))?;

    let mut notes = nodes.notes();
    notes.extend(links.notes(graph.metric.as_str()));
    if graph.links.is_none() && graph.edges.is_none() {
        notes.push("there is no list called `links` or `edges`, so no router has a link".into());
    }
    if graph.directed == true {
        notes.push("`directed` is not used: a link works both ways, but for its losses".into());
    }
    if let others @ 1.. = graphs.count() {
        notes.push(format!("only the first graph is used, and not {}", counted(others, "other")));
    }
    let topology = Topology::new(nodes.names, Layout::Fixed(links.losses()));
    Ok(Topology { labels: nodes.labels, left_out: nodes.networks, notes, ..topology })
}

impl Nodes {
    fn add(&mut self, node: &Value) -> Result<(), String> {
        let name = id(node, "id")?;
        if matches!(node["properties"]["type"].as_str(), Some("attached" | "lan")) {
            self.networks.insert(name);
            return Ok(());
        }
        let index = match self.indexes.get(&name) {
            Some(index) => {
                self.repeated.insert(name);
                *index
            }
            None => self.insert(name)?,
        };
        if let Some(label) = node["label"].as_str().map(str::trim).filter(|label| !label.is_empty())
        {
            self.labels.insert(index, label.into());
        }
        let addresses = node["local_addresses"].as_array().into_iter().flatten();
        for address in addresses.filter_map(Value::as_str) {
            let owner = self.aliases.entry(address.into()).or_insert(Some(index));
            *owner = owner.filter(|owner| *owner == index);
        }
        Ok(())
    }

    /// Whether there are nodes, and the first one's id is not a number.
    fn has_named_nodes(&self) -> bool {
        self.names.first().is_some_and(|name| name.parse::<f64>().is_err())
    }

    fn insert(&mut self, name: String) -> Result<usize, String> {
        let index = check_count(self.names.len() + 1)? - 1;
        self.indexes.insert(name.clone(), index);
        self.names.push(name);
        Ok(index)
    }

    /// The router at one end of a link; `None` for an attached network.
    fn end(&mut self, link: &Value, key: &str) -> Result<Option<usize>, String> {
        let name = id(link, key)?;
        if link[key].is_number() && self.has_named_nodes() && !self.indexes.contains_key(&name) {
            return Err(format!(
                "{key}: a link must give a node's id, and not its place in the list"
            ));
        }
        match (self.indexes.get(&name), self.aliases.get(&name)) {
            (Some(index), _) | (None, Some(Some(index))) => Ok(Some(*index)),
            (None, Some(None)) => Err(format!("{key}: several nodes have the address {name:?}")),
            (None, None) if self.networks.contains(&name) => Ok(None),
            (None, None) => {
                self.unlisted.insert(name.clone());
                self.insert(name).map(Some)
            }
        }
    }

    fn notes(&self) -> Vec<String> {
        let is_anothers = |(name, index): &(&String, &usize)| {
            self.aliases.get(*name).is_some_and(|owner| *owner != Some(**index))
        };
        let claimed = self.indexes.iter().filter(is_anothers).map(|(name, _)| name.clone());
        [
            (
                &claimed.collect(),
                "these nodes stay routers, although another node has their id as an address",
            ),
            (&self.unlisted, "these routers are named only by links, so check their spelling"),
            (&self.repeated, "these nodes are listed more than once, and each is one router"),
            (
                &self.networks,
                "these nodes are attached networks, and are left out with their links",
            ),
        ]
        .into_iter()
        .filter_map(|(names, what)| listed(what, names))
        .collect()
    }
}

/// Passes each item of the list under `key` to `take`. An error gets the item's line in `text`.
fn read_each(
    text: &str,
    key: &str,
    list: &Option<Vec<&RawValue>>,
    mut take: impl FnMut(&Value) -> Result<(), String>,
) -> Result<(), String> {
    for (position, item) in list.iter().flatten().enumerate() {
        let value = serde_json::from_str(item.get()).map_err(|error| error.to_string());
        if let Err(why) = value.and_then(|value| take(&value)) {
            let offset = item.get().as_ptr().addr() - text.as_ptr().addr();
            let line = text[..offset].matches('\n').count() + 1;
            return Err(format!("{line}: {key}[{position}]: {why}"));
        }
    }
    Ok(())
}

fn id(object: &Value, key: &str) -> Result<String, String> {
    match &object[key] {
        Value::String(text) => Ok(text.clone()),
        Value::Number(number) => Ok(number.to_string()),
        _ => Err(format!("expected an object with text for \"{key}\". {FORMATS}")),
    }
}
