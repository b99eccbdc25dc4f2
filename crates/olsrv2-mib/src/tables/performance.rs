//! olsrv2PerformanceObjGrp.

use snmp_agent::smi::Access::ReadOnly;
use snmp_agent::smi::{Conceptual, Syntax};
use snmp_agent::{Column, Oid, Table, Value, index};

use crate::View;
use crate::names::olsrv2;
use crate::state::Traffic;

const MESSAGES: Syntax = Syntax::COUNTER32.units("messages");
const OCTETS: Syntax = Syntax::COUNTER64.units("octets");
const SELECTORS: Syntax = Syntax::COUNTER32.units("advertised MPR selectors");
const RECALCULATIONS: Syntax = Syntax::COUNTER32.units("recalculations");

impl View<'_> {
    fn seek_traffic(&self, from: &[u32]) -> Option<(Oid, Traffic)> {
        let [least] = index::ceiling(from)?;
        let mut rows = self.mib.interfaces.range(least..);
        rows.find_map(|(index, traffic)| Some((vec![*index], (*traffic)?)))
    }
}

#[rustfmt::skip]
impl<'a> View<'a> {
    pub(super) const INTERFACE_COUNTERS: Table<'a, Self, Traffic> = Table::new(
        olsrv2![1, 3, 1, 1],
        Conceptual { stem: "olsrv2InterfacePerf", index: &["nhdpIfIndex"], description: "The TCs of an interface that routes, in both families." },
        Self::seek_traffic,
        &[
            Column::new(1, "olsrv2IfTcMessageXmits", MESSAGES, ReadOnly, "TCs sent: triggered, periodic and forwarded. Each part of a split one counts.",
                |_, row| Value::counter32(row.triggered + row.periodic + row.forwarded)),
            Column::new(2, "olsrv2IfTcMessageRecvd", MESSAGES, ReadOnly, "TCs received and processed. Further copies do not count.",
                |_, row| Value::counter32(row.received)),
            Column::new(3, "olsrv2IfTcMessageXmitAccumulatedSize", OCTETS, ReadOnly, "The sum of the sizes of the TCs sent.",
                |_, row| Value::Counter64(row.octets_sent)),
            Column::new(4, "olsrv2IfTcMessageRecvdAccumulatedSize", OCTETS, ReadOnly, "The sum of the sizes of the TCs processed.",
                |_, row| Value::Counter64(row.octets_received)),
            Column::new(5, "olsrv2IfTcMessageTriggeredXmits", MESSAGES, ReadOnly, "Our TCs sent because something changed.",
                |_, row| Value::counter32(row.triggered)),
            Column::new(6, "olsrv2IfTcMessagePeriodicXmits", MESSAGES, ReadOnly, "Our TCs sent because it was time.",
                |_, row| Value::counter32(row.periodic)),
            Column::new(7, "olsrv2IfTcMessageForwardedXmits", MESSAGES, ReadOnly, "Other routers' TCs forwarded.",
                |_, row| Value::counter32(row.forwarded)),
            Column::new(8, "olsrv2IfTcMessageXmitAccumulatedMPRSelectorCount", SELECTORS, ReadOnly, "Routing MPR selectors, summed over our own TCs.",
                |_, row| Value::counter32(row.selectors)),
        ],
    ).augmenting("nhdpInterfacePerfEntry", "NHDP-MIB");

    pub(super) const RECALCULATIONS: Table<'a, Self, ()> = Table::scalars(olsrv2![1, 3], &[
        Column::new(2, "olsrv2RoutingSetRecalculationCount", RECALCULATIONS, ReadOnly, "Computations of the Routing Set, in both families.",
            |view, ()| Value::Counter32(view.mib.routes.count)),
        Column::new(3, "olsrv2MPRSetRecalculationCount", RECALCULATIONS, ReadOnly, "Selections of MPRs, in both families.",
            |view, ()| Value::Counter32(view.mib.mprs.count)),
    ]);
}
