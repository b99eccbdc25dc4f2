//! Where a TC stands to the last one that we have taken from its originator (§16.3.3.1).

use core::time::Duration;

use super::restart::HALF_RANGE;
use crate::sequence::is_newer;

/// No ANSN moves further than this between two TCs that arrive, unless it tells of a restart.
const ORDINARY_STEP: u16 = 256;
/// A step that only tells the network of a restart.
pub(super) const SIGNAL_STEP: u16 = 2 * ORDINARY_STEP;
/// The longest that a TC is expected to arrive after a later one that has overtaken it.
const OVERTAKING_TIME: Duration = Duration::from_secs(3);

/// Whether two ANSNs can be from one router, with no restart in between.
pub(crate) fn is_near(a: u16, b: u16) -> bool {
    a.wrapping_sub(b).cast_signed().unsigned_abs() <= ORDINARY_STEP
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// It goes on from the last one.
    Next,
    /// Its ANSN is far ahead, as after a restart.
    Jump,
    /// Its ANSN is older, because its originator has restarted and sends no resets.
    Restart,
    /// It is a [reset](super::restart) that we do not need.
    NeedlessReset,
    /// Its ANSN is older.
    Outdated,
}

/// What the order of a TC is told from.
pub(crate) struct Succession {
    /// AR_seq_number.
    pub(crate) held_ansn: u16,
    pub(crate) ansn: u16,
    /// The time since the last TC that was taken.
    pub(crate) pause: Duration,
    pub(crate) is_empty: bool,
    /// Whether an older ANSN may be taken for a restart.
    pub(crate) may_restart_unannounced: bool,
}

impl Succession {
    pub(crate) fn order(&self) -> Order {
        let may_be_overtaken = self.pause < OVERTAKING_TIME;
        if is_newer(self.held_ansn, self.ansn) {
            return if self.may_restart_unannounced && !may_be_overtaken {
                Order::Restart
            } else if self.is_empty {
                Order::NeedlessReset
            } else {
                Order::Outdated
            };
        }
        let step = self.ansn.wrapping_sub(self.held_ansn);
        // A first reset is so far behind that a TC which overtakes it makes it seem far ahead.
        let seems_reset = self.is_empty && step > HALF_RANGE - 2 * SIGNAL_STEP;
        if seems_reset && may_be_overtaken {
            Order::NeedlessReset
        } else if step > ORDINARY_STEP {
            Order::Jump
        } else {
            Order::Next
        }
    }
}
