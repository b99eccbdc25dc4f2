//! One host's view, read from the objects of RFC 7939 and the System group.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::{Duration, Instant};

use anyhow::{anyhow, bail, ensure};
use snmp_agent::Oid;
use snmp_agent::Value::{self, Counter32, Integer, OctetString, TimeTicks, Unsigned32};

use super::join::is_link_local;
use super::session::Session;
use super::walk::walk;
use crate::map::Plain;

const SYS_UP_TIME: &[u32] = &[1, 3, 6, 1, 2, 1, 1, 3, 0];
const SYS_NAME: &[u32] = &[1, 3, 6, 1, 2, 1, 1, 5, 0];
const TRUE: i32 = 1;
const ACTIVE: i32 = 1;

pub(super) struct View {
    pub(super) name: Plain,
    /// When it was read, and its sysUpTime then.
    pub(super) up_time: (Instant, u32),
    pub(super) addresses: BTreeSet<IpAddr>,
    /// The same, each with the nhdpIfIndex of an interface that has it.
    pub(super) placed: BTreeSet<(IpAddr, u32)>,
    /// Those of each interface on which NHDP runs, by nhdpIfIndex.
    pub(super) timers: BTreeMap<u32, Timers>,
    /// Only those that are still heard.
    pub(super) links: Vec<Heard>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Timers {
    pub(super) hello_interval: Duration,
    pub(super) refresh_interval: Duration,
    pub(super) h_hold_time: Duration,
}

pub(super) struct Heard {
    /// nhdpIfIndex.
    pub(super) interface: u32,
    /// nhdpDiscIfIndex.
    neighbor_interface: u32,
    /// nhdpDiscRouterIndex.
    pub(super) router: u32,
    pub(super) addresses: Vec<IpAddr>,
    /// Its router's addresses. They are read only if the link's own are all link-local.
    pub(super) router_addresses: Vec<IpAddr>,
    pub(super) symmetric: bool,
    /// It is pending, or lost by its quality.
    pub(super) refused: bool,
    /// Received and missed.
    pub(super) packets: [u32; 2],
}

/// An OID under nhdpObjects.
fn object(rest: &[u32]) -> Oid {
    [nhdp_mib::ROOT, &[1], rest].concat()
}

fn broken(table: &str) -> anyhow::Error {
    anyhow!("its {table} has a row that is not as RFC 7939 defines it")
}

impl View {
    pub(super) async fn read(session: &Session) -> anyhow::Result<Self> {
        let scalars =
            session.get(&[SYS_UP_TIME.into(), SYS_NAME.into(), object(&[2, 1, 0])]).await?;
        let [up_time, name, TimeTicks(_)] = &scalars[..] else {
            bail!("it has no NHDP-MIB, or does not show it to us")
        };
        let TimeTicks(up_time) = *up_time else {
            bail!("it does not show us sysUpTime, which the state of a link follows from")
        };
        let name = if let OctetString(name) = name {
            Plain::new(String::from_utf8_lossy(name).trim())
        } else {
            Plain::default()
        };
        let read_at = Instant::now();
        let mut links = links(session, up_time).await?;
        name_neighbors(session, &mut links).await?;
        name_routers(session, &mut links).await?;
        let packets = packets(session).await?;
        links.iter_mut().for_each(|link| {
            link.packets = packets.get(&link.neighbor_interface).copied().unwrap_or_default()
        });
        let placed = own_addresses(session).await?;
        Ok(Self {
            name,
            up_time: (read_at, up_time),
            addresses: placed.iter().map(|(address, _)| *address).collect(),
            placed,
            timers: timers(session).await?,
            links,
        })
    }

    /// Leaves only the packets that were counted since the view was read.
    pub(super) async fn count_anew(&mut self, session: &Session) -> anyhow::Result<()> {
        let later = packets(session).await?;
        for link in &mut self.links {
            let now = later.get(&link.neighbor_interface).unwrap_or(&link.packets);
            let more = [0, 1].map(|i| now[i].wrapping_sub(link.packets[i]));
            // A counter that has gone back has started again.
            link.packets = if more.iter().any(|more| more.cast_signed() < 0) { *now } else { more };
        }
        Ok(())
    }

