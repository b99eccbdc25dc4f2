//! One whole NHDP node, with no sockets, clock or files: a router for each family, the MIB and its
//! agent, the settings, and the answers to `nhdpctl`.
//!
//! This crate serves the project's own programs, and its API may change in any release.

pub mod control;
mod host;
mod interfaces;
mod ledger;
mod node;
mod report;
pub mod settings;
mod suggest;

pub use host::{Datagram, Endpoint, Family, HostInterface};
pub use node::Node;
pub use report::{Level, Report};
