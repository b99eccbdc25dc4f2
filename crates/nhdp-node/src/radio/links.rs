//! Brings the radios' reports to bear on the links of both families.

use std::collections::BTreeMap;

use daemon_kit::KernelNeighbor;
use nhdp_proto::{
    Address, Change, Event, Instant, InterfaceId, Link, LinkId, LinkQuality, Quality,
};

use super::input::{LinkReport, Radio};
use super::port::Port;
use super::qualities::{QUALITY_HOLD_TIMES, withdraw_qualities};
use super::settings::Interface;
use super::stations::{Station, addresses};
use crate::control::RadioData;
use crate::host::Host;
use crate::mac::{Mac, NeighborAddress};
use crate::nhdp::settings as nhdp;
use crate::reporter::Reporter;
use crate::stack::{Stack, Stacks, both};
use crate::store::Store;

#[derive(Default)]
pub(crate) struct Radios {
    pub(crate) wanted: Vec<Radio>,
    /// The MANET interfaces.
    pub(super) ports: BTreeMap<InterfaceId, Port>,
    /// When the first station's data is stale.
    next_expiry: Option<Instant>,
}

impl Radios {
    /// Follows the interfaces and their settings.
    pub(crate) fn follow_plan(&mut self, stacks: &mut Stacks, host: &Host, store: &Store) {
        let mut old = std::mem::take(&mut self.ports);
        let mut readdressed = Vec::new();
        self.wanted.clear();
        for device in host.0.iter().filter(|device| store.has_row(device)) {
            let (id, given) = (InterfaceId(device.index), store.given_for(&device.name));
            let (own, nhdp) = (Interface::of(&given), nhdp::Interface::of(&given));
            if !nhdp.manet {
                continue;
            }
            let is_used = device.up && store.is_in_service(&device.name);
            let (kind, p) = (own.kind(device.index).filter(|_| is_used), nhdp.parameters());
            let is_external = p.link_quality == LinkQuality::External;
            let old_mac = old.get(&id).and_then(|old| old.mac);
            if old_mac.is_some_and(|mac| Some(mac) != device.mac) {
                readdressed.push(id);
            }
            let port = Port {
                kind,
                mac: device.mac,
                wire_speed: own.wire_speed(device),
                quality_hold_time: is_external.then_some(p.h_hold_time * QUALITY_HOLD_TIMES),
                ..old.remove(&id).filter(|old| old.kind == kind).unwrap_or_default()
            };
            self.ports.insert(id, port);
            let (index, name) = (device.index, device.name.clone());
            self.wanted.extend(kind.map(|kind| Radio { index, name, kind }));
        }
        self.announce_macs(stacks);
        // Until the neighbors hear of a new MAC address, they send their traffic to the old one.
        both!(&mut *stacks, |stack| if stack.is_routing() {
            for id in &readdressed {
                stack.update(|router| router.request_hello(router.now(), *id));
            }
        });
        self.apply_to_all(stacks);
    }

    /// A node that has no use for MAC addresses keeps its HELLOs short, and free of an experimental TLV.
    fn announce_macs(&self, stacks: &mut Stacks) {
        both!(stacks, |stack| for (id, port) in &self.ports {
            let is_of_use = port.answers.is_some()
                || port.quality_hold_time.is_some()
                || stack.routes_on(*id)
                || (port.kind.is_some() && stack.is_routing());
            stack.update(|router| router.announce_mac(*id, port.mac.filter(|_| is_of_use)))
        });
    }

    pub(crate) fn set_state(
        &mut self,
        id: InterfaceId,
        state: Result<(), String>,
        stacks: &mut Stacks,
        reporter: &mut Reporter,
    ) {
        let Some(port) = self.ports.get_mut(&id) else { return };
        let (name, before) = (reporter.name(id), port.answers.replace(state.is_ok()));
        match state {
            _ if before == port.answers => return,
            Ok(()) => reporter.notice(format!("{name}: the radio reports on its links")),
            Err(cause) => {
                reporter.warn(format!("{name}: {cause}; its links are judged by HELLOs alone"));
                both!(&mut *stacks, |stack| {
                    let links = stack.router().links().filter(|link| link.interface() == id);
                    let rated = port.rated(links);
                    stack.update(|router| withdraw_qualities(router, id, &rated))
                });
                port.stations.clear();
            }
        }
        self.announce_macs(stacks);
        self.apply_to_all(stacks);
    }

    pub(crate) fn take(
        &mut self,
        now: Instant,
        reports: &[LinkReport],
        stacks: &mut Stacks,
        reporter: &mut Reporter,
    ) {
        let limit = stacks.ipv4.router().parameters().limits.links;
        for report in reports {
            let id = InterfaceId(report.interface);
            if report.gone {
                self.lose(now, id, report.neighbor, stacks, reporter);
                continue;
            }
            let count: usize = self.ports.values().map(|port| port.stations.len()).sum();
            match self.ports.get_mut(&id) {
                Some(port) if count < limit || port.stations.has(report.neighbor) => {
                    port.stations.update(now, report)
                }
                Some(_) => reporter.refuse(now, "links", 1, "a radio reports too many neighbors"),
                None => {}
            }
        }
        self.apply_to_all(stacks);
    }

