//! What the MIB holds for each local interface.

use nhdp_proto::{Advertised, HelloKind, Instant, InterfaceParameters};

/// A row of nhdpInterfaceTable. The routers cannot supply it, as they know an interface only while
/// it is up and has an address.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InterfaceRow {
    /// nhdpIfName.
    pub name: String,
    /// Whether nhdpIfRowStatus is active, and not notInService.
    pub active: bool,
    /// Whether NHDP is meant to run on the interface: what a SET of nhdpIfStatus changes.
    pub manet: bool,
    /// Whether NHDP runs on the interface now, in either family: what nhdpIfStatus reads in an
    /// active row.
    pub running: bool,
    /// The interface's parameters.
    pub parameters: InterfaceParameters,
}

impl InterfaceRow {
    /// An active row for a non-MANET interface.
    pub fn new(name: impl Into<String>, parameters: InterfaceParameters) -> Self {
        Self { name: name.into(), active: true, manet: false, running: false, parameters }
    }
}

/// An interface's HELLO traffic in both families, as nhdpInterfacePerfTable has it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct InterfaceCounters {
    /// Periodic HELLO messages sent. Each part of a split HELLO is one.
    pub periodic: u64,
    /// All other HELLO messages sent.
    pub triggered: u64,
    /// The octets of all HELLO messages sent.
    pub octets_sent: u64,
    /// Well-formed HELLO messages received, valid or not, but for our own.
    pub received: u64,
    /// The octets of the HELLO messages received.
    pub octets_received: u64,
    /// Neighbors advertised as symmetric, summed over all HELLOs sent.
    pub(crate) symmetric_advertised: u64,
    /// Neighbors advertised as heard, summed over all HELLOs sent.
    pub(crate) heard_advertised: u64,
    /// Neighbors advertised as lost, summed over all HELLOs sent.
    pub(crate) lost_advertised: u64,
}

impl InterfaceCounters {
    /// All HELLO messages sent.
    pub fn sent(&self) -> u64 {
        self.periodic + self.triggered
    }

    pub(crate) fn count_sent(&mut self, hello: &Advertised) {
        match hello.kind {
            HelloKind::Periodic => self.periodic += 1,
            _ => self.triggered += 1,
        }
        self.octets_sent += hello.size as u64;
        self.symmetric_advertised += hello.symmetric as u64;
        self.heard_advertised += hello.heard as u64;
        self.lost_advertised += hello.lost as u64;
    }
}

#[derive(Debug)]
pub(crate) struct Interface {
    pub(crate) row: InterfaceRow,
    pub(crate) counters: InterfaceCounters,
    /// When the interface's counters began.
    pub(crate) since: Instant,
    /// When NHDP last started on the interface.
    pub(crate) started: Option<Instant>,
    /// The HELLO_INTERVAL when NHDP last started on the interface. A later one must not bring back
    /// a quiet start that has ended.
    pub(crate) first_interval: std::time::Duration,
}
