//! Asks the Wi-Fi drivers about their stations.

mod stations;

use std::collections::BTreeMap;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use daemon_kit::Instant;
use daemon_kit::host::netlink::{Nl80211, Station, StationEvent, StationEvents};
use nhdp_node::{LinkReport, Node, RadioKind};
use tokio::task::{JoinHandle, spawn_blocking};

use self::stations::Stations;

/// The time from one listing of the stations to the next.
const INTERVAL: Duration = Duration::from_secs(1);
/// How long new stations may gather before they are listed, so that a crowd costs few listings.
const SETTLING_TIME: Duration = Duration::from_millis(100);

/// How long a listing may take.
const PATIENCE: Duration = Duration::from_secs(10);
const HUNG: &str = "a Wi-Fi driver does not answer";

/// Each interface's ifindex, and what its driver has answered.
type Listing = Vec<(u32, anyhow::Result<Vec<Station>>)>;

#[derive(Default)]
pub(crate) struct Wifi {
    /// The ifindex of each of the node's radios that might be a Wi-Fi one.
    candidates: Vec<u32>,
    /// `None` while none of them is, so that nothing wakes the task.
    drivers: Option<Drivers>,
}

struct Drivers {
    nl80211: Nl80211,
    subscription: StationEvents,
    interfaces: BTreeMap<u32, Stations>,
    events: Vec<StationEvent>,
    step: Step,
}

enum Step {
    WaitingUntil(Instant),
    /// A listing has a thread, since a driver may wait seconds for its firmware.
    /// It is overdue at the time, which is `None` once that has been said.
    Listing(JoinHandle<Listing>, Option<Instant>),
    Listed(Listing),
}

impl Wifi {
    /// Is ready when there is something for [`Self::follow`].
    pub(crate) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let drivers = self.drivers.as_mut().filter(|_| cfg!(feature = "wifi"));
        drivers.map_or(Poll::Pending, |drivers| drivers.poll(cx))
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        match self.drivers.as_ref()?.step {
            Step::WaitingUntil(time) => Some(time),
            Step::Listing(_, overdue) => overdue,
            Step::Listed(_) => None,
        }
    }

    /// Does what is due, tells the node which drivers answer, and returns their reports.
    pub(crate) fn follow(&mut self, now: Instant, node: &mut Node) -> Vec<LinkReport> {
        if !cfg!(feature = "wifi") {
            return Vec::new();
        }
        let automatic = node.radios().iter().filter(|radio| radio.kind == RadioKind::Auto);
        let candidates = automatic.map(|radio| radio.index);
        if candidates.clone().ne(self.candidates.iter().copied()) {
            self.candidates = candidates.collect();
            // Nothing says that this host has Wi-Fi at all, so a failure is no cause for a warning.
            if let Err(error) = self.find_drivers(now) {
                tracing::debug!("cannot look for Wi-Fi interfaces: {error:#}");
            }
        }
        self.drivers.as_mut().map(|drivers| drivers.follow(now, node)).unwrap_or_default()
    }

    fn find_drivers(&mut self, now: Instant) -> anyhow::Result<()> {
        let found = if self.candidates.is_empty() { None } else { Nl80211::find()? };
        let mut wanted = found.map(Nl80211::interfaces).transpose()?.unwrap_or_default();
        wanted.retain(|index| self.candidates.contains(index));
        let Some(nl80211) = found.filter(|_| !wanted.is_empty()) else {
            self.drivers = None;
            return Ok(());
        };
        let drivers = match &mut self.drivers {
            Some(drivers) if drivers.nl80211 == nl80211 => drivers,
            other => other.insert(Drivers {
                nl80211,
                subscription: nl80211.events()?,
                interfaces: BTreeMap::new(),
                events: Vec::new(),
                step: Step::WaitingUntil(now),
            }),
        };
        drivers.interfaces.retain(|index, _| wanted.contains(index));
        for index in wanted {
            drivers.interfaces.entry(index).or_insert_with(|| Stations::new(index));
        }
        Ok(())
    }
}

impl Drivers {
    fn poll(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if let Step::Listing(thread, _) = &mut self.step
            && let Poll::Ready(listing) = Pin::new(thread).poll(cx)
        {
            self.step = Step::Listed(listing.unwrap_or_default());
            return Poll::Ready(());
        }
        self.subscription.poll(cx).map(|events| self.events.extend(events))
    }

    fn follow(&mut self, now: Instant, node: &mut Node) -> Vec<LinkReport> {
        let mut reports = Vec::new();
        for StationEvent { interface, mac, is_removed } in self.events.drain(..) {
            let Some(stations) = self.interfaces.get_mut(&interface) else { continue };
            if is_removed {
                reports.extend(stations.remove(mac));
            } else if let Step::WaitingUntil(time) = &mut self.step {
                *time = (now + SETTLING_TIME).min(*time);
            }
        }
        match &mut self.step {
            Step::WaitingUntil(time) if *time <= now => self.start_listing(now),
            Step::WaitingUntil(_) => {}
            Step::Listing(_, overdue) => {
                give_up_if_due(now, overdue, self.interfaces.keys().copied(), node)
            }
            Step::Listed(listing) => {
                for (index, answer) in listing.drain(..) {
                    let Some(stations) = self.interfaces.get_mut(&index) else { continue };
                    let state = stations.take_answer(answer).map(|new| reports.extend(new));
                    node.handle_radio_state(now, index, state);
                }
                self.step = Step::WaitingUntil(now + INTERVAL);
            }
        }
        reports
    }

    fn start_listing(&mut self, now: Instant) {
        self.interfaces.values_mut().for_each(Stations::start_listing);
        let (nl80211, indexes) = (self.nl80211, Vec::from_iter(self.interfaces.keys().copied()));
        let list = move |index| (index, nl80211.stations(index));
        let thread = spawn_blocking(move || indexes.into_iter().map(list).collect());
        self.step = Step::Listing(thread, Some(now + PATIENCE));
    }
}
/// The thread goes on, and its answer counts if one comes.
fn give_up_if_due(
    now: Instant,
    overdue: &mut Option<Instant>,
    interfaces: impl IntoIterator<Item = u32>,
    node: &mut Node,
) {
    if overdue.take_if(|time| *time <= now).is_some() {
        for index in interfaces {
            node.handle_radio_state(now, index, Err(HUNG.into()));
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
        node.plan(vec![HostInterface {
            index: 2,
            name: "wlan0".into(),
            up: true,
            ..<_>::default()
        }]);
        node.handle_sockets(Instant::ZERO, &[]);
        while node.poll_report().is_some() {}
        let mut overdue = Some(Instant::ZERO + PATIENCE);
        let warnings = [1, 10, 20].map(|seconds| {
            give_up_if_due(
                Instant::ZERO + Duration::from_secs(seconds),
                &mut overdue,
                [2],
                &mut node,
            );
            std::iter::from_fn(|| node.poll_report())
                .filter(|one| one.level() == Level::Warning)
                .count()
        });
        assert_eq!((warnings, overdue), ([0, 1, 0], None));
    }
}
