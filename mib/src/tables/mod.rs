//! The objects of NHDP-MIB, a file for each group. The names, OIDs and types are RFC 7939's.

mod configuration;
mod notifications;
mod performance;
mod state;
mod two_hop;

use std::net::IpAddr;

use snmp_agent::smi::{Module, Syntax};
use snmp_agent::{Mib, Oid, Subtree, Value, VarBind, index};

use crate::View;
use crate::interface::Interface;
use crate::names::nhdp;

/// The OID of nhdpMIB.
pub const ROOT: &[u32] = nhdp![];

/// The LAST-UPDATED of RFC 7939, for [`Module::strict`].
pub const REVISION: &str = "201607120000Z";

const INDEX_RANGE: Syntax = Syntax::UNSIGNED32.within(&[(1, i32::MAX as i64)]).hint("d");
const NEIGHBOR_IF_INDEX: Syntax = INDEX_RANGE.named("NeighborIfIndex");
const NEIGHBOR_ROUTER_INDEX: Syntax = INDEX_RANGE.named("NeighborRouterIndex");
const ROW_NUMBER: Syntax = Syntax::INTEGER32.within(&[(0, 65_535)]);

impl<'a> View<'a> {
    /// Seeks an active row of nhdpInterfaceTable. Only an active row of nhdpInterfaceTable has rows
    /// in the other tables.
    fn seek_active(&self, from: &[u32]) -> Option<(Oid, &'a Interface)> {
        let [least] = index::ceiling(from)?;
        self.mib
            .interfaces
            .range(least..)
            .find(|(_, interface)| interface.row.active)
            .map(|(index, interface)| (vec![*index], interface))
    }

    const ALL: &'a [&'a dyn Subtree<Self>] = &[
        &Self::NOTIFICATION_CONTROLS,
        &Self::NOTIFICATION_STATES,
        &Self::INTERFACES,
        &Self::HOLD_TIMES,
        &Self::LOCAL_ADDRESSES,
        &Self::REMOVED_ADDRESSES,
        &Self::UP_TIME,
        &Self::INTERFACE_STATES,
        &Self::DISCOVERED_ADDRESSES,
        &Self::LINKS,
        &Self::TWO_HOP,
        &Self::NEIGHBORS,
        &Self::LOST_NEIGHBORS,
        &Self::INTERFACE_COUNTERS,
        &Self::PACKET_COUNTERS,
        &Self::NEIGHBOR_SET_CHANGES,
        &Self::NEIGHBOR_COUNTERS,
        &Self::TWO_HOP_COUNTERS,
    ];
}

impl Mib for View<'_> {
    fn get(&self, name: &[u32]) -> Value {
        Subtree::get(Self::ALL, self, name)
    }

    fn next(&self, after: &[u32]) -> Option<VarBind> {
        Self::ALL.next(self, after)
    }
}

/// The module's declarations, which display as a MIB file.
pub fn module() -> Module {
    Module {
        name: "NHDP-MIB",
        description: "The objects of RFC 7939, with short descriptions of how nhdpd fills them.",
        nodes: &[
            ("nhdpMIB", ROOT),
            ("nhdpNotifications", nhdp![0]),
            ("nhdpNotificationsObjects", nhdp![0, 0]),
            ("nhdpNotificationsControl", nhdp![0, 1]),
            ("nhdpNotificationsStates", nhdp![0, 2]),
            ("nhdpObjects", nhdp![1]),
            ("nhdpConfigurationObjGrp", nhdp![1, 1]),
            ("nhdpStateObjGrp", nhdp![1, 2]),
            ("nhdpPerformanceObjGrp", nhdp![1, 3]),
        ],
        groups: View::ALL.groups(),
        notifications: &notifications::TYPES,
    }
}

/// The InetAddressPrefixLength of a whole address.
fn full_length(address: IpAddr) -> Value {
    Value::Unsigned32(if address.is_ipv4() { 32 } else { 128 })
}
