//! The values of all declared keys: the configuration's, with the saved ones laid over them.
//!
//! Nothing here knows a protocol. The list of sections is in `settings/schema.rs`.

mod altnames;
mod commands;
mod count;
mod describe;
mod files;
mod layers;
mod schema;

pub(crate) use count::Count;
pub(crate) use daemon_kit::Sections;
pub(crate) use describe::{interface_section, setting};
pub(crate) use layers::{Store, is_pattern, is_section_for};
pub(crate) use schema::Schema;
