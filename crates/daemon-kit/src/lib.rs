//! What any of our daemons needs, whatever its protocol.
//!
//! One half does no I/O: reading and declaring settings, and [`Management`], which takes each
//! change from request to answer. The other half, behind the feature `host`, is Linux.
//!
//! This crate serves the project's own programs, and its API may change in any release.

mod family;
#[cfg(feature = "host")]
pub mod host;
mod interface;
mod management;
mod plural;
mod reachability;
mod routing;
mod settings;

pub use family::Family;
pub use interface::{HostInterface, InterfaceKind, KernelNeighbor};
pub use management::*;
pub use nhdp_types::{Instant, RouteKey, earliest};
pub use plural::counted;
pub use reachability::{NeighborCommand, NeighborKey, Reachability};
pub use routing::*;
pub use settings::*;
