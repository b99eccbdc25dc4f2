//! What the routers' radios report of their links.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use nhdp_node::{Frames, LinkReport, LinkSource, NeighborAddress};
use rand::SeedableRng;

use crate::input::Scenario;
use crate::medium::Medium;
use crate::paths::Paths;
use crate::radio::Reports;
use crate::random::Random;

/// How long a Wi-Fi driver's word on a station holds, as in the daemon.
const WIFI_VALIDITY: Duration = Duration::from_secs(10);

/// The radios of all routers.
pub(crate) struct RadioReports<'a> {
    scenario: &'a Scenario,
    random: Random,
    /// The links that were in the last round of reports, by the port that hears and the one that
    /// sends.
    reported: BTreeSet<(usize, usize)>,
}

impl<'a> RadioReports<'a> {
    pub(crate) fn new(scenario: &'a Scenario, seed: u64) -> Self {
        let random = Random::seed_from_u64(seed.rotate_left(16));
        Self { scenario, random, reported: BTreeSet::new() }
    }

    /// One round of reports, by router. `frames` are those from one port to another since the last.
    pub(crate) fn report(
        &mut self,
        medium: &Medium<'_>,
        paths: &Paths,
        frames: BTreeMap<(usize, usize), Frames>,
    ) -> BTreeMap<usize, Vec<LinkReport>> {
        let radio = self.scenario.radio;
        let mut reports = BTreeMap::new();
        let mut gone = std::mem::take(&mut self.reported);
        for (sender, paths_from) in paths.all().iter().enumerate() {
            for path in paths_from {
                let link = (path.to, sender);
                gone.remove(&link);
                self.reported.insert(link);
                let distance = medium.relative_distance(sender, path);
                let signal = radio.read_signal(distance, &mut self.random);
                self.add_report(&mut reports, link, |report| match radio.reports {
                    Reports::Modem => report.quality = Some(f32::from(signal.percent()) / 100.0),
                    _ => {
                        report.signal_dbm = Some(signal.dbm);
                        report.validity = Some(WIFI_VALIDITY);
                    }
                });
            }
        }
        if radio.reports == Reports::Modem {
            for link in gone {
                self.add_report(&mut reports, link, |report| report.gone = true);
            }
        } else {
            for (link, frames) in frames {
                self.add_report(&mut reports, link, |report| {
                    report.frames = Some(frames);
                    report.validity = Some(WIFI_VALIDITY);
                });
            }
        }
        reports
    }

    /// Adds a report on a link for each family, as the simulated interfaces have no MAC addresses.
    fn add_report(
        &self,
        reports: &mut BTreeMap<usize, Vec<LinkReport>>,
        (port, sender): (usize, usize),
        fill: impl Fn(&mut LinkReport),
    ) {
        let Scenario { ports, radio, .. } = self.scenario;
        let source =
            if radio.reports == Reports::Modem { LinkSource::Dlep } else { LinkSource::Wifi };
        let [ipv4, ipv6, _link_local] = ports.addresses(sender);
        for address in [ipv4, ipv6] {
            let neighbor = NeighborAddress::Ip(address);
            let mut report = LinkReport::new(source, ports.ifindex(port), neighbor);
            report.bit_rate = self.scenario.bit_rates.get(&(port, sender)).copied();
            fill(&mut report);
            reports.entry(ports.router(port)).or_default().push(report);
        }
    }
}
