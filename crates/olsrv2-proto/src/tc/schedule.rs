//! When our TCs are sent (§16.2), and the numbers that they carry.

use core::mem::take;
use core::time::Duration;

use nhdp_proto::{Address, Instant, Router};
use nhdp_types::earliest;

use super::order::SIGNAL_STEP;
use super::restart::{Reset, Restart};
use crate::backoff::Backoff;
use crate::parameters::Parameters;

/// The time after which a TC for a newcomer is repeated. The first may come before the newcomer's
/// neighbors are selected as flooding MPRs, which takes a few triggered HELLOs.
const NEWCOMER_REPEAT: Duration = Duration::from_secs(2);

/// The timers and the sequence numbers of our TCs.
#[derive(Debug)]
pub(crate) struct Schedule {
    pub(crate) ansn: u16,
    pub(crate) next_seq_num: u16,
    /// The earliest time for the next TC: TC_MIN_INTERVAL after the last.
    not_before: Instant,
    /// When the last TC was sent.
    last_sent: Instant,
    /// When the next periodic TC is due.
    periodic: Option<Instant>,
    /// When a TC that a change has asked for is due.
    triggered: Option<Instant>,
    /// Until when empty TCs are sent: A_HOLD_TIME after the last TC that had content.
    empty_until: Instant,
    /// When the last of the TCs so far stops being valid.
    pub(crate) valid_until: Instant,
    restart: Restart,
    /// Whether the next TC is to tell the network of a restart, by a jump in its ANSN.
    must_signal_restart: bool,
    backoff: Backoff,
    /// Whether the periodic TC was planned for later than `tc_interval`.
    has_backed_off: bool,
    /// Whether the next TC is for a newcomer, and so is soon repeated.
    must_repeat: bool,
    /// Whether the last TC was split.
    was_split: bool,
}

/// What the schedule has decided for a TC that is sent now.
pub(crate) struct TcPlan {
    pub(crate) validity: Duration,
    /// The empty TCs that go before the real one.
    pub(crate) resets: Option<[Reset; 2]>,
}

impl Schedule {
    /// A schedule with no TC planned. Different bits of `seed` give each of its first numbers.
    pub(crate) fn new(seed: u64) -> Self {
        let ansn = seed as u16;
        Self {
            ansn,
            next_seq_num: (seed >> 16) as u16,
            not_before: Instant::ZERO,
            last_sent: Instant::ZERO,
            periodic: None,
            triggered: None,
            empty_until: Instant::ZERO,
            valid_until: Instant::ZERO,
            restart: Restart::new(ansn),
            must_signal_restart: false,
            backoff: Backoff::default(),
            has_backed_off: false,
            must_repeat: false,
            was_split: false,
        }
    }

    /// Starts to send resets, because others may hold numbers under our originator address that are
    /// not ours.
    pub(crate) fn restart(&mut self, now: Instant) {
        self.restart.begin(now, self.ansn);
    }

    /// Ends every router's back-off by a jump in our ANSN. A neighbor that has restarted may send
    /// no TC of its own, and be back before anyone has lost a route to it.
    pub(crate) fn signal_restart<A: Address>(
        &mut self,
        router: &mut Router<A>,
        parameters: &Parameters,
    ) {
        self.must_signal_restart = true;
        self.must_repeat |= self.has_backed_off;
        self.trigger(router, parameters);
    }

    /// Notes whether the TC that has just been made was split. A split TC does not back off, since
    /// each of its parts can be lost by itself.
    pub(crate) fn set_split(&mut self, is_split: bool) {
        self.was_split = is_split;
        if is_split {
            self.backoff = Backoff::default();
        }
    }

    /// Whether any router may hold numbers from before we started.
    pub(crate) fn may_have_left_numbers(&self, now: Instant, parameters: &Parameters) -> bool {
        self.restart.may_have_left_numbers(now, parameters)
    }

    /// Brings a router up to date that we reach for the first time since we started.
    pub(crate) fn handle_first_contact<A: Address>(
        &mut self,
        router: &mut Router<A>,
        parameters: &Parameters,
    ) {
        let now = router.now();
        self.restart.note_first_contact(now);
        self.end_backoff(router, parameters);
        // The router may hold what we advertised before a restart, so it gets TCs even if they are
        // empty (§16.2).
        let has_links = router.links().next().is_some();
        if has_links && self.restart.may_have_left_tuples(now, parameters) {
            self.empty_until = self.empty_until.max(now + parameters.a_hold_time);
            if self.triggered.is_none() {
                self.trigger(router, parameters);
            }
        }
    }

