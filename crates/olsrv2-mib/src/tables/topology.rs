//! The tables of olsrv2StateGroup that are indexed by addresses.

use nhdp_proto::Instant;
use olsrv2_proto::Metric;
use snmp_agent::smi::Access::ReadOnly;
use snmp_agent::smi::{Conceptual, Syntax};
use snmp_agent::{Column, Table, Value};

use super::syntax::{HOPS, METRIC, SEQUENCE_NUMBER, metric, unsigned};
use crate::View;
use crate::bases::TopologySet::{Addresses, Networks, Routers};
use crate::bases::{RouteRow, TopologyRow};
use crate::names::olsrv2;

const MAX_ROUTE_METRIC: u32 = 256 * Metric::MAXIMUM.get();

const ADDRESS_TYPE: Syntax = Syntax::INET_ADDRESS_TYPE;
const ADDRESS: Syntax = Syntax::INET_ADDRESS;
const PREFIX_LENGTH: Syntax = Syntax::INET_PREFIX_LENGTH;
const EXPIRY: Syntax = Syntax::TIME_STAMP;
const ROUTE_METRIC: Syntax = Syntax::UNSIGNED32.within(&[(0, MAX_ROUTE_METRIC as i64)]);

#[rustfmt::skip]
impl<'a> View<'a> {
    pub(super) const FORMER_ORIGINATORS: Table<'a, Self, Instant> = Table::new(
        olsrv2![1, 2, 3, 1],
        Conceptual { stem: "olsrv2LibOrigSet", description: "An originator address that this router lately had.",
            index: &["olsrv2LibOrigSetIpAddrType", "olsrv2LibOrigSetIpAddr"] },
        |view, from| view.either(|bases| bases.former_originator(from)),
        &[
            Column::index(1, "olsrv2LibOrigSetIpAddrType", ADDRESS_TYPE, "Its family."),
            Column::index(2, "olsrv2LibOrigSetIpAddr", ADDRESS, "O_orig_addr."),
            Column::new(3, "olsrv2LibOrigSetExpireTime", EXPIRY, ReadOnly, "O_time: the sysUpTime at which the row goes.",
                |view, expires| view.stamp(*expires)),
        ],
    );

    pub(super) const LOCAL_NETWORKS: Table<'a, Self, (u8, Metric)> = Table::new(
        olsrv2![1, 2, 4, 1],
        Conceptual { stem: "olsrv2LibLocAttNetSet", description: "A network that this router announces now.",
            index: &[
                "olsrv2LibLocAttNetSetIpAddrType", "olsrv2LibLocAttNetSetIpAddr",
                "olsrv2LibLocAttNetSetIpAddrPrefixLen",
            ] },
        |view, from| view.either(|bases| bases.attached(from)),
        &[
            Column::index(1, "olsrv2LibLocAttNetSetIpAddrType", ADDRESS_TYPE, "Its family."),
            Column::index(2, "olsrv2LibLocAttNetSetIpAddr", ADDRESS, "AL_net_addr."),
            Column::index(3, "olsrv2LibLocAttNetSetIpAddrPrefixLen", PREFIX_LENGTH, "Its prefix length."),
            Column::new(4, "olsrv2LibLocAttNetSetDistance", HOPS.within(&[(1, 255)]), ReadOnly, "AL_dist. A distance of 0 reads 1.",
                |_, (distance, _)| unsigned(*distance.max(&1))),
            Column::new(5, "olsrv2LibLocAttNetSetMetricValue", METRIC, ReadOnly, "AL_metric.",
                |_, (_, value)| metric(*value)),
        ],
    );

    pub(super) const ADVERTISING_ROUTERS: Table<'a, Self, (u16, Instant)> = Table::new(
        olsrv2![1, 2, 7, 1],
        Conceptual { stem: "olsrv2TibAdRemoteRouterSet", description: "A router whose TCs we hold.",
            index: &["olsrv2TibAdRemoteRouterSetIpAddrType", "olsrv2TibAdRemoteRouterSetIpAddr"] },
        |view, from| view.either(|bases| bases.advertising_router(from)),
        &[
            Column::index(1, "olsrv2TibAdRemoteRouterSetIpAddrType", ADDRESS_TYPE, "Its family."),
            Column::index(2, "olsrv2TibAdRemoteRouterSetIpAddr", ADDRESS, "AR_orig_addr."),
            Column::new(3, "olsrv2TibAdRemoteRouterSetMaxSeqNo", SEQUENCE_NUMBER, ReadOnly, "AR_seq_number: its latest ANSN.",
                |_, (ansn, _)| unsigned(*ansn)),
            Column::new(4, "olsrv2TibAdRemoteRouterSetExpireTime", EXPIRY, ReadOnly, "AR_time: the sysUpTime at which the row goes.",
                |view, (_, expires)| view.stamp(*expires)),
        ],
    );

    pub(super) const ROUTER_TOPOLOGY: Table<'a, Self, TopologyRow> = Table::new(
        olsrv2![1, 2, 8, 1],
        Conceptual { stem: "olsrv2TibRouterTopologySet", description: "A link between two other routers.",
            index: &[
                "olsrv2TibRouterTopologySetFromOrigIpAddrType", "olsrv2TibRouterTopologySetFromOrigIpAddr",
                "olsrv2TibRouterTopologySetToOrigIpAddrType", "olsrv2TibRouterTopologySetToOrigIpAddr",
            ] },
        |view, from| view.either(|bases| bases.topology(Routers, from)),
        &[
            Column::index(1, "olsrv2TibRouterTopologySetFromOrigIpAddrType", ADDRESS_TYPE, "Its family."),
            Column::index(2, "olsrv2TibRouterTopologySetFromOrigIpAddr", ADDRESS, "TR_from_orig_addr."),
            Column::index(3, "olsrv2TibRouterTopologySetToOrigIpAddrType", ADDRESS_TYPE, "Its family."),
            Column::index(4, "olsrv2TibRouterTopologySetToOrigIpAddr", ADDRESS, "TR_to_orig_addr."),
            Column::new(5, "olsrv2TibRouterTopologySetSeqNo", SEQUENCE_NUMBER, ReadOnly, "TR_seq_number.",
                |_, tuple| unsigned(tuple.ansn)),
            Column::new(6, "olsrv2TibRouterTopologySetMetricValue", METRIC, ReadOnly, "TR_metric.",
                |_, tuple| metric(tuple.metric)),
            Column::new(7, "olsrv2TibRouterTopologySetExpireTime", EXPIRY, ReadOnly, "TR_time: the sysUpTime at which the row goes.",
                |view, tuple| view.stamp(tuple.expires)),
        ],
    );

    pub(super) const ADDRESS_TOPOLOGY: Table<'a, Self, TopologyRow> = Table::new(
        olsrv2![1, 2, 9, 1],
        Conceptual { stem: "olsrv2TibRoutableAddressTopologySet", description: "An address that is one hop from another router.",
            index: &[
                "olsrv2TibRoutableAddressTopologySetFromOrigIpAddrType", "olsrv2TibRoutableAddressTopologySetFromOrigIpAddr",
                "olsrv2TibRoutableAddressTopologySetDestIpAddrType", "olsrv2TibRoutableAddressTopologySetDestIpAddr",
            ] },
        |view, from| view.either(|bases| bases.topology(Addresses, from)),
        &[
            Column::index(1, "olsrv2TibRoutableAddressTopologySetFromOrigIpAddrType", ADDRESS_TYPE, "Its family."),
            Column::index(2, "olsrv2TibRoutableAddressTopologySetFromOrigIpAddr", ADDRESS, "TA_from_orig_addr."),
            Column::index(3, "olsrv2TibRoutableAddressTopologySetDestIpAddrType", ADDRESS_TYPE, "Its family."),
            Column::index(4, "olsrv2TibRoutableAddressTopologySetDestIpAddr", ADDRESS, "TA_dest_addr."),
            Column::new(5, "olsrv2TibRoutableAddressTopologySetSeqNo", SEQUENCE_NUMBER, ReadOnly, "TA_seq_number.",
                |_, tuple| unsigned(tuple.ansn)),
            Column::new(6, "olsrv2TibRoutableAddressTopologySetMetricValue", METRIC, ReadOnly, "TA_metric.",
                |_, tuple| metric(tuple.metric)),
            Column::new(7, "olsrv2TibRoutableAddressTopologySetExpireTime", EXPIRY, ReadOnly, "TA_time: the sysUpTime at which the row goes.",
                |view, tuple| view.stamp(tuple.expires)),
        ],
    );

    pub(super) const ATTACHED_NETWORKS: Table<'a, Self, TopologyRow> = Table::new(
        olsrv2![1, 2, 10, 1],
        Conceptual { stem: "olsrv2TibAttNetworksSet", description: "A network behind another router.",
            index: &[
                "olsrv2TibAttNetworksSetOrigIpAddrType", "olsrv2TibAttNetworksSetOrigIpAddr",
                "olsrv2TibAttNetworksSetNetIpAddrType", "olsrv2TibAttNetworksSetNetIpAddr",
                "olsrv2TibAttNetworksSetNetIpAddrPrefixLen",
            ] },
        |view, from| view.either(|bases| bases.topology(Networks, from)),
        &[
            Column::index(1, "olsrv2TibAttNetworksSetOrigIpAddrType", ADDRESS_TYPE, "Its family."),
            Column::index(2, "olsrv2TibAttNetworksSetOrigIpAddr", ADDRESS, "AN_orig_addr."),
            Column::index(3, "olsrv2TibAttNetworksSetNetIpAddrType", ADDRESS_TYPE, "Its family."),
            Column::index(4, "olsrv2TibAttNetworksSetNetIpAddr", ADDRESS, "AN_net_addr."),
            Column::index(5, "olsrv2TibAttNetworksSetNetIpAddrPrefixLen", PREFIX_LENGTH, "Its prefix length."),
            Column::new(6, "olsrv2TibAttNetworksSetSeqNo", SEQUENCE_NUMBER, ReadOnly, "AN_seq_number.",
                |_, tuple| unsigned(tuple.ansn)),
            Column::new(7, "olsrv2TibAttNetworksSetDist", HOPS, ReadOnly, "AN_dist.",
                |_, tuple| unsigned(tuple.distance)),
            Column::new(9, "olsrv2TibAttNetworksSetMetricValue", METRIC, ReadOnly, "AN_metric.",
                |_, tuple| metric(tuple.metric)),
            Column::new(10, "olsrv2TibAttNetworksSetExpireTime", EXPIRY, ReadOnly, "AN_time: the sysUpTime at which the row goes.",
                |view, tuple| view.stamp(tuple.expires)),
        ],
    );

    pub(super) const ROUTES: Table<'a, Self, RouteRow> = Table::new(
        olsrv2![1, 2, 11, 1],
        Conceptual { stem: "olsrv2TibRoutingSet", description: "A route, whether or not the kernel has it.",
            index: &[
                "olsrv2TibRoutingSetDestIpAddrType", "olsrv2TibRoutingSetDestIpAddr",
                "olsrv2TibRoutingSetDestIpAddrPrefixLen",
            ] },
        |view, from| view.either(|bases| bases.route(from)),
        &[
            Column::index(1, "olsrv2TibRoutingSetDestIpAddrType", ADDRESS_TYPE, "Its family."),
            Column::index(2, "olsrv2TibRoutingSetDestIpAddr", ADDRESS, "R_dest_addr."),
            Column::index(3, "olsrv2TibRoutingSetDestIpAddrPrefixLen", PREFIX_LENGTH, "Its prefix length."),
            Column::new(4, "olsrv2TibRoutingSetNextIfIpAddrType", ADDRESS_TYPE, ReadOnly, "Its family.",
                |_, route| Value::inet_address_type(route.next_hop)),
            Column::new(5, "olsrv2TibRoutingSetNextIfIpAddr", ADDRESS, ReadOnly, "R_next_iface_addr: the next hop.",
                |_, route| Value::inet_address(route.next_hop)),
            Column::new(6, "olsrv2TibRoutingSetLocalIfIpAddrType", ADDRESS_TYPE, ReadOnly, "Its family.",
                |_, route| Value::inet_address_type(route.local)),
            Column::new(7, "olsrv2TibRoutingSetLocalIfIpAddr", ADDRESS, ReadOnly, "R_local_iface_addr: the address that the interface sends its HELLOs from.",
                |_, route| Value::inet_address(route.local)),
            Column::new(8, "olsrv2TibRoutingSetDist", HOPS, ReadOnly, "R_dist, up to 255.",
                |_, route| unsigned(route.hops.min(255))),
            Column::new(9, "olsrv2TibRoutingSetMetricValue", ROUTE_METRIC, ReadOnly, "R_metric.",
                |_, route| unsigned(route.metric.min(MAX_ROUTE_METRIC))),
        ],
    );
}
