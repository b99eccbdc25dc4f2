//! The links that a host hears, and the addresses at their other ends.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use anyhow::ensure;
use nhdp_node::Family;
use snmp_agent::Oid;
use snmp_agent::Value::{self, Counter32, Integer, TimeTicks, Unsigned32};

use super::interfaces::IfIndex;
use super::objects::{TRUE, broken, nhdp, nhdpd};
use crate::loss::Packets;
use crate::survey::addresses::is_link_local;
use crate::survey::snmp::{Session, walk};

/// The table with a row for each address that a host knows of another router.
const DISC_IF_TABLE: &str = "nhdpDiscIfSetTable";
// The columns of that table: nhdpDiscIfIndex, nhdpDiscRouterIndex and nhdpDiscIfSetIpAddr.
const INTERFACE_COLUMN: u32 = 2;
const ROUTER_COLUMN: u32 = 3;
const ADDRESS_COLUMN: u32 = 5;
/// The bound on the addresses of all of one host's links, each of which has its own copy.
const MAX_LINK_ADDRESSES: usize = 1 << 22;
/// The most addresses that are kept of a link's router, which is enough to know it by.
const MAX_ROUTER_ADDRESSES: usize = 16;

/// A link's index in nhdpIibLinkSetTable, and in the tables that augment it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LinkIndex {
    /// The host's own interface.
    pub(crate) interface: IfIndex,
    /// The nhdpDiscIfIndex of the interface at the other end.
    pub(super) neighbor_interface: u32,
}

impl LinkIndex {
    pub(super) fn parse(index: &[u32]) -> Option<Self> {
        let &[interface, neighbor_interface] = index else { return None };
        Some(Self { interface, neighbor_interface })
    }
}

/// A link on which a host hears a neighbor.
pub(crate) struct HeardLink {
    pub(crate) index: LinkIndex,
    /// The neighbor's nhdpDiscRouterIndex, which means something only on this host.
    pub(crate) router_index: u32,
    /// The addresses of the interface at the other end.
    pub(crate) addresses: Vec<IpAddr>,
    /// The neighbor's addresses on any interface. They are read only if the link's own are all
    /// link-local.
    router_addresses: Vec<IpAddr>,
    pub(crate) symmetric: bool,
    /// Whether the link's quality keeps it out of use: it is pending, or lost.
    pub(crate) refused: bool,
    /// The neighbor's packets for as long as the host has known it.
    totals: Packets,
    /// The packets that the link's loss is judged by.
    pub(crate) packets: Packets,
}

impl HeardLink {
    pub(crate) fn family(&self) -> Family {
        self.addresses.first().map_or(Family::Ipv4, |address| Family::of(*address))
    }

    /// Every address that has been read of the neighbor, with those of the link first.
    pub(crate) fn all_addresses(&self) -> impl Iterator<Item = &IpAddr> {
        self.addresses.iter().chain(&self.router_addresses)
    }
}

/// Reads the links that are still heard at this sysUpTime, with their addresses and packets.
pub(super) async fn read(session: &Session, up_time: u32) -> anyhow::Result<Vec<HeardLink>> {
    let mut links = read_link_set(session, up_time).await?;
    add_link_addresses(session, &mut links).await?;
    add_router_addresses(session, &mut links).await?;
    let totals = read_total_packets(session).await?;
    let recent = read_recent_packets(session).await?;
    for link in &mut links {
        link.totals = totals.get(&link.index.neighbor_interface).copied().unwrap_or_default();
        // The totals are the more exact, unless the link has changed: then they hide that.
        link.packets = match recent.get(&link.index) {
            Some(recent) if recent.loss_differs_from(link.totals) => *recent,
            _ => link.totals,
        };
    }
    Ok(links)
}

