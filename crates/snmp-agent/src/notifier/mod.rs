//! A notification, and where and how it is sent.

mod peer;
mod queue;

pub(crate) use queue::Notifier;

use std::time::Duration;

use crate::{Oid, Sender, Value, VarBind, ZonedAddress};

pub(crate) const COLD_START: &[u32] = &[1, 3, 6, 1, 6, 3, 1, 1, 5, 1];
pub(crate) const AUTHENTICATION_FAILURE: &[u32] = &[1, 3, 6, 1, 6, 3, 1, 1, 5, 5];
const SNMP_TRAP_OID_0: &[u32] = &[1, 3, 6, 1, 6, 3, 1, 1, 4, 1, 0];

/// Something to tell the managers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notification {
    /// The OID of the NOTIFICATION-TYPE.
    pub oid: Oid,
    /// The objects that the NOTIFICATION-TYPE names, and then any others.
    pub variables: Vec<VarBind>,
}

impl Notification {
    /// coldStart: the agent has started.
    pub fn cold_start() -> Self {
        Self { oid: COLD_START.into(), variables: Vec::new() }
    }

    /// The variable bindings that follow sysUpTime.0: snmpTrapOID.0, and then `variables`.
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
    /// Where the manager listens. The host looks up a zone's interface each time that it sends.
    pub address: ZonedAddress,
    /// Whether the manager gets traps or informs.
    pub delivery: Delivery,
    /// The community or user that sends, whose notify view applies.
    pub sender: Sender,
}

impl Target {
    /// A target with these values.
    pub fn new(address: ZonedAddress, delivery: Delivery, sender: Sender) -> Self {
        Self { address, delivery, sender }
    }
}

/// How a notification is sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delivery {
    /// A trap is sent once.
    Trap,
    /// An inform is sent until it is acknowledged. Informs go one at a time, and in order.
    Inform {
        /// How long to wait for each acknowledgement.
        timeout: Duration,
        /// How often an inform is sent again.
        retries: u8,
    },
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
