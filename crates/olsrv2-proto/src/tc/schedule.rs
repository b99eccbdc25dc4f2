//! When our TCs are sent (§16.2), and the numbers that they carry.

use core::time::Duration;

use nhdp_proto::{Address, Instant, Router};

use super::backoff::Backoff;
use super::order::SIGNAL_STEP;
use super::restart::{Reset, Restart};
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
    pub(crate) held_until: Instant,
    restart: Restart,
    /// Whether a TC is still to tell that a neighbor has restarted.
    neighbor_restarted: bool,
    backoff: Backoff,
    /// Whether the periodic TC was planned for later than `tc_interval`.
    has_backed_off: bool,
    /// Whether the last TC was split.
    was_split: bool,
}

/// What goes with a TC that is sent now.
pub(crate) struct Turn {
    pub(crate) validity: Duration,
    /// The empty TCs that go before it.
    pub(crate) resets: Option<[Reset; 2]>,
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
            restart: Restart::new(seed as u16, (seed >> 32) as u8),
            neighbor_restarted: false,
            backoff: Backoff::default(),
            has_backed_off: false,
            was_split: false,
        }
    }

    /// For an originator address under which others may hold numbers that are not ours.
    pub(crate) fn restart(&mut self, now: Instant) {
        self.restart.begin(now, self.ansn);
    }

    /// Ends every router's back-off by a jump in our ANSN. A neighbor that has restarted may send no
    /// TC of its own, and be back before anyone has lost a route to it.
    pub(crate) fn signal_restart<A: Address>(&mut self, router: &mut Router<A>, p: &Parameters) {
        self.neighbor_restarted = true;
        self.trigger(router, p);
    }

    /// Notes whether the TC that has just been made was split. One that was does not back off, since
    /// each of its parts can be lost by itself.
    pub(crate) fn set_split(&mut self, is_split: bool) {
        self.was_split = is_split;
        if is_split {
            self.backoff = Backoff::default();
        }
    }

    /// Whether any router may hold numbers from before we started.
    pub(crate) fn may_have_left_numbers(&self, now: Instant, p: &Parameters) -> bool {
        self.restart.may_have_left_numbers(now, p)
    }

    /// For a router that has come into hearing, perhaps not for the first time, or has restarted.
    pub(crate) fn greet<A: Address>(&mut self, router: &mut Router<A>, p: &Parameters) {
        self.end_backoff(router, p);
        if self.restart.is_recent(router.now(), p) {
            self.greet_stranger(router, p);
        }
    }

    /// For a router that we reach for the first time since we started.
    pub(crate) fn greet_stranger<A: Address>(&mut self, router: &mut Router<A>, p: &Parameters) {
        let now = router.now();
        self.restart.hear_news(now);
        self.end_backoff(router, p);
        // It may hold what we advertised before a restart, so it gets TCs even if they are empty (§16.2).
        if self.restart.may_have_left_tuples(now, p) && router.links().next().is_some() {
            self.empty_until = self.empty_until.max(now + p.a_hold_time);
            if self.triggered.is_none() {
                self.trigger(router, p);
            }
        }
    }

    /// For a TC of a router with a fixed interval, such as olsrd2. That tells us nothing when a neighbor
    /// of its own restarts, and keeps an old ANSN of ours for as long as our TCs arrive.
    pub(crate) fn keep_pace<A: Address>(&mut self, router: &mut Router<A>, p: &Parameters) {
        self.restart.hear_news(router.now());
        self.end_backoff(router, p);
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
        let times = [self.periodic, self.triggered];
        Some(times.into_iter().flatten().min()?.max(self.earliest))
    }

    /// Readies the numbers for a TC that is sent now, and plans the next one.
    pub(crate) fn advance<A: Address>(
        &mut self,
        router: &mut Router<A>,
        p: &Parameters,
        is_empty: bool,
    ) -> Turn {
        let now = router.now();
        let backoff = self.backoff;
        let validity = backoff.stretch(p.t_hold_time, p);
        self.held_until = self.held_until.max(now + validity);
        if core::mem::take(&mut self.neighbor_restarted) {
            self.ansn = self.ansn.wrapping_add(SIGNAL_STEP);
        }
        let resets = self.restart.needs_resets(now, p).then(|| self.resets());
        if !is_empty {
            self.empty_until = self.empty_until.max(now + backoff.stretch(p.a_hold_time, p));
        }
        let periodic = now + backoff.interval(p) - router.jitter(p.tp_maxjitter);
        self.periodic = (!is_empty || periodic <= self.empty_until).then_some(periodic);
        self.has_backed_off = self.periodic.is_some() && backoff.interval(p) > p.tc_interval;
        (self.backoff, self.triggered) = (backoff.next(), None);
        self.earliest = now + p.tc_min_interval;
        Turn { validity, resets }
    }

    fn resets(&mut self) -> [Reset; 2] {
        // No reset reaches a router that happens to hold our very ANSN, or the next. So the ANSN moves
        // on, unless the TC is split: with a new ANSN, olsrd2 takes the first part for the whole.
        if !self.was_split {
            self.ansn = self.ansn.wrapping_add(1);
        }
        self.restart.resets(self.ansn, &mut self.next_seq_num)
    }

    /// Keeps to new parameters at once (§5.5).
    pub(crate) fn reconsider(&mut self, now: Instant, parameters: &Parameters) {
        self.earliest = self.earliest.min(now + parameters.tc_min_interval);
    }
}
