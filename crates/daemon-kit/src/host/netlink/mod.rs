//! All that we ask of the kernel through netlink.

mod changes;
mod generic;
mod host_routes;
mod interfaces;
mod neighbors;
mod next_hop;
mod nl80211;
mod own_routes;
mod route_messages;
mod routes;
pub(super) mod rules;
mod socket;
mod tunnels;

pub use interfaces::{Monitor, Readdressed, interfaces};
pub use neighbors::neighbors;
pub use next_hop::is_direct;
pub use nl80211::{Nl80211, Station, StationEvent, StationEvents};
pub use own_routes::check_route_privileges;
pub use routes::Routes;

pub(super) use changes::{Change, Changes};
pub(super) use host_routes::{HostRoutes, Interest};
pub(super) use own_routes::OwnRoutes;
pub(super) use socket::Socket;
pub(super) use tunnels::far_ends;
