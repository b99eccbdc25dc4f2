//! The links that a host hears, and the addresses at their other ends.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use anyhow::ensure;
use nhdp_node::Family;
use snmp_agent::Oid;
use snmp_agent::Value::{self, Counter32, Integer, TimeTicks, Unsigned32};

use super::objects::{TRUE, broken, nhdp, nhdpd};
use crate::map::losses_differ;
use crate::survey::addresses::is_link_local;
use crate::survey::session::Session;
use crate::survey::walk::walk;

pub(crate) struct Heard {
    /// nhdpIfIndex.
    pub(crate) interface: u32,
    /// nhdpDiscIfIndex.
    pub(super) neighbor_interface: u32,
    /// nhdpDiscRouterIndex.
    pub(crate) router: u32,
    pub(crate) addresses: Vec<IpAddr>,
    /// Its router's addresses. They are read only if the link's own are all link-local.
    pub(crate) router_addresses: Vec<IpAddr>,
    pub(crate) symmetric: bool,
    /// It is pending, or lost by its quality.
    pub(crate) refused: bool,
    /// The packets received and missed, for as long as the host has known the neighbor.
    pub(super) totals: [u32; 2],
    /// The packets received and missed that its loss is judged by.
    pub(crate) packets: [u32; 2],
}

impl Heard {
    /// Its index in nhdpIibLinkSetTable.
    pub(crate) fn index(&self) -> [u32; 2] {
        [self.interface, self.neighbor_interface]
    }

    pub(crate) fn family(&self) -> Family {
        self.addresses.first().map_or(Family::Ipv4, |address| Family::of(*address))
    }
}

pub(super) async fn read(session: &Session, up_time: u32) -> anyhow::Result<Vec<Heard>> {
    let mut links = heard(session, up_time).await?;
    name_neighbors(session, &mut links).await?;
    name_routers(session, &mut links).await?;
    let packets = packets(session).await?;
    let recent = recent_packets(session).await?;
    for link in &mut links {
        link.totals = packets.get(&link.neighbor_interface).copied().unwrap_or_default();
        // The totals are the more exact, unless the link has changed: then they hide that.
        let has_changed =
            |recent: &[u32; 2]| losses_differ(recent.map(u64::from), link.totals.map(u64::from));
        link.packets =
            recent.get(&link.index()).copied().filter(has_changed).unwrap_or(link.totals);
    }
    Ok(links)
}

/// The packets lately received and missed, by a link's index. Only nhdpd has these.
async fn recent_packets(session: &Session) -> anyhow::Result<BTreeMap<[u32; 2], [u32; 2]>> {
    let rows = walk(session, "nhdpdLinkTable", &nhdpd(&[1, 1]), [1, 2]).await?;
    let counts = |(index, row): (Oid, [Value; 2])| match row {
        [Unsigned32(received), Unsigned32(missed)] => {
            Some((index.try_into().ok()?, [received, missed]))
        }
        _ => None,
    };
    Ok(rows.into_iter().filter_map(counts).collect())
}

/// Every address that it knows of another router, up to two hops away.
pub(super) async fn known_addresses(session: &Session) -> anyhow::Result<Vec<IpAddr>> {
    const TABLE: &str = "nhdpDiscIfSetTable";
    let rows = walk(session, TABLE, &nhdp(&[2, 3, 1]), [5]).await?;
    rows.values().map(|[value]| value.as_inet_address().ok_or_else(|| broken(TABLE))).collect()
}

/// The links that are still heard, as yet with no addresses.
pub(super) async fn heard(session: &Session, up_time: u32) -> anyhow::Result<Vec<Heard>> {
    const TABLE: &str = "nhdpIibLinkSetTable";
    let is_ahead = |time: u32| time != 0 && time.wrapping_sub(up_time).cast_signed() > 0;
    let mut links = Vec::new();
    for (index, row) in walk(session, TABLE, &nhdp(&[2, 4, 1]), [1, 2, 3, 4]).await? {
        let (
            &[interface, neighbor_interface],
            [TimeTicks(heard), TimeTicks(symmetric), Integer(pending), Integer(lost)],
        ) = (&index[..], row)
        else {
            return Err(broken(TABLE));
        };
        let (symmetric, refused) = (is_ahead(symmetric), pending == TRUE || lost == TRUE);
        links.extend(is_ahead(heard).then_some(Heard {
            interface,
            neighbor_interface,
            router: 0,
            addresses: Vec::new(),
            router_addresses: Vec::new(),
            symmetric,
            refused,
            totals: [0; 2],
            packets: [0; 2],
        }));
    }
    Ok(links)
}

