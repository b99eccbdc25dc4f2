//! The values that pass unchanged between nhdpd's protocol libraries and the host that runs them.

#![no_std]

mod instant;
mod route_key;

pub use instant::{Instant, earliest};
pub use route_key::RouteKey;
