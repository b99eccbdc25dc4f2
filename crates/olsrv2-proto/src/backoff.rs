//! Lets TC_INTERVAL grow while the network is still, and the hold times with it (§5.4.3 and §5.5).
//!
//! With a range from 5 s to 60 s, the intervals after a change are 5, 5, 5, 10, 20, 40, 60, 60 s.

use core::time::Duration;

/// How many intervals stay short after a change, in case a TC is lost or MPRs are still changing.
const SHORT_INTERVALS: u32 = 3;
/// How many intervals a hold time stands for (§5.4.4).
const HELD_INTERVALS: u32 = 3;

/// The limits between which the interval of TCs moves.
#[derive(Clone, Copy)]
pub(crate) struct IntervalRange {
    pub(crate) shortest: Duration,
    pub(crate) longest: Duration,
}

/// How far the interval of TCs has backed off. The default is not at all.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Backoff {
    tcs_since_change: u32,
}

impl Backoff {
    /// The state in which the interval is at its longest.
    pub(crate) const LONGEST: Self = Self { tcs_since_change: u32::MAX };

    /// The state after one more TC has been sent.
    pub(crate) fn next(self) -> Self {
        Self { tcs_since_change: self.tcs_since_change.saturating_add(1) }
    }

    /// The time from a TC that is sent now until the next.
    pub(crate) fn interval(self, range: IntervalRange) -> Duration {
        let doublings = self.tcs_since_change.saturating_sub(SHORT_INTERVALS - 1);
        let factor = 1 << doublings.min(u32::BITS - 1);
        range.shortest.saturating_mul(factor).min(range.longest)
    }

    /// Stretches a hold time for a TC that is sent now, by as much as the next three intervals have
    /// grown. If those are 10, 20 and 40 s in place of 5 s each, 15 s becomes 70 s.
    pub(crate) fn stretch(self, hold_time: Duration, range: IntervalRange) -> Duration {
        let mut coming = Duration::ZERO;
        let mut backoff = self;
        for _ in 0..HELD_INTERVALS {
            coming = coming.saturating_add(backoff.interval(range));
            backoff = backoff.next();
        }
        let usual = range.shortest.saturating_mul(HELD_INTERVALS);
        hold_time.saturating_add(coming.saturating_sub(usual))
    }
}
