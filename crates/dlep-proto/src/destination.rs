//! What a modem says of a destination (§2.1, §6).

use alloc::vec::Vec;
use core::fmt;
use core::net::IpAddr;
use core::time::Duration;

/// The MAC address that names a destination (§13.7). It may be a group's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Mac {
    /// A 48-bit address, as on Ethernet.
    Eui48([u8; 6]),
    /// A 64-bit address, as on IEEE 802.15.4.
    Eui64([u8; 8]),
}

impl Mac {
    /// The address's 6 or 8 octets.
    pub fn octets(&self) -> &[u8] {
        match self {
            Self::Eui48(octets) => octets,
            Self::Eui64(octets) => octets,
        }
    }
}

impl fmt::Display for Mac {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        for octet in self.octets() {
            write!(f, "{separator}{octet:02x}")?;
            separator = ":";
        }
        Ok(())
    }
}

/// The metrics of a link (§13.12 to §13.20).
///
/// A metric is `None` if the modem has given no value for it. A quality or a latency of 0 in the
/// Session Initialization Response counts as no value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Metrics {
    /// Maximum Data Rate (Receive), in bit/s.
    pub maximum_rate_receive: Option<u64>,
    /// Maximum Data Rate (Transmit), in bit/s.
    pub maximum_rate_transmit: Option<u64>,
    /// Current Data Rate (Receive), in bit/s.
    pub current_rate_receive: Option<u64>,
    /// Current Data Rate (Transmit), in bit/s.
    pub current_rate_transmit: Option<u64>,
    /// The transmission delay.
    pub latency: Option<Duration>,
    /// What is left of the destination's resources, such as its battery, in percent.
    pub resources: Option<u8>,
    /// Relative Link Quality (Receive), from 0 to 100.
    pub quality_receive: Option<u8>,
    /// Relative Link Quality (Transmit), from 0 to 100.
    pub quality_transmit: Option<u8>,
    /// The largest IP packet, in octets.
    pub mtu: Option<u16>,
}

impl Metrics {
    /// Takes each value that `newer` has. The most recent value holds, whether it was given for a
    /// destination or for the session (§6).
    pub(crate) fn update(&mut self, newer: &Self) {
        *self = Self {
            maximum_rate_receive: newer.maximum_rate_receive.or(self.maximum_rate_receive),
            maximum_rate_transmit: newer.maximum_rate_transmit.or(self.maximum_rate_transmit),
            current_rate_receive: newer.current_rate_receive.or(self.current_rate_receive),
            current_rate_transmit: newer.current_rate_transmit.or(self.current_rate_transmit),
            latency: newer.latency.or(self.latency),
            resources: newer.resources.or(self.resources),
            quality_receive: newer.quality_receive.or(self.quality_receive),
            quality_transmit: newer.quality_transmit.or(self.quality_transmit),
            mtu: newer.mtu.or(self.mtu),
        };
    }

    /// Forgets each maximum rate that is under its current rate, and returns how many there were.
    ///
    /// §13.14 and §13.15 forbid such a pair, but OONF gives 0 for a maximum that it does not know.
    pub(crate) fn drop_exceeded_maxima(&mut self) -> u64 {
        let mut dropped = 0;
        if exceeds(self.current_rate_receive, self.maximum_rate_receive) {
            self.maximum_rate_receive = None;
            dropped += 1;
        }
        if exceeds(self.current_rate_transmit, self.maximum_rate_transmit) {
            self.maximum_rate_transmit = None;
            dropped += 1;
        }
        dropped
    }

    /// The values that a session begins with. LL-DLEP declares each metric as 0 until it is told a
    /// value, and a quality of 0 would end every link that has none of its own.
    pub(crate) fn as_defaults(&self) -> Self {
        Self {
            latency: self.latency.filter(|latency| !latency.is_zero()),
            quality_receive: self.quality_receive.filter(|quality| *quality > 0),
            quality_transmit: self.quality_transmit.filter(|quality| *quality > 0),
            ..*self
        }
    }
}

/// Whether both rates are known, and the current one is above the maximum.
fn exceeds(current: Option<u64>, maximum: Option<u64>) -> bool {
    current.zip(maximum).is_some_and(|(current, maximum)| current > maximum)
}

/// A node or a group that the modem reaches.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Destination {
    /// The far router's MAC address, not its modem's.
    pub mac: Mac,
    /// The destination's IP addresses, if the modem knows any.
    pub addresses: Vec<IpAddr>,
    /// The latest value of each metric, whether given for this destination or for the session.
    pub metrics: Metrics,
}
