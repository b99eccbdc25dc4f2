//! SNMP with one agent. A [`Session`] gets values, and [`walk()`] reads the columns of a table.

mod credentials;
mod session;
mod traffic;
mod walk;

pub(super) use credentials::Credentials;
pub(super) use session::Session;
pub(super) use traffic::{Bytes, Traffic};
pub(super) use walk::walk;
