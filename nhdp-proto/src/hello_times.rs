//! The times of HELLOs that another protocol may change while the router runs (§5.5).

use core::time::Duration;

use crate::InterfaceParameters;

/// The times of an interface's HELLOs. Each is described in [`InterfaceParameters`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HelloTimes {
    /// HELLO_INTERVAL.
    pub hello_interval: Duration,
    /// HELLO_MIN_INTERVAL.
    pub hello_min_interval: Duration,
    /// H_HOLD_TIME.
    pub h_hold_time: Duration,
    /// HP_MAXJITTER.
    pub hp_max_jitter: Duration,
    /// HT_MAXJITTER.
    pub ht_max_jitter: Duration,
}

impl HelloTimes {
    /// The times that these parameters have.
    pub fn of(parameters: &InterfaceParameters) -> Self {
        Self {
            hello_interval: parameters.hello_interval,
            hello_min_interval: parameters.hello_min_interval,
            h_hold_time: parameters.h_hold_time,
            hp_max_jitter: parameters.hp_max_jitter,
            ht_max_jitter: parameters.ht_max_jitter,
        }
    }

    /// `parameters` with these times in place of their own.
    pub(crate) fn over(self, parameters: InterfaceParameters) -> InterfaceParameters {
        InterfaceParameters {
            hello_interval: self.hello_interval,
            hello_min_interval: self.hello_min_interval,
            h_hold_time: self.h_hold_time,
            hp_max_jitter: self.hp_max_jitter,
            ht_max_jitter: self.ht_max_jitter,
            ..parameters
        }
    }
}
