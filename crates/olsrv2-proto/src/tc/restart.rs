//! Gets a router that has restarted believed again, with no clock and nothing saved.
//!
//! Other routers may still hold the ANSN from before, and would take our new one for older. We
//! cannot know that number, but the comparison wraps (§21). So two empty TCs, the *resets*, go
//! before each real one. The first has the oldest ANSN that there is, half the range behind ours:
//!
//! - To a router that holds our present ANSN it is outdated, and changes nothing.
//! - To a router that holds an ANSN ahead of ours it is newer. The real TC is then newer still.
//!
//! The second has the ANSN just before the first of this run. It removes whatever an earlier run
//! has advertised, which the parts of a split TC cannot do.
//!
//! Our own ANSN stays where it is, so a router that misses the resets is no worse off. They are
//! sent whenever we first reach a router, for as long as anyone can hold the old numbers.
//!
//! olsrd2 also drops a message whose sequence number is behind the last that it holds. So those
//! numbers *leap* ahead a few times. They do so only while no TC of ours is on its way: olsrd2
//! remembers just the latest 32 numbers, and would forward copies from both sides of a leap without
//! end.

use core::time::Duration;

use nhdp_proto::Instant;

use crate::parameters::Parameters;

/// The furthest that a number can be behind another, and still be older.
pub(super) const HALF_RANGE: u16 = u16::MAX / 2;
/// How long olsrd2's TCs are valid. The earlier run may have been olsrd2, or have had other
/// parameters.
const OLSRD2_VALIDITY: Duration = Duration::from_secs(320);
/// How long olsrd2 holds a TC's sequence number after the TC's validity.
const OLSRD2_SEQ_NUM_HOLD: Duration = Duration::from_secs(300);
/// The number of TC_INTERVALs for which we send resets after we learn of a router that may hold old
/// numbers.
const RESET_INTERVALS: u32 = 4;
/// The number of TC_INTERVALs after which resets are repeated, while the restart is recent. By
/// default that is just less than the longest interval, which jitter shortens.
const REPEAT_INTERVALS: u32 = 11;
/// How far sequence numbers leap: a little under half the range, so that one leap nearly always
/// passes what a router holds, and two always do.
const LEAP: u16 = u16::MAX / 20 * 9;
/// How long the copies of a TC are taken to be on their way.
const FLOODING_TIME: Duration = Duration::from_secs(4);

/// The numbers of one reset.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reset {
    pub(crate) ansn: u16,
    pub(crate) seq_num: u16,
}

/// What decides on the resets that follow a start.
#[derive(Debug)]
pub(super) struct Restart {
    started: Instant,
    first_ansn: u16,
    /// When we last learned of a router that may hold the old numbers.
    holder_heard: Instant,
    /// When resets were last sent.
    last_sent: Option<Instant>,
    /// When we last reached a router for the first time.
    first_contact: Instant,
}

impl Restart {
    pub(super) fn new(first_ansn: u16) -> Self {
        Self {
            started: Instant::ZERO,
            first_ansn,
            holder_heard: Instant::ZERO,
            last_sent: None,
            first_contact: Instant::ZERO,
        }
    }

    /// Starts a new run. From now on, others may hold numbers under our originator address that are
    /// not ours.
    pub(super) fn begin(&mut self, now: Instant, ansn: u16) {
        self.started = now;
        self.first_ansn = ansn;
        self.last_sent = None;
        self.note_first_contact(now);
    }

    /// Notes that we reach a router for the first time.
    pub(super) fn note_first_contact(&mut self, now: Instant) {
        self.first_contact = now;
        self.note_possible_holder(now);
    }

    /// Notes that we hear a router which may hold the old numbers.
    pub(super) fn note_possible_holder(&mut self, now: Instant) {
        self.holder_heard = now;
    }

    /// Whether a TC with our present parameters can still be valid from before the start.
    fn is_recent(&self, now: Instant, parameters: &Parameters) -> bool {
        now < self.started + longest_validity(parameters)
    }

    /// Whether a router may still hold what any earlier run has advertised.
    pub(super) fn may_have_left_tuples(&self, now: Instant, parameters: &Parameters) -> bool {
        now < self.started + longest_validity(parameters).max(OLSRD2_VALIDITY)
    }

    /// Whether a router may still hold a number of any earlier run.
    pub(super) fn may_have_left_numbers(&self, now: Instant, parameters: &Parameters) -> bool {
        self.may_have_left_tuples(now - OLSRD2_SEQ_NUM_HOLD, parameters)
    }

    /// Whether resets go before a TC that is sent now. If they do, that is noted.
    ///
    /// They cost airtime, so they go only with the first TC after we have heard a router that may
    /// need them, and with the periodic ones just after. While the restart is recent they are also
    /// repeated now and then, in case all those were lost.
    pub(super) fn take_turn(&mut self, now: Instant, parameters: &Parameters) -> bool {
        let intervals = |count| parameters.tc_interval.saturating_mul(count);
        let has_paused_for = |pause| self.last_sent.is_none_or(|last| last + pause <= now);
        let is_holder_new = self.last_sent.is_none_or(|last| last < self.holder_heard);
        let is_for_holder = now < self.holder_heard + intervals(RESET_INTERVALS)
            && self.may_have_left_numbers(now, parameters)
            && (is_holder_new || has_paused_for(parameters.tc_interval / 2));
        let is_repeat =
            self.is_recent(now, parameters) && has_paused_for(intervals(REPEAT_INTERVALS));
        if is_for_holder || is_repeat {
            self.last_sent = Some(now);
        }
        is_for_holder || is_repeat
    }

    /// How far the sequence numbers leap before a TC with resets, if the last TC has left `pause` ago.
    pub(super) fn leap(&self, now: Instant, pause: Duration, parameters: &Parameters) -> u16 {
        let until = self.first_contact + parameters.tc_interval.saturating_mul(RESET_INTERVALS);
        if now < until && pause >= FLOODING_TIME { LEAP } else { 0 }
    }

    /// The resets for a TC with this ANSN. They take the next two sequence numbers.
    pub(super) fn resets(&self, ansn: u16, next_seq_num: &mut u16) -> [Reset; 2] {
        let since_first = ansn.wrapping_sub(self.first_ansn).min(HALF_RANGE / 2);
        [HALF_RANGE, since_first + 1].map(|behind| {
            let seq_num = *next_seq_num;
            *next_seq_num = seq_num.wrapping_add(1);
            Reset { ansn: ansn.wrapping_sub(behind), seq_num }
        })
    }
}

/// The longest that one of our TCs is valid. RFC 5497 rounds a time up by as much as an eighth.
fn longest_validity(parameters: &Parameters) -> Duration {
    let validity = parameters.longest_t_hold_time();
    validity + validity / 8
}
