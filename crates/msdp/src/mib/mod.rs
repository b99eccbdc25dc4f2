//! MSDP-MIB, as msdpMIBFullCompliance has it. The names, OIDs and types are RFC 4624's.

mod module;
mod oids;
mod set;
mod tables;

pub use module::{REVISION, module};
pub(crate) use module::{SERVED, backward_transition, established};
pub(crate) use set::settings_after;
pub(crate) use tables::{Members, View, members};