    /// Keeps our TCs frequent, because a TC has come from a router with a fixed interval, such as
    /// olsrd2. Such a router tells us nothing when a neighbor of its own restarts, and keeps an old
    /// ANSN of ours for as long as our TCs arrive.
    pub(crate) fn handle_fixed_interval_tc<A: Address>(
        &mut self,
        router: &mut Router<A>,
        parameters: &Parameters,
    ) {
        self.restart.note_possible_holder(router.now());
        self.end_backoff(router, parameters);
    }

    /// Ends any back-off, since some router may not know what we advertise.
    pub(crate) fn end_backoff<A: Address>(
        &mut self,
        router: &mut Router<A>,
        parameters: &Parameters,
    ) {
        self.backoff = Backoff::default();
        if take(&mut self.has_backed_off) {
            self.must_repeat = true;
            self.trigger(router, parameters);
        }
    }

    /// Asks for a TC ahead of the periodic one, and ends any back-off.
    pub(crate) fn trigger<A: Address>(&mut self, router: &mut Router<A>, parameters: &Parameters) {
        self.backoff = Backoff::default();
        let time = router.now() + router.jitter(parameters.tt_maxjitter);
        self.triggered = earliest(self.triggered, Some(time));
    }

    /// Asks for a TC at this time, and holds back any that would be sooner.
    pub(crate) fn trigger_at(&mut self, time: Instant) {
        self.not_before = self.not_before.max(time);
        self.triggered = earliest(self.triggered, Some(time));
    }

    /// Sees to it that a TC is sent within TC_INTERVAL, and ends any back-off.
    pub(crate) fn send_within_interval(&mut self, now: Instant, parameters: &Parameters) {
        self.backoff = Backoff::default();
        self.periodic = earliest(self.periodic, Some(now + parameters.tc_interval));
    }

    /// Whether TCs are being sent at all.
    fn is_running(&self) -> bool {
        self.periodic.is_some() || self.triggered.is_some()
    }

    /// Whether a TC that is sent now would have been sent without any change.
    pub(crate) fn is_periodic(&self, now: Instant) -> bool {
        self.periodic.is_some_and(|due| due <= now)
    }

    /// When the next TC is to be sent.
    pub(crate) fn next_tc(&self) -> Option<Instant> {
        let due = earliest(self.periodic, self.triggered)?;
        Some(due.max(self.not_before))
    }

    /// Readies the numbers for a TC that is sent now, and plans the next one. `is_empty` says
    /// whether we have nothing to advertise.
    pub(crate) fn advance<A: Address>(
        &mut self,
        router: &mut Router<A>,
        parameters: &Parameters,
        is_empty: bool,
    ) -> TcPlan {
        let now = router.now();
        let range = parameters.tc_interval_range();
        let validity = self.backoff.stretch(parameters.t_hold_time, range);
        self.valid_until = self.valid_until.max(now + validity);
        if !is_empty {
            let hold_time = self.backoff.stretch(parameters.a_hold_time, range);
            self.empty_until = self.empty_until.max(now + hold_time);
        }
        let resets = self.advance_numbers(now, parameters);

        let interval = self.backoff.interval(range);
        let next = now + interval - router.jitter(parameters.tp_maxjitter);
        let keeps_sending = !is_empty || next <= self.empty_until;
        self.periodic = keeps_sending.then_some(next);
        self.triggered = take(&mut self.must_repeat).then_some(now + NEWCOMER_REPEAT);
        self.last_sent = now;
        self.not_before = now + parameters.tc_min_interval;
        self.has_backed_off = keeps_sending && interval > parameters.tc_interval;
        self.backoff = self.backoff.next();
        TcPlan { validity, resets }
    }

    /// Moves the ANSN on where a restart calls for that, and returns the resets if any are due.
    fn advance_numbers(&mut self, now: Instant, parameters: &Parameters) -> Option<[Reset; 2]> {
        if take(&mut self.must_signal_restart) {
            self.ansn = self.ansn.wrapping_add(SIGNAL_STEP);
        }
        if !self.restart.take_turn(now, parameters) {
            return None;
        }
        // No reset reaches a router that happens to hold our very ANSN, or the next. So the ANSN
        // moves on, unless the TC is split: with a new ANSN, olsrd2 takes the first part for the
        // whole.
        if !self.was_split {
            self.ansn = self.ansn.wrapping_add(1);
        }
        let leap = self.restart.leap(now, now - self.last_sent, parameters);
        self.next_seq_num = self.next_seq_num.wrapping_add(leap);
        Some(self.restart.resets(self.ansn, &mut self.next_seq_num))
    }

    /// Applies new parameters at once, and announces them if TCs are being sent (§5.5).
    pub(crate) fn handle_new_parameters<A: Address>(
        &mut self,
        router: &mut Router<A>,
        parameters: &Parameters,
    ) {
        self.not_before = self.not_before.min(router.now() + parameters.tc_min_interval);
        if self.is_running() {
            self.trigger(router, parameters);
        }
    }
}
