//! Probes the next hops that carry traffic, so that a break there is noticed in under a second.
//!
//! The probes are the kernel's own ARP requests and Neighbor Solicitations, which any host answers,
//! whatever daemon it runs. The kernel's neighbor table also shows which next hops are in use.
//!
//! - `target` decides when one next hop is asked, and what its silence means.
//! - `prober` looks at all of them, and tells the routing protocol.

mod prober;
mod target;

pub(crate) use prober::Prober;
