//! Flows of data, whose packets are really lost.
//!
//! `plan` says who sends to whom and when, `way` follows a packet through the routers' tables, and
//! the `ledger` counts what has become of the packets.

mod ledger;
mod plan;
mod way;

pub(crate) use ledger::Ledger;
pub(crate) use plan::{Ends, Flow, FlowPlan, choose_ends};
pub(crate) use way::{Cause, Hop, Way, has_path};
