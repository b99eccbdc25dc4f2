//! OLSRv2-MIB (RFC 7184) for one IPv4 and one IPv6 [`Olsrv2`](olsrv2_proto::Olsrv2).
//!
//! [`Olsrv2Mib`] keeps only what the information bases lack: counters, and the configuration, which
//! a manager also reads while routing is off. A [`View`] borrows it, the information bases, and
//! NHDP-MIB, whose tables it augments. That is the [`Mib`](snmp_agent::Mib) that an agent serves.
//!
//! ```
//! use nhdp_mib::NhdpMib;
//! use nhdp_proto::{Instant, Router};
//! use olsrv2_mib::{Family, Olsrv2Mib};
//! use olsrv2_proto::Olsrv2;
//! use snmp_agent::{Mib, Value};
//!
//! let ipv4_router = Router::new(1);
//! let ipv6_router = Router::new(2);
//! let olsrv2 = Olsrv2::new(3);
//! let ipv4 = Family::new(&ipv4_router, Some(&olsrv2));
//! let ipv6 = Family::new(&ipv6_router, None);
//!
//! let nhdp = NhdpMib::new(Instant::ZERO);
//! let mib = Olsrv2Mib::default();
//! let view = mib.view(&nhdp, ipv4, ipv6, Instant::ZERO);
//! let tc_interval = [1, 3, 6, 1, 2, 1, 219, 1, 1, 6, 0];
//! assert_eq!(view.get(&tc_interval), Value::Unsigned32(5000));
//! ```

mod bases;
mod configuration;
mod names;
mod notifications;
mod set;
mod state;
mod tables;
mod view;

pub use bases::Family;
pub use configuration::{Configuration, Controls};
pub use set::Edit;
pub use state::Olsrv2Mib;
pub use tables::{REVISION, ROOT, module};
pub use view::View;
