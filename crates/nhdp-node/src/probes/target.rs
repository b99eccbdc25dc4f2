//! When one next hop is probed, and what its silence means. Time is counted in looks at the
//! kernel's table.

use daemon_kit::{Instant, NeighborCommand, Reachability};

/// So many probes in a row must go unanswered. One failed frame is no evidence.
const TRIES: u32 = 3;
/// The fewest looks from one probe to the next, while they are answered.
const LEAST_PAUSE: u32 = 5;
/// Probes take at most one part in so many of their link's time.
const AIRTIME_DIVISOR: f32 = 50.0;
/// The longest wait for one answer, in looks.
const LONGEST_WAIT: u32 = 20;
/// The wait shrinks by one look after so many answers that have needed less.
const QUICK_ANSWERS: u32 = 8;
/// The looks in which the kernel asks twice for a MAC address, which it cannot be made to hurry.
const RESOLVING_TIME: u32 = 12;
/// For how many looks a next hop counts as busy after a packet.
const BUSY_TIME: u32 = 30;
/// In IPv6, one in so many uses of a next hop causes no probe.
///
/// A Neighbor Advertisement counts as a use, so our probes make the neighbor probe us, and its
/// probes do the same to us. This ends that exchange when the real traffic has stopped.
const ECHO_BREAKER: u32 = 8;

/// What is known of a next hop at one look.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub(super) state: Reachability,
    /// L_HEARD_time of its link, which moves with each HELLO.
    pub(super) heard_time: Option<Instant>,
    /// The time that a probe and its answer take at its link's bit rate, in looks.
    pub(super) airtime: f32,
    pub(super) is_ipv6: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    /// The last probe was answered.
    Trusted,
    /// A probe is out, and `tries` have been so far.
    Asking { tries: u32 },
    /// The probes went unanswered.
    Doubted,
}

/// The state of the probing of one next hop.
#[derive(Debug)]
pub(super) struct Target {
    phase: Phase,
    /// The looks since the first of the latest probes.
    since_asked: u32,
    since_used: u32,
    since_heard: u32,
    heard_time: Option<Instant>,
    /// The looks that an answer may take. It grows on a link that is slow or has long queues.
    wait: u32,
    /// The fewest looks between two probes that the link can afford.
    pause: u32,
    quick_answers: u32,
    uses: u32,
    /// Whether an answer has come sooner than the link's bit rate allows. That rate then only sets the
    /// scale of the metrics, as among olsrd2 routers.
    beats_bit_rate: bool,
}

impl Default for Target {
    fn default() -> Self {
        Self {
            phase: Phase::Trusted,
            since_asked: u32::MAX,
            since_used: u32::MAX,
            since_heard: u32::MAX,
            heard_time: None,
            wait: 1,
            pause: LEAST_PAUSE,
            quick_answers: 0,
            uses: 0,
            beats_bit_rate: false,
        }
    }
}

impl Target {
    pub(super) fn is_doubted(&self) -> bool {
        self.phase == Phase::Doubted
    }

    /// Whether the next look is to come soon.
    pub(super) fn is_busy(&self) -> bool {
        match self.phase {
            Phase::Trusted => self.since_used < BUSY_TIME,
            Phase::Asking { .. } => true,
            Phase::Doubted => self.since_asked < self.pause,
        }
    }

    /// Takes one look, and returns what the kernel is to do.
    pub(super) fn look(&mut self, seen: Sighting) -> Option<NeighborCommand> {
        self.since_asked = self.since_asked.saturating_add(1);
        self.since_used = self.since_used.saturating_add(1);
        self.since_heard = self.since_heard.saturating_add(1);
        if std::mem::replace(&mut self.heard_time, seen.heard_time) != seen.heard_time {
            // The HELLO has come at some time since the last look.
            self.since_heard = 1;
        }
        if seen.state == Reachability::Answered {
            if self.phase != Phase::Trusted {
                self.beats_bit_rate |= seen.airtime > 2.0 * self.since_asked as f32;
                self.learn_wait();
            }
            self.phase = Phase::Trusted;
            return Some(NeighborCommand::Watch);
        }
        let for_bit_rate = if self.beats_bit_rate { 0.0 } else { seen.airtime * AIRTIME_DIVISOR };
        self.pause = LEAST_PAUSE.max(for_bit_rate as u32);
        match self.phase {
            Phase::Trusted => self.probe_if_used(seen),
            Phase::Asking { tries } => self.ask_again(seen, tries),
            Phase::Doubted => self.retry_if_heard(seen),
        }
    }

    fn probe_if_used(&mut self, seen: Sighting) -> Option<NeighborCommand> {
        if matches!(seen.state, Reachability::Unused | Reachability::Unknown) {
            return None;
        }
        self.since_used = 0;
        // A HELLO shows as much as a probe, but only of one direction.
        let pause = self.pause.max(2 * self.wait);
        if self.since_asked < pause || (self.since_heard < pause && self.since_asked < 2 * pause) {
            return None;
        }
        self.uses = (self.uses + 1) % ECHO_BREAKER;
        if seen.is_ipv6 && self.uses == 0 && seen.state == Reachability::Used {
            return Some(NeighborCommand::Watch);
        }
        self.phase = Phase::Asking { tries: 1 };
        self.since_asked = 0;
        question(seen.state)
    }

    fn ask_again(&mut self, seen: Sighting, tries: u32) -> Option<NeighborCommand> {
        if self.since_asked < tries * self.wait.max(self.pause / LEAST_PAUSE) {
            return None;
        }
        if tries < TRIES {
            self.phase = Phase::Asking { tries: tries + 1 };
            return question(seen.state);
        }
        if seen.state != Reachability::Resolving || self.since_asked >= RESOLVING_TIME {
            self.phase = Phase::Doubted;
        }
        None
    }

    /// Lets the kernel finish its own tries, so that a MAC address which is wrong does not stay.
    /// After those, each HELLO that comes is worth another round.
    fn retry_if_heard(&mut self, seen: Sighting) -> Option<NeighborCommand> {
        let is_asking = matches!(seen.state, Reachability::Probed | Reachability::Resolving);
        if is_asking || self.since_heard >= self.since_asked || self.since_asked < self.pause {
            return None;
        }
        self.since_asked = 0;
        question(seen.state)
    }

    /// Fits the wait to an answer that has just come. It at most doubles, as the answer may have
    /// come after an outage.
    fn learn_wait(&mut self) {
        if self.since_asked >= self.wait {
            self.wait = self.since_asked.min(2 * self.wait).min(LONGEST_WAIT);
            self.quick_answers = 0;
        } else if self.quick_answers < QUICK_ANSWERS {
            self.quick_answers += 1;
        } else {
            self.wait -= 1;
            self.quick_answers = 0;
        }
    }
}

/// The way to ask a neighbor whose entry is in this state.
fn question(state: Reachability) -> Option<NeighborCommand> {
    match state {
        Reachability::Unknown => Some(NeighborCommand::Resolve),
        Reachability::Resolving => None,
        _ => Some(NeighborCommand::Probe),
    }
}
