//! An SNMP agent with no sockets and no clock, for any MIB.
//!
//! A daemon implements [`Mib`], most easily by declaring [`Table`]s, and hands each datagram to an
//! [`Agent`]. The same declarations give [`smi::Module`] what it needs to print a MIB file.
//!
//! The agent checks who may SET what, and leaves the change itself to the daemon, which may have to
//! wait for a disk. [`agentx::Subagent`] serves the same MIB under another agent.
//! [`manager::Manager`] reads from any agent.
//!
//! ```
//! use snmp_agent::smi::{Access, Syntax};
//! use snmp_agent::{Column, Mib, Subtree, Table, Value};
//!
//! struct Kettle {
//!     boils: u32,
//! }
//!
//! const KETTLE: Table<Kettle, ()> = Table::scalars(
//!     &[1, 3, 6, 1, 3, 99],
//!     &[Column::new(1, "kettleBoils", Syntax::COUNTER32, Access::ReadOnly, "Boils so far.", |kettle, ()| {
//!         Value::Counter32(kettle.boils)
//!     })],
//! );
//!
//! impl Mib for Kettle {
//!     fn get(&self, name: &[u32]) -> Value {
//!         KETTLE.get(self, name)
//!     }
//!     fn next(&self, after: &[u32]) -> Option<snmp_agent::VarBind> {
//!         KETTLE.next(self, after)
//!     }
//! }
//!
//! let first = Kettle { boils: 3 }.next(&[1, 3]).unwrap();
//! assert_eq!((first.name, first.value), (vec![1, 3, 6, 1, 3, 99, 1, 0], Value::Counter32(3)));
//! ```

mod access;
mod agent;
pub mod agentx;
mod config;
mod counters;
mod engine;
pub mod index;
pub mod manager;
mod mib;
mod notifier;
mod own_mib;
mod requester;
mod responder;
mod set;
#[cfg(feature = "settings")]
pub mod settings;
pub mod smi;
mod table;
#[cfg(feature = "transport")]
pub mod transport;
mod usm;
mod value;
mod view;
mod wire;
mod zone;

pub use access::{Community, Rights, User};
pub use agent::{Agent, Outcome, SetRequest};
pub use config::{Config, System};
pub use engine::Engine;
pub use mib::Mib;
pub use notifier::{Delivery, Notification, NotificationCounters, Target};
pub use own_mib::own_module;
pub use requester::Sender;
pub use set::{ErrorStatus, RowStatus, SetError};
pub use table::{Column, Seek, Subtree, Table};
pub use usm::{AuthProtocol, PrivacyProtocol};
pub use value::{Oid, Value, VarBind};
pub use view::View;
pub use zone::ZonedAddress;
