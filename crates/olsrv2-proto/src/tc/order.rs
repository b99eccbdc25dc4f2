//! Whether a TC is newer than the last one that we have accepted from its originator (§16.3.3.1).

use core::time::Duration;

use super::restart::HALF_RANGE;
use crate::sequence::{distance, is_newer};

/// The furthest that an ANSN moves between two TCs that arrive, unless it tells of a restart.
const ORDINARY_STEP: u16 = 256;
/// The step by which we move our ANSN to tell the network of a restart.
pub(super) const SIGNAL_STEP: u16 = 2 * ORDINARY_STEP;
/// A first reset is further than this from the TCs that follow it.
const RESET_DISTANCE: u16 = HALF_RANGE - 2 * SIGNAL_STEP;
/// The longest that a TC is expected to arrive after a later one that has overtaken it.
const OVERTAKING_TIME: Duration = Duration::from_secs(3);

/// Whether two ANSNs can be from one router, with no restart in between.
pub(crate) fn is_near(ansn: u16, other: u16) -> bool {
    distance(ansn, other) <= ORDINARY_STEP
}

/// How a TC stands to the last one that was accepted from its originator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// The TC's ANSN is the same, or a little newer.
    Next,
    /// The TC's ANSN is far ahead, as after a restart.
    Jump,
    /// The TC's ANSN is older, because its originator has restarted.
    Restart,
    /// The TC is a [reset](super::restart) that we do not need.
    NeedlessReset,
    /// The TC's ANSN is older.
    Outdated,
}

/// The facts that decide the [`Order`] of a TC.
pub(crate) struct AnsnComparison {
    /// AR_seq_number: the ANSN of the last TC that was accepted.
    pub(crate) held_ansn: u16,
    /// The ANSN of the new TC.
    pub(crate) ansn: u16,
    /// The time since the last TC that was accepted.
    pub(crate) pause: Duration,
    /// Whether we hold any tuple from the originator. After a reset we hold none.
    pub(crate) holds_tuples: bool,
    /// Whether the new TC has no addresses, as a reset has none.
    pub(crate) is_empty: bool,
    /// Whether an older ANSN may be taken for a restart.
    pub(crate) may_restart_unannounced: bool,
}

impl AnsnComparison {
    pub(crate) fn order(&self) -> Order {
        let may_be_overtaken = self.pause < OVERTAKING_TIME;
        if is_newer(self.held_ansn, self.ansn) {
            // We have got a first reset, and have missed the TCs just after it.
            let holds_reset =
                !self.holds_tuples && distance(self.held_ansn, self.ansn) > RESET_DISTANCE;
            let has_restarted = self.may_restart_unannounced && !may_be_overtaken;
            return if has_restarted || (holds_reset && !self.is_empty) {
                Order::Restart
            } else if self.is_empty {
                Order::NeedlessReset
            } else {
                Order::Outdated
            };
        }
        let step = self.ansn.wrapping_sub(self.held_ansn);
        // A first reset is so far behind that a TC which overtakes it makes it seem far ahead.
        let looks_like_reset = self.is_empty && step > RESET_DISTANCE;
        if looks_like_reset && may_be_overtaken && self.holds_tuples {
            Order::NeedlessReset
        } else if step > ORDINARY_STEP {
            Order::Jump
        } else {
            Order::Next
        }
    }
}
