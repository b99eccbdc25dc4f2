//! The way of events: from the routers to the MIBs, and on to the operator and the managers.

use daemon_kit::Instant;

use super::state::Node;
use crate::control::{Counters, Level, Report};
use crate::stack::both;

impl Node {
    /// The next change to tell the operator of.
    pub fn poll_report(&mut self) -> Option<Report> {
        self.reporter.reports.pop_front()
    }

    /// Whether the log may have another line at this level.
    pub fn admit_log_line(&mut self, now: Instant, level: Level) -> bool {
        self.reporter.admit_log_line(now, level)
    }

    /// The counters that `nhdpctl show` has.
    pub fn counters(&self) -> Counters {
        let notifications = self.management.notification_counters();
        let mut counters = Counters {
            unlisted_addresses: self.nhdp.mib.unlisted_addresses() as u64,
            notifications_sent: notifications.sent,
            notifications_failed: notifications.failed,
            notifications_throttled: self.nhdp.mib.throttled(),
            ..self.reporter.counters.clone()
        };
        for protocol in self.protocols.running() {
            protocol.add_counters(&mut counters);
        }
        counters
    }

    /// How many notifications of each kind have passed the throttle, whether or not there is a
    /// target: nhdpNbrStateChange, nhdp2HopNbrStateChange and nhdpIfStateChange.
    pub fn notifications(&self) -> [u64; 3] {
        self.nhdp.mib.notifications()
    }

    /// Passes on all that has happened. Every method that changes a router ends with this.
    pub(super) fn take_events(&mut self, now: Instant) {
        self.take_nhdp_events(now);
        if self.protocols.running().next().is_some() {
            let (protocols, mut context) = self.protocols_in_context(now);
            for protocol in protocols.iter_mut().filter(|protocol| protocol.is_on()) {
                protocol.take_events(&mut context);
            }
            // A protocol may have given a router commands, or moved its clock so that tuples expired.
            self.take_nhdp_events(now);
        }
        self.send_notifications(now);
    }

    fn take_nhdp_events(&mut self, now: Instant) {
        let Self { stacks, nhdp, link_data, reporter, .. } = self;
        both!(stacks, |stack| loop {
            let mut links_to_match = Vec::new();
            stack.poll_events(|router, events| {
                nhdp.handle_events(now, router, events, reporter);
                links_to_match.extend(link_data.links_to_match(events));
            });
            if links_to_match.is_empty() {
                break;
            }
            // A link that gets a quality from its radio may change status, which is another event.
            link_data.apply(stack, &links_to_match);
        });
    }

    /// All notifications pass NHDP-MIB's throttle, so that one limit holds for the whole node.
    fn send_notifications(&mut self, now: Instant) {
        for protocol in self.protocols.iter_mut() {
            while let Some((cause, notification)) = protocol.poll_notification() {
                self.nhdp.mib.offer_notification(now, cause, notification);
            }
        }
        while let Some(notification) = self.nhdp.mib.poll_notification() {
            self.management.notify(now, &self.settings, notification);
        }
    }
}
