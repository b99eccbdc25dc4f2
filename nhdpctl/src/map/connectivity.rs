//! Which nodes of a map hang together.

use std::cmp::Reverse;

use petgraph::algo::articulation_points::articulation_points;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{NodeIndex, UnGraph};

use super::model::{Link, Map};

/// A graph of all the map's nodes, under their own indexes, and of the links that are `wanted`.
pub(super) fn graph(map: &Map, wanted: impl Fn(&Link) -> bool) -> UnGraph<(), ()> {
    let mut graph = UnGraph::default();
    for _ in &map.nodes {
        graph.add_node(());
    }
    for link in map.links.iter().filter(|link| wanted(link)) {
        let [from, to] = link.ends.map(NodeIndex::new);
        graph.add_edge(from, to, ());
    }
    graph
}

/// The connected parts, each sorted, the largest first.
pub(super) fn components(graph: &UnGraph<(), ()>) -> Vec<Vec<usize>> {
    let mut parts = Vec::from_iter(kosaraju_scc(graph).into_iter().map(sorted));
    parts.sort_by_key(|part| (Reverse(part.len()), part.first().copied()));
    parts
}

/// The nodes without any one of which a connected part would split, sorted.
pub(super) fn cut_nodes(graph: &UnGraph<(), ()>) -> Vec<usize> {
    sorted(articulation_points(graph))
}

fn sorted(nodes: impl IntoIterator<Item = NodeIndex>) -> Vec<usize> {
    let mut nodes = Vec::from_iter(nodes.into_iter().map(NodeIndex::index));
    nodes.sort_unstable();
    nodes
}
