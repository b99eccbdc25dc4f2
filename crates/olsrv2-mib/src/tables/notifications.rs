//! olsrv2MIBNotifications.

use snmp_agent::smi::Access::{ReadOnly, ReadWrite};
use snmp_agent::smi::{NotificationType, Syntax};
use snmp_agent::{Column, Table, Value};

use crate::View;
use crate::names::{UNKNOWN, olsrv2};

const THRESHOLD: Syntax = Syntax::INTEGER32.within(&[(0, 255)]).units("recalculations");

#[rustfmt::skip]
pub(super) const TYPES: [NotificationType; 4] = [
    NotificationType {
        name: "olsrv2RouterStatusChange",
        oid: olsrv2![0, 0, 1],
        objects: &["olsrv2OrigIpAddrType", "olsrv2OrigIpAddr", "olsrv2AdminStatus"],
        description: "Routing started or stopped.",
    },
    NotificationType {
        name: "olsrv2OrigIpAddrChange",
        oid: olsrv2![0, 0, 2],
        objects: &["olsrv2OrigIpAddrType", "olsrv2OrigIpAddr", "olsrv2PreviousOrigIpAddrType", "olsrv2PreviousOrigIpAddr"],
        description: "One of the two families has another originator address.",
    },
    NotificationType {
        name: "olsrv2RoutingSetRecalculationCountChange",
        oid: olsrv2![0, 0, 3],
        objects: &["olsrv2OrigIpAddrType", "olsrv2OrigIpAddr", "olsrv2RoutingSetRecalculationCount"],
        description: "The routes were computed more often within the window than the threshold allows.",
    },
    NotificationType {
        name: "olsrv2MPRSetRecalculationCountChange",
        oid: olsrv2![0, 0, 4],
        objects: &["olsrv2OrigIpAddrType", "olsrv2OrigIpAddr", "olsrv2MPRSetRecalculationCount"],
        description: "The MPRs were selected more often within the window than the threshold allows.",
    },
];

#[rustfmt::skip]
impl<'a> View<'a> {
    pub(super) const NOTIFICATION_CONTROLS: Table<'a, Self, ()> = Table::scalars(olsrv2![0, 1], &[
        Column::new(1, "olsrv2RoutingSetRecalculationCountThreshold", THRESHOLD, ReadWrite, "More computations of routes than this within the window are reported.",
            |view, ()| Value::Integer(view.mib.configuration.controls.routes.changes.into())),
        Column::new(2, "olsrv2RoutingSetRecalculationCountWindow", Syntax::TIME_TICKS, ReadWrite, "The window for computations of routes.",
            |view, ()| Value::ticks(view.mib.configuration.controls.routes.window)),
        Column::new(3, "olsrv2MPRSetRecalculationCountThreshold", THRESHOLD, ReadWrite, "More selections of MPRs than this within the window are reported.",
            |view, ()| Value::Integer(view.mib.configuration.controls.mprs.changes.into())),
        Column::new(4, "olsrv2MPRSetRecalculationCountWindow", Syntax::TIME_TICKS, ReadWrite, "The window for selections of MPRs.",
            |view, ()| Value::ticks(view.mib.configuration.controls.mprs.window)),
    ]);

    pub(super) const NOTIFICATION_STATES: Table<'a, Self, ()> = Table::scalars(olsrv2![0, 2], &[
        Column::new(1, "olsrv2PreviousOrigIpAddrType", Syntax::INET_ADDRESS_TYPE, ReadOnly, "The family of olsrv2PreviousOrigIpAddr.",
            |view, ()| Value::inet_address_type(view.mib.previous_originator.unwrap_or(UNKNOWN))),
        Column::new(2, "olsrv2PreviousOrigIpAddr", Syntax::INET_ADDRESS, ReadOnly, "The originator address that was last replaced; all zeros if none has been since the start.",
            |view, ()| Value::inet_address(view.mib.previous_originator.unwrap_or(UNKNOWN))),
    ]);
}
