//! The Multicast Source Discovery Protocol (RFC 3618) and MSDP-MIB (RFC 4624), with no sockets, clock
//! or files. A bare § is RFC 3618's.
//!
//! This crate serves `msdpd`, and its API may change in any release.

pub mod control;
mod mib;
mod node;
mod settings;
pub mod speaker;
pub mod wire;

pub use mib::{REVISION, module};
pub use node::{Node, Output};
pub use settings::Settings;
