//! The Multicast Source Discovery Protocol (RFC 3618) and MSDP-MIB (RFC 4624), with no sockets,
//! clock or files. A bare § is RFC 3618's.
//!
//! Start at [`Node`]. It owns the [`speaker::Speaker`], which is the protocol, and the
//! [`Settings`], which the configuration, SNMP managers and clients can change.
//!
//! This crate serves `msdpd`, and its API may change in any release.

pub mod control;
mod files;
mod mib;
mod node;
mod settings;
pub mod speaker;
pub mod wire;

pub use mib::{REVISION, module};
pub use node::{LogEntry, Node, Output};
pub use settings::{Connection, Settings};
