//! The Routing Set (§19 and Appendix C).

mod backbone;
mod first_hop;
mod graph;
mod path;
mod set;

pub(crate) use graph::Graph;
pub(crate) use set::RoutingSet;
pub use set::{Route, Step};
