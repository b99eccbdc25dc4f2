//! Takes the sources' reports, and gives the merged values to the links of both families.

use std::collections::BTreeMap;

use nhdp_proto::{Address, Change, Event, Instant, InterfaceId, Link, LinkId, Quality};

use super::port::{Port, ReportingInterface};
use super::report::{Frames, LinkReport};
use super::source::LinkSource;
use super::stations::Readings;
use crate::control::RadioData;
use crate::layer::Radio;
use crate::reporter::Reporter;
use crate::stack::{Stack, Stacks, both};

/// What the sources have reported of the links on all MANET interfaces.
#[derive(Default)]
pub(crate) struct LinkData {
    pub(super) ports: BTreeMap<InterfaceId, Port>,
    /// When the first report becomes stale.
    next_expiry: Option<Instant>,
}

impl LinkData {
    /// The interfaces on which this source is to report.
    pub(crate) fn interfaces_with(
        &self,
        source: LinkSource,
    ) -> impl Iterator<Item = &ReportingInterface> {
        let interfaces = self.ports.values().map(|port| &port.interface);
        interfaces.filter(move |interface| interface.sources.contains(&source))
    }

    pub(crate) fn has_reports(&self) -> bool {
        self.ports.values().any(|port| !port.reports.is_empty())
    }

    /// Each interface on which the host has found a source, and whether all its sources answer.
    pub(crate) fn source_states(&self) -> impl Iterator<Item = (InterfaceId, bool)> {
        let with_sources = self.ports.values().filter(|port| !port.answers.is_empty());
        with_sources.map(|port| (port.id(), port.answers.values().all(|answers| *answers)))
    }

    /// The columns of `show links` that are from the sources and the device.
    pub(crate) fn describe<A: Address>(&self, link: &Link<A>) -> RadioData {
        let Some(port) = self.ports.get(&link.interface()) else { return RadioData::default() };
        let readings = port.reports.readings_of(link);
        let latency_us = readings.latency.map(|latency| latency.as_micros());
        RadioData {
            mac: port.reports.mac_of(link),
            bit_rate: readings.bit_rate.or(port.wire_speed),
            tx_bit_rate: readings.tx_bit_rate.or(port.wire_speed),
            signal_dbm: readings.signal_dbm,
            latency_us: latency_us.map(|latency| latency.try_into().unwrap_or(u64::MAX)),
            reported_quality: readings.quality.map(Quality::get),
        }
    }

    /// Notes that a source answers on an interface, or why it has failed. Only a change is logged.
    pub(crate) fn handle_source_state(
        &mut self,
        id: InterfaceId,
        source: LinkSource,
        state: Result<(), String>,
        stacks: &mut Stacks,
        reporter: &mut Reporter,
    ) {
        let Some(port) = self.ports.get_mut(&id) else { return };
        let answered_before = port.answers.insert(source, state.is_ok());
        if answered_before == Some(state.is_ok()) {
            return;
        }
        let name = reporter.name(id);
        match state {
            Ok(()) => reporter.notice(format!("{name}: the radio reports on its links")),
            Err(cause) => {
                let another_answers = port.answers.values().any(|answers| *answers);
                let judges = if another_answers { "its other sources" } else { "HELLOs alone" };
                reporter.warn(format!("{name}: {cause}; its links are judged by {judges}"));
                port.forget_source(source, stacks);
            }
        }
        self.announce_macs(stacks);
        self.apply_to_all(stacks);
    }

