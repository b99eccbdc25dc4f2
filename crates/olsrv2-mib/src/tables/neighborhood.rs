//! The tables of olsrv2StateGroup that augment NHDP-MIB's.

use nhdp_mib::OfFamily::{Ipv4, Ipv6};
use olsrv2_proto::TwoHopMetrics;
use snmp_agent::smi::Access::{ReadOnly, ReadWrite};
use snmp_agent::smi::{Conceptual, Syntax};
use snmp_agent::{Column, Oid, Table, Value};

use super::syntax::{METRIC, SEQUENCE_NUMBER, WILLINGNESS, metric, unsigned};
use crate::View;
use crate::bases::{LinkRow, NeighborRow};
use crate::names::olsrv2;

impl View<'_> {
    fn seek_link(&self, from: &[u32]) -> Option<(Oid, LinkRow)> {
        Some(match self.augmented()?.seek_link(from)? {
            (index, Ipv4(link)) => (index, self.ipv4.link(link)),
            (index, Ipv6(link)) => (index, self.ipv6.link(link)),
        })
    }

    fn seek_two_hop(&self, from: &[u32]) -> Option<(Oid, TwoHopMetrics)> {
        Some(match self.augmented()?.seek_two_hop(from)? {
            (index, Ipv4((link, tuple))) => (index, self.ipv4.two_hop(link, tuple)),
            (index, Ipv6((link, tuple))) => (index, self.ipv6.two_hop(link, tuple)),
        })
    }

    fn seek_neighbor(&self, from: &[u32]) -> Option<(Oid, NeighborRow)> {
        Some(match self.augmented()?.seek_neighbor(from)? {
            (index, Ipv4(neighbor)) => (index, self.ipv4.neighbor(neighbor)),
            (index, Ipv6(neighbor)) => (index, self.ipv6.neighbor(neighbor)),
        })
    }
}

#[rustfmt::skip]
impl<'a> View<'a> {
    pub(super) const LINKS: Table<'a, Self, LinkRow> = Table::new(
        olsrv2![1, 2, 1, 1],
        Conceptual { stem: "olsrv2IibLinkSet", index: &["nhdpIfIndex", "nhdpDiscIfIndex"],
            description: "A link from a neighbor's interface to a local one." },
        Self::seek_link,
        &[
            Column::new(1, "olsrv2IibLinkSetInMetricValue", METRIC, ReadOnly, "L_in_metric: from the neighbor to us; 0 if unknown.",
                |_, link| metric(link.in_metric)),
            Column::new(2, "olsrv2IibLinkSetOutMetricValue", METRIC, ReadWrite, "L_out_metric: from us to the neighbor, which gives it. A SET is refused.",
                |_, link| metric(link.out_metric)),
            Column::new(3, "olsrv2IibLinkSetMprSelector", Syntax::TRUTH_VALUE, ReadOnly, "L_mpr_selector: we forward what is flooded over it.",
                |_, link| Value::truth(link.mpr_selector)),
        ],
    ).augmenting("nhdpIibLinkSetEntry", "NHDP-MIB");

    pub(super) const TWO_HOP: Table<'a, Self, TwoHopMetrics> = Table::new(
        olsrv2![1, 2, 2, 1],
        Conceptual { stem: "olsrv2Iib2HopSet",
            index: &["nhdpIfIndex", "nhdpDiscIfIndex", "nhdpIib2HopSetIpAddressType", "nhdpIib2HopSetIpAddress"],
            description: "An address that is two hops away, through one link." },
        Self::seek_two_hop,
        &[
            Column::new(1, "olsrv2Iib2HopSetInMetricValue", METRIC, ReadOnly, "N2_in_metric: from that address to our neighbor; 0 if unknown.",
                |_, tuple| metric(tuple.incoming)),
            Column::new(2, "olsrv2Iib2HopSetOutMetricValue", METRIC, ReadOnly, "N2_out_metric: from our neighbor to that address; 0 if unknown.",
                |_, tuple| metric(tuple.outgoing)),
        ],
    ).augmenting("nhdpIib2HopSetEntry", "NHDP-MIB");

    pub(super) const NEIGHBORS: Table<'a, Self, NeighborRow> = Table::new(
        olsrv2![1, 2, 5, 1],
        Conceptual { stem: "olsrv2NibNeighborSet", index: &["nhdpDiscRouterIndex"],
            description: "A router that is one hop away. One with both families has two rows." },
        Self::seek_neighbor,
        &[
            Column::new(1, "olsrv2NibNeighborSetNOrigIpAddrType", Syntax::INET_ADDRESS_TYPE, ReadOnly, "Its family.",
                |_, row| Value::inet_address_type(row.originator)),
            Column::new(2, "olsrv2NibNeighborSetNOrigIpAddr", Syntax::INET_ADDRESS, ReadOnly, "N_orig_addr; all zeros if it does not speak OLSRv2.",
                |_, row| Value::inet_address(row.originator)),
            Column::new(3, "olsrv2NibNeighborSetNInMetricValue", METRIC, ReadOnly, "N_in_metric: the least of its symmetric links, or 0.",
                |_, row| metric(row.in_metric)),
            Column::new(4, "olsrv2NibNeighborSetNOutMetricValue", METRIC, ReadOnly, "N_out_metric: likewise.",
                |_, row| metric(row.out_metric)),
            Column::new(5, "olsrv2NibNeighborSetNWillFlooding", WILLINGNESS, ReadOnly, "N_will_flooding.",
                |_, row| unsigned(row.will_flooding)),
            Column::new(6, "olsrv2NibNeighborSetNWillRouting", WILLINGNESS, ReadOnly, "N_will_routing.",
                |_, row| unsigned(row.will_routing)),
            Column::new(7, "olsrv2NibNeighborSetNFloodingMpr", Syntax::TRUTH_VALUE, ReadOnly, "N_flooding_mpr: it is our flooding MPR.",
                |_, row| Value::truth(row.flooding_mpr)),
            Column::new(8, "olsrv2NibNeighborSetNRoutingMpr", Syntax::TRUTH_VALUE, ReadOnly, "N_routing_mpr: it is our routing MPR.",
                |_, row| Value::truth(row.routing_mpr)),
            Column::new(9, "olsrv2NibNeighborSetNMprSelector", Syntax::TRUTH_VALUE, ReadOnly, "N_mpr_selector: we are its routing MPR.",
                |_, row| Value::truth(row.mpr_selector)),
            Column::new(10, "olsrv2NibNeighborSetNAdvertised", Syntax::TRUTH_VALUE, ReadOnly, "N_advertised: it is in our TCs.",
                |_, row| Value::truth(row.advertised)),
        ],
    ).augmenting("nhdpNibNeighborSetEntry", "NHDP-MIB");

    pub(super) const ANSN: Table<'a, Self, ()> = Table::scalars(olsrv2![1, 2], &[
        Column::new(6, "olsrv2NibNeighborSetTableAnsn", SEQUENCE_NUMBER, ReadOnly, "The ANSN in the family of olsrv2OrigIpAddr.",
            |view, ()| unsigned(view.either(|bases| bases.identity()).map_or(0, |(_, ansn)| ansn))),
    ]);
}
