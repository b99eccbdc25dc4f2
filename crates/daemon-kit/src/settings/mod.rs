//! Reading, declaring and saving settings.
//!
//! A daemon declares its keys with [`section!`](crate::section). It parses a file into a
//! [`Document`], and takes [`Values`] for those keys from each [`Table`] of it. The values of one
//! file are then laid over those of another, and a section's struct adds the defaults.

mod command_line;
mod document;
mod files;
mod read;
mod secrets;
mod section;
mod sections;
mod shape;
mod snmp;
mod suggest;
mod syntax;
mod table;
mod values;

pub use document::{Document, Parsed, SettingsError, VERSION};
pub use files::{
    Configuration, ReadSecret, RowState, ServedMib, check_size, one_line, read_at_most, saved_file,
    to_table,
};
pub use section::{Declaration, Fault, Section};
pub use sections::Sections;
pub use snmp::{Snmp, System};
pub use snmp_agent::ZonedAddress;
pub use snmp_agent::settings::{Network, Secret, Time};
pub use suggest::closest;
pub use table::Table;
pub use values::{Key, Values};
