//! Gets a router that has restarted believed again, with no clock and nothing saved.
//!
//! Other routers may still hold the ANSN from before, and would take our new one for older. We cannot
//! know that number, but the comparison wraps (§21). So two empty TCs, the *resets*, go before each
//! real one. The first has the oldest ANSN that there is, half the range behind ours:
//!
//! - To a router that holds our present ANSN it is outdated, and changes nothing.
//! - To a router that holds an ANSN ahead of ours it is newer. The real TC is then newer still.
//!
//! The second has the ANSN just before the first of this run. It removes whatever an earlier run has
//! advertised, which the parts of a split TC cannot do.
//!
//! Our own ANSN stays where it is, so a router that misses the resets is no worse off. They are sent
//! for as long as anyone can hold the old numbers, so it does not matter who hears us when.

use core::time::Duration;

use nhdp_proto::Instant;

use super::backoff::Backoff;
use crate::parameters::Parameters;

/// The furthest that a number can be behind another, and still be older.
pub(super) const HALF_RANGE: u16 = u16::MAX / 2;
/// The earlier run may have had other parameters, or have been olsrd2, whose TCs are valid for this long.
const OLSRD2_VALIDITY: Duration = Duration::from_secs(320);
/// For so long after a TC's validity, olsrd2 holds its sequence number.
const OLSRD2_SEQ_NUM_HOLD: Duration = Duration::from_secs(300);
/// For so many intervals after news of a router that may hold the old numbers, TCs have resets.
const INTERVALS_AFTER_NEWS: u32 = 4;

/// The numbers of one reset.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reset {
    pub(crate) ansn: u16,
    pub(crate) seq_num: u16,
}

#[derive(Debug)]
pub(super) struct Restart {
    started: Instant,
    first_ansn: u16,
    /// When we last learned of a router that may hold the old numbers.
    last_news: Instant,
    /// A little over a third of the range. Each run has its own, so that it does not keep in step
    /// with the numbers that the last run has left in Processed Sets.
    seq_num_step: u16,
}

impl Restart {
    pub(super) fn new(first_ansn: u16, random: u8) -> Self {
        let seq_num_step = u16::MAX / 3 + 1 + u16::from(random % 64);
        Self { started: Instant::ZERO, first_ansn, last_news: Instant::ZERO, seq_num_step }
    }

    /// From now on, others may hold numbers under our originator address that are not ours.
    pub(super) fn begin(&mut self, now: Instant, ansn: u16) {
        self.started = now;
        self.first_ansn = ansn;
        self.last_news = now;
    }

    /// Notes that a router in hearing may hold the old numbers.
    pub(super) fn hear_news(&mut self, now: Instant) {
        self.last_news = now;
    }

    /// Whether a TC like ours can still be valid from before.
    pub(super) fn is_recent(&self, now: Instant, p: &Parameters) -> bool {
        now < self.started + longest_validity(p)
    }

    /// Whether a router may still hold what any earlier run has advertised.
    pub(super) fn may_have_left_tuples(&self, now: Instant, p: &Parameters) -> bool {
        now < self.started + longest_validity(p).max(OLSRD2_VALIDITY)
    }

    /// Whether a router may still hold a number of any earlier run.
    pub(super) fn may_have_left_numbers(&self, now: Instant, p: &Parameters) -> bool {
        self.may_have_left_tuples(now - OLSRD2_SEQ_NUM_HOLD, p)
    }

    /// Whether resets go before a TC that is sent now.
    ///
    /// Every TC has them while the restart is recent. They cost airtime, so for the longer times of
    /// olsrd2 they are sent only after news.
    pub(super) fn needs_resets(&self, now: Instant, p: &Parameters) -> bool {
        let has_news = now < self.last_news + p.tc_interval.saturating_mul(INTERVALS_AFTER_NEWS);
        self.is_recent(now, p) || has_news && self.may_have_left_numbers(now, p)
    }

    /// The resets for a TC with this ANSN.
    ///
    /// olsrd2 also drops a message whose sequence number seems old. So those numbers go once round
    /// their range in three steps, and `next_seq_num` is left a little ahead of where it was.
    pub(super) fn resets(&self, ansn: u16, next_seq_num: &mut u16) -> [Reset; 2] {
        let since_first = ansn.wrapping_sub(self.first_ansn).min(HALF_RANGE / 2);
        let mut step = || {
            *next_seq_num = next_seq_num.wrapping_add(self.seq_num_step);
            *next_seq_num
        };
        let resets = [HALF_RANGE, since_first + 1]
            .map(|behind| Reset { ansn: ansn.wrapping_sub(behind), seq_num: step() });
        step();
        resets
    }
}

/// The longest that one of our TCs is valid. RFC 5497 rounds a time up by as much as an eighth.
fn longest_validity(p: &Parameters) -> Duration {
    let validity = Backoff::LONGEST.stretch(p.t_hold_time, p);
    validity + validity / 8
}
