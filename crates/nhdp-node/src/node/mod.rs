//! The node: what its host calls, and what it polls.
//!
//! `state.rs` has the [`Node`] itself. Each other file has its methods for one kind of input.

mod events;
mod link_data;
mod management;
mod packets;
mod probing;
mod query;
mod routing;
mod state;

pub use query::Query;
pub use state::{Identity, Node};
