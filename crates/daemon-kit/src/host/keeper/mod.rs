//! Makes the host agree with what a routing daemon wants, and puts it back afterwards.
//!
//! This is the one place that changes routes, rules and sysctls. It has a thread of its own, so
//! that no table is large enough to delay the daemon. `thread` runs the passes of `reconcile`,
//! which leaves the routes to `tables`, the rules to `policy`, and the sysctls to `sysctls`.

mod claim;
mod ledger;
mod policy;
mod reconcile;
mod sysctl;
mod sysctls;
mod tables;
mod thread;

pub use claim::Claim;
pub use thread::{Keeper, Report};
