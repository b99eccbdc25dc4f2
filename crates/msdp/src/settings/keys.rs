//! msdpd's keys, with their defaults and constraints. The constraints hold whoever sets a key: a
//! file, a manager or a client.

use std::net::Ipv4Addr;
use std::ops::RangeInclusive;

use daemon_kit::{Fault, RowState, Secret, Sections, Time, Values, section};
use serde::{Deserialize, Serialize};

use crate::speaker::{HOLD_DOWN, PERIOD, Range, Rule};
use crate::wire::{Source, is_host};

/// The keys that stand before all sections of a file.
pub(crate) const GLOBAL: Sections = Sections(&[Identity::SECTION, Globals::SECTION]);
/// The keys of a `[[peer]]`.
pub(crate) const PEER: Sections =
    Sections(&[PeerIdentity::SECTION, PeerColumns::SECTION, PeerPolicy::SECTION]);

const TIMERS: &str = "timers";
const LONGEST_DEFAULT_KEEPALIVE_SECONDS: u32 = 60;
const MAX_GROUP_NAME_LEN: usize = 64;

section! {
    /// Who this speaker is.
    pub(crate) struct Identity in "", file_only(), checked_by(Self::check) {
        local_address: Ipv4Addr;
    }
}

section! {
    /// The writable scalars of MSDP-MIB.
    pub(crate) struct Globals(given) in "", checked_by(Self::check) {
        enabled: bool = true;
        rp_address: Ipv4Addr = given.get(Identity::local_address).unwrap_or(Ipv4Addr::UNSPECIFIED);
        cache_lifetime: Time = Time(150_000);
    }
}

section! {
    /// Who a peer is, and whether the configuration puts its row in service.
    pub(crate) struct PeerIdentity in "peer", file_only() {
        address: Ipv4Addr;
        enabled: bool = true;
    }
}

section! {
    /// The writable columns of msdpPeerTable, with the MIB's defaults. A peer that gives no
    /// `local_address` inherits the speaker's.
    pub(crate) struct PeerColumns in "peer", checked_by(Self::check) {
        local_address: Ipv4Addr = Ipv4Addr::UNSPECIFIED;
        connect_retry: Time = Time(30_000);
        hold_time: Time = Time(75_000), group(TIMERS);
        keepalive: Time = default_keepalive(hold_time), group(TIMERS);
        data_ttl: u8 = 1;
        encapsulation: Encapsulation = Encapsulation::None;
    }
}

section! {
    /// A peer's password, and the rules for its SAs.
    pub(crate) struct PeerPolicy in "peer", file_only(), checked_by(Self::check) {
        password: Secret;
        password_file: String;
        mesh_groups: Vec<String> = Vec::new();
        rpf_for: Vec<Range> = Vec::new();
        sa_limit: u32 = 100_000;
        import: Vec<Rule> = Vec::new();
        export: Vec<Rule> = Vec::new();
    }
}

section! {
    /// What SETs have done to a peer's row. Only the saved settings have these keys.
    ///
    /// `created` marks a peer that a SET has made. Any other goes when it leaves the configuration,
    /// as its password does.
    pub(crate) struct SavedRow in "peer" {
        created: bool;
        status: RowState;
    }
}

/// The values of msdpPeerEncapsulationType.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Encapsulation {
    None = 0,
    Tcp = 1,
}

/// The MIB's 60 s goes with its hold time of 75 s. A shorter hold time takes it down in proportion,
/// so 10 s gives 8 s.
fn default_keepalive(hold_time: Time) -> Time {
    let seconds = match hold_time {
        Time(0) => LONGEST_DEFAULT_KEEPALIVE_SECONDS,
        Time(millis) => (millis / 1000 * 4 / 5).min(LONGEST_DEFAULT_KEEPALIVE_SECONDS),
    };
    Time(seconds * 1000)
}

/// Blames `keys` unless a constraint `holds`.
fn require(holds: bool, keys: &'static [&'static str], why: &str) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(Fault::new(keys, why)) }
}

fn is_whole_seconds(Time(millis): Time, range: RangeInclusive<u32>) -> bool {
    millis.is_multiple_of(1000) && range.contains(&(millis / 1000))
}

impl Identity {
    fn check(given: &Values) -> Result<(), Fault> {
        require(
            Self::of(given).local_address.is_some_and(is_host),
            &["local_address"],
            "local_address must be an IPv4 address of this host",
        )
    }
}

impl Globals {
    fn check(given: &Values) -> Result<(), Fault> {
        let Self { rp_address, cache_lifetime, .. } = Self::of(given);
        require(
            rp_address.is_unspecified() || is_host(rp_address),
            &["rp_address"],
            "must be a host's address, or 0.0.0.0 on a speaker that is no RP",
        )?;
        require(
            cache_lifetime.duration() >= PERIOD + HOLD_DOWN,
            &["cache_lifetime"],
            "must be at least 90 s: the time between advertisements, and the hold-down \
             (RFC 3618 §5.3)",
        )
    }
}

impl PeerColumns {
    fn check(given: &Values) -> Result<(), Fault> {
        let Self { local_address, connect_retry, hold_time, keepalive, .. } = Self::of(given);
        let address = given.get(PeerIdentity::address);
        require(address.is_some_and(is_host), &["address"], "must be a host's address")?;
        require(is_host(local_address), &["local_address"], "must be an address of this host")?;
        require(
            address != Some(local_address),
            &["address"],
            "a peer cannot have our own address",
        )?;
        require(
            is_whole_seconds(connect_retry, 1..=65_535),
            &["connect_retry"],
            "must be whole seconds from 1 to 65535",
        )?;
        let never_expires = hold_time == Time(0);
        require(
            never_expires || is_whole_seconds(hold_time, 3..=65_535),
            &["hold_time"],
            "must be 0 s, or whole seconds from 3 to 65535",
        )?;
        require(
            is_whole_seconds(keepalive, 0..=21_845),
            &["keepalive"],
            "must be whole seconds from 0 to 21845",
        )?;
        require(
            never_expires || keepalive < hold_time,
            &["keepalive", "hold_time"],
            "keepalive must be less than hold_time (RFC 3618 §5.5)",
        )
    }
}

impl PeerPolicy {
    fn check(given: &Values) -> Result<(), Fault> {
        for name in given.get(Self::mesh_groups).unwrap_or_default() {
            check_group_name(&name).map_err(|why| Fault::new(&["mesh_groups"], why))?;
        }
        Ok(())
    }
}

/// Checks that a mesh group's name fits msdpMeshGroupName.
pub(crate) fn check_group_name(name: &str) -> Result<(), &'static str> {
    let is_printable = name.bytes().all(|octet| (b' '..=b'~').contains(&octet));
    if name.is_empty() || name.len() > MAX_GROUP_NAME_LEN || !is_printable {
        return Err("a mesh group's name is 1 to 64 printable ASCII characters");
    }
    Ok(())
}

/// Checks a local source, from a file or from `msdpd announce`.
pub(crate) fn check_source(source: &Source) -> Result<(), Fault> {
    require(source.group.is_multicast(), &["group"], "the group must be a multicast address")?;
    require(is_host(source.source), &["source"], "the source must be a host's address")
}
