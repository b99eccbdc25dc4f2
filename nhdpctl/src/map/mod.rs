//! A network as a graph, and the forms in which it is written.

mod clearance;
mod dot;
mod drawing;
mod findings;
mod html;
mod labels;
mod layout;
mod marks;
mod netjson;
mod svg;
mod symbols;
mod tables;

use std::fmt;
use std::io::{self, Write};

use serde::{Deserialize, Serialize};

pub(crate) use findings::{Finding, FindingKind};
pub(crate) use html::Page;

/// A link that loses this share of packets, in either direction, is weak.
pub(crate) const LOSSY: f64 = 0.1;
/// So few missed packets may be chance, however few have come.
pub(crate) const CHANCE_MISSES: u32 = 2;

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Format {
    Netjson,
    Dot,
    Svg,
}

#[derive(Default)]
pub(crate) struct Map {
    pub(crate) nodes: Vec<Node>,
    pub(crate) links: Vec<Link>,
}

pub(crate) struct Node {
    /// No other node has it.
    pub(crate) id: String,
    pub(crate) label: Plain,
    pub(crate) addresses: Vec<String>,
    /// Those that it is a gateway to.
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
    /// The one whose view this is.
    Local,
    Up,
    /// Known only from what others say.
    Reported,
    /// It did not answer, or does not run.
    Silent,
}

#[derive(Clone, Copy)]
pub(crate) struct Link {
    /// If it is one-way, the second hears the first.
    pub(crate) ends: [usize; 2],
    pub(crate) state: LinkState,
    /// Whether its quality keeps it out of use.
    pub(crate) refused: bool,
    /// The share of packets lost from the first to the second, and back, where it is known.
    pub(crate) loss: [Option<f64>; 2],
    /// OLSRv2's metric, likewise.
    pub(crate) metric: [Option<u32>; 2],
}

/// From the worst to the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum LinkState {
    Lost,
    OneWay,
    Weak,
    Symmetric,
}

impl Link {
    /// A link that works both ways.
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

    pub(crate) fn one_way(ends: [usize; 2], loss: [Option<f64>; 2]) -> Self {
        Self { state: LinkState::OneWay, ..Self::two_way(ends, loss) }
    }

    /// What to write beside it.
    fn caption(&self) -> Option<String> {
        let worst = self.loss.into_iter().flatten().reduce(f64::max)?;
        (self.state == LinkState::Weak && worst >= LOSSY).then(|| format!("{:.0}%", worst * 100.0))
    }
}

/// The share of packets lost. A miss or two is chance, and says too little.
pub(crate) fn loss(received: u64, missed: u64) -> Option<f64> {
    let share = missed as f64 / (received + missed) as f64;
    (received > 0 && (missed > CHANCE_MISSES.into() || share < LOSSY))
        .then(|| (share * 1000.0).round() / 1000.0)
}

/// Whether two counts of packets, each those received and those missed, differ in their loss by more
/// than chance. That is by three standard errors, if both had the same cause.
pub(crate) fn losses_differ(a: [u64; 2], b: [u64; 2]) -> bool {
    let [[all_a, missed_a], [all_b, missed_b]] =
        [a, b].map(|[received, missed]| [(received + missed) as f64, missed as f64]);
    let pooled = (missed_a + missed_b) / (all_a + all_b);
    let error = (pooled * (1.0 - pooled) * (1.0 / all_a + 1.0 / all_b)).sqrt();
    (missed_a / all_a - missed_b / all_b).abs() > 3.0 * error
}

impl Map {
    pub(crate) fn write(
        &self,
        out: &mut dyn Write,
        format: Format,
        findings: &[Finding],
    ) -> io::Result<()> {
        match format {
            Format::Netjson => crate::write_json(out, &self.netjson()),
            Format::Dot => self.write_dot(out),
            Format::Svg => writeln!(out, "{}", self.svg(findings).into_string()),
        }
    }
}

/// Somebody else's text, of bounded length, with nothing left in it that could steer a terminal or
/// is not allowed in XML. Each format still adds its own quoting.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(from = "String")]
pub(crate) struct Plain(String);

impl From<String> for Plain {
    fn from(text: String) -> Self {
        Self::new(&text)
    }
}

impl Plain {
    pub(crate) fn new(text: &str) -> Self {
        let spelled = |c: char| match c {
            '"' | '\'' | '\\' => c.to_string(),
            _ => c.escape_debug().to_string(),
        };
        Self(text.chars().take(255).map(spelled).collect())
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Plain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