/// Reads the links that are still heard at this sysUpTime, as yet with no addresses or packets.
pub(super) async fn read_link_set(
    session: &Session,
    up_time: u32,
) -> anyhow::Result<Vec<HeardLink>> {
    const TABLE: &str = "nhdpIibLinkSetTable";
    // sysUpTime wraps around, so a time is ahead if it is less than half a turn on.
    let is_ahead = |time: u32| time != 0 && time.wrapping_sub(up_time).cast_signed() > 0;
    let mut links = Vec::new();
    for (index, row) in walk(session, TABLE, &nhdp(&[2, 4, 1]), [1, 2, 3, 4]).await? {
        let index = LinkIndex::parse(&index).ok_or_else(|| broken(TABLE))?;
        let [TimeTicks(heard_time), TimeTicks(sym_time), Integer(pending), Integer(lost)] = row
        else {
            return Err(broken(TABLE));
        };
        if is_ahead(heard_time) {
            links.push(HeardLink {
                index,
                router_index: 0,
                addresses: Vec::new(),
                router_addresses: Vec::new(),
                symmetric: is_ahead(sym_time),
                refused: pending == TRUE || lost == TRUE,
                totals: Packets::default(),
                packets: Packets::default(),
            });
        }
    }
    Ok(links)
}

/// The OID of nhdpDiscIfSetEntry.
fn disc_if_entry() -> Oid {
    nhdp(&[2, 3, 1])
}

/// Reads every address that the host knows of another router, up to two hops away.
pub(super) async fn read_known_addresses(session: &Session) -> anyhow::Result<Vec<IpAddr>> {
    let rows = walk(session, DISC_IF_TABLE, &disc_if_entry(), [ADDRESS_COLUMN]).await?;
    let addresses = rows.values().map(|[address]| address.as_inet_address());
    addresses.collect::<Option<_>>().ok_or_else(|| broken(DISC_IF_TABLE))
}

/// Gives each link its addresses and its router's index. A link that has none has gone since it
/// was read, and is dropped.
async fn add_link_addresses(session: &Session, links: &mut Vec<HeardLink>) -> anyhow::Result<()> {
    let linked = links.iter().map(|link| link.index.neighbor_interface).collect();
    let interfaces = read_neighbor_interfaces(session, &linked).await?;
    let most = interfaces.values().map(|interface| interface.addresses.len()).max().unwrap_or(0);
    ensure!(
        links.len().saturating_mul(most) < MAX_LINK_ADDRESSES,
        "its links have too many addresses"
    );
    links.retain_mut(|link| {
        let Some(interface) = interfaces.get(&link.index.neighbor_interface) else { return false };
        link.router_index = interface.router_index;
        link.addresses.clone_from(&interface.addresses);
        true
    });
    Ok(())
}

/// The rows of nhdpDiscIfSetTable that have one nhdpDiscIfIndex.
struct NeighborInterface {
    router_index: u32,
    addresses: Vec<IpAddr>,
}

/// Reads the neighbors' interfaces that are `wanted`, by nhdpDiscIfIndex. Most rows of the table
/// are of 2-hop neighbors, so only one column is walked, and the others are got for the few rows.
async fn read_neighbor_interfaces(
    session: &Session,
    wanted: &BTreeSet<u32>,
) -> anyhow::Result<BTreeMap<u32, NeighborInterface>> {
    let entry = disc_if_entry();
    let mut owners = Vec::new();
    let mut names = Vec::new();
    for (index, row) in walk(session, DISC_IF_TABLE, &entry, [INTERFACE_COLUMN]).await? {
        let [Unsigned32(owner)] = row else { return Err(broken(DISC_IF_TABLE)) };
        if wanted.contains(&owner) {
            owners.push(owner);
            for column in [ROUTER_COLUMN, ADDRESS_COLUMN] {
                names.push([&entry[..], &[column], &index].concat());
            }
        }
    }

    let values = session.get(&names).await?;
    let mut interfaces = BTreeMap::new();
    for (owner, row) in owners.into_iter().zip(values.chunks(2)) {
        if let [Unsigned32(router_index), address] = row
            && let Some(address) = address.as_inet_address()
        {
            let new = NeighborInterface { router_index: *router_index, addresses: Vec::new() };
            interfaces.entry(owner).or_insert(new).addresses.push(address);
        } else {
            let has_gone = row.iter().any(Value::is_exception);
            ensure!(has_gone, broken(DISC_IF_TABLE));
        }
    }
    Ok(interfaces)
}

