//! A host's routes, and what it takes to say which it should have.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use ipnet::IpNet;
use nhdp_node::Family;
use nhdp_node::control::FaultKind;
use nhdp_node::nhdpd_mib::decode_fault;
use nhdp_types::RouteKey;
use snmp_agent::Value::{self, Unsigned32};

use super::links::LinkIndex;
use super::objects::{broken, nhdpd, olsrv2, text};
use crate::map::Plain;
use crate::survey::snmp::{Session, walk};

const WILL_NEVER: Value = Unsigned32(0);
/// The most faults that are kept of one host, which is more than nhdpd ever has.
const MAX_FAULTS: usize = 64;

/// What the OLSRv2-MIB of a host that routes says, and nhdpd's own table of faults.
pub(crate) struct Olsrv2View {
    /// The host's originator address. If it routes both families, this is IPv4's.
    pub(crate) originator: Option<IpAddr>,
    /// Whether the host is configured to let routes pass through it. Its neighbors know whether it
    /// does.
    pub(crate) is_willing: bool,
    /// The links that have an outgoing metric, so that routes can use them.
    pub(crate) links_with_metric: BTreeSet<LinkIndex>,
    /// The neighbors that speak OLSRv2, by nhdpDiscRouterIndex.
    pub(crate) neighbors: BTreeMap<u32, Olsrv2Neighbor>,
    /// The networks that the host is a gateway to.
    pub(crate) attached: BTreeSet<IpNet>,
    /// The Routing Set.
    pub(crate) routes: BTreeMap<RouteKey<IpNet>, NextHop>,
    /// What the host says that it does not do. Only nhdpd says so.
    pub(crate) faults: Vec<OwnFault>,
}

/// A row of olsrv2NibNeighborSetTable.
pub(crate) struct Olsrv2Neighbor {
    /// The neighbor's N_orig_addr.
    pub(crate) originator: IpAddr,
    /// Whether its N_will_routing is above WILL_NEVER.
    pub(crate) is_willing: bool,
}

/// A row of nhdpdFaultTable.
pub(crate) struct OwnFault {
    pub(crate) kind: FaultKind,
    pub(crate) family: Family,
    pub(crate) text: Plain,
}

/// Where a route sends its packets.
#[derive(Clone, Copy)]
pub(crate) struct NextHop {
    /// The neighbor's address.
    pub(crate) address: IpAddr,
    /// An address of the host's own interface to that neighbor.
    pub(crate) local: IpAddr,
}

impl Olsrv2View {
    pub(crate) async fn read(session: &Session) -> anyhow::Result<Self> {
        let orig_ip_addr = olsrv2(&[1, 4, 0]);
        let will_routing = olsrv2(&[1, 17, 0]);
        let scalars = session.get(&[orig_ip_addr, will_routing]).await?;
        Ok(Self {
            originator: scalars.first().and_then(originator_address),
            is_willing: scalars.last() != Some(&WILL_NEVER),
            neighbors: read_neighbors(session).await?,
            links_with_metric: read_links_with_metric(session).await?,
            attached: read_attached_networks(session).await?,
            routes: read_routes(session).await?,
            faults: read_faults(session).await?,
        })
    }

    /// Whether the host has a route to exactly this destination.
    pub(crate) fn has_route_to(&self, destination: IpNet) -> bool {
        self.routes.contains_key(&RouteKey::to(destination))
    }
}

/// The originator address in a value. The unspecified address stands for none.
fn originator_address(value: &Value) -> Option<IpAddr> {
    value.as_inet_address().filter(|address| !address.is_unspecified())
}

async fn read_links_with_metric(session: &Session) -> anyhow::Result<BTreeSet<LinkIndex>> {
    const TABLE: &str = "olsrv2IibLinkSetTable";
    let mut links = BTreeSet::new();
    for (index, [out_metric]) in walk(session, TABLE, &olsrv2(&[2, 1, 1]), [2]).await? {
        if out_metric != Unsigned32(0) {
            links.insert(LinkIndex::parse(&index).ok_or_else(|| broken(TABLE))?);
        }
    }
    Ok(links)
}

/// Reads the neighbors that speak OLSRv2. A neighbor that only speaks NHDP has no originator
/// address, and is left out although it reads as WILL_NEVER.
async fn read_neighbors(session: &Session) -> anyhow::Result<BTreeMap<u32, Olsrv2Neighbor>> {
    let rows = walk(session, "olsrv2NibNeighborSetTable", &olsrv2(&[2, 5, 1]), [2, 6]).await?;
    let mut neighbors = BTreeMap::new();
    for (index, [originator, will_routing]) in rows {
        if let Some(&router_index) = index.first()
            && let Some(originator) = originator_address(&originator)
        {
            let is_willing = will_routing != WILL_NEVER;
            neighbors.insert(router_index, Olsrv2Neighbor { originator, is_willing });
        }
    }
    Ok(neighbors)
}

async fn read_attached_networks(session: &Session) -> anyhow::Result<BTreeSet<IpNet>> {
    const TABLE: &str = "olsrv2LibLocAttNetSetTable";
    let rows = walk(session, TABLE, &olsrv2(&[2, 4, 1]), [4]).await?;
    rows.keys().map(|index| prefix(index).ok_or_else(|| broken(TABLE))).collect()
}

async fn read_routes(session: &Session) -> anyhow::Result<BTreeMap<RouteKey<IpNet>, NextHop>> {
    const TABLE: &str = "olsrv2TibRoutingSetTable";
    let mut routes = BTreeMap::new();
    for (index, [next_hop, local]) in walk(session, TABLE, &olsrv2(&[2, 11, 1]), [5, 7]).await? {
        let destination = prefix(&index).ok_or_else(|| broken(TABLE))?;
        let address = next_hop.as_inet_address().ok_or_else(|| broken(TABLE))?;
        let local = local.as_inet_address().ok_or_else(|| broken(TABLE))?;
        routes.insert(RouteKey::to(destination), NextHop { address, local });
    }
    Ok(routes)
}

/// Reads nhdpdFaultTable. Another agent may have anything at that experimental OID, so rows that
/// do not fit are left out.
async fn read_faults(session: &Session) -> anyhow::Result<Vec<OwnFault>> {
    let rows = walk(session, "nhdpdFaultTable", &nhdpd(&[2, 1]), [2, 3, 4]).await?;
    let fault = |[kind, family, description]: &[Value; 3]| {
        let (kind, family) = decode_fault(kind, family)?;
        Some(OwnFault { kind, family, text: text(description) })
    };
    Ok(rows.values().filter_map(fault).take(MAX_FAULTS).collect())
}

/// The prefix in an index of an InetAddressType, an InetAddress with its length, and a prefix
/// length. For example, 1.4.192.0.2.0.24 is 192.0.2.0/24.
fn prefix(index: &[u32]) -> Option<IpNet> {
    const IPV4: u8 = 1;
    const IPV6: u8 = 2;
    let numbers: Option<Vec<u8>> = index.iter().map(|number| (*number).try_into().ok()).collect();
    let numbers = numbers?;
    let (&prefix_length, typed_address) = numbers.split_last()?;
    let ([IPV4, 4, octets @ ..] | [IPV6, 16, octets @ ..]) = typed_address else { return None };
    let address = Value::OctetString(octets.into()).as_inet_address()?;
    Some(IpNet::new(address, prefix_length).ok()?.trunc())
}
