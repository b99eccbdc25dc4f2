//! The Topology Information Base (§10), but for the Routing Set.

mod advertising_router;
mod base;
mod tuples;

pub use advertising_router::AdvertisingRouter;
pub(crate) use advertising_router::Lifetime;
pub(crate) use base::Topology;
pub use tuples::TopologyTuple;
