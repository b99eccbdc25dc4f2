//! The Topology Information Base (§10), but for the Routing Set.

mod advertising_router;
mod base;

pub use advertising_router::{AdvertisingRouter, TopologyTuple};
pub(crate) use base::Topology;
