//! One host's view, read from the objects of RFC 7939 and RFC 7184, IF-MIB and the System group.

mod interfaces;
mod links;
mod objects;
mod routing;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::{Duration, Instant};

use anyhow::{bail, ensure};
use snmp_agent::Value::{self, Integer, TimeTicks};

pub(super) use self::interfaces::{Interface, Stopped, Timers};
pub(super) use self::links::Heard;
use self::objects::{SYS_NAME, SYS_UP_TIME, nhdp, olsrv2, text};
pub(super) use self::routing::{NextHop, OwnFault, Routing};
use super::session::Session;
use crate::map::Plain;

/// Joining the views takes time by the square of these, which no deadline bounds.
const MOST: usize = 4096;

pub(super) struct View {
    pub(super) identity: Identity,
    pub(super) addresses: BTreeSet<IpAddr>,
    /// The same, each with the nhdpIfIndex of an interface that has it.
    pub(super) placed: BTreeSet<(IpAddr, u32)>,
    /// The active rows of nhdpInterfaceTable, by nhdpIfIndex.
    pub(super) interfaces: BTreeMap<u32, Interface>,
    /// Only those that are still heard.
    pub(super) links: Vec<Heard>,
    /// `None` unless it routes.
    pub(super) routing: Option<Routing>,
    /// It has OLSRv2-MIB, which says that it does not route.
    pub(super) routing_is_off: bool,
    /// The other routers' addresses that it knows of. They are read only for a survey that goes on to them.
    pub(super) known: Vec<IpAddr>,
}

/// What tells one agent from another, whichever address it is asked at.
#[derive(Clone)]
pub(super) struct Identity {
    pub(super) name: Plain,
    /// When it was read, and its sysUpTime then.
    up_time: (Instant, u32),
}

impl Identity {
    pub(super) async fn read(session: &Session) -> anyhow::Result<Self> {
        Self::of(&session.get(&[SYS_UP_TIME.into(), SYS_NAME.into()]).await?)
    }

    fn of(scalars: &[Value]) -> anyhow::Result<Self> {
        let [TimeTicks(up_time), name, ..] = scalars else {
            bail!("it does not show us sysUpTime, which the state of a link follows from")
        };
        Ok(Self { name: text(name), up_time: (Instant::now(), *up_time) })
    }

    /// Whether both have one name, and started at the same moment.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let (early, late) = (self.up_time.min(other.up_time), self.up_time.max(other.up_time));
        let apart = Duration::from_millis(u64::from(late.1.abs_diff(early.1)) * 10);
        self.name == other.name && apart.abs_diff(late.0 - early.0) < Duration::from_secs(5)
    }
}

impl View {
    pub(super) async fn read(session: &Session, with_known: bool) -> anyhow::Result<Self> {
        let names = [SYS_UP_TIME.into(), SYS_NAME.into(), nhdp(&[2, 1, 0]), olsrv2(&[1, 1, 0])];
        let scalars = session.get(&names).await?;
        let [_, _, TimeTicks(_), admin_status] = &scalars[..] else {
            bail!("it has no NHDP-MIB, or does not show it to us")
        };
        let identity = Identity::of(&scalars)?;
        let links = links::read(session, identity.up_time.1).await?;
        let placed = interfaces::own_addresses(session).await?;
        let interfaces = interfaces::read(session, &links, &placed).await?;
        let most = links.len().max(placed.len()).max(interfaces.len());
        ensure!(most <= MOST, "it has more than {MOST} links, addresses or interfaces");
        let routing =
            if *admin_status == Integer(1) { Some(Routing::read(session).await?) } else { None };
        Ok(Self {
            identity,
            addresses: placed.iter().map(|(address, _)| *address).collect(),
            placed,
            interfaces,
            links,
            routing,
            routing_is_off: *admin_status == Integer(2),
            known: if with_known { links::known_addresses(session).await? } else { Vec::new() },
        })
    }

    /// How long to wait before [`Self::look_for_rejects`], if there is anything to look for.
    pub(super) fn time_for_a_hello(&self) -> Option<Duration> {
        let lonely =
            self.interfaces.values().filter(|one| one.received_alone.is_some_and(|n| n > 0));
        let interval = lonely.filter_map(|one| one.timers).map(|all| all.hello_interval).max()?;
        Some((2 * interval).clamp(Duration::from_secs(1), Duration::from_secs(10)))
    }

    /// Notes each interface that has received more HELLOs since the view was read, and still has no link.
    pub(super) async fn look_for_rejects(&mut self, session: &Session) -> anyhow::Result<()> {
        let lonely = self.interfaces.iter().filter(|(_, one)| one.received_alone.is_some());
        let later = interfaces::received(session, lonely.map(|(index, _)| *index)).await?;
        let links = links::heard(session, Identity::read(session).await?.up_time.1).await?;
        let linked = BTreeSet::from_iter(links.iter().map(|link| link.interface));
        for (index, one) in &mut self.interfaces {
            let has_more = later.get(index).zip(one.received_alone).is_some_and(|(a, b)| *a > b);
            one.rejects = has_more && !linked.contains(index);
        }
        Ok(())
    }

    /// Leaves only the packets that were counted since the view was read.
    pub(super) async fn count_anew(&mut self, session: &Session) -> anyhow::Result<()> {
        let later = links::packets(session).await?;
        for link in &mut self.links {
            let now = later.get(&link.neighbor_interface).unwrap_or(&link.totals);
            let more = [0, 1].map(|i| now[i].wrapping_sub(link.totals[i]));
            // A counter that has gone back has started again.
            link.packets = if more.iter().any(|more| more.cast_signed() < 0) { *now } else { more };
        }
        Ok(())
    }

    /// Whether two hosts are one node under two names, and not two with the same addresses.
    pub(super) fn is_of_same_node(&self, other: &Self) -> bool {
        let in_both = |a: &Heard| {
            other.links.iter().any(|b| {
                (a.neighbor_interface, &a.addresses) == (b.neighbor_interface, &b.addresses)
            })
        };
        self.identity.is_like(&other.identity)
            && self.addresses == other.addresses
            && (self.links.iter().any(in_both) || self.links.is_empty() && other.links.is_empty())
    }

    /// The interfaces that have this address.
    pub(super) fn interfaces_with(&self, address: IpAddr) -> impl Iterator<Item = u32> {
        self.placed.range((address, 0)..=(address, u32::MAX)).map(|(_, interface)| *interface)
    }
}