/// Gives each link that has only link-local addresses the other addresses of its router. Many
/// routers may have the same link-local address, so that alone does not say which it is.
async fn add_router_addresses(session: &Session, links: &mut [HeardLink]) -> anyhow::Result<()> {
    let is_ambiguous = |link: &HeardLink| link.addresses.iter().all(is_link_local);
    if !links.iter().any(is_ambiguous) {
        return Ok(());
    }
    let columns = [ROUTER_COLUMN, ADDRESS_COLUMN];
    let rows = walk(session, DISC_IF_TABLE, &disc_if_entry(), columns).await?;
    let mut by_router = BTreeMap::<u32, Vec<IpAddr>>::new();
    for [router_index, address] in rows.into_values() {
        let Unsigned32(router_index) = router_index else { return Err(broken(DISC_IF_TABLE)) };
        let address = address.as_inet_address().ok_or_else(|| broken(DISC_IF_TABLE))?;
        by_router.entry(router_index).or_default().push(address);
    }
    for link in links {
        if is_ambiguous(link)
            && let Some(addresses) = by_router.get(&link.router_index)
        {
            link.router_addresses.extend(addresses.iter().take(MAX_ROUTER_ADDRESSES));
        }
    }
    Ok(())
}

/// Reads the packets from each neighbor's interface, by nhdpDiscIfIndex. The second counter is of
/// packets missed, as its DESCRIPTION says.
async fn read_total_packets(session: &Session) -> anyhow::Result<BTreeMap<u32, Packets>> {
    const TABLE: &str = "nhdpDiscIfSetPerfTable";
    let mut counts = BTreeMap::new();
    for (index, row) in walk(session, TABLE, &nhdp(&[3, 2, 1]), [1, 2]).await? {
        let &[neighbor_interface] = &index[..] else { return Err(broken(TABLE)) };
        let [Counter32(received), Counter32(missed)] = row else { return Err(broken(TABLE)) };
        let packets = Packets { received: received.into(), missed: missed.into() };
        counts.insert(neighbor_interface, packets);
    }
    Ok(counts)
}

/// Reads each link's latest packets. Only nhdpd has that table, so rows that do not fit are left
/// out.
async fn read_recent_packets(session: &Session) -> anyhow::Result<BTreeMap<LinkIndex, Packets>> {
    let mut counts = BTreeMap::new();
    for (index, row) in walk(session, "nhdpdLinkTable", &nhdpd(&[1, 1]), [1, 2]).await? {
        if let Some(index) = LinkIndex::parse(&index)
            && let [Unsigned32(received), Unsigned32(missed)] = row
        {
            counts.insert(index, Packets { received: received.into(), missed: missed.into() });
        }
    }
    Ok(counts)
}

/// Reads the counters again, and has each link's loss judged by how much they have grown.
pub(super) async fn count_packets_since_read(
    session: &Session,
    links: &mut [HeardLink],
) -> anyhow::Result<()> {
    let totals = read_total_packets(session).await?;
    for link in links {
        let before = link.totals;
        let now = totals.get(&link.index.neighbor_interface).copied().unwrap_or(before);
        let received = growth(before.received, now.received);
        let missed = growth(before.missed, now.missed);
        link.packets = match (received, missed) {
            (Some(received), Some(missed)) => Packets { received, missed },
            // A counter that has gone back has started again.
            _ => now,
        };
    }
    Ok(())
}

/// How much a Counter32 has grown, perhaps by wrapping around, unless it has gone back.
fn growth(before: u64, now: u64) -> Option<u64> {
    let difference = (now as u32).wrapping_sub(before as u32).cast_signed();
    difference.try_into().ok()
}
