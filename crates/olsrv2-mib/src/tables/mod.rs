//! The objects of OLSRv2-MIB, a file for each group. The names, OIDs and types are RFC 7184's.

mod configuration;
mod neighborhood;
mod notifications;
mod performance;
mod syntax;
mod topology;

use snmp_agent::smi::Module;
use snmp_agent::{Mib, Subtree, Value, VarBind};

use crate::View;
use crate::names::olsrv2;

/// The OID of manetOlsrv2MIB.
pub const ROOT: &[u32] = olsrv2![];

/// The LAST-UPDATED of RFC 7184, for [`Module::strict`].
pub const REVISION: &str = "201404090000Z";

impl<'a> View<'a> {
    const ALL: &'a [&'a dyn Subtree<Self>] = &[
        &Self::NOTIFICATION_CONTROLS,
        &Self::NOTIFICATION_STATES,
        &Self::ADMIN_STATUS,
        &Self::INTERFACES,
        &Self::PARAMETERS,
        &Self::LINKS,
        &Self::TWO_HOP,
        &Self::FORMER_ORIGINATORS,
        &Self::LOCAL_NETWORKS,
        &Self::NEIGHBORS,
        &Self::ANSN,
        &Self::ADVERTISING_ROUTERS,
        &Self::ROUTER_TOPOLOGY,
        &Self::ADDRESS_TOPOLOGY,
        &Self::ATTACHED_NETWORKS,
        &Self::ROUTES,
        &Self::INTERFACE_COUNTERS,
        &Self::RECALCULATIONS,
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

/// The module's declarations, which display as a MIB file. It imports from NHDP-MIB.
pub fn module() -> Module {
    Module {
        name: "OLSRv2-MIB",
        description: "The objects of RFC 7184, with short descriptions of how nhdpd fills them.",
        nodes: &[
            ("manetOlsrv2MIB", ROOT),
            ("olsrv2MIBNotifications", olsrv2![0]),
            ("olsrv2NotificationsObjects", olsrv2![0, 0]),
            ("olsrv2NotificationsControl", olsrv2![0, 1]),
            ("olsrv2NotificationsStates", olsrv2![0, 2]),
            ("olsrv2MIBObjects", olsrv2![1]),
            ("olsrv2ConfigurationGroup", olsrv2![1, 1]),
            ("olsrv2StateGroup", olsrv2![1, 2]),
            ("olsrv2PerformanceObjGrp", olsrv2![1, 3]),
        ],
        groups: View::ALL.groups(),
        notifications: &notifications::TYPES,
    }
}
