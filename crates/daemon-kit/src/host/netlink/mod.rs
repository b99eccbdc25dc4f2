//! All that we ask of the kernel through netlink.
//!
//! `message`, `socket` and `subscription` are the transport. Each other file turns one kind of the
//! kernel's messages into the kit's own types, or keeps a copy of the routes.

mod changes;
mod error;
mod generic;
mod host_routes;
mod interfaces;
mod links;
mod message;
mod monitor;
mod neighbors;
mod nl80211;
mod own_routes;
mod reachability;
mod route_lookup;
mod route_messages;
pub(super) mod rules;
mod socket;
mod subscription;
mod tunnels;

pub use interfaces::interfaces;
pub use monitor::{Monitor, Readdressed};
pub use neighbors::neighbors;
pub use nl80211::{Nl80211, Station, StationEvent, StationEvents};
pub use own_routes::check_route_privileges;
pub use reachability::NeighborStates;
pub use route_lookup::{Routes, is_direct};

pub(super) use changes::{Change, Changes};
pub(super) use host_routes::{HostRoutes, Interest};
pub(super) use own_routes::{OwnRoutes, Refusals, RouteKeys};
pub(super) use socket::Socket;
pub(super) use tunnels::far_ends;
