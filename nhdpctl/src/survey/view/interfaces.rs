//! A host's own interfaces and addresses.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Duration;

use snmp_agent::Value::{self, Counter32, Integer, TimeTicks, Unsigned32};

use super::links::Heard;
use super::objects::{IF_ENTRY, TRUE, broken, nhdp, text};
use crate::map::Plain;
use crate::survey::session::Session;
use crate::survey::walk::walk;

const ACTIVE: i32 = 1;

pub(crate) struct Interface {
    pub(crate) name: Plain,
    /// `None` unless NHDP runs on it.
    pub(crate) timers: Option<Timers>,
    /// Why NHDP does not run on it, if that is a fault.
    pub(crate) stopped: Option<Stopped>,
    /// nhdpIfHelloMessageRecvd, if NHDP runs on it and it hears no link.
    pub(crate) received_alone: Option<u32>,
    /// It was seen to receive HELLOs, and to accept none.
    pub(crate) rejects: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Timers {
    pub(crate) hello_interval: Duration,
    pub(crate) refresh_interval: Duration,
    pub(crate) h_hold_time: Duration,
}

#[derive(Clone, Copy)]
pub(crate) enum Stopped {
    SetDown,
    NoCarrier,
    /// NHDP has run on it, and it announces no address now.
    NoAddress,
}

pub(super) async fn read(
    session: &Session,
    links: &[Heard],
    placed: &BTreeSet<(IpAddr, u32)>,
) -> anyhow::Result<BTreeMap<u32, Interface>> {
    const TABLE: &str = "nhdpInterfaceTable";
    let mut all = BTreeMap::new();
    for (index, row) in walk(session, TABLE, &nhdp(&[1, 1, 1]), [2, 3, 4, 6, 8, 15]).await? {
        let [
            name,
            Integer(status),
            Unsigned32(hello),
            Unsigned32(refresh),
            Unsigned32(hold),
            row_status,
        ] = row
        else {
            return Err(broken(TABLE));
        };
        let &[index] = &index[..] else { return Err(broken(TABLE)) };
        let [hello_interval, refresh_interval, h_hold_time] =
            [hello, refresh, hold].map(|millis| Duration::from_millis(millis.into()));
        let timers =
            (status == TRUE).then_some(Timers { hello_interval, refresh_interval, h_hold_time });
        if row_status == Integer(ACTIVE) {
            let (name, stopped, received_alone) = (text(&name), None, None);
            all.insert(index, Interface { name, timers, stopped, received_alone, rejects: false });
        }
    }
    let linked = BTreeSet::from_iter(links.iter().map(|link| link.interface));
    let (running, idle): (Vec<_>, Vec<_>) =
        all.keys().partition(|index| all[index].timers.is_some());
    let received = received(session, running.into_iter().filter(|i| !linked.contains(i))).await?;
    let stopped = stopped(session, &idle, placed).await?;
    for (index, one) in &mut all {
        (one.received_alone, one.stopped) =
            (received.get(index).copied(), stopped.get(index).copied());
    }
    Ok(all)
}

/// nhdpIfHelloMessageRecvd of each of these interfaces.
pub(super) async fn received(
    session: &Session,
    interfaces: impl Iterator<Item = u32>,
) -> anyhow::Result<BTreeMap<u32, u32>> {
    let (indexes, names): (Vec<_>, Vec<_>) =
        interfaces.map(|index| (index, nhdp(&[3, 1, 1, 2, index]))).unzip();
    let count = |(index, value)| if let Counter32(n) = value { Some((index, n)) } else { None };
    Ok(indexes.into_iter().zip(session.get(&names).await?).filter_map(count).collect())
}

/// nhdpIfStatus is false for an interface that is down, and also for one that NHDP is not meant for.
async fn stopped(
    session: &Session,
    idle: &[u32],
    placed: &BTreeSet<(IpAddr, u32)>,
) -> anyhow::Result<BTreeMap<u32, Stopped>> {
    const DOWN: i32 = 2;
    // ifAdminStatus, ifOperStatus and nhdpIfStateUpTime.
    let names = idle.iter().flat_map(|&index| {
        let [admin, operational] = [7, 8].map(|column| [IF_ENTRY, &[column, index]].concat());
        [admin, operational, nhdp(&[2, 2, 1, 1, index])]
    });
    let values = session.get(&Vec::from_iter(names)).await?;
    let addressed = BTreeSet::from_iter(placed.iter().map(|(_, index)| index));
    let cause = |(index, row): (&u32, &[Value])| match row {
        [Integer(DOWN), ..] => Some((*index, Stopped::SetDown)),
        // Down, dormant, notPresent or lowerLayerDown.
        [_, Integer(DOWN | 5..=7), _] => Some((*index, Stopped::NoCarrier)),
        [.., TimeTicks(1..)] if !addressed.contains(index) => Some((*index, Stopped::NoAddress)),
        _ => None,
    };
    Ok(idle.iter().zip(values.chunks(3)).filter_map(cause).collect())
}

pub(super) async fn own_addresses(session: &Session) -> anyhow::Result<BTreeSet<(IpAddr, u32)>> {
    const TABLE: &str = "nhdpLibLocalIfSetTable";
    let rows = walk(session, TABLE, &nhdp(&[1, 4, 1]), [2, 4, 6]).await?;
    let place = |[interface, value, _]: &[Value; 3]| match (value.as_inet_address(), interface) {
        (Some(address), Integer(interface)) => Ok((address, interface.cast_unsigned())),
        _ => Err(broken(TABLE)),
    };
    rows.values().filter(|[.., status]| *status == Integer(ACTIVE)).map(place).collect()
}
