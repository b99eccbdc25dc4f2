//! MSDP-MIB, as msdpMIBFullCompliance has it. The names, OIDs and types are RFC 4624's.

mod set;
mod tables;

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use daemon_kit::Instant;
use snmp_agent::smi::{Module, NotificationType};
use snmp_agent::{Mib, Notification, Oid, RowStatus, Subtree, Value, VarBind};

pub(crate) use self::set::settings_after;
use crate::Settings;
use crate::speaker::{Speaker, State};

/// An OID under msdp.
macro_rules! msdp {
    ($($id:literal),*) => { &[1, 3, 6, 1, 3, 92, 1, 1, $($id),*] };
}
use msdp;

pub(crate) const ROOT: &[u32] = &[1, 3, 6, 1, 3, 92];

/// The LAST-UPDATED of RFC 4624.
pub const REVISION: &str = "200608010000Z";

const ESTABLISHED: NotificationType = NotificationType {
    name: "msdpEstablished",
    oid: msdp![0, 1],
    objects: &["msdpPeerFsmEstablishedTransitions"],
    description: "A session has come up.",
};
const BACKWARD_TRANSITION: NotificationType = NotificationType {
    name: "msdpBackwardTransition",
    oid: msdp![0, 2],
    objects: &["msdpPeerState"],
    description: "A session has ended.",
};

/// The module's declarations, which display as a MIB file.
pub fn module() -> Module {
    Module {
        name: "MSDP-MIB",
        description: "The current objects of RFC 4624, with short descriptions of how msdpd fills them.",
        nodes: &[
            ("msdpMIB", ROOT),
            ("msdpMIBobjects", &[1, 3, 6, 1, 3, 92, 1]),
            ("msdp", msdp![]),
            ("msdpTraps", msdp![0]),
        ],
        groups: View::ALL.groups(),
        notifications: &[ESTABLISHED, BACKWARD_TRANSITION],
    }
}

/// The rows of msdpMeshGroupTable, by index.
pub(crate) type Members = BTreeMap<Oid, RowStatus>;

pub(crate) fn members(settings: &Settings) -> Members {
    let index = |name: &str, peer| {
        [name.len() as u32]
            .into_iter()
            .chain(name.bytes().map(u32::from))
            .chain(index_of(&[peer]))
            .collect()
    };
    let rows_of = |peer| {
        settings.groups(peer).into_iter().map(move |(name, status)| (index(&name, peer), status))
    };
    settings.peer_addresses().into_iter().flat_map(rows_of).collect()
}

/// The MIB at one moment.
pub(crate) struct View<'a> {
    pub(crate) speaker: &'a Speaker,
    pub(crate) settings: &'a Settings,
    pub(crate) members: &'a Members,
    pub(crate) now: Instant,
    /// When sysUpTime was zero.
    pub(crate) epoch: Instant,
}

impl Mib for View<'_> {
    fn get(&self, name: &[u32]) -> Value {
        Subtree::get(Self::ALL, self, name)
    }

    fn next(&self, after: &[u32]) -> Option<VarBind> {
        Self::ALL.next(self, after)
    }
}

fn index_of(addresses: &[Ipv4Addr]) -> Vec<u32> {
    addresses.iter().flat_map(Ipv4Addr::octets).map(u32::from).collect()
}

fn about(peer: Ipv4Addr, kind: NotificationType, column: &[u32], value: Value) -> Notification {
    Notification {
        oid: kind.oid.into(),
        variables: vec![VarBind { name: [column, &index_of(&[peer])].concat(), value }],
    }
}

pub(crate) fn established(peer: Ipv4Addr, transitions: u64) -> Notification {
    about(peer, ESTABLISHED, msdp![5, 1, 15], Value::Counter32(transitions as u32))
}

pub(crate) fn backward_transition(peer: Ipv4Addr, state: State) -> Notification {
    about(peer, BACKWARD_TRANSITION, msdp![5, 1, 3], Value::Integer(state as i32))
}