/// Most rows of nhdpDiscIfSetTable are of 2-hop neighbors, and only one column of those is read.
async fn name_neighbors(session: &Session, links: &mut Vec<Heard>) -> anyhow::Result<()> {
    const TABLE: &str = "nhdpDiscIfSetTable";
    let (entry, linked) =
        (nhdp(&[2, 3, 1]), BTreeSet::from_iter(links.iter().map(|link| link.neighbor_interface)));
    let (mut owners, mut names) = (Vec::new(), Vec::new());
    for (index, row) in walk(session, TABLE, &entry, [2]).await? {
        let [Unsigned32(owner)] = row else { return Err(broken(TABLE)) };
        if linked.contains(&owner) {
            owners.push(owner);
            names.extend([3, 5].map(|column| [&entry[..], &[column], &index].concat()));
        }
    }
    let mut known = BTreeMap::<u32, (u32, Vec<IpAddr>)>::new();
    for (owner, row) in owners.into_iter().zip(session.get(&names).await?.chunks(2)) {
        match (row, row.last().and_then(Value::as_inet_address)) {
            ([Unsigned32(router), _], Some(address)) => {
                known.entry(owner).or_insert((*router, Vec::new())).1.push(address)
            }
            _ => ensure!(row.iter().any(Value::is_exception), broken(TABLE)),
        }
    }
    let most = known.values().map(|(_, addresses)| addresses.len()).max().unwrap_or(0);
    ensure!(links.len().saturating_mul(most) < 1 << 22, "its links have too many addresses");
    links.retain_mut(|link| {
        known
            .get(&link.neighbor_interface)
            .map(|found| (link.router, link.addresses) = found.clone())
            .is_some()
    });
    Ok(())
}

/// Many routers may have the same link-local address, so one that a link has alone names none.
async fn name_routers(session: &Session, links: &mut [Heard]) -> anyhow::Result<()> {
    const TABLE: &str = "nhdpDiscIfSetTable";
    /// Enough to know a router by.
    const MOST: usize = 16;
    let mut unnamed =
        Vec::from_iter(links.iter_mut().filter(|link| link.addresses.iter().all(is_link_local)));
    if unnamed.is_empty() {
        return Ok(());
    }
    let mut by_router = BTreeMap::<u32, Vec<IpAddr>>::new();
    for [router, value] in walk(session, TABLE, &nhdp(&[2, 3, 1]), [3, 5]).await?.into_values() {
        let (Unsigned32(router), Some(address)) = (router, value.as_inet_address()) else {
            return Err(broken(TABLE));
        };
        by_router.entry(router).or_default().push(address);
    }
    for link in &mut unnamed {
        link.router_addresses.extend(by_router.get(&link.router).into_iter().flatten().take(MOST));
    }
    Ok(())
}

/// By nhdpDiscIfIndex. The second counter is of packets missed, as its DESCRIPTION says.
pub(super) async fn packets(session: &Session) -> anyhow::Result<BTreeMap<u32, [u32; 2]>> {
    const TABLE: &str = "nhdpDiscIfSetPerfTable";
    let rows = walk(session, TABLE, &nhdp(&[3, 2, 1]), [1, 2]).await?;
    let counts = |(index, row): (Oid, [Value; 2])| match (&index[..], row) {
        (&[index], [Counter32(received), Counter32(missed)]) => Ok((index, [received, missed])),
        _ => Err(broken(TABLE)),
    };
    rows.into_iter().map(counts).collect()
}
