//! OLSRv2's keys.

mod interface;
mod routing;
mod values;

pub(crate) use interface::{Interface, fits};
pub(crate) use routing::{Routing, TableLimits};
pub(crate) use values::Attached;
pub use values::BitRate;
