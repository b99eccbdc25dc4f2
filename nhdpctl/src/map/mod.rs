//! A network as a graph, and the forms in which it is written. `graph`, `survey` and `sim` use it.
//!
//! A caller builds a [`Map`] of [`Node`]s and [`Link`]s, and may add its own [`Finding`]s to those
//! of [`Map::findings`]. [`Map::write`] then prints the map in a [`Format`], and [`Page::save`]
//! writes a report in HTML. Text from elsewhere comes in as [`Plain`].
//!
//! ```text
//! Map ─┬─▶ netjson, dot
//!      └─▶ layout ─▶ labels ─┬─▶ drawing ─┬─▶ svg
//! Findings ─▶ marks ─────────┴─▶ tables ──┴─▶ html
//! ```

mod clearance;
mod connectivity;
mod dot;
mod drawing;
mod findings;
mod format;
mod html;
mod labels;
mod layout;
mod marks;
mod model;
mod netjson;
mod plain;
mod point;
mod svg;
mod symbols;
mod tables;

pub(crate) use findings::{Finding, FindingKind};
pub(crate) use format::Format;
pub(crate) use html::Page;
pub(crate) use model::{Link, LinkState, Map, Node, NodeState};
pub(crate) use plain::Plain;