    /// Whether two hosts are one node under two names, and not two with the same addresses.
    pub(super) fn is_of_same_node(&self, other: &Self) -> bool {
        let (early, late) = (self.up_time.min(other.up_time), self.up_time.max(other.up_time));
        let apart = Duration::from_millis(u64::from(late.1.abs_diff(early.1)) * 10);
        let in_both = |a: &Heard| {
            other.links.iter().any(|b| {
                (a.neighbor_interface, &a.addresses) == (b.neighbor_interface, &b.addresses)
            })
        };
        let same_place =
            self.links.iter().any(in_both) || self.links.is_empty() && other.links.is_empty();
        same_place
            && self.name == other.name
            && self.addresses == other.addresses
            && apart.abs_diff(late.0 - early.0) < Duration::from_secs(5)
    }
}

async fn links(session: &Session, up_time: u32) -> anyhow::Result<Vec<Heard>> {
    const TABLE: &str = "nhdpIibLinkSetTable";
    let is_ahead = |time: u32| time != 0 && time.wrapping_sub(up_time).cast_signed() > 0;
    let mut links = Vec::new();
    for (index, row) in walk(session, TABLE, &object(&[2, 4, 1]), [1, 2, 3, 4]).await? {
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
            packets: [0; 2],
        }));
    }
    Ok(links)
}

/// Most rows of nhdpDiscIfSetTable are of 2-hop neighbors, and only one column of those is read.
async fn name_neighbors(session: &Session, links: &mut Vec<Heard>) -> anyhow::Result<()> {
    const TABLE: &str = "nhdpDiscIfSetTable";
    let (entry, linked) =
        (object(&[2, 3, 1]), BTreeSet::from_iter(links.iter().map(|link| link.neighbor_interface)));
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
    ensure!(
        links.len() * known.values().map(|(_, addresses)| addresses.len()).max().unwrap_or(0)
            < 1 << 22,
        "its links have too many addresses"
    );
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
    for [router, value] in walk(session, TABLE, &object(&[2, 3, 1]), [3, 5]).await?.into_values() {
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
async fn packets(session: &Session) -> anyhow::Result<BTreeMap<u32, [u32; 2]>> {
    const TABLE: &str = "nhdpDiscIfSetPerfTable";
    let rows = walk(session, TABLE, &object(&[3, 2, 1]), [1, 2]).await?;
    let counts = |(index, row): (Oid, [Value; 2])| match (&index[..], row) {
        (&[index], [Counter32(received), Counter32(missed)]) => Ok((index, [received, missed])),
        _ => Err(broken(TABLE)),
    };
    rows.into_iter().map(counts).collect()
}

async fn own_addresses(session: &Session) -> anyhow::Result<BTreeSet<(IpAddr, u32)>> {
    const TABLE: &str = "nhdpLibLocalIfSetTable";
    let rows = walk(session, TABLE, &object(&[1, 4, 1]), [2, 4, 6]).await?;
    let place = |[interface, value, _]: &[Value; 3]| match (value.as_inet_address(), interface) {
        (Some(address), Integer(interface)) => Ok((address, interface.cast_unsigned())),
        _ => Err(broken(TABLE)),
    };
    rows.values().filter(|[.., status]| *status == Integer(ACTIVE)).map(place).collect()
}

async fn timers(session: &Session) -> anyhow::Result<BTreeMap<u32, Timers>> {
    const TABLE: &str = "nhdpInterfaceTable";
    let mut all = BTreeMap::new();
    for (index, row) in walk(session, TABLE, &object(&[1, 1, 1]), [3, 4, 6, 8]).await? {
        let (&[index], [Integer(status), Unsigned32(hello), Unsigned32(refresh), Unsigned32(hold)]) =
            (&index[..], row)
        else {
            return Err(broken(TABLE));
        };
        let [hello_interval, refresh_interval, h_hold_time] =
            [hello, refresh, hold].map(|millis| Duration::from_millis(millis.into()));
        all.extend(
            (status == TRUE)
                .then_some((index, Timers { hello_interval, refresh_interval, h_hold_time })),
        );
    }
    Ok(all)
}
