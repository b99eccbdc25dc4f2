//! Lists the stations of the Wi-Fi interfaces once a second, and follows their comings and goings.

use std::collections::BTreeMap;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use daemon_kit::Instant;
use daemon_kit::host::netlink::{Nl80211, Station, StationEvent, StationEvents};
use nhdp_node::{LinkReport, LinkSource, Node};
use tokio::task::{JoinHandle, spawn_blocking};

use super::stations::Stations;

/// The time from one listing of the stations to the next.
const INTERVAL: Duration = Duration::from_secs(1);
/// How long new stations may gather before they are listed, so that a crowd costs few listings.
const SETTLING_TIME: Duration = Duration::from_millis(100);
/// How long a listing may take before the drivers count as failed.
const LISTING_TIMEOUT: Duration = Duration::from_secs(10);
const HUNG: &str = "a Wi-Fi driver does not answer";

/// The drivers of the node's Wi-Fi interfaces, all of which are asked through nl80211.
pub(super) struct Drivers {
    pub(super) nl80211: Nl80211,
    subscription: StationEvents,
    /// The stations of each interface, by ifindex.
    interfaces: BTreeMap<u32, Stations>,
    /// The events that wait for [`Self::collect`].
    events: Vec<StationEvent>,
    step: Step,
}

/// How far the next listing of the stations has come.
enum Step {
    WaitingUntil(Instant),
    Listing {
        /// A listing has its own thread, since a driver may wait seconds for its firmware.
        thread: JoinHandle<Vec<Answer>>,
        /// When the listing is overdue. This is `None` once the node has been told that it is.
        overdue: Option<Instant>,
    },
    Listed(Vec<Answer>),
}

/// What the driver of one interface has answered.
struct Answer {
    index: u32,
    stations: anyhow::Result<Vec<Station>>,
}

impl Drivers {
    /// Subscribes to nl80211's events. The first listing is due at once.
    pub(super) fn new(now: Instant, nl80211: Nl80211) -> anyhow::Result<Self> {
        Ok(Self {
            nl80211,
            subscription: nl80211.events()?,
            interfaces: BTreeMap::new(),
            events: Vec::new(),
            step: Step::WaitingUntil(now),
        })
    }

    /// Sets the interfaces to ask, by ifindex. Those that stay keep their stations.
    pub(super) fn set_interfaces(&mut self, indexes: &[u32]) {
        self.interfaces.retain(|index, _| indexes.contains(index));
        for &index in indexes {
            self.interfaces.entry(index).or_insert_with(|| Stations::new(index));
        }
    }

    /// Is ready when a listing has ended, or the kernel has sent events.
    pub(super) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if let Step::Listing { thread, .. } = &mut self.step
            && let Poll::Ready(answers) = Pin::new(thread).poll(cx)
        {
            self.step = Step::Listed(answers.unwrap_or_default());
            return Poll::Ready(());
        }
        let events = ready!(self.subscription.poll(cx));
        self.events.extend(events);
        Poll::Ready(())
    }

    /// When [`Self::collect`] must next be called.
    pub(super) fn deadline(&self) -> Option<Instant> {
        match self.step {
            Step::WaitingUntil(time) => Some(time),
            Step::Listing { overdue, .. } => overdue,
            Step::Listed(_) => None,
        }
    }

    /// Does what is due, tells the node which drivers answer, and returns their reports.
    pub(super) fn collect(&mut self, now: Instant, node: &mut Node) -> Vec<LinkReport> {
        let mut reports = self.take_events(now);
        match &mut self.step {
            Step::WaitingUntil(time) if *time <= now => self.start_listing(now),
            Step::WaitingUntil(_) => {}
            Step::Listing { overdue, .. } => {
                give_up_if_due(now, overdue, self.interfaces.keys().copied(), node);
            }
            Step::Listed(answers) => {
                let answers = std::mem::take(answers);
                reports.extend(self.take_answers(now, answers, node));
                self.step = Step::WaitingUntil(now + INTERVAL);
            }
        }
        reports
    }

    /// Reports each removed station at once. A new station brings the next listing forward.
    fn take_events(&mut self, now: Instant) -> Vec<LinkReport> {
        let mut reports = Vec::new();
        for StationEvent { interface, mac, is_removed } in self.events.drain(..) {
            let Some(stations) = self.interfaces.get_mut(&interface) else { continue };
            if is_removed {
                reports.extend(stations.remove(mac));
            } else if let Step::WaitingUntil(time) = &mut self.step {
                *time = (now + SETTLING_TIME).min(*time);
            }
        }
        reports
    }

    fn start_listing(&mut self, now: Instant) {
        for stations in self.interfaces.values_mut() {
            stations.start_listing();
        }
        let nl80211 = self.nl80211;
        let indexes: Vec<u32> = self.interfaces.keys().copied().collect();
        let ask = move |index| Answer { index, stations: nl80211.stations(index) };
        let thread = spawn_blocking(move || indexes.into_iter().map(ask).collect());
        self.step = Step::Listing { thread, overdue: Some(now + LISTING_TIMEOUT) };
    }

    fn take_answers(
        &mut self,
        now: Instant,
        answers: Vec<Answer>,
        node: &mut Node,
    ) -> Vec<LinkReport> {
        let mut reports = Vec::new();
        for answer in answers {
            let Some(stations) = self.interfaces.get_mut(&answer.index) else { continue };
            let state = match stations.take_answer(answer.stations) {
                Ok(new_reports) => {
                    reports.extend(new_reports);
                    Ok(())
                }
                Err(cause) => Err(cause),
            };
            node.handle_source_state(now, answer.index, LinkSource::Wifi, state);
        }
        reports
    }
}

/// Tells the node, once, that the drivers have failed if their listing is overdue.
///
/// The listing's thread goes on, and its answer counts if one comes.
fn give_up_if_due(
    now: Instant,
    overdue: &mut Option<Instant>,
    interfaces: impl IntoIterator<Item = u32>,
    node: &mut Node,
) {
    if overdue.is_some_and(|time| time <= now) {
        *overdue = None;
        for index in interfaces {
            node.handle_source_state(now, index, LinkSource::Wifi, Err(HUNG.into()));
        }
    }
}

#[cfg(test)]
mod tests {
    use nhdp_node::control::Level;
    use nhdp_node::settings::Settings;
    use nhdp_node::{HostInterface, Identity};

    use super::*;

    #[test]
    fn a_listing_that_hangs_is_warned_of_once() {
        let settings = Settings::parse("f", b"[interface.wlan0]", &[], None).unwrap();
        let mut node = Node::new(Instant::ZERO, settings, Identity::seeded(1));
        let device =
            HostInterface { index: 2, name: "wlan0".into(), up: true, ..HostInterface::default() };
        node.plan(vec![device]);
        node.handle_sockets(Instant::ZERO, &[]);
        while node.poll_report().is_some() {}

        let mut overdue = Some(Instant::ZERO + LISTING_TIMEOUT);
        let warnings = [1, 10, 20].map(|seconds| {
            let now = Instant::ZERO + Duration::from_secs(seconds);
            give_up_if_due(now, &mut overdue, [2], &mut node);
            let reports = std::iter::from_fn(|| node.poll_report());
            reports.filter(|report| report.level() == Level::Warning).count()
        });
        assert_eq!((warnings, overdue), ([0, 1, 0], None));
    }
}
