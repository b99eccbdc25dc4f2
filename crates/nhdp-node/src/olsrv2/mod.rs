//! All that the node has for OLSRv2 alone: its keys, what it wants of the host, its rows
//! and metrics, and what it tells the operator.

mod events;
mod explain;
mod faults;
mod hindrances;
mod kernel;
mod metrics;
mod networks;
mod protocol;
mod public;
mod rules;
mod set;
pub(crate) mod settings;
mod site;
mod tables;
mod transit;
mod wanted;
mod withhold;

pub(crate) use protocol::{MIB, Olsrv2};
pub(crate) use set::make_set;
pub(crate) use tables::{Position, View};
