//! One whole NHDP node, with no sockets, clock or files: a router for each family, the MIB and its
//! agent, the settings, and the answers to `nhdpctl`.
//!
//! This crate serves the project's own programs, and its API may change in any release.
//!
//! To read it, start in `node/`, which has all that a host calls. `nhdp/` has what is NHDP's alone,
//! and `protocols/` each protocol that builds on it.
//!
//! ```
//! use nhdp_node::{HostInterface, Identity, Instant, Node, settings::Settings};
//!
//! let settings = Settings::parse("example", b"[interface.wlan0]", &[], None)?;
//! let mut node = Node::new(Instant::ZERO, settings, Identity::seeded(1));
//! let addresses = vec!["192.0.2.1/24".parse()?];
//! let radio = HostInterface { index: 2, name: "wlan0".into(), up: true, mtu: 1500, addresses, ..Default::default() };
//! let sockets = node.plan(vec![radio]);
//! node.handle_sockets(Instant::ZERO, &sockets);
//!
//! node.handle_timeout(node.poll_timeout().unwrap());
//! assert_eq!(node.poll_transmit().unwrap().destination.to_string(), "224.0.0.109");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod control;
mod host;
mod if_mib;
mod layer;
mod mac;
mod mibs;
mod nhdp;
pub mod nhdpd_mib;
mod node;
mod probes;
mod prometheus;
mod protocols;
mod radio;
mod reporter;
mod send_queue;
pub mod settings;
mod slice;
mod stack;
mod store;
mod value;

pub use daemon_kit::{HostInterface, Instant};
pub use host::{Datagram, Endpoint, Family};
pub use mac::{Mac, NeighborAddress};
pub use node::{Identity, Node, Query};
pub use protocols::{CAN_ROUTE, plain_table_names};
pub use radio::{Frames, LinkReport, LinkSource, ReportingInterface};
pub use send_queue::SendQueue;
