//! What `nhdpctl` and the daemon say to each other.
//!
//! The client writes one [`Request`] as a line of JSON. The daemon answers with a [`Reply`] a
//! line, and ends with `Done` or `Error`. After `Watch`, events follow the `Done`.

mod addresses;
mod explanation;
mod messages;
mod plain;
mod report;
mod routing;
mod rows;
mod snapshot;
mod words;

pub use addresses::*;
pub use explanation::*;
pub use messages::*;
pub use plain::{Heading, PlainRows};
pub use report::*;
pub use routing::*;
pub use rows::*;
pub use snapshot::Snapshot;
pub use words::*;
