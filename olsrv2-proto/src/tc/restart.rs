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
/// Two of these, and some ordinary increments, are less than half the range.
const QUICK_STEP: u16 = 16_001;
const SLOW_STEPS: u8 = 3;
const SLOW_STEP: u16 = u16::MAX / 3 + 1;
/// No ANSN moves further than this between two TCs that arrive, but by a step.
const ORDINARY_STEP: u16 = 256;

/// Whether a router's ANSN has moved as it does when that starts again, with our steps or at random.
pub(crate) fn shows_restart(old: u16, new: u16) -> bool {
    let is_near = |step: u16| {
        new.wrapping_sub(old).wrapping_sub(step).cast_signed().unsigned_abs() <= ORDINARY_STEP
    };
    !is_near(0) && !is_near(SLOW_STEP)
}

#[derive(Debug)]
pub(super) enum Restart {
    /// There is no neighbor to pass the steps on.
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
    pub(super) fn follow_neighbors(&mut self, now: Instant, has_any: bool, delay: Duration) {
        match self {
            Self::Waiting if has_any => {
                *self = Self::Quick { left: QUICK_STEPS, next: now + delay }
            }
            Self::Quick { .. } if !has_any => *self = Self::Waiting,
            _ => {}
        }
    }

    /// When a TC must be sent for the sake of a step.
    pub(super) fn next_tc(&self) -> Option<Instant> {
        if let Self::Quick { next, .. } = self { Some(*next) } else { None }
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
        // A router has either heard a slow step, or forgotten us, before the next.
        let slow = |left| {
            if left == 0 {
                Self::Done
            } else {
                Self::Slow { left, next: held_until + p.tc_interval }
            }
        };
        // A step that overtook the one before it would be taken for an older one.
        let soon = now + p.tc_min_interval.max(p.f_maxjitter) + jitter;
        let steps;
        (*self, steps) = match *self {
            Self::Quick { left: 1, next } if next <= now => {
                (slow(SLOW_STEPS), (QUICK_STEP, QUICK_STEP))
            }
            Self::Quick { left, next } if next <= now => {
                (Self::Quick { left: left - 1, next: soon }, (QUICK_STEP, QUICK_STEP))
            }
            Self::Slow { left, next } if next <= now => (slow(left - 1), (SLOW_STEP, 0)),
            _ => return (0, 0),
        };
        steps
    }
}
