//! Reading, declaring and saving settings.

mod document;
mod files;
mod secrets;
mod section;
mod snmp;
mod suggest;
mod table;
mod tree;
mod values;

pub use document::{Document, Parsed, SettingsError, VERSION};
pub use files::{
    Configuration, End, ReadSecret, RowState, ServedMib, Version, check_size, one_line, overridden,
    read_at_most, to_table,
};
pub use section::{Declaration, Fault, Section};
pub use snmp::{Snmp, System};
pub use snmp_agent::ZonedAddress;
pub use snmp_agent::settings::{Network, Secret, Time};
pub use suggest::closest;
pub use table::Table;
pub use values::{Key, Values};
