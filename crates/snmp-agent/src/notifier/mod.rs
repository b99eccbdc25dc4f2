//! A notification, and where and how it is sent.

mod peer;
mod queue;

pub(crate) use queue::Notifier;

use std::net::SocketAddr;
use std::time::Duration;

use crate::{Community, Oid, User, Value, VarBind};

pub(crate) const COLD_START: &[u32] = &[1, 3, 6, 1, 6, 3, 1, 1, 5, 1];
pub(crate) const AUTHENTICATION_FAILURE: &[u32] = &[1, 3, 6, 1, 6, 3, 1, 1, 5, 5];
const SNMP_TRAP_OID_0: &[u32] = &[1, 3, 6, 1, 6, 3, 1, 1, 4, 1, 0];

/// Something to tell the managers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notification {
    /// The OID of its NOTIFICATION-TYPE.
    pub oid: Oid,
    /// Its objects, and then any others.
    pub variables: Vec<VarBind>,
}

impl Notification {
    /// coldStart: the agent has started.
    pub fn cold_start() -> Self {
        Self { oid: COLD_START.into(), variables: Vec::new() }
    }

    /// snmpTrapOID.0 and the rest.
    pub(crate) fn bindings(&self) -> impl Iterator<Item = VarBind> {
        let oid =
            VarBind { name: SNMP_TRAP_OID_0.into(), value: Value::ObjectId(self.oid.clone()) };
        std::iter::once(oid).chain(self.variables.iter().cloned())
    }
}

/// A manager that is sent notifications.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Target {
    /// Where it listens.
    pub address: SocketAddr,
    /// How they are sent.
    pub delivery: Delivery,
    /// In whose name, and so with which notify view.
    pub sender: Sender,
}

impl Target {
    /// A target with these values.
    pub fn new(address: SocketAddr, delivery: Delivery, sender: Sender) -> Self {
        Self { address, delivery, sender }
    }
}

/// How a notification is sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delivery {
    /// Once.
    Trap,
    /// Until it is acknowledged, one at a time and in order.
    Inform {
        /// How long to wait for each acknowledgement.
        timeout: Duration,
        /// How often to send it again.
        retries: u8,
    },
}

/// In whose name notifications are sent.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sender {
    /// With SNMPv2c.
    Community(Community),
    /// With SNMPv3, at the user's best level.
    User(User),
}

/// What has become of notifications, counting once for each target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct NotificationCounters {
    /// Traps sent, and informs acknowledged.
    pub sent: u64,
    /// Traps that could not be sent, and informs that were given up.
    pub failed: u64,
}
