//! The protocol as a whole: its state, and the calls that its host makes. `hooks.rs` has the calls
//! that NHDP makes, and each other file the steps of one section of the RFC.

mod adapting;
mod changes;
mod constraints;
mod duplicates;
mod hellos;
mod hooks;
mod paths;
mod receive;
mod send;
mod state;

pub use constraints::Violation;
pub use state::Olsrv2;
