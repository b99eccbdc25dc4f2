//! The latest word of one source on each neighbor of one interface.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use nhdp_proto::{Instant, Quality};

use super::report::LinkReport;
use crate::mac::{Mac, NeighborAddress};

/// How many IP addresses are kept for a neighbor. Any one of them finds its link.
const MAX_ADDRESSES: usize = 16;

/// The values that sources give for a link. [`LinkReport`] describes each.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Readings {
    pub(super) quality: Option<Quality>,
    pub(super) bit_rate: Option<u64>,
    pub(super) tx_bit_rate: Option<u64>,
    pub(super) signal_dbm: Option<i16>,
    pub(super) latency: Option<Duration>,
}

impl Readings {
    /// The values in a report. A quality that is not from 0 to 1 counts as none.
    pub(super) fn of(report: &LinkReport) -> Self {
        Self {
            quality: report.quality.and_then(Quality::new),
            bit_rate: report.bit_rate,
            tx_bit_rate: report.tx_bit_rate,
            signal_dbm: report.signal_dbm,
            latency: report.latency,
        }
    }

    /// The strength of the signal, from 0 at −100 dBm to 1 at −50. Where there is no signal, the
    /// quality stands in.
    pub(super) fn strength(&self) -> Option<Quality> {
        let of_signal = |dbm: i16| Quality::new(((f32::from(dbm) + 100.0) / 50.0).clamp(0.0, 1.0));
        self.signal_dbm.and_then(of_signal).or(self.quality)
    }

    /// Fills each field that has no value from `fallback`.
    pub(super) fn or(self, fallback: Self) -> Self {
        Self {
            quality: self.quality.or(fallback.quality),
            bit_rate: self.bit_rate.or(fallback.bit_rate),
            tx_bit_rate: self.tx_bit_rate.or(fallback.tx_bit_rate),
            signal_dbm: self.signal_dbm.or(fallback.signal_dbm),
            latency: self.latency.or(fallback.latency),
        }
    }
}

/// A neighbor as one source knows it.
#[derive(Debug, Default)]
pub(super) struct Station {
    pub(super) readings: Readings,
    addresses: Vec<IpAddr>,
    expires: Option<Instant>,
}

impl Station {
    pub(super) fn is_stale(&self, now: Instant) -> bool {
        self.expires.is_some_and(|time| time <= now)
    }
}

/// The neighbors that one source has reported on one interface.
#[derive(Default)]
pub(super) struct Stations {
    /// Each station, under the address by which the source names it.
    by_name: BTreeMap<NeighborAddress, Station>,
    /// The MAC address of the station that each reported IP address belongs to.
    owners: BTreeMap<IpAddr, Mac>,
}

impl Stations {
    pub(super) fn get(&self, name: NeighborAddress) -> Option<&Station> {
        self.by_name.get(&name)
    }

    pub(super) fn len(&self) -> usize {
        self.by_name.len()
    }

    /// The MAC address of the station for which the source has reported this IP address.
    pub(super) fn owner_of(&self, address: IpAddr) -> Option<Mac> {
        self.owners.get(&address).copied()
    }

    /// The names of the stations whose validity has run out.
    pub(super) fn stale(&self, now: Instant) -> impl Iterator<Item = NeighborAddress> {
        self.by_name.iter().filter(move |(_, station)| station.is_stale(now)).map(|(name, _)| *name)
    }

    pub(super) fn first_expiry(&self) -> Option<Instant> {
        self.by_name.values().filter_map(|station| station.expires).min()
    }

    /// Takes a report of a neighbor that is there.
    pub(super) fn update(&mut self, now: Instant, report: &LinkReport) {
        let station = self.by_name.entry(report.neighbor).or_default();
        station.readings = Readings::of(report).or(station.readings);
        station.expires = report.validity.map(|validity| now + validity);
        if let NeighborAddress::Mac(mac) = report.neighbor
            && let Some(addresses) = &report.addresses
        {
            release_addresses(&mut self.owners, report.neighbor, station);
            station.addresses = addresses.iter().copied().take(MAX_ADDRESSES).collect();
            self.owners.extend(station.addresses.iter().map(|address| (*address, mac)));
        }
    }

    pub(super) fn forget_quality(&mut self, name: NeighborAddress) {
        if let Some(station) = self.by_name.get_mut(&name) {
            station.readings.quality = None;
        }
    }

    pub(super) fn remove(&mut self, name: NeighborAddress) {
        if let Some(station) = self.by_name.remove(&name) {
            release_addresses(&mut self.owners, name, &station);
        }
    }

    pub(super) fn remove_stale(&mut self, now: Instant) {
        for (name, station) in self.by_name.extract_if(.., |_, station| station.is_stale(now)) {
            release_addresses(&mut self.owners, name, &station);
        }
    }
}

/// Removes a station's addresses from `owners`, but for those that another station has taken over.
fn release_addresses(owners: &mut BTreeMap<IpAddr, Mac>, name: NeighborAddress, station: &Station) {
    for address in &station.addresses {
        if owners.get(address).is_some_and(|owner| NeighborAddress::Mac(*owner) == name) {
            owners.remove(address);
        }
    }
}
