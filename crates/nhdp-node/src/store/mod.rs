//! The values of all declared keys: the configuration's, with the saved ones laid over them.
//!
//! Nothing here knows a protocol. The list of sections is in `settings/schema.rs`.

mod altnames;
mod commands;
mod files;
mod layers;
mod sections;

pub(crate) use commands::{interface_section, setting};
pub(crate) use layers::{Store, is_pattern, is_section_for};
pub(crate) use sections::{Count, Schema, Sections};
