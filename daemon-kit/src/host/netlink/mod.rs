//! All that we ask of the kernel through netlink.

mod generic;
mod interfaces;
mod neighbors;
mod nl80211;
mod own_routes;
mod route_messages;
mod routes;
mod socket;

pub use interfaces::{Monitor, Readdressed, interfaces};
pub use neighbors::neighbors;
pub use nl80211::{Nl80211, Station, StationEvent, StationEvents};
pub use own_routes::OwnRoutes;
pub use routes::Routes;