    pub(crate) fn handle_reports(
        &mut self,
        now: Instant,
        reports: &[LinkReport],
        stacks: &mut Stacks,
        reporter: &mut Reporter,
    ) {
        let limit = stacks.ipv4.router().parameters().limits.links;
        for report in reports {
            let LinkReport { source, neighbor, .. } = *report;
            // Each source has the whole limit, so that a crowd from one shuts out no other.
            let count: usize = self.ports.values().map(|port| port.reports.count(source)).sum();
            let Some(port) = self.ports.get_mut(&InterfaceId(report.interface)) else { continue };
            if report.gone {
                let was_heard = port.lose_neighbor(now, source, neighbor, stacks);
                if was_heard {
                    let name = reporter.name(port.id());
                    reporter.notice(format!("{name}: the radio has lost {neighbor}"));
                }
            } else if count < limit || port.reports.has(source, neighbor) {
                port.reports.update(now, report);
                if report.frames.is_some_and(Frames::mostly_fail) {
                    port.doubt_neighbor(neighbor, stacks);
                }
            } else {
                reporter.refuse(now, "links", 1, "a radio reports too many neighbors");
            }
        }
        self.apply_to_all(stacks);
    }

    pub(crate) fn handle_timeout(&mut self, now: Instant, stacks: &mut Stacks) {
        if self.next_expiry.is_some_and(|time| time <= now) {
            for port in self.ports.values_mut() {
                port.forget_stale(now, stacks);
            }
            self.apply_to_all(stacks);
        }
    }

    pub(crate) fn poll_timeout(&self) -> Option<Instant> {
        self.next_expiry
    }

    /// The links that are new or have other addresses after these events, so that other reports may
    /// now be about them. Give them to [`Self::apply`].
    pub(crate) fn links_to_match<A: Address>(
        &self,
        events: &[Event<A>],
    ) -> impl Iterator<Item = LinkId> {
        let links = events.iter().filter_map(|event| match event {
            Event::Link(Change::Added(new)) => Some(new.id),
            Event::Link(Change::Updated { old, new }) if old.addresses != new.addresses => {
                Some(new.id)
            }
            Event::LinkMac { link, .. } => Some(*link),
            _ => None,
        });
        links.filter(|_| self.has_reports())
    }

    /// Gives these links the quality, the bit rate and the signal that are reported for them.
    pub(crate) fn apply<A: Address>(&self, stack: &mut Stack<A>, links: &[LinkId]) {
        let mut radios = Vec::with_capacity(links.len());
        stack.update(|router| {
            for &id in links {
                let Some(link) = router.link(id) else { continue };
                let readings = self.readings_of(link);
                radios.push((
                    id,
                    Radio { bit_rate: readings.bit_rate, strength: readings.strength() },
                ));
                if let Some(quality) = readings.quality
                    && link.measured_quality() != Some(quality)
                {
                    router.set_link_quality(router.now(), id, quality);
                }
            }
        });
        // A poor quality may have removed a link.
        radios.retain(|(id, _)| stack.router().link(*id).is_some());
        stack.handle_radios(&radios);
    }

    /// Brings all links and the timer up to date. Every change to the reports ends with this.
    pub(super) fn apply_to_all(&mut self, stacks: &mut Stacks) {
        both!(stacks, |stack| {
            let links: Vec<LinkId> = stack.router().links().map(Link::id).collect();
            self.apply(stack, &links);
        });
        self.next_expiry = self.ports.values().filter_map(|port| port.reports.first_expiry()).min();
    }

    fn readings_of<A: Address>(&self, link: &Link<A>) -> Readings {
        let port = self.ports.get(&link.interface());
        port.map(|port| port.reports.readings_of(link)).unwrap_or_default()
    }

    /// Has our HELLOs give our MAC address on the interfaces where a neighbor may need it.
    ///
    /// Elsewhere they stay short, and free of an experimental TLV.
    pub(super) fn announce_macs(&self, stacks: &mut Stacks) {
        both!(stacks, |stack| for (&id, port) in &self.ports {
            let sources = &port.interface.sources;
            let is_reported_on =
                !port.answers.is_empty() || sources.contains(&LinkSource::Operator);
            let serves_routing = stack.routes_on(id) || (stack.is_routing() && !sources.is_empty());
            let mac = if is_reported_on || serves_routing { port.mac } else { None };
            stack.update(|router| router.announce_mac(id, mac));
        });
    }
}
