//! All that the node has for OLSRv2 alone: its keys, the routes that it wants in the kernel, its rows
//! and metrics, and what it tells the operator.

mod events;
mod explain;
mod metrics;
mod protocol;
mod set;
pub(crate) mod settings;
mod tables;
mod wanted;

pub(crate) use protocol::{MIB, Olsrv2};
pub(crate) use set::make_set;
pub(crate) use tables::{Position, View};
pub use wanted::WantedRoutes;
