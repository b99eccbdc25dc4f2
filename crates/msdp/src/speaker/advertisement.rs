//! When our own sources are sent: each once a period, spread over that period (§5.1, §5.2).

use std::collections::BTreeSet;
use std::ops::Bound::{self, Excluded, Unbounded};
use std::time::Duration;

use daemon_kit::Instant;

use super::cache::Key;
use crate::wire::MAX_ENTRIES;

/// SA-Advertisement-Period.
pub(crate) const PERIOD: Duration = Duration::from_secs(60);
/// A period's SAs are spread over at most this many steps.
const STEPS: u32 = 55;
const STEP: Duration = Duration::from_secs(1);

/// The SA-Advertisement-Timer, and how far this period's SAs have come.
pub(super) struct Advertisement {
    period_start: Instant,
    steps_done: u32,
    /// Where in the sources the next step begins.
    next: Bound<Key>,
}

impl Advertisement {
    /// Starts the timer. The first SAs are due when it expires, one period after `now`.
    pub(super) fn new(now: Instant) -> Self {
        Self { period_start: now + PERIOD, steps_done: 0, next: Unbounded }
    }

    pub(super) fn deadline(&self) -> Instant {
        self.period_start + STEP * self.steps_done
    }

    /// Takes one step if it is due, and returns that step's share of the `sources`.
    pub(super) fn take_due(&mut self, now: Instant, sources: &BTreeSet<Key>) -> Vec<Key> {
        if now < self.deadline() {
            return Vec::new();
        }
        // After a stall the period goes on from here, and not in a burst.
        let lateness = now - self.deadline();
        if lateness > STEP {
            self.period_start = self.period_start + lateness;
        }
        // Each step sends whole messages. If sources were added meanwhile, one more sends the rest.
        let share = if self.steps_done < STEPS {
            sources.len().div_ceil(STEPS as usize).next_multiple_of(MAX_ENTRIES)
        } else {
            usize::MAX
        };
        let keys = Vec::from_iter(sources.range((self.next, Unbounded)).take(share).copied());
        match keys.last() {
            Some(last) if keys.len() == share => {
                self.steps_done += 1;
                self.next = Excluded(*last);
            }
            _ => *self = Self::new(self.period_start),
        }
        keys
    }
}
