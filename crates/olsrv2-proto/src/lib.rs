//! The Optimized Link State Routing Protocol version 2: RFC 7181, as updated by RFC 7187 and
//! RFC 7188, with the Directional Airtime metric of RFC 7779.
//!
//! [`Olsrv2`] is the whole protocol for one address family, as an
//! [`Extension`](nhdp_proto::Extension) of an NHDP [`Router`](nhdp_proto::Router). It has no socket
//! and no clock, and installs no route: its host takes the Routing Set from it. A bare § in this
//! crate refers to RFC 7181.
//!
//! ```
//! use core::net::Ipv4Addr;
//! use nhdp_proto::{Extended, Instant, InterfaceConfig, InterfaceId, Router};
//! use olsrv2_proto::{LinkMetric, Metric, Olsrv2};
//!
//! // Four routers in a line.
//! let radio = InterfaceId(1);
//! let mut now = Instant::ZERO;
//! let address = |host| Ipv4Addr::new(192, 0, 2, host);
//! let mut nodes = Vec::new();
//! for host in 1..=4 {
//!     let mut router = Router::new(host.into());
//!     router.set_interface(now, radio, InterfaceConfig::new([address(host)]))?;
//!     let mut olsrv2 = Olsrv2::new(host.into());
//!     olsrv2.set_interfaces([(radio, LinkMetric::Fixed(Metric::at_least(10)))]);
//!     nodes.push(Extended::new(router, olsrv2));
//! }
//!
//! while nodes[0].extension().route(address(4).into()).is_none() {
//!     now = nodes.iter().filter_map(Extended::poll_timeout).min().unwrap();
//!     for from in 0..4_usize {
//!         nodes[from].handle_timeout(now);
//!         while let Some(sent) = nodes[from].poll_transmit() {
//!             for to in (0..4).filter(|to| from.abs_diff(*to) == 1) {
//!                 nodes[to].handle_packet(now, radio, sent.source, sent.destination, &sent.packet);
//!             }
//!         }
//!         // The events of both protocols pile up until they are taken.
//!         while nodes[from].poll_event().is_some() {}
//!         nodes[from].update(|_, olsrv2| while olsrv2.poll_event().is_some() {});
//!     }
//! }
//! let route = nodes[0].extension().route(address(4).into()).unwrap();
//! assert_eq!((route.next_hop, route.hops, route.metric), (address(2), 3, 30));
//! # Ok::<(), nhdp_proto::ParameterError>(())
//! ```

#![no_std]

extern crate alloc;

mod address;
mod auto;
mod backoff;
mod conflicts;
mod dat;
mod event;
mod flooding;
mod hello;
mod links;
mod local;
mod metric;
mod mpr;
mod neighbors;
mod pace;
mod parameters;
mod protocol;
mod routes;
mod sequence;
mod tc;
mod tlv;
mod topology;
mod unrest;

pub use address::is_routable;
pub use auto::{Cost, Doubt};
pub use conflicts::{Conflict, Standing};
pub use event::Event;
pub use flooding::OtherFamilyTc;
pub use links::{Link, LinkMetric, Sender, TwoHopMetrics};
pub use local::Attached;
pub use metric::Metric;
pub use neighbors::Neighbor;
pub use nhdp_types::RouteKey;
pub use parameters::{Limits, ParameterError, Parameters, Table, WILL_NEVER};
pub use protocol::{Olsrv2, Violation};
pub use routes::{Route, Step};
pub use tc::Discard;
pub use topology::{AdvertisingRouter, TopologyTuple};
