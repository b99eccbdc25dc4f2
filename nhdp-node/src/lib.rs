//! One whole NHDP node, with no sockets, clock or files: a router for each family, the MIB and its
//! agent, the settings, and the answers to `nhdpctl`.
//!
//! This crate serves the project's own programs, and its API may change in any release.

mod action;
mod changes;
pub mod control;
mod host;
mod if_mib;
mod interfaces;
mod ledger;
mod management;
mod node;
mod report;
pub mod settings;
mod suggest;

pub use action::{Action, Route};
pub use host::{Datagram, Endpoint, Family, HostInterface};
pub use node::{Identity, Node};
pub use report::{Level, Report};
