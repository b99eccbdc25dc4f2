//! A host's own interfaces and addresses.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Duration;

use snmp_agent::Value::{Counter32, Integer, TimeTicks, Unsigned32};

use super::objects::{IF_ENTRY, TRUE, broken, nhdp, text};
use crate::map::Plain;
use crate::survey::snmp::{Session, walk};

/// The RowStatus of a row that is in use.
const ACTIVE: i32 = 1;
// The values of ifOperStatus that mean no carrier. ifAdminStatus has the first too.
const DOWN: i32 = 2;
const DORMANT: i32 = 5;
const NOT_PRESENT: i32 = 6;
const LOWER_LAYER_DOWN: i32 = 7;

/// An nhdpIfIndex, which names one of a host's own interfaces.
pub(crate) type IfIndex = u32;

/// An address of a host, and an interface that has it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LocalAddress {
    pub(crate) address: IpAddr,
    pub(crate) interface: IfIndex,
}

/// A row of nhdpInterfaceTable, and what may be wrong with that interface.
pub(crate) struct Interface {
    pub(crate) name: Plain,
    /// NHDP's timers, if NHDP runs on the interface.
    pub(crate) timers: Option<Timers>,
    /// Why NHDP does not run on the interface, if that is a fault.
    pub(crate) stopped: Option<Stopped>,
    /// The HELLOs that the interface has received, if NHDP runs on it and it hears no link.
    pub(crate) hellos_without_link: Option<u32>,
    /// Whether the interface was seen to receive HELLOs, and to accept none.
    pub(crate) rejects_hellos: bool,
}

impl Interface {
    pub(crate) fn runs_nhdp(&self) -> bool {
        self.timers.is_some()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Timers {
    pub(crate) hello_interval: Duration,
    pub(crate) refresh_interval: Duration,
    pub(crate) h_hold_time: Duration,
}

/// Why NHDP has stopped on an interface.
#[derive(Clone, Copy)]
pub(crate) enum Stopped {
    SetDown,
    NoCarrier,
    /// NHDP has run on the interface, which announces no address now.
    NoAddress,
}

/// Reads the interfaces, and looks closer at each that is not `linked` or does not run NHDP.
pub(super) async fn read(
    session: &Session,
    linked: &BTreeSet<IfIndex>,
    local_addresses: &BTreeSet<LocalAddress>,
) -> anyhow::Result<BTreeMap<IfIndex, Interface>> {
    let mut interfaces = read_table(session).await?;
    let mut unlinked = Vec::new();
    let mut idle = Vec::new();
    for (index, interface) in &interfaces {
        if !interface.runs_nhdp() {
            idle.push(*index);
        } else if !linked.contains(index) {
            unlinked.push(*index);
        }
    }
    let hellos = read_hellos_received(session, &unlinked).await?;
    let causes = read_why_stopped(session, &idle, local_addresses).await?;
    for (index, interface) in &mut interfaces {
        interface.hellos_without_link = hellos.get(index).copied();
        interface.stopped = causes.get(index).copied();
    }
    Ok(interfaces)
}

async fn read_table(session: &Session) -> anyhow::Result<BTreeMap<IfIndex, Interface>> {
    const TABLE: &str = "nhdpInterfaceTable";
    let millis = |count: u32| Duration::from_millis(count.into());
    let mut interfaces = BTreeMap::new();
    for (index, row) in walk(session, TABLE, &nhdp(&[1, 1, 1]), [2, 3, 4, 6, 8, 15]).await? {
        let [
            name,
            Integer(status),
            Unsigned32(hello_interval),
            Unsigned32(refresh_interval),
            Unsigned32(h_hold_time),
            row_status,
        ] = row
        else {
            return Err(broken(TABLE));
        };
        let &[index] = &index[..] else { return Err(broken(TABLE)) };
        if row_status != Integer(ACTIVE) {
            continue;
        }
        let timers = Timers {
            hello_interval: millis(hello_interval),
            refresh_interval: millis(refresh_interval),
            h_hold_time: millis(h_hold_time),
        };
        let interface = Interface {
            name: text(&name),
            timers: (status == TRUE).then_some(timers),
            stopped: None,
            hellos_without_link: None,
            rejects_hellos: false,
        };
        interfaces.insert(index, interface);
    }
    Ok(interfaces)
}

/// Reads nhdpIfHelloMessageRecvd of each of these interfaces that has it.
pub(super) async fn read_hellos_received(
    session: &Session,
    interfaces: &[IfIndex],
) -> anyhow::Result<BTreeMap<IfIndex, u32>> {
    let names = Vec::from_iter(interfaces.iter().map(|index| nhdp(&[3, 1, 1, 2, *index])));
    let mut counts = BTreeMap::new();
    for (index, value) in interfaces.iter().zip(session.get(&names).await?) {
        if let Counter32(count) = value {
            counts.insert(*index, count);
        }
    }
    Ok(counts)
}

/// Finds the `idle` interfaces that have a fault. nhdpIfStatus alone cannot tell, as it is false
/// both for an interface that is down and for one that NHDP is not meant for.
async fn read_why_stopped(
    session: &Session,
    idle: &[IfIndex],
    local_addresses: &BTreeSet<LocalAddress>,
) -> anyhow::Result<BTreeMap<IfIndex, Stopped>> {
    let mut names = Vec::new();
    for &index in idle {
        let if_admin_status = [IF_ENTRY, &[7, index]].concat();
        let if_oper_status = [IF_ENTRY, &[8, index]].concat();
        let nhdp_if_state_up_time = nhdp(&[2, 2, 1, 1, index]);
        names.extend([if_admin_status, if_oper_status, nhdp_if_state_up_time]);
    }
    let values = session.get(&names).await?;
    let with_address = BTreeSet::from_iter(local_addresses.iter().map(|local| local.interface));

    let mut causes = BTreeMap::new();
    for (index, row) in idle.iter().zip(values.chunks(3)) {
        let cause = match row {
            [Integer(DOWN), _, _] => Stopped::SetDown,
            [_, Integer(DOWN | DORMANT | NOT_PRESENT | LOWER_LAYER_DOWN), _] => Stopped::NoCarrier,
            [_, _, TimeTicks(1..)] if !with_address.contains(index) => Stopped::NoAddress,
            _ => continue,
        };
        causes.insert(*index, cause);
    }
    Ok(causes)
}

pub(super) async fn read_local_addresses(
    session: &Session,
) -> anyhow::Result<BTreeSet<LocalAddress>> {
    const TABLE: &str = "nhdpLibLocalIfSetTable";
    let rows = walk(session, TABLE, &nhdp(&[1, 4, 1]), [2, 4, 6]).await?;
    let mut addresses = BTreeSet::new();
    for [interface, address, row_status] in rows.into_values() {
        if row_status != Integer(ACTIVE) {
            continue;
        }
        let Integer(interface) = interface else { return Err(broken(TABLE)) };
        let address = address.as_inet_address().ok_or_else(|| broken(TABLE))?;
        addresses.insert(LocalAddress { address, interface: interface.cast_unsigned() });
    }
    Ok(addresses)
}
