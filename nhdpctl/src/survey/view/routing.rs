//! A host's routes, and what it takes to say which it should have.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use ipnet::IpNet;
use nhdp_node::Family;
use nhdp_node::control::FaultKind;
use nhdp_node::nhdpd_mib::decode_fault;
use snmp_agent::Value::{self, Unsigned32};

use super::objects::{broken, nhdpd, olsrv2, text};
use crate::map::Plain;
use crate::survey::session::Session;
use crate::survey::walk::walk;

const WILL_NEVER: Value = Unsigned32(0);

pub(crate) struct Routing {
    /// IPv4's, if it routes both families.
    pub(crate) originator: Option<IpAddr>,
    /// Whether it is configured to let routes pass through it. Its neighbors know whether it does.
    pub(crate) is_willing: bool,
    /// The links that have a metric, by their index in nhdpIibLinkSetTable.
    pub(crate) links: BTreeSet<[u32; 2]>,
    /// N_orig_addr, by nhdpDiscRouterIndex.
    pub(crate) neighbors: BTreeMap<u32, IpAddr>,
    /// The neighbors that speak OLSRv2 and whose N_will_routing is WILL_NEVER, by nhdpDiscRouterIndex.
    pub(crate) unwilling: BTreeSet<u32>,
    pub(crate) attached: BTreeSet<IpNet>,
    pub(crate) routes: BTreeMap<IpNet, NextHop>,
    /// What it says that it does not do. Only nhdpd says so.
    pub(crate) faults: Vec<OwnFault>,
}

/// A row of nhdpdFaultTable.
pub(crate) struct OwnFault {
    pub(crate) kind: FaultKind,
    pub(crate) family: Family,
    pub(crate) text: Plain,
}

#[derive(Clone, Copy)]
pub(crate) struct NextHop {
    pub(crate) address: IpAddr,
    /// An address of the interface that it is on.
    pub(crate) local: IpAddr,
}

impl Routing {
    pub(crate) async fn read(session: &Session) -> anyhow::Result<Self> {
        // olsrv2OrigIpAddr and olsrv2WillRouting.
        let scalars = session.get(&[olsrv2(&[1, 4, 0]), olsrv2(&[1, 17, 0])]).await?;
        let originator = scalars.first().and_then(Value::as_inet_address);
        let neighbors = neighbors(session).await?;
        let unwilling = neighbors.iter().filter(|one| !one.is_willing);
        Ok(Self {
            originator: originator.filter(|address| !address.is_unspecified()),
            is_willing: scalars.last() != Some(&WILL_NEVER),
            links: links(session).await?,
            neighbors: neighbors.iter().map(|one| (one.index, one.originator)).collect(),
            unwilling: unwilling.map(|one| one.index).collect(),
            attached: attached(session).await?,
            routes: routes(session).await?,
            faults: faults(session).await?,
        })
    }

    /// The prefixes that cover `destination`, the longest first.
    pub(crate) fn covering(destination: IpNet) -> impl Iterator<Item = IpNet> {
        std::iter::successors(Some(destination), IpNet::supernet)
    }
}

async fn links(session: &Session) -> anyhow::Result<BTreeSet<[u32; 2]>> {
    const TABLE: &str = "olsrv2IibLinkSetTable";
    let mut rows = walk(session, TABLE, &olsrv2(&[2, 1, 1]), [2]).await?;
    rows.retain(|_, [out_metric]| *out_metric != Unsigned32(0));
    rows.keys().map(|index| index[..].try_into().map_err(|_| broken(TABLE))).collect()
}

/// A neighbor that speaks OLSRv2.
struct Neighbor {
    /// nhdpDiscRouterIndex.
    index: u32,
    originator: IpAddr,
    is_willing: bool,
}

/// One that only speaks NHDP has no originator address, and is left out although it reads as WILL_NEVER.
async fn neighbors(session: &Session) -> anyhow::Result<Vec<Neighbor>> {
    let rows = walk(session, "olsrv2NibNeighborSetTable", &olsrv2(&[2, 5, 1]), [2, 6]).await?;
    let known = rows.iter().filter_map(|(index, [originator, will_routing])| {
        Some(Neighbor {
            index: *index.first()?,
            originator: originator.as_inet_address().filter(|address| !address.is_unspecified())?,
            is_willing: *will_routing != WILL_NEVER,
        })
    });
    Ok(known.collect())
}

async fn attached(session: &Session) -> anyhow::Result<BTreeSet<IpNet>> {
    const TABLE: &str = "olsrv2LibLocAttNetSetTable";
    let rows = walk(session, TABLE, &olsrv2(&[2, 4, 1]), [4]).await?;
    rows.keys().map(|index| prefix(index).ok_or_else(|| broken(TABLE))).collect()
}

async fn routes(session: &Session) -> anyhow::Result<BTreeMap<IpNet, NextHop>> {
    const TABLE: &str = "olsrv2TibRoutingSetTable";
    let rows = walk(session, TABLE, &olsrv2(&[2, 11, 1]), [5, 7]).await?;
    let route = |index: &[u32], [next, local]: &[Value; 2]| {
        let (address, local) = next.as_inet_address().zip(local.as_inet_address())?;
        Some((prefix(index)?, NextHop { address, local }))
    };
    rows.iter().map(|(index, row)| route(index, row).ok_or_else(|| broken(TABLE))).collect()
}

/// Another agent may have anything at that experimental OID, so rows that do not fit are left out.
async fn faults(session: &Session) -> anyhow::Result<Vec<OwnFault>> {
    /// More than nhdpd ever has.
    const MOST: usize = 64;
    let rows = walk(session, "nhdpdFaultTable", &nhdpd(&[2, 1]), [2, 3, 4]).await?;
    let fault = |[kind, family, words]: &[Value; 3]| {
        let (kind, family) = decode_fault(kind, family)?;
        Some(OwnFault { kind, family, text: text(words) })
    };
    Ok(rows.values().filter_map(fault).take(MOST).collect())
}

/// From an index of an InetAddressType, an InetAddress and a prefix length.
fn prefix(index: &[u32]) -> Option<IpNet> {
    let numbers: Option<Vec<u8>> = index.iter().map(|number| (*number).try_into().ok()).collect();
    let ([1, 4, octets @ .., len] | [2, 16, octets @ .., len]) = &numbers?[..] else { return None };
    let address = Value::OctetString(octets.into()).as_inet_address()?;
    Some(IpNet::new(address, *len).ok()?.trunc())
}
