//! Matches the reports of all sources on one interface to its links, and merges their values.

use std::collections::BTreeMap;
use std::net::IpAddr;

use nhdp_proto::{Address, Instant, Link};

use super::report::LinkReport;
use super::source::LinkSource;
use super::stations::{Readings, Station, Stations};
use crate::mac::{Mac, NeighborAddress};

/// All that has been reported on one interface.
#[derive(Default)]
pub(super) struct Reports {
    /// Each source's stations. The map's order is the sources' order of precedence.
    by_source: BTreeMap<LinkSource, Stations>,
    /// The MAC addresses that the kernel's neighbor table has, or has had, for links' addresses.
    pub(super) kernel_macs: BTreeMap<IpAddr, Mac>,
}

/// One source's word on a link.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    pub(super) source: LinkSource,
    /// The address by which the source names the neighbor.
    pub(super) name: NeighborAddress,
    pub(super) station: &'a Station,
}

impl Reports {
    /// A link's MAC address, from the first of these that has one: its HELLOs, the sources, the
    /// kernel's neighbor table, and its link-local address.
    pub(super) fn mac_of<A: Address>(&self, link: &Link<A>) -> Option<Mac> {
        let from_kernel = |address| self.kernel_macs.get(&address).copied();
        self.announced_mac_of(link)
            .or_else(|| ip_addresses(link).find_map(from_kernel))
            .or_else(|| ip_addresses(link).find_map(Mac::within))
    }

    /// A link's MAC address from its HELLOs or the sources. Unlike the kernel's table, these tell
    /// of a change by themselves.
    pub(super) fn announced_mac_of<A: Address>(&self, link: &Link<A>) -> Option<Mac> {
        let from_source =
            |stations: &Stations| ip_addresses(link).find_map(|address| stations.owner_of(address));
        link.mac().map(Mac).or_else(|| self.by_source.values().find_map(from_source))
    }

    /// Every address by which a report may name a link's neighbor, the MAC address first.
    pub(super) fn names_of<A: Address>(
        &self,
        link: &Link<A>,
    ) -> impl Iterator<Item = NeighborAddress> {
        let mac = self.mac_of(link).map(NeighborAddress::Mac);
        mac.into_iter().chain(ip_addresses(link).map(NeighborAddress::Ip))
    }

    /// What the sources say of a link, in their order of precedence.
    fn entries_for<A: Address>(&self, link: &Link<A>) -> impl Iterator<Item = Entry<'_>> {
        self.by_source.iter().flat_map(move |(&source, stations)| {
            let entry = move |name| Some(Entry { source, name, station: stations.get(name)? });
            self.names_of(link).filter_map(entry)
        })
    }

    /// A link's merged values. Each is from the first source in order of precedence that gives it.
    pub(super) fn readings_of<A: Address>(&self, link: &Link<A>) -> Readings {
        let readings = self.entries_for(link).map(|entry| entry.station.readings);
        readings.fold(Readings::default(), Readings::or)
    }

    /// The entry that a link's merged quality is from.
    pub(super) fn origin_of_quality<A: Address>(&self, link: &Link<A>) -> Option<Entry<'_>> {
        self.entries_for(link).find(|entry| entry.station.readings.quality.is_some())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.by_source.values().all(|stations| stations.len() == 0)
    }

    /// How many neighbors a source has reported.
    pub(super) fn count(&self, source: LinkSource) -> usize {
        self.by_source.get(&source).map_or(0, Stations::len)
    }

    /// Whether a source has reported a neighbor under this name.
    pub(super) fn has(&self, source: LinkSource, name: NeighborAddress) -> bool {
        self.by_source.get(&source).is_some_and(|stations| stations.get(name).is_some())
    }

    /// Whether any source has a report of a neighbor that is still valid.
    pub(super) fn is_reported(&self, now: Instant, name: NeighborAddress) -> bool {
        let mut stations = self.by_source.values().filter_map(|stations| stations.get(name));
        stations.any(|station| !station.is_stale(now))
    }

    /// The neighbors for which a source's report has run out.
    pub(super) fn stale(&self, now: Instant, source: LinkSource) -> Vec<NeighborAddress> {
        self.by_source.get(&source).into_iter().flat_map(|stations| stations.stale(now)).collect()
    }

    pub(super) fn first_expiry(&self) -> Option<Instant> {
        self.by_source.values().filter_map(Stations::first_expiry).min()
    }

    /// Takes a report of a neighbor that is there.
    pub(super) fn update(&mut self, now: Instant, report: &LinkReport) {
        // A quality replaces that of any other source, which must not come back after this one.
        if Readings::of(report).quality.is_some() {
            self.forget_qualities(report.neighbor);
        }
        self.by_source.entry(report.source).or_default().update(now, report);
    }

    /// Forgets every source's quality for the neighbor with this name.
    pub(super) fn forget_qualities(&mut self, name: NeighborAddress) {
        for stations in self.by_source.values_mut() {
            stations.forget_quality(name);
        }
    }

    /// Forgets what one source has reported of one neighbor.
    pub(super) fn forget_neighbor(&mut self, source: LinkSource, name: NeighborAddress) {
        if let Some(stations) = self.by_source.get_mut(&source) {
            stations.remove(name);
        }
    }

    /// Forgets all that one source has reported.
    pub(super) fn forget_source(&mut self, source: LinkSource) {
        self.by_source.remove(&source);
    }

    /// Forgets the reports whose validity has run out.
    pub(super) fn forget_stale(&mut self, now: Instant) {
        for stations in self.by_source.values_mut() {
            stations.remove_stale(now);
        }
    }
}

/// The IP addresses of a link's neighbor.
pub(super) fn ip_addresses<A: Address>(link: &Link<A>) -> impl Iterator<Item = IpAddr> {
    link.addresses().iter().map(|prefix| prefix.address().into())
}
