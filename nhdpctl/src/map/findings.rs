//! What is wrong with a network, as far as its graph alone shows.

use daemon_kit::counted;
use nhdp_node::Family;
use serde::Serialize;

use super::connectivity::{components, cut_nodes, graph};
use super::model::{Link, LinkState, Map, NodeState};
use super::plain::Plain;
use crate::loss::percent;

/// Something that the operator should know about some nodes of a map, or their links.
pub(crate) struct Finding {
    pub(crate) kind: FindingKind,
    /// The indexes of the nodes. A finding about links has first the node that they all share.
    pub(crate) nodes: Vec<usize>,
    pub(crate) message: String,
    /// The first node's interface that the finding holds for, unless it holds for all.
    pub(crate) interface: Option<Plain>,
    /// The family that the finding holds for, unless it holds for both.
    pub(crate) family: Option<Family>,
}

impl Finding {
    pub(crate) fn new(kind: FindingKind, nodes: Vec<usize>, message: String) -> Self {
        Self { kind, nodes, message, interface: None, family: None }
    }

    /// This finding, narrowed to an interface or a family.
    pub(crate) fn at(self, interface: Option<Plain>, family: Option<Family>) -> Self {
        Self { interface, family, ..self }
    }

    /// Whether the finding is about the link between these two nodes, rather than about the nodes
    /// themselves.
    pub(crate) fn concerns(&self, [a, b]: [usize; 2]) -> bool {
        use FindingKind::{LinkGone, LinkNew, LinkWorse, Lossy, OneFamily, OneWay};
        let Some((first, others)) = self.nodes.split_first() else { return false };
        matches!(self.kind, OneWay | OneFamily | Lossy | LinkGone | LinkWorse | LinkNew)
            && (*first == a && others.contains(&b) || *first == b && others.contains(&a))
    }
}

/// The kinds of findings, in the order in which they are reported.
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
    /// All that the graph alone shows to be wrong.
    pub(crate) fn findings(&self) -> Vec<Finding> {
        let faults = self.links.iter().filter_map(|link| self.fault_of(link));
        faults.chain(self.weak_points()).collect()
    }

    /// The findings that the network is split, or would be without one node.
    pub(crate) fn weak_points(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        let graph = graph(self, |link| link.state >= LinkState::Weak && !link.refused);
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
        let nodes = cut_nodes(&graph);
        if !nodes.is_empty() {
            let any = if nodes.len() > 1 { "any one of " } else { "" };
            let message = format!("the network would split without {any}{}", self.list(&nodes));
            findings.push(Finding::new(FindingKind::CutNode, nodes, message));
        }
        findings
    }

    /// The finding on a link that is one-way or weak.
    pub(crate) fn fault_of(&self, link: &Link) -> Option<Finding> {
        let [a, b] = link.ends.map(|end| &self.nodes[end].label);
        let (kind, message) = match link.state {
            LinkState::OneWay => {
                (FindingKind::OneWay, format!("{b} hears {a}, but {a} does not hear {b}"))
            }
            LinkState::Weak => {
                let [there, back] =
                    link.loss.map(|loss| loss.map_or("an unknown share".into(), percent));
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
        let labels = nodes.iter().take(SHOWN).map(|node| self.nodes[*node].label.as_str());
        let labels = Vec::from_iter(labels).join(", ");
        match nodes.len().saturating_sub(SHOWN) {
            0 => labels,
            more => format!("{labels} and {more} more"),
        }
    }
}
