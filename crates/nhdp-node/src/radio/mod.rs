//! What the layer below knows of the links: rates, signal, quality, and that a neighbor is gone.
//!
//! An interface has a set of [`LinkSource`]s, and each [`LinkReport`] names its source.
//!
//! - `stations` keeps the latest word of one source on one interface.
//! - `merge` finds the links that the reports are about, and merges the sources' values.
//! - `link_data` takes the reports, and gives the merged values to the routers.

mod bit_rate;
mod link_data;
mod mac_addresses;
mod merge;
mod operator;
mod plan;
mod port;
mod qualities;
mod report;
pub(crate) mod settings;
mod source;
mod stations;

pub use bit_rate::BitRate;
pub(crate) use link_data::LinkData;
pub use port::ReportingInterface;
pub use report::{Frames, LinkReport};
pub use source::LinkSource;
