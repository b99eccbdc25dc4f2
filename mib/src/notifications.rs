//! The objects of nhdpNotificationObjectGroup.

use std::time::Duration;

/// nhdpNbrState.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum NeighborStatus {
    #[default]
    Down = 0,
    Asymmetric = 1,
    Symmetric = 2,
}

/// nhdp2HopNbrState.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum TwoHopState {
    #[default]
    Down = 0,
    Up = 1,
    NotConsidered = 2,
}

/// How many changes within how long make a notification.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Threshold {
    pub(crate) changes: u8,
    pub(crate) window: Duration,
}

impl Default for Threshold {
    fn default() -> Self {
        Self { changes: 10, window: Duration::from_secs(10) }
    }
}
