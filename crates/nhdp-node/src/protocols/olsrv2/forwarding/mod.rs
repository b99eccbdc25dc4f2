//! What passes between OLSRv2 and the host that forwards the packets.
//!
//! The rule is that a router forwards all that it attracts, and leaves the host's own traffic alone.
//! So the host is told which routes, rules and sysctls to have, the routers are told what they may
//! promise the mesh, and the operator is told where that falls short of the settings.
//!
//! | file | decides |
//! |---|---|
//! | `state.rs` | what the routers may promise; the others feed into it |
//! | `mesh.rs`, `site.rs` | which of the host's ways lead into the mesh, to an uplink, or to a LAN |
//! | `networks.rs` | which attached networks are announced |
//! | `hindrances.rs`, `faults.rs` | whether the router can relay, and why not |
//! | `routes.rs`, `withhold.rs` | which of the mesh's routes the host gets |
//! | `transit.rs`, `rules.rs` | what becomes of packets from the mesh |
//! | `wanted.rs` | the whole of what the host is to have |
//! | `reports.rs` | what is logged |

mod faults;
mod hindrances;
mod mesh;
mod networks;
mod public;
mod reports;
mod routes;
mod rules;
mod site;
mod state;
mod transit;
mod wanted;
mod withhold;

pub(super) use routes::Installation;
pub(super) use state::Forwarding;
