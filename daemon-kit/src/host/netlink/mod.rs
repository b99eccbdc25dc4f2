//! All that we ask of the kernel through netlink.

mod interfaces;
mod neighbors;
mod own_routes;
mod route_messages;
mod routes;
mod socket;

pub use interfaces::{Monitor, Readdressed, interfaces};
pub use neighbors::neighbors;
pub use own_routes::OwnRoutes;
pub use routes::Routes;
