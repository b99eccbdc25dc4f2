//! The one validation of the settings, whoever has changed them.

use std::net::Ipv4Addr;

use snmp_agent::settings::Time;

use super::Settings;
use crate::speaker::{HOLD_DOWN, PERIOD};
use crate::wire::{Source, is_host};

/// The key to blame, and why.
type Check = Result<(), (&'static str, &'static str)>;

fn require(holds: bool, key: &'static str, why: &'static str) -> Check {
    if holds { Ok(()) } else { Err((key, why)) }
}

pub(crate) fn check_group_name(name: &str) -> Result<(), &'static str> {
    let fits =
        (1..=64).contains(&name.len()) && name.bytes().all(|octet| (b' '..=b'~').contains(&octet));
    fits.then_some(()).ok_or("a mesh group's name is 1 to 64 printable ASCII characters")
}

impl Settings {
    pub(crate) fn check_scalars(&self) -> Check {
        let (local, rp) = (self.file.local_address, self.rp_address());
        require(
            local.is_some_and(is_host),
            "local_address",
            "local_address must be an IPv4 address of this host",
        )?;
        require(
            rp.is_unspecified() || is_host(rp),
            "rp_address",
            "must be a host's address, or 0.0.0.0 on a speaker that is no RP",
        )?;
        require(
            self.cache_lifetime().duration() >= PERIOD + HOLD_DOWN,
            "cache_lifetime",
            "must be at least 90 s: the time between advertisements, and the hold-down (RFC 3618 §5.3)",
        )
    }

    pub(crate) fn check_peer(&self, address: Ipv4Addr) -> Check {
        let Some(row) = self.peer(address) else { return Ok(()) };
        let within = |time: Time, least: u32, most: u32| {
            time.0.is_multiple_of(1000) && (least..=most).contains(&(time.0 / 1000))
        };
        require(is_host(address), "address", "must be a host's address")?;
        require(is_host(row.local_address), "local_address", "must be an address of this host")?;
        require(address != row.local_address, "address", "a peer cannot have our own address")?;
        require(
            within(row.connect_retry, 1, 65_535),
            "connect_retry",
            "must be whole seconds from 1 to 65535",
        )?;
        require(
            row.hold_time.0 == 0 || within(row.hold_time, 3, 65_535),
            "hold_time",
            "must be 0 s, or whole seconds from 3 to 65535",
        )?;
        require(
            within(row.keepalive, 0, 21_845),
            "keepalive",
            "must be whole seconds from 0 to 21845",
        )?;
        require(
            row.hold_time.0 == 0 || row.keepalive < row.hold_time,
            "keepalive",
            "keepalive must be less than hold_time (RFC 3618 §5.5)",
        )
    }

    pub(crate) fn check_source(source: &Source) -> Check {
        require(source.group.is_multicast(), "group", "the group must be a multicast address")?;
        require(is_host(source.source), "source", "the source must be a host's address")
    }
}
