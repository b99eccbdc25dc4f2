//! Lets TC_INTERVAL grow while the network is still, and the hold times with it (§5.4.3 and §5.5).

use core::time::Duration;

use crate::parameters::Parameters;

/// How many intervals stay short after news, in case a TC is lost or MPRs are still being told.
const SHORT_INTERVALS: u32 = 3;
/// A hold time stands for so many intervals (§5.4.4).
const HELD_INTERVALS: u32 = 3;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Backoff {
    /// The TCs since the last news.
    sent: u32,
}

impl Backoff {
    pub(crate) const LONGEST: Self = Self { sent: u32::MAX };

    /// After one more TC.
    pub(super) fn next(self) -> Self {
        Self { sent: self.sent.saturating_add(1) }
    }

    /// The time from a TC that is sent now until the next.
    pub(super) fn interval(self, p: &Parameters) -> Duration {
        let doublings = self.sent.saturating_sub(SHORT_INTERVALS - 1).min(u32::BITS - 1);
        let longest = p.tc_max_interval.unwrap_or(p.tc_interval);
        p.tc_interval.saturating_mul(1 << doublings).min(longest)
    }

    /// A hold time for a TC that is sent now. It outlasts as many lost TCs as it would with no back-off.
    pub(crate) fn stretch(self, hold_time: Duration, p: &Parameters) -> Duration {
        let coming = core::iter::successors(Some(self), |one| Some(one.next()));
        let intervals = coming.take(HELD_INTERVALS as usize).map(|one| one.interval(p));
        let [coming, usual] = [
            intervals.fold(Duration::ZERO, Duration::saturating_add),
            p.tc_interval.saturating_mul(HELD_INTERVALS),
        ];
        let nanos =
            hold_time.as_nanos().saturating_mul(coming.as_nanos()) / usual.as_nanos().max(1);
        Duration::from_nanos(nanos.try_into().unwrap_or(u64::MAX))
    }
}
