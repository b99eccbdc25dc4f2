//! nhdpPerformanceObjGrp.

use snmp_agent::smi::Access::ReadOnly;
use snmp_agent::smi::{Conceptual, Syntax};
use snmp_agent::{Column, Table, Value, index};

use super::nhdp;
use crate::View;
use crate::discovered::{NeighborInterface, NeighborRow, RouterChanges, TwoHopRow};
use crate::interface::Interface;

const MESSAGES: Syntax = Syntax::COUNTER32.units("messages");
const OCTETS: Syntax = Syntax::COUNTER64.units("octets");
const NEIGHBORS: Syntax = Syntax::COUNTER32.units("neighbors");
const PACKETS: Syntax = Syntax::COUNTER32.units("packets");
const CHANGES: Syntax = Syntax::COUNTER32.units("changes");

#[rustfmt::skip]
impl<'a> View<'a> {
    pub(super) const INTERFACE_COUNTERS: Table<'a, Self, &'a Interface> = Table::new(
        nhdp![1, 3, 1, 1],
        Conceptual { stem: "nhdpInterfacePerf", index: &["nhdpIfIndex"], description: "A local interface's HELLOs, in both families." },
        Self::seek_active,
        &[
            Column::new(1, "nhdpIfHelloMessageXmits", MESSAGES, ReadOnly, "HELLOs sent. Each part of a split one counts.",
                |_, row| Value::counter32(row.counters.sent())),
            Column::new(2, "nhdpIfHelloMessageRecvd", MESSAGES, ReadOnly, "Well-formed HELLOs received, valid or not, but for our own.",
                |_, row| Value::counter32(row.counters.received)),
            Column::new(3, "nhdpIfHelloMessageXmitAccumulatedSize", OCTETS, ReadOnly, "The sum of the sizes of the HELLOs sent.",
                |_, row| Value::Counter64(row.counters.octets_sent)),
            Column::new(4, "nhdpIfHelloMessageRecvdAccumulatedSize", OCTETS, ReadOnly, "The sum of the sizes of the HELLOs received.",
                |_, row| Value::Counter64(row.counters.octets_received)),
            Column::new(5, "nhdpIfHelloMessageTriggeredXmits", MESSAGES, ReadOnly, "HELLOs sent because something changed.",
                |_, row| Value::counter32(row.counters.triggered)),
            Column::new(6, "nhdpIfHelloMessagePeriodicXmits", MESSAGES, ReadOnly, "HELLOs sent because it was time.",
                |_, row| Value::counter32(row.counters.periodic)),
            Column::new(7, "nhdpIfHelloMessageXmitAccumulatedSymmetricNeighborCount", NEIGHBORS, ReadOnly, "Neighbors reported as symmetric, summed over the HELLOs sent.",
                |_, row| Value::counter32(row.counters.symmetric_advertised)),
            Column::new(8, "nhdpIfHelloMessageXmitAccumulatedHeardNeighborCount", NEIGHBORS, ReadOnly, "Neighbors reported as heard, likewise.",
                |_, row| Value::counter32(row.counters.heard_advertised)),
            Column::new(9, "nhdpIfHelloMessageXmitAccumulatedLostNeighborCount", NEIGHBORS, ReadOnly, "Neighbors reported as lost, likewise.",
                |_, row| Value::counter32(row.counters.lost_advertised)),
            Column::new(10, "nhdpIfPerfCounterDiscontinuityTime", Syntax::TIME_STAMP, ReadOnly, "The sysUpTime at which these counters began.",
                |view, row| view.stamp(row.since)),
        ],
    );

    pub(super) const PACKET_COUNTERS: Table<'a, Self, &'a NeighborInterface> = Table::new(
        nhdp![1, 3, 2, 1],
        Conceptual { stem: "nhdpDiscIfSetPerf", index: &["nhdpDiscIfIndex"], description: "The packets from a neighbor interface that has a link." },
        |view, from| index::seek(&view.mib.discovered.linked, from),
        &[
            Column::new(1, "nhdpDiscIfRecvdPackets", PACKETS, ReadOnly, "Packets received, with or without a HELLO.",
                |_, row| Value::Counter32(row.packets.received)),
            Column::new(2, "nhdpDiscIfExpectedPackets", PACKETS, ReadOnly, "Packets missed, going by their sequence numbers, but for those of an outage.",
                |_, row| Value::Counter32(row.packets.missed)),
        ],
    );

    pub(super) const NEIGHBOR_SET_CHANGES: Table<'a, Self, ()> = Table::scalars(nhdp![1, 3], &[
        Column::new(3, "nhdpNibNeighborSetChanges", CHANGES, ReadOnly, "Neighbors added, removed, or changed in symmetry or addresses.",
            |view, ()| Value::Counter32(view.mib.discovered.neighbor_set_changes)),
    ]);

    pub(super) const NEIGHBOR_COUNTERS: Table<'a, Self, (&'a NeighborRow, RouterChanges)> = Table::new(
        nhdp![1, 3, 4, 1],
        Conceptual { stem: "nhdpDiscNeighborSetPerf", index: &["nhdpDiscRouterIndex"], description: "How steady a neighbor is." },
        |view, from| {
            let (index, row) = index::seek(&view.mib.discovered.neighbors, from)?;
            let changes = view.mib.discovered.changes_of(index[0]);
            Some((index, (row, changes)))
        },
        &[
            Column::new(1, "nhdpDiscNeighborNibNeighborSetChanges", CHANGES, ReadOnly, "Changes in its symmetry or addresses.",
                |_, (_, changes)| Value::Counter32(changes.tuple.0)),
            Column::new(2, "nhdpDiscNeighborNibNeighborSetUpTime", Syntax::TIME_STAMP, ReadOnly, "The sysUpTime at which it appeared.",
                |view, (row, _)| view.stamp(row.since)),
            Column::new(3, "nhdpDiscNeighborNibNeighborSetReachableLinkChanges", CHANGES, ReadOnly, "Links that it has gained or lost.",
                |_, (_, changes)| Value::Counter32(changes.links.0)),
        ],
    );

    pub(super) const TWO_HOP_COUNTERS: Table<'a, Self, (&'a TwoHopRow, RouterChanges)> = Table::new(
        nhdp![1, 3, 5, 1],
        Conceptual { stem: "nhdpIib2HopSetPerf", index: &["nhdpDiscRouterIndex"], description: "How steady a 2-hop neighbor is." },
        |view, from| {
            let (index, row) = view.mib.discovered.two_hop.first_from(index::ceiling::<1>(from)?[0])?;
            Some((vec![index], (row, view.mib.discovered.changes_of(index))))
        },
        &[
            Column::new(1, "nhdpIib2HopSetPerfChanges", CHANGES, ReadOnly, "Changes in the neighbor interfaces that lead to it.",
                |_, (row, changes)| Value::Counter32((changes.earlier_paths + row.paths).0)),
            Column::new(2, "nhdpIib2HopSetPerfUpTime", Syntax::TIME_STAMP, ReadOnly, "The sysUpTime at which it appeared.",
                |view, (row, _)| view.stamp(row.since)),
        ],
    );
}
