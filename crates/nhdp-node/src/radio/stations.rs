//! What has been reported of each neighbor on one interface, and which links that is about.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use nhdp_proto::{Address, Instant, Link, Quality};

use super::input::LinkReport;
use crate::mac::{Mac, NeighborAddress};

/// Any one address finds a neighbor's link, so more than these are not kept.
const MAX_ADDRESSES: usize = 16;

/// A neighbor as the radio knows it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Station {
    pub(crate) quality: Option<Quality>,
    pub(crate) bit_rate: Option<u64>,
    pub(crate) tx_bit_rate: Option<u64>,
    pub(crate) signal_dbm: Option<i16>,
    pub(crate) latency: Option<Duration>,
    addresses: Vec<IpAddr>,
    expires: Option<Instant>,
}

#[derive(Default)]
pub(super) struct Stations {
    all: BTreeMap<NeighborAddress, Station>,
    /// Whose each of the stations' addresses is.
    reported: BTreeMap<IpAddr, Mac>,
    /// What the kernel's neighbor table has, or has had, for the addresses of links.
    pub(super) learned: BTreeMap<IpAddr, Mac>,
}

impl Stations {
    /// A link's MAC address, from the first source that has one: its HELLOs, the radio, the kernel,
    /// and a link-local address.
    pub(super) fn mac_of<A: Address>(&self, link: &Link<A>) -> Option<Mac> {
        (self.told_mac(link))
            .or_else(|| addresses(link).find_map(|address| self.learned.get(&address).copied()))
            .or_else(|| addresses(link).find_map(Mac::within))
    }

    /// The same from the first two, which tell of a change by themselves.
    pub(super) fn told_mac<A: Address>(&self, link: &Link<A>) -> Option<Mac> {
        let reported = || addresses(link).find_map(|address| self.reported.get(&address).copied());
        link.mac().map(Mac).or_else(reported)
    }

    /// All that a report about this link may call its other end.
    pub(super) fn names_of<A: Address>(
        &self,
        link: &Link<A>,
    ) -> impl Iterator<Item = NeighborAddress> {
        let mac = self.mac_of(link).map(NeighborAddress::Mac);
        mac.into_iter().chain(addresses(link).map(NeighborAddress::Ip))
    }

    pub(super) fn of<A: Address>(&self, link: &Link<A>) -> Option<&Station> {
        self.names_of(link).find_map(|name| self.all.get(&name))
    }

    pub(super) fn get_mut(&mut self, name: NeighborAddress) -> Option<&mut Station> {
        self.all.get_mut(&name)
    }

    pub(super) fn has(&self, name: NeighborAddress) -> bool {
        self.all.contains_key(&name)
    }

    pub(super) fn len(&self) -> usize {
        self.all.len()
    }

    /// Takes a report of a neighbor that is there.
    pub(super) fn update(&mut self, now: Instant, report: &LinkReport) {
        let station = self.all.entry(report.neighbor).or_default();
        station.quality = report.quality.and_then(Quality::new).or(station.quality);
        station.bit_rate = report.bit_rate.or(station.bit_rate);
        station.tx_bit_rate = report.tx_bit_rate.or(station.tx_bit_rate);
        station.signal_dbm = report.signal_dbm.or(station.signal_dbm);
        station.latency = report.latency.or(station.latency);
        station.expires = report.validity.map(|validity| now + validity);
        if let (NeighborAddress::Mac(mac), Some(new)) = (report.neighbor, &report.addresses) {
            forget_addresses(&mut self.reported, report.neighbor, station);
            station.addresses = new.iter().copied().take(MAX_ADDRESSES).collect();
            self.reported.extend(station.addresses.iter().map(|address| (*address, mac)));
        }
    }

    pub(super) fn remove(&mut self, name: NeighborAddress) {
        if let Some(station) = self.all.remove(&name) {
            forget_addresses(&mut self.reported, name, &station);
        }
    }

    pub(super) fn clear(&mut self) {
        self.all.clear();
        self.reported.clear();
    }

    pub(super) fn first_expiry(&self) -> Option<Instant> {
        self.all.values().filter_map(|station| station.expires).min()
    }

    pub(super) fn expire(&mut self, now: Instant) {
        self.all.retain(|name, station| {
            let is_stale = station.expires.is_some_and(|time| time <= now);
            if is_stale {
                forget_addresses(&mut self.reported, *name, station);
            }
            !is_stale
        });
    }
}

/// Another station may have taken one of them over.
fn forget_addresses(
    reported: &mut BTreeMap<IpAddr, Mac>,
    name: NeighborAddress,
    station: &Station,
) {
    for address in &station.addresses {
        if reported.get(address).is_some_and(|mac| NeighborAddress::Mac(*mac) == name) {
            reported.remove(address);
        }
    }
}

pub(super) fn addresses<A: Address>(link: &Link<A>) -> impl Iterator<Item = IpAddr> {
    link.addresses().iter().map(|prefix| prefix.address().into())
}