    fn lose(
        &mut self,
        now: Instant,
        id: InterfaceId,
        name: NeighborAddress,
        stacks: &mut Stacks,
        reporter: &mut Reporter,
    ) {
        let Some(port) = self.ports.get_mut(&id) else { return };
        let mut is_news = false;
        both!(stacks, |stack| {
            let ids = port.links_to(stack, id, name);
            let links = ids.iter().filter_map(|link| stack.router().link(*link));
            is_news |= links.clone().any(|link| link.heard_time() > Some(now));
            let rated = port.rated(links);
            // NHDP alone goes by HELLOs, unless it was told to go by a modem.
            if stack.is_routing() || port.has_modem() {
                stack.update(|router| {
                    ids.iter().for_each(|link| _ = router.lose_link(now, *link));
                    withdraw_qualities(router, id, &rated)
                });
            }
        });
        port.stations.remove(name);
        if is_news {
            reporter.notice(format!("{}: the radio has lost {name}", reporter.name(id)));
        }
    }

    pub(crate) fn lacks_a_mac(&self, stacks: &Stacks) -> bool {
        let mut lacks = false;
        both!(stacks, |stack| for link in stack.router().links() {
            let port = self.ports.get(&link.interface()).filter(|port| port.mac.is_some());
            lacks |= link.heard_time() > Some(stack.router().now())
                && port.is_some_and(|port| port.stations.told_mac(link).is_none());
        });
        lacks
    }

    /// Keeps the entries that are about links. One that the kernel has since dropped stays with its link.
    pub(crate) fn learn(&mut self, table: &[KernelNeighbor], stacks: &mut Stacks) {
        let mut has_changed = false;
        for (id, port) in self.ports.iter_mut() {
            let before = std::mem::take(&mut port.stations.learned);
            let mut known = before.clone();
            let own = table.iter().filter(|entry| entry.interface == id.0);
            known.extend(own.map(|entry| (entry.address, Mac(entry.mac))));
            both!(&*stacks, |stack| {
                let links = stack.router().links().filter(|link| link.interface() == *id);
                let entries = links.flat_map(addresses).filter_map(|a| Some((a, *known.get(&a)?)));
                port.stations.learned.extend(entries)
            });
            has_changed |= port.stations.learned != before;
        }
        if has_changed {
            self.apply_to_all(stacks);
        }
    }

    pub(crate) fn poll_timeout(&self) -> Option<Instant> {
        self.next_expiry
    }

    pub(crate) fn handle_timeout(&mut self, now: Instant, stacks: &mut Stacks) {
        if self.next_expiry.is_some_and(|time| time <= now) {
            self.ports.values_mut().for_each(|port| port.stations.expire(now));
            self.apply_to_all(stacks);
        }
    }

    fn apply_to_all(&mut self, stacks: &mut Stacks) {
        both!(stacks, |stack| {
            let links = Vec::from_iter(stack.router().links().map(Link::id));
            self.apply(stack, &links)
        });
        self.next_expiry =
            self.ports.values().filter_map(|port| port.stations.first_expiry()).min();
    }

    /// The links that these events may have matched to a station, or to another one.
    pub(crate) fn links_to_match<A: Address>(
        &self,
        events: &[Event<A>],
    ) -> impl Iterator<Item = LinkId> {
        let renamed = events.iter().filter_map(|event| match event {
            Event::Link(Change::Added(new)) => Some(new.id),
            Event::Link(Change::Updated { old, new }) if old.addresses != new.addresses => {
                Some(new.id)
            }
            Event::LinkMac { link, .. } => Some(*link),
            _ => None,
        });
        renamed.filter(|_| self.has_stations())
    }

    pub(crate) fn has_stations(&self) -> bool {
        self.ports.values().any(|port| port.stations.len() > 0)
    }

    /// Gives these links the quality and the bit rate that are reported for them.
    pub(crate) fn apply<A: Address>(&self, stack: &mut Stack<A>, links: &[LinkId]) {
        let station = |link: &Link<A>| self.ports.get(&link.interface())?.stations.of(link);
        stack.update(|router| {
            for &id in links {
                let new = router.link(id).and_then(|link| {
                    station(link)?
                        .quality
                        .filter(|quality| Some(*quality) != link.measured_quality())
                });
                if let Some(quality) = new {
                    router.set_link_quality(router.now(), id, quality);
                }
            }
        });
        let links = links.iter().filter_map(|id| stack.router().link(*id));
        let bit_rates = links.map(|link| (link.id(), station(link).and_then(|one| one.bit_rate)));
        stack.handle_bit_rates(&Vec::from_iter(bit_rates));
    }

    /// What `show links` has from the radio and the device.
    pub(crate) fn data<A: Address>(&self, link: &Link<A>) -> RadioData {
        let Some(port) = self.ports.get(&link.interface()) else { return RadioData::default() };
        let unknown = Station::default();
        let station = port.stations.of(link).unwrap_or(&unknown);
        RadioData {
            mac: port.stations.mac_of(link),
            bit_rate: station.bit_rate.or(port.wire_speed),
            tx_bit_rate: station.tx_bit_rate.or(port.wire_speed),
            signal_dbm: station.signal_dbm,
            latency_us: station.latency.map(|time| time.as_micros().try_into().unwrap_or(u64::MAX)),
            reported_quality: station.quality.map(Quality::get),
        }
    }

    /// Whether each radio answers, of those that the host has found.
    pub(crate) fn states(&self) -> impl Iterator<Item = (InterfaceId, bool)> {
        self.ports.iter().filter_map(|(id, port)| Some((*id, port.answers?)))
    }
}
