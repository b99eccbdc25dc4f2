//! What a SET does to the settings. It is judged as a whole, on the values that it would leave.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use daemon_kit::{Configuration, System};
use snmp_agent::ErrorStatus::{
    self, InconsistentName, InconsistentValue, NoCreation, ResourceUnavailable, WrongType,
    WrongValue,
};
use snmp_agent::settings::Time;
use snmp_agent::smi::Assignment;
use snmp_agent::{RowStatus, SetError, Value, VarBind};

use super::tables::key_of;
use super::{ROOT, module};
use crate::Settings;
use crate::settings::{Columns, Encapsulation, check_group_name};
use crate::speaker::Speaker;
use crate::wire::is_host;

/// So that a manager cannot make the daemon grow without bound, or use up the usual 1,024 descriptors.
const MAX_PEERS: usize = 256;
const MAX_GROUPS_OF_A_PEER: usize = 16;
const DESTROY: i32 = 6;

/// Variables with their positions in the request.
type Written<'a> = Vec<(usize, Assignment<'a>)>;

pub(crate) fn settings_after(
    variables: &[VarBind],
    old: &Settings,
    speaker: &Speaker,
) -> Result<Settings, SetError> {
    let (mut new, module) = (old.clone(), module());
    let (mut peers, mut members) = (BTreeMap::<Ipv4Addr, Written<'_>>::new(), Written::new());
    System::set(&mut new.saved.system, variables, Settings::mibs())?;
    for (position, variable) in
        variables.iter().enumerate().filter(|(_, v)| v.name.starts_with(ROOT))
    {
        let blame = |status: ErrorStatus| status.at(position);
        let assignment = module.assignment(variable).map_err(blame)?;
        if variables[..position]
            .iter()
            .any(|earlier| earlier.name == variable.name && earlier.value != variable.value)
        {
            return Err(blame(InconsistentValue).because("it gives one variable two values"));
        }
        match assignment.object {
            "msdpMeshGroupStatus" => members.push((position, assignment)),
            "msdpSACacheStatus" => {
                set_cache_status(&mut new, speaker, assignment).map_err(blame)?
            }
            object if object.starts_with("msdpPeer") => {
                let address = octets(assignment.index)
                    .map(Ipv4Addr::from)
                    .filter(|address| is_host(*address));
                peers
                    .entry(address.ok_or(blame(NoCreation))?)
                    .or_default()
                    .push((position, assignment));
            }
            _ => {
                set_scalar(&mut new, assignment).map_err(blame)?;
                new.check_scalars()
                    .map_err(|(key, why)| blame(WrongValue).because(format!("{key} {why}")))?;
            }
        }
    }
    peers.into_iter().try_for_each(|(address, written)| set_peer(&mut new, address, &written))?;
    // After the peers, so that one SET can make a peer and put it into a group.
    let with_peers = new.clone();
    for (position, assignment) in members {
        set_member(&mut new, &with_peers, assignment).map_err(|status| status.at(position))?;
    }
    Ok(new)
}

fn octets<const N: usize>(index: &[u32]) -> Option<[u8; N]> {
    index
        .iter()
        .map(|number| u8::try_from(*number).ok())
        .collect::<Option<Vec<_>>>()?
        .try_into()
        .ok()
}

fn set_scalar(
    new: &mut Settings,
    Assignment { object, index, value, .. }: Assignment<'_>,
) -> Result<(), ErrorStatus> {
    match (object, value) {
        _ if index != [0] => return Err(NoCreation),
        ("msdpEnabled", truth) => new.saved.enabled = Some(*truth == Value::truth(true)),
        ("msdpRPAddress", Value::IpAddress(address)) => new.saved.rp_address = Some(*address),
        ("msdpCacheLifetime", Value::TimeTicks(ticks)) => {
            new.saved.cache_lifetime = Some(Time(ticks.checked_mul(10).ok_or(WrongValue)?))
        }
        _ => return Err(WrongType),
    }
    Ok(())
}

fn set_cache_status(
    new: &mut Settings,
    speaker: &Speaker,
    assignment: Assignment<'_>,
) -> Result<(), ErrorStatus> {
    let key = octets(assignment.index).map(key_of).ok_or(NoCreation)?;
    match (speaker.cache.get(&key), assignment.value.as_integer() == Some(DESTROY)) {
        // It may have expired on the way, and RFC 2579 lets a row that is not there be destroyed.
        (None, true) | (Some(_), false) => {}
        (None, false) => return Err(NoCreation),
        (Some(entry), true) if entry.learned.is_none() => return Err(InconsistentValue),
        (Some(_), true) => new.doomed.push(key),
    }
    Ok(())
}

fn set_peer(new: &mut Settings, address: Ipv4Addr, written: &Written<'_>) -> Result<(), SetError> {
    let position_of = |object| written.iter().find(|(_, assignment)| assignment.object == object);
    let status = position_of("msdpPeerStatus");
    let blamed = status.or(written.first()).map_or(0, |(position, _)| *position);
    let before = new.peer(address).map(|row| row.status);
    let after =
        RowStatus::after(before, status.and_then(|(_, status)| status.value.as_integer()), true)
            .map_err(|status| status.at(blamed))?;
    if before.is_none() && after.is_some() && new.peer_addresses().len() >= MAX_PEERS {
        return Err(ResourceUnavailable
            .at(blamed)
            .because(format!("there are {MAX_PEERS} peers already")));
    }
    new.set_peer_status(address, after);
    let Some(row) = new.peer(address) else { return Ok(()) };
    for (position, assignment) in
        written.iter().filter(|(_, assignment)| assignment.object != "msdpPeerStatus")
    {
        let columns = new.saved.peer.entry(address).or_default();
        // They constrain each other, so no later change to the file may move one alone.
        if matches!(assignment.object, "msdpPeerHoldTimeConfigured" | "msdpPeerKeepAliveConfigured")
        {
            columns.hold_time.get_or_insert(row.hold_time);
            columns.keepalive.get_or_insert(row.keepalive);
        }
        set_column(columns, assignment).map_err(|status| status.at(*position))?;
    }
    new.check_peer(address).map_err(|(key, why)| {
        let timer = position_of("msdpPeerKeepAliveConfigured")
            .or(position_of("msdpPeerHoldTimeConfigured"));
        let culprit = if key == "keepalive" { timer } else { position_of("msdpPeerLocalAddress") };
        InconsistentValue.at(culprit.map_or(blamed, |(position, _)| *position)).because(why)
    })
}

/// The declarations have checked each value's type and range.
fn set_column(columns: &mut Columns, assignment: &Assignment<'_>) -> Result<(), ErrorStatus> {
    let seconds = assignment
        .value
        .as_integer()
        .map(|number| Time(number.cast_unsigned().saturating_mul(1000)));
    match (assignment.object, assignment.value) {
        ("msdpPeerLocalAddress", Value::IpAddress(address)) if is_host(*address) => {
            columns.local_address = Some(*address)
        }
        ("msdpPeerConnectRetryInterval", _) => columns.connect_retry = seconds,
        ("msdpPeerHoldTimeConfigured", _) => columns.hold_time = seconds,
        ("msdpPeerKeepAliveConfigured", _) => columns.keepalive = seconds,
        ("msdpPeerDataTtl", Value::Integer(ttl)) => columns.data_ttl = u8::try_from(*ttl).ok(),
        ("msdpPeerEncapsulationType", Value::Integer(0)) => {
            columns.encapsulation = Some(Encapsulation::None)
        }
        ("msdpPeerEncapsulationType", _) => columns.encapsulation = Some(Encapsulation::Tcp),
        _ => return Err(WrongValue),
    }
    Ok(())
}

fn set_member(
    new: &mut Settings,
    old: &Settings,
    assignment: Assignment<'_>,
) -> Result<(), ErrorStatus> {
    let [len, rest @ ..] = assignment.index else { return Err(NoCreation) };
    let (name, peer) = rest.split_at_checked(*len as usize).ok_or(NoCreation)?;
    let name = name
        .iter()
        .map(|number| char::from_u32(*number))
        .collect::<Option<String>>()
        .filter(|name| check_group_name(name).is_ok());
    let (name, peer) = name.zip(octets(peer).map(Ipv4Addr::from)).ok_or(NoCreation)?;
    let (written, before) = (assignment.value.as_integer(), old.groups(peer).get(&name).copied());
    if new.peer(peer).is_none() {
        return if written == Some(DESTROY) { Ok(()) } else { Err(InconsistentName) };
    }
    let after = RowStatus::after(before, written, true)?;
    if before.is_none() && after.is_some() && new.groups(peer).len() >= MAX_GROUPS_OF_A_PEER {
        return Err(ResourceUnavailable);
    }
    new.set_membership(peer, name, after);
    Ok(())
}
