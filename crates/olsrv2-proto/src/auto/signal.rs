//! The loss that a link is about to have, going by its signal and the trend of that.

use core::time::Duration;

use nhdp_proto::{Instant, Quality};

/// The time constant of the quick average, in seconds.
const QUICK: f32 = 1.0;
/// The time constant of the slow average, in seconds.
const SLOW: f32 = 3.0;
/// The most time that one reading stands for. Where readings are rare, the averages are slower, so
/// that they still have enough of them to even out noise.
const LONGEST_READING: Duration = Duration::from_millis(500);
/// How far ahead a falling signal is followed, in seconds.
const HORIZON: f32 = 1.0;
/// A signal from this strength on is expected to lose nothing.
const STRONG: f32 = 0.42;
/// A signal of this strength is expected to lose everything.
const HOPELESS: f32 = 0.2;
/// The expected loss rises only in steps of at least this much, so that noise moves no route.
const RISE: f32 = 0.35;
/// It falls only in steps of at least this much, so that noise does not undo a rise.
const FALL: f32 = 0.5;

/// The signal of one link, as a strength from 0 to 1.
#[derive(Debug)]
pub(super) struct Signal {
    latest: f32,
    /// Two averages of the strength. On a steady slope each lags by its time constant, so the gap
    /// between them gives that slope.
    quick: f32,
    slow: f32,
    as_of: Instant,
    expected_loss: f32,
}

impl Signal {
    pub(super) fn new(now: Instant, strength: Quality) -> Self {
        let first = strength.get();
        let expected_loss = weakness(first).clamp(0.0, 1.0);
        Self { latest: first, quick: first, slow: first, as_of: now, expected_loss }
    }

    pub(super) fn expected_loss(&self) -> f32 {
        self.expected_loss
    }

    /// Takes a new reading, which stands for the time since the last.
    pub(super) fn read(&mut self, now: Instant, strength: Quality) {
        self.latest = strength.get();
        self.advance(now);
    }

    /// Moves the averages on. A modem reports only changes, so its last reading holds.
    pub(super) fn advance(&mut self, now: Instant) {
        let passed = (now - self.as_of).min(LONGEST_READING);
        self.as_of = now;
        self.quick += (self.latest - self.quick) * weight(passed, QUICK);
        self.slow += (self.latest - self.slow) * weight(passed, SLOW);

        let slope = (self.quick - self.slow) / (SLOW - QUICK);
        let forecast = weakness(self.quick + slope.min(0.0) * (QUICK + HORIZON)).min(1.0);
        if forecast >= self.expected_loss + RISE || forecast <= self.expected_loss - FALL {
            self.expected_loss = forecast.max(0.0);
        }
    }
}

/// How much a reading counts in an average, if it stands for the time that has `passed`.
fn weight(passed: Duration, time_constant: f32) -> f32 {
    passed.as_secs_f32() / (passed.as_secs_f32() + time_constant)
}

/// The loss that a signal is expected to have. It goes on below 0 and above 1.
fn weakness(strength: f32) -> f32 {
    (STRONG - strength) / (STRONG - HOPELESS)
}
