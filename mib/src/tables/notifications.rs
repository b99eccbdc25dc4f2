//! nhdpNotifications.

use snmp_agent::smi::Access::{ReadOnly, ReadWrite};
use snmp_agent::smi::{NotificationType, Syntax};
use snmp_agent::{Column, Table, Value};

use super::nhdp;
use crate::View;

const THRESHOLD: Syntax = Syntax::INTEGER32.within(&[(0, 255)]).units("changes");
const NEIGHBOR_STATE: Syntax =
    Syntax::enumeration(&[("down", 0), ("asymmetric", 1), ("symmetric", 2)]);
const TWO_HOP_STATE: Syntax = Syntax::enumeration(&[("down", 0), ("up", 1), ("notconsidered", 2)]);

pub(super) const TYPES: [NotificationType; 3] = [
    NotificationType {
        name: "nhdpNbrStateChange",
        oid: nhdp![0, 0, 1],
        objects: &["nhdpIfName", "nhdpNbrState"],
        description: "More neighbors changed state within the window than the threshold allows.",
    },
    NotificationType {
        name: "nhdp2HopNbrStateChange",
        oid: nhdp![0, 0, 2],
        objects: &["nhdpIfName", "nhdp2HopNbrState"],
        description: "More 2-hop addresses changed state within the window than the threshold allows.",
    },
    NotificationType {
        name: "nhdpIfStateChange",
        oid: nhdp![0, 0, 3],
        objects: &["nhdpIfName", "nhdpIfStatus"],
        description: "NHDP started or stopped on an interface.",
    },
];

#[rustfmt::skip]
impl<'a> View<'a> {
    pub(super) const NOTIFICATION_CONTROLS: Table<'a, Self, ()> = Table::scalars(nhdp![0, 1], &[
        Column::new(1, "nhdpNbrStateChangeThreshold", THRESHOLD, ReadWrite, "More neighbor changes than this within the window are reported.",
            |view, ()| Value::Integer(view.mib.notifier.controls.neighbors.changes.into())),
        Column::new(2, "nhdpNbrStateChangeWindow", Syntax::TIME_TICKS, ReadWrite, "The window for neighbor changes.",
            |view, ()| Value::ticks(view.mib.notifier.controls.neighbors.window)),
        Column::new(3, "nhdp2HopNbrStateChangeThreshold", THRESHOLD, ReadWrite, "More 2-hop changes than this within the window are reported.",
            |view, ()| Value::Integer(view.mib.notifier.controls.two_hop.changes.into())),
        Column::new(4, "nhdp2HopNbrStateChangeWindow", Syntax::TIME_TICKS, ReadWrite, "The window for 2-hop changes.",
            |view, ()| Value::ticks(view.mib.notifier.controls.two_hop.window)),
    ]);

    pub(super) const NOTIFICATION_STATES: Table<'a, Self, ()> = Table::scalars(nhdp![0, 2], &[
        Column::new(1, "nhdpNbrState", NEIGHBOR_STATE, ReadOnly, "The state that a neighbor most lately changed to.",
            |view, ()| Value::Integer(view.mib.notifier.latest_neighbor_state as i32)),
        Column::new(2, "nhdp2HopNbrState", TWO_HOP_STATE, ReadOnly, "The state that a 2-hop address most lately changed to.",
            |view, ()| Value::Integer(view.mib.notifier.latest_two_hop_state as i32)),
    ]);
}
