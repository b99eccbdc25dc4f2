//! The times of an interface's HELLOs that suit its links (RFC 6130 §5.5).
//!
//! With the default HELLO_INTERVAL:
//!
//! | the links | HELLO_INTERVAL | HELLO_MIN_INTERVAL | H_HOLD_TIME |
//! |---|---|---|---|
//! | are clean, and still | 2 s | 500 ms | 6 s |
//! | are clean, and break | 1 s | 250 ms | 6 s |
//! | are poor | 2 s | 2 s | up to 20 s |

use nhdp_proto::{HelloTimes, InterfaceParameters};

use crate::auto::hellos_to_outlast;

/// A link that loses more than this is *poor*.
const POOR_LOSS: f32 = 0.3;
/// A HELLO is valid for so long that loss alone lets a link time out less often than this.
const TIMEOUT_CHANCE: f32 = 0.001;
/// Jitter is this many times shorter where HELLOs are not to wait, or not to come early.
const JITTER_DIVISOR: u32 = 5;

/// What the times of one interface's HELLOs follow from.
pub(crate) struct Conditions {
    /// The highest loss that has been measured on any of its links.
    pub(crate) worst_loss: f32,
    /// The highest loss that any of its links has, or is expected to have.
    pub(crate) worst_outlook: f32,
    pub(crate) has_breaks: bool,
    /// Whether the next HELLO has news that routes wait for.
    pub(crate) has_urgent_news: bool,
}

impl Conditions {
    /// The times for these conditions, on an interface that is configured with the `usual` ones.
    ///
    /// Poor links come, go and change all the time, and fade slowly. To report each change would
    /// take much airtime and gain little, so there only urgent news is sent ahead of time.
    pub(crate) fn hello_times(&self, usual: &InterfaceParameters) -> HelloTimes {
        let mut times = HelloTimes::of(usual);
        let is_poor = self.worst_outlook > POOR_LOSS;
        let is_quick = self.has_breaks && !is_poor;
        if is_quick {
            times.hello_interval /= 2;
        }
        if is_quick || self.has_urgent_news {
            times.hello_min_interval /= 2;
            times.hp_max_jitter /= JITTER_DIVISOR;
            times.ht_max_jitter /= JITTER_DIVISOR;
        } else if is_poor {
            times.hello_min_interval = times.hello_interval;
            times.hp_max_jitter /= JITTER_DIVISOR;
        }
        let hellos = hellos_to_outlast(self.worst_loss, TIMEOUT_CHANCE);
        times.h_hold_time = times.h_hold_time.max(times.hello_interval.saturating_mul(hellos));
        times
    }
}
