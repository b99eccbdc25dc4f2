//! When an interface sends its next HELLO (§11.2.1, RFC 5148 §5).

use core::time::Duration;

use rand::rngs::Xoshiro128PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::{HelloKind, Instant, InterfaceParameters};

/// The router's randomness. The algorithm is fixed, so that a seed means the same everywhere.
#[derive(Debug)]
pub(crate) struct Random(Xoshiro128PlusPlus);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(Xoshiro128PlusPlus::seed_from_u64(seed))
    }

    pub(crate) fn seq_num(&mut self) -> u16 {
        self.0.random()
    }

    pub(crate) fn jitter(&mut self, max: Duration) -> Duration {
        let max = max.as_micros().try_into().unwrap_or(u64::MAX);
        Duration::from_micros(self.0.random_range(0..=max))
    }
}

#[derive(Debug)]
pub(crate) struct Schedule {
    last_sent: Option<Instant>,
    periodic: Instant,
    triggered: Option<Instant>,
}

impl Schedule {
    pub(crate) fn start(now: Instant, p: &InterfaceParameters, random: &mut Random) -> Self {
        Self { last_sent: None, periodic: now + random.jitter(p.ht_max_jitter), triggered: None }
    }

    pub(crate) fn next(&self) -> (Instant, HelloKind) {
        match self.triggered {
            Some(triggered) if triggered < self.periodic => (triggered, HelloKind::Triggered),
            _ => (self.periodic, HelloKind::Periodic),
        }
    }

    /// When the next HELLO is due, if a change has asked for one.
    pub(crate) fn awaited(&self) -> Option<Instant> {
        self.triggered.map(|triggered| triggered.min(self.periodic))
    }

    pub(crate) fn sent(&mut self, now: Instant, p: &InterfaceParameters, random: &mut Random) {
        let periodic = now + p.hello_interval - random.jitter(p.hp_max_jitter);
        *self = Self { last_sent: Some(now), periodic, triggered: None };
    }

    /// Asks for a HELLO soon. One that is already waiting will do, as its content is made when it
    /// leaves (RFC 5148 §5.2).
    pub(crate) fn trigger(&mut self, now: Instant, p: &InterfaceParameters, random: &mut Random) {
        if let (Some(last_sent), None) = (self.last_sent, self.triggered) {
            let earliest = last_sent + p.hello_min_interval - random.jitter(p.hp_max_jitter);
            self.triggered = Some(earliest.max(now + random.jitter(p.ht_max_jitter)));
        }
    }

    /// Applies a shorter HELLO_MIN_INTERVAL to a HELLO that is waiting already (§5.5).
    pub(crate) fn hasten(&mut self, now: Instant, p: &InterfaceParameters, random: &mut Random) {
        if let Some(old) = self.triggered.take() {
            self.trigger(now, p, random);
            self.triggered = self.triggered.min(Some(old));
        }
    }

    /// Applies a shorter HELLO_INTERVAL at once (§5.5). A longer one needs no call: it applies
    /// after the HELLO that the last one promised.
    pub(crate) fn shorten(&mut self, now: Instant, p: &InterfaceParameters, random: &mut Random) {
        let due = match self.last_sent {
            Some(last_sent) => last_sent + p.hello_interval - random.jitter(p.hp_max_jitter),
            None => now + random.jitter(p.ht_max_jitter),
        };
        self.periodic = self.periodic.min(due.max(now));
    }
}
