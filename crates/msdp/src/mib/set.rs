//! What a SET does to the settings. It is judged as a whole, on the values that it would leave.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use daemon_kit::{Fault, System, Time, Values};
use snmp_agent::ErrorStatus::{
    self, InconsistentName, InconsistentValue, NoCreation, ResourceUnavailable, WrongType,
    WrongValue,
};
use snmp_agent::smi::Assignment;
use snmp_agent::{RowStatus, SetError, Value, VarBind};

use super::module::{SERVED, module};
use super::oids::{ROOT, cache_key, octets, parse_member_index};
use crate::settings::{
    Encapsulation, GLOBAL, Globals, PEER, PeerColumns, Settings, check_group_name,
};
use crate::speaker::Speaker;
use crate::wire::is_host;

/// The most peers that SETs can bring the daemon to. A manager thus cannot make it grow without
/// bound, or use up the usual 1,024 descriptors.
const MAX_PEERS: usize = 256;
const MAX_GROUPS_OF_A_PEER: usize = 16;
/// RowStatus's `destroy` (RFC 2579).
const DESTROY: i32 = 6;
const MILLIS_PER_TICK: u32 = 10;

/// A variable of the SET.
struct Write<'a> {
    /// Where in the request it stands, which an error names.
    position: usize,
    assignment: Assignment<'a>,
}

/// The settings that a SET would leave, or why it is refused.
pub(crate) fn settings_after(
    variables: &[VarBind],
    old: &Settings,
    speaker: &Speaker,
) -> Result<Settings, SetError> {
    let mut new = old.clone();
    System::set(&mut new.saved.global, variables, &[SERVED])?;

    let module = module();
    let mut peer_writes = BTreeMap::<Ipv4Addr, Vec<Write<'_>>>::new();
    let mut member_writes = Vec::new();
    for (position, variable) in variables.iter().enumerate() {
        if !variable.name.starts_with(ROOT) {
            continue;
        }
        let blame = |status: ErrorStatus| status.at(position);
        let assignment = module.assignment(variable).map_err(blame)?;
        let contradicts =
            |earlier: &VarBind| earlier.name == variable.name && earlier.value != variable.value;
        if variables[..position].iter().any(contradicts) {
            return Err(blame(InconsistentValue).because("it gives one variable two values"));
        }
        match assignment.object {
            "msdpMeshGroupStatus" => member_writes.push(Write { position, assignment }),
            "msdpSACacheStatus" => {
                set_cache_status(&mut new, speaker, assignment).map_err(blame)?
            }
            object if object.starts_with("msdpPeer") => {
                let address = peer_address(assignment.index).ok_or(blame(NoCreation))?;
                peer_writes.entry(address).or_default().push(Write { position, assignment });
            }
            _ => {
                set_scalar(&mut new.saved.global, assignment).map_err(blame)?;
                if let Err(Fault { keys, message }) = GLOBAL.check(&new.given()) {
                    return Err(blame(WrongValue).because(format!("{} {message}", keys.join(", "))));
                }
            }
        }
    }

    // Peers go first, so that one SET can make a peer and put it into a group.
    for (address, writes) in peer_writes {
        set_peer(&mut new, address, &writes)?;
    }
    let before_members = new.clone();
    for Write { position, assignment } in member_writes {
        set_member(&mut new, &before_members, assignment).map_err(|status| status.at(position))?;
    }
    Ok(new)
}

fn peer_address(index: &[u32]) -> Option<Ipv4Addr> {
    let address = Ipv4Addr::from(octets(index)?);
    is_host(address).then_some(address)
}

