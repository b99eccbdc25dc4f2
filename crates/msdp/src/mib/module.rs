//! The module as a whole, and its notifications.

use std::net::Ipv4Addr;

use daemon_kit::ServedMib;
use snmp_agent::smi::{Module, NotificationType};
use snmp_agent::{Notification, Subtree, Value, VarBind};

use super::oids::{ROOT, index_of, msdp};
use super::tables::View;
use crate::speaker::State;

/// The module as the daemon serves it.
pub(crate) const SERVED: ServedMib =
    ServedMib { name: "MSDP-MIB", rfc: 4624, revision: REVISION, root: ROOT, module };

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

/// The notification that a session has come up, for the `transitions`th time.
pub(crate) fn established(peer: Ipv4Addr, transitions: u64) -> Notification {
    notification(ESTABLISHED, peer, msdp![5, 1, 15], Value::counter32(transitions))
}

/// The notification that a session has ended, and left the peering in `state`.
pub(crate) fn backward_transition(peer: Ipv4Addr, state: State) -> Notification {
    notification(BACKWARD_TRANSITION, peer, msdp![5, 1, 3], Value::Integer(state as i32))
}

/// A notification that carries one column of a peer's row.
fn notification(
    kind: NotificationType,
    peer: Ipv4Addr,
    column: &[u32],
    value: Value,
) -> Notification {
    let name = [column, &index_of(&[peer])].concat();
    Notification { oid: kind.oid.into(), variables: vec![VarBind { name, value }] }
}
