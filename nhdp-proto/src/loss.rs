//! Estimates the share of a neighbor's packets that arrive (§14.4).

use core::time::Duration;

use crate::sequence::{Arrival, OUTAGE};
use crate::{Instant, Quality};

/// The number of samples that the estimate remembers. It is the mean of INITIAL_QUALITY and the
/// samples until there are this many, and then a leaky integrator in which a sample weighs one in
/// this many. So a new link is judged in seconds, and an old one does not swing with each loss.
const MEMORY: u8 = 16;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Loss {
    samples: u8,
    /// HELLOs counted as lost since the last packet.
    overdue: u16,
    /// Packets counted as lost since the last HELLO, any of which may have been the next one.
    gaps: u16,
    /// When the next HELLO is overdue, and the neighbor's INTERVAL_TIME.
    expected: Option<(Instant, Duration)>,
}

impl Loss {
    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.expected.map(|(time, _)| time)
    }

    /// Sets when the next HELLO is overdue. Half an interval is allowed for delay on the way.
    pub(crate) fn expect_hello(&mut self, now: Instant, interval: Option<Duration>) {
        self.expected = interval.map(|interval| (now + interval + interval / 2, interval));
    }

    /// Counts the HELLOs that are overdue.
    pub(crate) fn catch_up(&mut self, now: Instant, quality: &mut Quality) {
        while let Some((time, interval)) = self.expected.filter(|(time, _)| *time <= now) {
            if self.gaps > 0 {
                self.gaps -= 1;
            } else {
                self.sample(quality, 0.0);
                self.overdue += 1;
            }
            self.expected = (self.overdue <= OUTAGE).then_some((time + interval, interval));
        }
    }

    /// Whether so many HELLOs are overdue that no more are counted.
    pub(crate) fn has_given_up(&self) -> bool {
        self.overdue > OUTAGE
    }

    /// Counts a packet, and those that were missed before it and not counted as overdue. After an
    /// outage the estimate starts afresh.
    pub(crate) fn receive(
        &mut self,
        arrival: Arrival,
        had_hello: bool,
        quality: &mut Quality,
        initial: Quality,
    ) {
        let missed = arrival.missed();
        if arrival == Arrival::AfterOutage || missed.max(self.overdue) > OUTAGE {
            self.samples = 0;
            *quality = initial;
        } else {
            (self.overdue..missed).for_each(|_| self.sample(quality, 0.0));
        }
        let gaps = (self.gaps + missed.saturating_sub(self.overdue)).min(OUTAGE);
        self.overdue = 0;
        self.gaps = if had_hello { 0 } else { gaps };
        self.sample(quality, 1.0);
    }

    fn sample(&mut self, quality: &mut Quality, value: f32) {
        self.samples = (self.samples + 1).min(MEMORY - 1);
        let next = quality.get() + (value - quality.get()) / f32::from(self.samples + 1);
        // The integrator alone would never reach 1, which HYST_ACCEPT may be.
        *quality = Quality::new(next).filter(|_| next < 0.995).unwrap_or(Quality::ONE);
    }
}
