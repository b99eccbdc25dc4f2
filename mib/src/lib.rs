//! NHDP-MIB (RFC 7939) for one IPv4 and one IPv6 [`Router`](nhdp_proto::Router).
//!
//! [`NhdpMib`] keeps only what the information bases lack: indexes and counters. It learns them
//! from the routers' events. A [`View`] borrows it and the routers, and is the
//! [`Mib`](snmp_agent::Mib) that an agent serves.
//!
//! ```
//! use nhdp_mib::NhdpMib;
//! use nhdp_proto::{Instant, Router};
//! use snmp_agent::{Mib, Value};
//!
//! let ipv4 = Router::new(1);
//! let ipv6 = Router::new(2);
//! let mib = NhdpMib::new(Instant::ZERO);
//! let n_hold_time = [1, 3, 6, 1, 2, 1, 213, 1, 1, 2, 0];
//! assert_eq!(mib.view(&ipv4, &ipv6, Instant::ZERO).get(&n_hold_time), Value::Unsigned32(6000));
//! ```

mod addresses;
mod discovered;
mod interface;
mod names;
mod notifications;
mod numbered;
mod paged;
mod seek;
mod set;
mod state;
mod tables;
mod view;

pub use addresses::AddressRow;
pub use interface::{InterfaceCounters, InterfaceRow};
pub use notifications::{Cause, Controls, Threshold};
pub use seek::{AnyLink, AnyNeighbor, AnyTwoHop, OfFamily};
pub use set::{Edit, Host};
pub use state::NhdpMib;
pub use tables::{REVISION, ROOT, module};
pub use view::View;
