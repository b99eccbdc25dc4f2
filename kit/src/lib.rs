//! What nhdpd and msdpd have in common: reading their files, the path of a change, and, behind the
//! feature `host`, all of a daemon that is not its protocol. It knows no protocol and no MIB of theirs.
//!
//! This crate serves the project's own programs, and its API may change in any release.

mod document;
mod files;
#[cfg(feature = "host")]
pub mod host;
mod management;
mod suggest;
mod tree;

pub use document::{Document, SettingsError};
pub use files::{
    Configuration, End, ReadSecret, RowState, VERSION, Version, overridden, read_at_most,
    set_agent_object, to_toml,
};
pub use management::{Action, Managed, Management, Outcome, RELOAD, Route, Serve};
pub use suggest::closest;
