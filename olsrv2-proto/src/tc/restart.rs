//! Gets a router that has restarted believed again.
//!
//! Other routers may still hold the ANSN and the sequence numbers from before, and would take our new
//! ones for old. We cannot know those numbers, but their comparison wraps (§21). So our first TCs step
//! both twice round their range. Whatever a router holds, one of any four in a row is newer, and so are
//! all that follow it.
//!
//! A router that is left with a number ahead of ours discards our TCs. By the RFC it then forgets us within
//! T_HOLD_TIME, but olsrd2 keeps the old ANSN for as long as TCs arrive. So the steps are small enough for one
//! of them to be lost, and the ANSN later goes round once more, slowly.

use core::time::Duration;

use nhdp_proto::Instant;

use crate::parameters::Parameters;

const QUICK_STEPS: u8 = 8;
/// So many in a row get past any number.
const ENOUGH_STEPS: u8 = 4;
/// Two of these, and some ordinary increments, are less than half the range.
const QUICK_STEP: u16 = 16_001;
const SLOW_STEPS: u8 = 3;
const SLOW_STEP: u16 = u16::MAX / 3 + 1;
/// No ANSN moves further than this between two TCs that arrive, but by a step.
const ORDINARY_STEP: u16 = 256;
/// A step that only tells the network of a restart.
pub(super) const SIGNAL_STEP: u16 = 2 * ORDINARY_STEP;

/// Whether a router's ANSN has moved as it does when that starts again, with our steps or at random.
pub(crate) fn shows_restart(old: u16, new: u16) -> bool {
    let is_near = |step: u16| {
        new.wrapping_sub(old).wrapping_sub(step).cast_signed().unsigned_abs() <= ORDINARY_STEP
    };
    !is_near(0) && !is_near(SLOW_STEP)
}

#[derive(Debug, Default)]
pub(super) struct Restart {
    phase: Phase,
    /// How many routers we have a path to.
    reached: usize,
    /// The most that there have been for a whole run of [`ENOUGH_STEPS`].
    audience: usize,
}

#[derive(Clone, Copy, Debug, Default)]
enum Phase {
    /// There is no neighbor to pass the steps on.
    #[default]
    Waiting,
    /// Each of these steps gets a TC, even an empty one.
    Quick {
        left: u8,
        next: Instant,
    },
    /// These go with the TCs that are sent anyway.
    Slow {
        left: u8,
        next: Instant,
    },
    Done,
}

impl Restart {
    /// Starts the steps once there is a neighbor. They wait for `delay`, in which MPRs are selected and told.
    ///
    /// They start again when the network has grown by more than half. We may have spent them on a few
    /// routers that have restarted with us, out of the others' hearing.
    pub(super) fn follow_network(&mut self, now: Instant, reached: usize, delay: Duration) {
        self.reached = reached;
        let start = Phase::Quick { left: QUICK_STEPS, next: now + delay };
        match self.phase {
            Phase::Waiting if reached > 0 => self.phase = start,
            Phase::Quick { .. } if reached == 0 => self.phase = Phase::Waiting,
            Phase::Quick { left: ENOUGH_STEPS.., .. } => {}
            _ if 2 * reached > 3 * self.audience => self.phase = start,
            _ => {}
        }
    }

    /// When a TC must be sent for the sake of a step.
    pub(super) fn next_tc(&self) -> Option<Instant> {
        if let Phase::Quick { next, .. } = self.phase { Some(next) } else { None }
    }

    /// What to add to the ANSN and to the sequence number of a TC that is sent now. Others may hold
    /// that TC, or an earlier one, until `held_until`.
    pub(super) fn step(
        &mut self,
        now: Instant,
        held_until: Instant,
        p: &Parameters,
        jitter: Duration,
    ) -> (u16, u16) {
        match self.phase {
            Phase::Quick { left, next } if next <= now => {
                if left == ENOUGH_STEPS {
                    self.audience = self.audience.max(self.reached);
                }
                // A step that overtook the one before it would be taken for an older one.
                let next = now + p.tc_min_interval.max(p.f_maxjitter) + jitter;
                self.phase = match left - 1 {
                    0 => Phase::slow(SLOW_STEPS, held_until, p),
                    left => Phase::Quick { left, next },
                };
                (QUICK_STEP, QUICK_STEP)
            }
            Phase::Slow { left, next } if next <= now => {
                self.phase = Phase::slow(left - 1, held_until, p);
                (SLOW_STEP, 0)
            }
            _ => (0, 0),
        }
    }
}

impl Phase {
    /// A router has either heard a slow step, or forgotten us, before the next.
    fn slow(left: u8, held_until: Instant, p: &Parameters) -> Self {
        if left == 0 { Self::Done } else { Self::Slow { left, next: held_until + p.tc_interval } }
    }
}
