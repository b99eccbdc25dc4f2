//! All that we ask of the kernel through netlink.

mod interfaces;
mod routes;
mod socket;

pub use interfaces::{Monitor, Readdressed, interfaces};
pub use routes::Routes;
