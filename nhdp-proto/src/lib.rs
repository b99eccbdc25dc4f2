//! The MANET Neighborhood Discovery Protocol: RFC 6130, as updated by RFC 7188 and RFC 7466.
//!
//! [`Router`] is the whole protocol for one address family. It has no socket and no clock: its
//! host hands it packets and the time, and takes from it packets to send and [`Event`]s. A protocol
//! that builds on NHDP is an [`Extension`]. A bare § in this crate refers to RFC 6130.
//!
//! ```
//! use core::net::Ipv4Addr;
//! use nhdp_proto::{Instant, InterfaceConfig, InterfaceId, Router};
//!
//! let radio = InterfaceId(1);
//! let mut now = Instant::ZERO;
//! let mut routers = [Router::new(1), Router::new(2)];
//! for (router, host) in routers.iter_mut().zip(1..) {
//!     router.set_interface(now, radio, InterfaceConfig::new([Ipv4Addr::new(192, 0, 2, host)]))?;
//! }
//!
//! while !routers[0].neighbors().any(|neighbor| neighbor.is_symmetric()) {
//!     now = routers.iter().filter_map(Router::poll_timeout).min().unwrap();
//!     for (from, to) in [(0, 1), (1, 0)] {
//!         routers[from].handle_timeout(now);
//!         while let Some(sent) = routers[from].poll_transmit() {
//!             routers[to].handle_packet(now, radio, sent.source, sent.destination, &sent.packet);
//!         }
//!         while let Some(event) = routers[from].poll_event() {
//!             println!("{event:?}");
//!         }
//!     }
//! }
//! # Ok::<(), nhdp_proto::ParameterError>(())
//! ```

#![no_std]

extern crate alloc;

mod address;
mod bases;
mod copies;
mod discard;
mod event;
mod extension;
#[cfg_attr(not(feature = "icv"), path = "no_guard.rs")]
mod guard;
mod hello;
mod hello_times;
mod ids;
mod incoming;
mod link_status;
mod loss;
mod outbox;
mod outgoing;
mod parameters;
mod recent_loss;
mod router;
mod schedule;
mod scope;
mod sequence;
mod sorted;
mod transmit;

pub use address::{Address, AddressList, Prefix};
pub use bases::interface::{InterfaceConfig, Role};
pub use bases::interface_tuple::Interface;
pub use bases::link_tuple::{Link, LinkState};
pub use bases::neighbor_set::{Neighbor, NeighborState};
pub use bases::two_hop::{TwoHop, TwoHopStatus};
pub use bytes::Bytes;
pub use discard::Discard;
pub use event::{Anomaly, Change, Event, Table, TwoHopChange};
pub use extension::{Extended, TupleData};
#[cfg(feature = "icv")]
pub use guard::Security;
pub use hello_times::HelloTimes;
pub use ids::{InterfaceId, LinkId, NeighborId};
pub use incoming::{Incoming, IncomingHello, Processed};
pub use link_status::LinkStatus;
pub use nhdp_types::Instant;
pub use outgoing::OutgoingHello;
pub use parameters::{
    InterfaceParameters, Limits, LinkQuality, ParameterError, Quality, RouterParameters,
};
pub use recent_loss::RecentLoss;
pub use router::{Extension, Router, Verdict, Violation};
pub use scope::Scoped;
pub use transmit::{Advertised, HelloKind, SendError, Transmit};
