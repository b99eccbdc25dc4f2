//! Whether links near us have broken of late.
//!
//! A still network is to cost little airtime, and one that moves is to have ways round its breaks.

use core::time::Duration;

use nhdp_proto::Instant;

/// For how long after a break our TCs have spare links.
const SPARE_LINKS: Duration = Duration::from_secs(60);
/// For how long after a break of our own our HELLOs are quick.
const QUICK_HELLOS: Duration = Duration::from_secs(30);
/// For how long all our neighbors forward our TCs, after a break that has ended a calm.
const FULL_FLOODING: Duration = Duration::from_secs(3);

/// The latest breaks of links near us.
#[derive(Debug, Default)]
pub(crate) struct Unrest {
    /// The first break since the last calm.
    first: Option<Instant>,
    /// The last break of a link that we may be on the way round.
    nearby: Option<Instant>,
    /// The last break of a link of our own.
    own: Option<Instant>,
}

impl Unrest {
    pub(crate) fn note_own_break(&mut self, now: Instant) {
        self.own = Some(now);
        self.note_nearby_break(now);
    }

    pub(crate) fn note_nearby_break(&mut self, now: Instant) {
        if !self.wants_spare_links(now) {
            self.first = Some(now);
        }
        self.nearby = Some(now);
    }

    /// Whether our TCs are to have all our links, and not only those of our MPR selectors.
    pub(crate) fn wants_spare_links(&self, now: Instant) -> bool {
        self.nearby.is_some_and(|time| now < time + SPARE_LINKS)
    }

    /// Whether our HELLOs are to come more often, so that the next break shows sooner.
    pub(crate) fn wants_quick_hellos(&self, now: Instant) -> bool {
        self.own.is_some_and(|time| now < time + QUICK_HELLOS)
    }

    /// Whether we are to select all our neighbors as flooding MPRs.
    ///
    /// The routers around a first break all announce their spare links at once. Some of them have
    /// flooding MPRs whose way onward was the broken link.
    pub(crate) fn wants_full_flooding(&self, now: Instant) -> bool {
        self.first.is_some_and(|time| now < time + FULL_FLOODING)
    }
}
