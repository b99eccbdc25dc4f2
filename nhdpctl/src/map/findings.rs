//! What is wrong with a network, as far as its graph alone shows.

use daemon_kit::counted;
use nhdp_node::Family;
use petgraph::algo::articulation_points::articulation_points;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{NodeIndex, UnGraph};
use serde::Serialize;

use super::{Link, LinkState, Map, NodeState, Plain};

pub(crate) struct Finding {
    pub(crate) kind: FindingKind,
    pub(crate) nodes: Vec<usize>,
    pub(crate) message: String,
    /// The first node's interface that it holds for, unless it holds for all.
    pub(crate) interface: Option<Plain>,
    /// Likewise.
    pub(crate) family: Option<Family>,
}

impl Finding {
    pub(crate) fn new(kind: FindingKind, nodes: Vec<usize>, message: String) -> Self {
        Self { kind, nodes, message, interface: None, family: None }
    }

    pub(crate) fn at(self, interface: Option<Plain>, family: Option<Family>) -> Self {
        Self { interface, family, ..self }
    }

    /// Whether it is about the link between these two nodes, rather than about the nodes themselves.
    pub(crate) fn concerns(&self, [a, b]: [usize; 2]) -> bool {
        use FindingKind::{LinkGone, LinkNew, LinkWorse, Lossy, OneFamily, OneWay};
        let Some((first, others)) = self.nodes.split_first() else { return false };
        matches!(self.kind, OneWay | OneFamily | Lossy | LinkGone | LinkWorse | LinkNew)
            && (*first == a && others.contains(&b) || *first == b && others.contains(&a))
    }
}

/// In the order in which they are told.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum FindingKind {
    NoAnswer,
    WrongTables,
    InterfaceDown,
    NotAccepted,
    Partition,
    RepeatedAddress,
    NotRelaying,
    Loop,
    BlackHole,
    MissingRoute,
    RefusedRoute,
    NotAnnounced,
    Sysctl,
    OneWay,
    OneFamily,
    Lossy,
    Timers,
    CutNode,
    NodeGone,
    LinkGone,
    LinkWorse,
    NodeNew,
    LinkNew,
    WithheldRoute,
}

impl FindingKind {
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::NoAnswer => "No answer",
            Self::WrongTables => "Wrong tables",
            Self::InterfaceDown => "Interface down",
            Self::NotAccepted => "HELLOs not accepted",
            Self::Partition => "Partition",
            Self::RepeatedAddress => "Repeated address",
            Self::NotRelaying => "Not relaying",
            Self::Loop => "Routing loop",
            Self::BlackHole => "Black hole",
            Self::MissingRoute => "Missing route",
            Self::RefusedRoute => "Refused route",
            Self::NotAnnounced => "Network not announced",
            Self::Sysctl => "Harmful sysctl",
            Self::OneWay => "One-way link",
            Self::OneFamily => "Link in one family",
            Self::Lossy => "Lossy link",
            Self::Timers => "Timers",
            Self::CutNode => "Single point of failure",
            Self::NodeGone => "Node gone",
            Self::LinkGone => "Link gone",
            Self::LinkWorse => "Link worse",
            Self::NodeNew => "New node",
            Self::LinkNew => "New link",
            Self::WithheldRoute => "Withheld route",
        }
    }
}

impl Map {
    pub(crate) fn findings(&self) -> Vec<Finding> {
        let faults = self.links.iter().filter_map(|link| self.fault_of(link));
        faults.chain(self.weak_points()).collect()
    }

    /// Where the network is split, or would be without one node.
    pub(crate) fn weak_points(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        let graph = self.graph(|link| link.state >= LinkState::Weak && !link.refused);
        // Nothing at all is known of a silent node that nobody hears.
        let is_known = |node: &usize| {
            self.nodes[*node].state != NodeState::Silent
                || self.links.iter().any(|link| link.ends.contains(node))
        };
        let mut parts = components(&graph);
        parts.retain(|part| part.iter().any(is_known));
        for part in parts.iter().skip(1) {
            let message = format!(
                "no usable path joins {} to the main part ({})",
                self.list(part),
                counted(parts[0].len(), "node")
            );
            findings.push(Finding::new(FindingKind::Partition, part.clone(), message));
        }
        let mut nodes =
            Vec::from_iter(articulation_points(&graph).into_iter().map(NodeIndex::index));
        nodes.sort_unstable();
        if !nodes.is_empty() {
            let any = if nodes.len() > 1 { "any one of " } else { "" };
            let message = format!("the network would split without {any}{}", self.list(&nodes));
            findings.push(Finding::new(FindingKind::CutNode, nodes, message));
        }
        findings
    }

    pub(crate) fn fault_of(&self, link: &Link) -> Option<Finding> {
        let [a, b] = link.ends.map(|end| &self.nodes[end].label);
        let (kind, message) = match link.state {
            LinkState::OneWay => {
                (FindingKind::OneWay, format!("{b} hears {a}, but {a} does not hear {b}"))
            }
            LinkState::Weak => {
                let [there, back] = link.loss.map(|loss| {
                    loss.map_or("an unknown share".into(), |loss| format!("{:.0}%", loss * 100.0))
                });
                let refused = if link.refused { "; its quality keeps it out of use" } else { "" };
                (
                    FindingKind::Lossy,
                    format!("{there} is lost from {a} to {b}, and {back} back{refused}"),
                )
            }
            LinkState::Symmetric | LinkState::Lost => return None,
        };
        Some(Finding::new(kind, link.ends.into(), message))
    }

    /// The labels of some nodes, cut short if they are many.
    pub(crate) fn list(&self, nodes: &[usize]) -> String {
        const SHOWN: usize = 12;
        let labels =
            Vec::from_iter(nodes.iter().take(SHOWN).map(|node| self.nodes[*node].label.as_str()))
                .join(", ");
        match nodes.len().saturating_sub(SHOWN) {
            0 => labels,
            more => format!("{labels} and {more} more"),
        }
    }

    /// All nodes, under their own indexes, and the links that are `wanted`.
    pub(super) fn graph(&self, wanted: impl Fn(&&Link) -> bool) -> UnGraph<(), ()> {
        let mut graph = UnGraph::default();
        self.nodes.iter().for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(
            self.links.iter().filter(wanted).map(|link| (link.ends[0] as u32, link.ends[1] as u32)),
        );
        graph
    }
}

/// The connected parts, each sorted, the largest first.
pub(super) fn components(graph: &UnGraph<(), ()>) -> Vec<Vec<usize>> {
    let mut parts = Vec::from_iter(
        kosaraju_scc(graph)
            .into_iter()
            .map(|part| Vec::from_iter(part.into_iter().map(NodeIndex::index))),
    );
    parts.iter_mut().for_each(|part| part.sort_unstable());
    parts.sort_by_key(|part| (std::cmp::Reverse(part.len()), part.first().copied()));
    parts
}
