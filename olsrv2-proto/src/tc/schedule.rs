//! When our TCs are sent (§16.2), and the numbers that they carry.

use core::time::Duration;

use nhdp_proto::{Address, Instant, Router};

use super::backoff::Backoff;
use super::restart::{Restart, SIGNAL_STEP};
use crate::parameters::Parameters;

#[derive(Debug)]
pub(crate) struct Schedule {
    pub(crate) ansn: u16,
    pub(crate) next_seq_num: u16,
    /// TC_MIN_INTERVAL after the last TC.
    earliest: Instant,
    /// When the next periodic TC is due.
    periodic: Option<Instant>,
    /// When a TC that a change has asked for is due.
    triggered: Option<Instant>,
    /// A_HOLD_TIME after the last TC that had content.
    empty_until: Instant,
    /// When the last of the TCs so far stops being valid.
    held_until: Instant,
    restart: Restart,
    /// Whether a TC is still to tell that a neighbor has restarted.
    neighbor_restarted: bool,
    backoff: Backoff,
    /// Whether the periodic TC was planned for later than `tc_interval`.
    has_backed_off: bool,
}

impl Schedule {
    pub(crate) fn new(seed: u64) -> Self {
        Self {
            ansn: seed as u16,
            next_seq_num: (seed >> 16) as u16,
            earliest: Instant::ZERO,
            periodic: None,
            triggered: None,
            empty_until: Instant::ZERO,
            held_until: Instant::ZERO,
            restart: Restart::default(),
            neighbor_restarted: false,
            backoff: Backoff::default(),
            has_backed_off: false,
        }
    }

    /// For a new originator address, which others may know from before.
    pub(crate) fn restart(&mut self) {
        self.restart = Restart::default();
    }

    /// See [`Restart::follow_network`].
    pub(crate) fn follow_network(&mut self, now: Instant, reached: usize, delay: Duration) {
        self.restart.follow_network(now, reached, delay);
    }

    /// Ends every router's back-off by a jump in our ANSN. A neighbor that has restarted may send no
    /// TC of its own, and be back before anyone has lost a route to it.
    pub(crate) fn signal_restart<A: Address>(&mut self, router: &mut Router<A>, p: &Parameters) {
        self.neighbor_restarted = true;
        self.trigger(router, p);
    }

    /// Lets no back-off begin with the TC that has just been made.
    pub(crate) fn keep_short(&mut self) {
        self.backoff = Backoff::default();
    }

    /// Ends any back-off, since some router may not know what we advertise.
    pub(crate) fn end_backoff<A: Address>(&mut self, router: &mut Router<A>, p: &Parameters) {
        self.backoff = Backoff::default();
        if core::mem::take(&mut self.has_backed_off) {
            self.trigger(router, p);
        }
    }

    /// Asks for a TC ahead of the periodic one, and ends any back-off.
    pub(crate) fn trigger<A: Address>(&mut self, router: &mut Router<A>, parameters: &Parameters) {
        self.backoff = Backoff::default();
        let time = router.now() + router.jitter(parameters.tt_maxjitter);
        self.triggered = Some(self.triggered.map_or(time, |due| due.min(time)));
    }

    /// Whether TCs are being sent at all.
    pub(crate) fn is_running(&self) -> bool {
        self.periodic.or(self.triggered).is_some()
    }

    /// Whether a TC that is sent now would have been sent without any change.
    pub(crate) fn is_periodic(&self, now: Instant) -> bool {
        self.periodic.is_some_and(|due| due <= now)
    }

    pub(crate) fn next_tc(&self) -> Option<Instant> {
        let times = [self.periodic, self.triggered, self.restart.next_tc()];
        Some(times.into_iter().flatten().min()?.max(self.earliest))
    }

    /// Readies the numbers for a TC that is sent now, and plans the next one. Returns its validity time.
    pub(crate) fn advance<A: Address>(
        &mut self,
        router: &mut Router<A>,
        p: &Parameters,
        is_empty: bool,
    ) -> Duration {
        // A router that misses some of the steps is deaf to us for as long as the others are valid.
        let backoff =
            if self.restart.next_tc().is_some() { Backoff::default() } else { self.backoff };
        let (now, validity) = (router.now(), backoff.stretch(p.t_hold_time, p));
        self.held_until = self.held_until.max(now + validity);
        let jitter = router.jitter(p.tt_maxjitter / 2);
        let (mut ansn, seq_num) = self.restart.step(now, self.held_until, p, jitter);
        if ansn == 0 && core::mem::take(&mut self.neighbor_restarted) {
            ansn = SIGNAL_STEP;
        }
        (self.ansn, self.next_seq_num) =
            (self.ansn.wrapping_add(ansn), self.next_seq_num.wrapping_add(seq_num));
        if !is_empty {
            self.empty_until = self.empty_until.max(now + backoff.stretch(p.a_hold_time, p));
        }
        let periodic = now + backoff.interval(p) - router.jitter(p.tp_maxjitter);
        self.periodic = (!is_empty || periodic <= self.empty_until).then_some(periodic);
        self.has_backed_off = self.periodic.is_some() && backoff.interval(p) > p.tc_interval;
        (self.backoff, self.triggered) = (backoff.next(), None);
        self.earliest = now + p.tc_min_interval;
        validity
    }

    /// Keeps to new parameters at once (§5.5).
    pub(crate) fn reconsider(&mut self, now: Instant, parameters: &Parameters) {
        self.earliest = self.earliest.min(now + parameters.tc_min_interval);
    }
}
