//! The router's side of the Dynamic Link Exchange Protocol, RFC 8175, without TLS or extensions.
//!
//! A [`Router`] finds one modem, keeps a session with it, and tells its host which destinations the
//! modem reaches and how well. It has no socket and no clock. A bare § in this crate refers to
//! RFC 8175.
//!
//! The modems of LL-DLEP and OONF depart from the RFC in places. Where its letter would end a
//! session with one of them, the router keeps the session.
//!
//! ```
//! use dlep_proto::{Action, Config, Event, Instant, Router};
//!
//! let now = Instant::ZERO;
//! let modem = "192.0.2.254:854".parse()?;
//! let mut config = Config::default();
//! config.modem = Some(modem);
//! let mut router = Router::new(now, config);
//!
//! // The host connects, and writes the Session Initialization Message.
//! assert_eq!(router.poll_action(), Some(Action::Connect(modem)));
//! router.handle_connected(now);
//! let written = router.unsent().len();
//! router.handle_sent(written);
//!
//! // The modem accepts: Status, Peer Type, Heartbeat Interval, then four rates and the latency.
//! router.handle_octets(now, b"\0\x02\0\x53\0\x01\0\x01\0\0\x04\0\x06\0radio\0\x05\0\x04\0\0\x13\x88");
//! for (item, value) in [(12, 2_000_000), (13, 2_000_000), (14, 1_000_000), (15, 1_000_000), (16, 500)] {
//!     router.handle_octets(now, &[0, item, 0, 8]);
//!     router.handle_octets(now, &u64::to_be_bytes(value));
//! }
//! assert!(matches!(router.poll_event(), Some(Event::SessionUp { .. })));
//!
//! // A Destination Up with no metrics of its own gets the session's.
//! router.handle_octets(now, b"\0\x07\0\x0a\0\x07\0\x06\x02\0\0\0\0\x07");
//! let Some(Event::Destination(destination)) = router.poll_event() else { panic!() };
//! assert_eq!(destination.mac.to_string(), "02:00:00:00:00:07");
//! assert_eq!(destination.metrics.current_rate_receive, Some(1_000_000));
//! # Ok::<(), core::net::AddrParseError>(())
//! ```

#![no_std]

extern crate alloc;

mod address;
mod config;
mod destination;
mod event;
mod fault;
mod information_base;
mod item;
mod message;
mod router;
mod session;
mod signal;
mod status;
mod tlv;

pub use config::Config;
pub use destination::{Destination, Mac, Metrics};
pub use event::{Action, Event, Failure};
pub use nhdp_types::Instant;
pub use router::Router;
pub use signal::{GROUP_V4, GROUP_V6, PORT, TTL};
pub use status::{Status, Text};
