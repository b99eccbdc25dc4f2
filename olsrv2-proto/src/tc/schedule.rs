//! When our TCs are sent (§16.2), and the numbers that they carry.
//!
//! Other routers may still hold the ANSN and the sequence numbers from before we restarted, and would
//! take our new ones for old. We cannot know those numbers, but their comparison wraps (§21). So five
//! TCs each step both by a third of their range. Whatever a router holds, one of any three in a row is
//! newer, and so are all that follow it. olsrd2 has been seen to need more than four.

use core::time::Duration;

use nhdp_proto::{Address, Instant, Router};

use crate::parameters::Parameters;

const RESTART_STEPS: u8 = 5;
/// Rounded up, so that three steps do not come back to a number that has just been used.
const RESTART_STEP: u16 = u16::MAX / 3 + 1;

#[derive(Debug)]
pub(crate) struct Schedule {
    pub(crate) ansn: u16,
    pub(crate) next_seq_num: u16,
    /// TC_MIN_INTERVAL after the last TC.
    earliest: Instant,
    /// When the next periodic or triggered TC is due.
    due: Option<Instant>,
    /// A_HOLD_TIME after the last TC that had content.
    empty_until: Instant,
    steps_left: u8,
    /// `None` while there is no neighbor to pass the steps on.
    next_step: Option<Instant>,
}

impl Schedule {
    pub(crate) fn new(seed: u64) -> Self {
        Self {
            ansn: seed as u16,
            next_seq_num: (seed >> 16) as u16,
            earliest: Instant::ZERO,
            due: None,
            empty_until: Instant::ZERO,
            steps_left: RESTART_STEPS,
            next_step: None,
        }
    }

    /// For a new originator address, which others may know from before.
    pub(crate) fn restart(&mut self) {
        (self.steps_left, self.next_step) = (RESTART_STEPS, None);
    }

    /// Starts the steps once there is a neighbor. They wait for `delay`, in which MPRs are selected and told.
    pub(crate) fn follow_neighbors(&mut self, now: Instant, has_any: bool, delay: Duration) {
        match (self.steps_left, has_any) {
            (0, _) => {}
            (_, true) => self.next_step = self.next_step.or(Some(now + delay)),
            (_, false) => self.restart(),
        }
    }

    /// Asks for a TC ahead of the periodic one.
    pub(crate) fn trigger<A: Address>(&mut self, router: &mut Router<A>, parameters: &Parameters) {
        let time = router.now() + router.jitter(parameters.tt_maxjitter);
        self.due = Some(self.due.map_or(time, |due| due.min(time)));
    }

    /// Whether TCs are being sent at all.
    pub(crate) fn is_running(&self) -> bool {
        self.due.is_some()
    }

    pub(crate) fn next_tc(&self) -> Option<Instant> {
        Some(self.due.into_iter().chain(self.next_step).min()?.max(self.earliest))
    }

    /// Readies the numbers for a TC that is sent now, and plans the next one.
    pub(crate) fn advance<A: Address>(
        &mut self,
        router: &mut Router<A>,
        p: &Parameters,
        is_empty: bool,
    ) {
        let now = router.now();
        if self.next_step.is_some_and(|time| time <= now) {
            self.ansn = self.ansn.wrapping_add(RESTART_STEP);
            self.next_seq_num = self.next_seq_num.wrapping_add(RESTART_STEP);
            self.steps_left -= 1;
            // A step that overtook the one before it would be taken for an older one.
            let spacing = p.tc_min_interval.max(p.f_maxjitter) + router.jitter(p.tt_maxjitter / 2);
            self.next_step = (self.steps_left > 0).then_some(now + spacing);
        }
        if !is_empty {
            self.empty_until = now + p.a_hold_time;
        }
        let periodic = now + p.tc_interval - router.jitter(p.tp_maxjitter);
        self.due = (!is_empty || periodic <= self.empty_until).then_some(periodic);
        self.earliest = now + p.tc_min_interval;
    }

    /// Keeps to new parameters at once (§5.5).
    pub(crate) fn reconsider(&mut self, now: Instant, parameters: &Parameters) {
        self.earliest = self.earliest.min(now + parameters.tc_min_interval);
    }
}
