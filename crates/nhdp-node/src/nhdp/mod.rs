//! All that the node has for NHDP alone: its keys, its interfaces, its MIB and SET rules, its rows
//! and metrics, and what it tells the operator.

mod diagnosis;
mod duplicates;
mod events;
mod explain;
mod history;
mod interfaces;
mod keys;
mod link_metrics;
mod metrics;
mod next_hops;
mod planning;
mod protocol;
mod recent;
mod set;
pub(crate) mod settings;
mod tables;

pub(crate) use protocol::{MIB, Nhdp};
pub(crate) use set::{INTERFACE_ENTRY, Set};
pub(crate) use tables::View;
