//! OLSRv2's keys.

mod advice;
mod interface;
mod routing;
mod values;

pub(crate) use advice::TOO_MANY_NETWORKS;
pub(crate) use interface::{Interface, fits};
pub(crate) use routing::{Notifications, Routing, TableLimits};
pub use values::BitRate;
pub(crate) use values::{Attached, Originator};
