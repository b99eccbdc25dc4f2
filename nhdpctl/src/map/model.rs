//! A network as nodes and links.

use serde::{Deserialize, Serialize};

use super::plain::Plain;
use crate::loss::{self, LOSSY};

/// A network. Links and findings name a node by its index in `nodes`.
#[derive(Default)]
pub(crate) struct Map {
    pub(crate) nodes: Vec<Node>,
    pub(crate) links: Vec<Link>,
    /// The true place of each node, with north up. Where none are known, the links give the places.
    pub(crate) places: Vec<[f64; 2]>,
}

pub(crate) struct Node {
    /// The node's name in NetJSON, which no other node has.
    pub(crate) id: String,
    pub(crate) label: Plain,
    pub(crate) addresses: Vec<String>,
    /// The networks that the node is a gateway to.
    pub(crate) networks: Vec<String>,
    pub(crate) state: NodeState,
}

impl Node {
    pub(crate) fn new(id: String, label: Plain, addresses: Vec<String>, state: NodeState) -> Self {
        Self { id, label, addresses, networks: Vec::new(), state }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum NodeState {
    /// The node whose view the map is.
    Local,
    /// The node runs, and is heard or has answered.
    Up,
    /// The node is known only from what others say.
    Reported,
    /// The node did not answer, or does not run.
    Silent,
}

#[derive(Clone, Copy)]
pub(crate) struct Link {
    /// The indexes of the link's two nodes. If the link is one-way, the second hears the first.
    pub(crate) ends: [usize; 2],
    pub(crate) state: LinkState,
    /// Whether the link's quality keeps it out of use.
    pub(crate) refused: bool,
    /// The share of packets lost from the first to the second, and back, where it is known.
    pub(crate) loss: [Option<f64>; 2],
    /// OLSRv2's metric from the first to the second, and back, where it is known.
    pub(crate) metric: [Option<u32>; 2],
}

/// How well a link works, in the order from the worst to the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum LinkState {
    Lost,
    OneWay,
    Weak,
    Symmetric,
}

impl Link {
    /// A link that works both ways. It is weak if it loses too much in either.
    pub(crate) fn two_way(ends: [usize; 2], loss: [Option<f64>; 2]) -> Self {
        let is_lossy = loss.iter().flatten().any(|loss| *loss >= LOSSY);
        Self {
            ends,
            refused: false,
            state: if is_lossy { LinkState::Weak } else { LinkState::Symmetric },
            loss,
            metric: [None; 2],
        }
    }

    /// A link on which only the second of `ends` hears the first.
    pub(crate) fn one_way(ends: [usize; 2], loss: [Option<f64>; 2]) -> Self {
        Self { state: LinkState::OneWay, ..Self::two_way(ends, loss) }
    }

    /// The text beside the link on a map: its loss, if that makes it weak.
    pub(super) fn caption(&self) -> Option<String> {
        let worst = loss::worse_of(self.loss)?;
        (self.state == LinkState::Weak && worst >= LOSSY).then(|| loss::percent(worst))
    }
}