fn set_scalar(saved: &mut Values, assignment: Assignment<'_>) -> Result<(), ErrorStatus> {
    if assignment.index != [0] {
        return Err(NoCreation);
    }
    match (assignment.object, assignment.value) {
        ("msdpEnabled", truth) => saved.set(Globals::enabled, *truth == Value::truth(true)),
        ("msdpRPAddress", Value::IpAddress(address)) => saved.set(Globals::rp_address, *address),
        ("msdpCacheLifetime", Value::TimeTicks(ticks)) => {
            let millis = ticks.checked_mul(MILLIS_PER_TICK).ok_or(WrongValue)?;
            saved.set(Globals::cache_lifetime, Time(millis));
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
    let key = octets(assignment.index).map(cache_key).ok_or(NoCreation)?;
    let entry = speaker.cache.get(&key);
    if assignment.value.as_integer() != Some(DESTROY) {
        return if entry.is_some() { Ok(()) } else { Err(NoCreation) };
    }
    match entry {
        // It may have expired on the way, and RFC 2579 lets a row that is not there be destroyed.
        None => {}
        Some(own_source) if own_source.learned.is_none() => return Err(InconsistentValue),
        Some(_) => new.destroyed_entries.push(key),
    }
    Ok(())
}

/// Applies all that a SET writes to one row of msdpPeerTable.
fn set_peer(new: &mut Settings, address: Ipv4Addr, writes: &[Write<'_>]) -> Result<(), SetError> {
    let write_to = |object| writes.iter().find(|write| write.assignment.object == object);
    let status_write = write_to("msdpPeerStatus");
    // An error about the row as a whole names its status, or else its first variable.
    let row_position = status_write.or(writes.first()).map_or(0, |write| write.position);

    let before = new.peer_status(address);
    let written = status_write.and_then(|write| write.assignment.value.as_integer());
    let after =
        RowStatus::after(before, written, true).map_err(|status| status.at(row_position))?;
    if before.is_none() && after.is_some() && new.peer_addresses().len() >= MAX_PEERS {
        let why = format!("there are {MAX_PEERS} peers already");
        return Err(ResourceUnavailable.at(row_position).because(why));
    }
    new.set_peer_status(address, after);
    if after.is_none() {
        return Ok(());
    }

    let mut columns = Values::default();
    for Write { position, assignment } in writes {
        set_column(&mut columns, assignment).map_err(|status| status.at(*position))?;
    }
    new.set_peer_columns(address, &columns);

    let Err(fault) = PEER.check(&new.given_for(address)) else { return Ok(()) };
    let culprit = if fault.keys.contains(&PeerColumns::keepalive.name) {
        write_to("msdpPeerKeepAliveConfigured").or(write_to("msdpPeerHoldTimeConfigured"))
    } else {
        write_to("msdpPeerLocalAddress")
    };
    let position = culprit.map_or(row_position, |write| write.position);
    Err(InconsistentValue.at(position).because(fault.message))
}

/// Puts a column's value under its key. The declarations have checked its type and range.
fn set_column(columns: &mut Values, assignment: &Assignment<'_>) -> Result<(), ErrorStatus> {
    let seconds = |number: &i32| Time(number.cast_unsigned().saturating_mul(1000));
    match (assignment.object, assignment.value) {
        ("msdpPeerStatus", _) => {}
        ("msdpPeerLocalAddress", Value::IpAddress(address)) if is_host(*address) => {
            columns.set(PeerColumns::local_address, *address);
        }
        ("msdpPeerConnectRetryInterval", Value::Integer(number)) => {
            columns.set(PeerColumns::connect_retry, seconds(number));
        }
        ("msdpPeerHoldTimeConfigured", Value::Integer(number)) => {
            columns.set(PeerColumns::hold_time, seconds(number));
        }
        ("msdpPeerKeepAliveConfigured", Value::Integer(number)) => {
            columns.set(PeerColumns::keepalive, seconds(number));
        }
        ("msdpPeerDataTtl", Value::Integer(ttl)) => {
            columns.set(PeerColumns::data_ttl, u8::try_from(*ttl).ok());
        }
        ("msdpPeerEncapsulationType", Value::Integer(number)) => {
            let is_tcp = *number == Encapsulation::Tcp as i32;
            let encapsulation = if is_tcp { Encapsulation::Tcp } else { Encapsulation::None };
            columns.set(PeerColumns::encapsulation, encapsulation);
        }
        _ => return Err(WrongValue),
    }
    Ok(())
}

/// Applies a write to msdpMeshGroupStatus. `old` has the groups as they were before this SET.
fn set_member(
    new: &mut Settings,
    old: &Settings,
    assignment: Assignment<'_>,
) -> Result<(), ErrorStatus> {
    let (group, peer) = parse_member_index(assignment.index).ok_or(NoCreation)?;
    if check_group_name(&group).is_err() {
        return Err(NoCreation);
    }
    let written = assignment.value.as_integer();
    if new.peer_status(peer).is_none() {
        return if written == Some(DESTROY) { Ok(()) } else { Err(InconsistentName) };
    }
    let before = old.groups(peer).get(&group).copied();
    let after = RowStatus::after(before, written, true)?;
    if before.is_none() && after.is_some() && new.groups(peer).len() >= MAX_GROUPS_OF_A_PEER {
        return Err(ResourceUnavailable);
    }
    new.set_membership(peer, group, after);
    Ok(())
}
