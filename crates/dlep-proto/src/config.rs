//! The settings that a host chooses for its router.

use alloc::string::String;
use core::net::SocketAddr;
use core::time::Duration;

/// The shortest interval for heartbeats (§7.3.1) and for discovery (§7.1).
pub(crate) const MIN_INTERVAL: Duration = Duration::from_secs(1);
/// The longest interval that a Heartbeat Interval Data Item can hold (§13.5).
pub(crate) const MAX_INTERVAL: Duration = Duration::from_millis(u32::MAX as u64);
/// The longest description of the router, in octets.
const MAX_PEER_TYPE: usize = 255;

/// The settings of a [`Router`](crate::Router).
///
/// A value that is out of range counts as the nearest one in range: an interval of 0 becomes 1 s.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// The address at which the modem listens. By default the modem is discovered.
    pub modem: Option<SocketAddr>,
    /// How the router describes itself to the modem, in up to 255 octets (§13.4).
    pub peer_type: String,
    /// The time between our Heartbeat Messages: 60 s by default, and at least 1 s.
    pub heartbeat_interval: Duration,
    /// The time between Peer Discovery Signals, and before a new attempt after a failure: 60 s by
    /// default, and at least 1 s.
    pub retry_interval: Duration,
    /// How many destinations are kept, 4,096 by default. Further ones get Request Denied.
    pub max_destinations: usize,
    /// How many IP addresses are kept for a destination, 16 by default. Further ones are ignored.
    pub max_addresses: usize,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            modem: None,
            peer_type: "router".into(),
            heartbeat_interval: Duration::from_secs(60),
            retry_interval: Duration::from_secs(60),
            max_destinations: 4096,
            max_addresses: 16,
        }
    }
}

impl Config {
    /// Brings each value into its range.
    pub(crate) fn within_range(mut self) -> Self {
        self.peer_type.truncate(self.peer_type.floor_char_boundary(MAX_PEER_TYPE));
        self.heartbeat_interval = self.heartbeat_interval.clamp(MIN_INTERVAL, MAX_INTERVAL);
        self.retry_interval = self.retry_interval.clamp(MIN_INTERVAL, MAX_INTERVAL);
        self
    }
}
