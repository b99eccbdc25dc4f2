//! What a source tells the node of one link.

use std::net::IpAddr;
use std::time::Duration;

use super::source::LinkSource;
use crate::mac::NeighborAddress;

/// What one source knows of the link to a neighbor.
///
/// A field that is `None` stays as this source last reported it.
#[derive(Clone, Debug, PartialEq)]
pub struct LinkReport {
    /// The source that the report is from.
    pub source: LinkSource,
    /// The ifindex of our end of the link.
    pub interface: u32,
    /// The other end of the link.
    pub neighbor: NeighborAddress,
    /// All the IP addresses that the source knows the neighbor to have.
    pub addresses: Option<Vec<IpAddr>>,
    /// The link's quality from 0 to 1.
    pub quality: Option<f32>,
    /// The rate at which we receive over the link, in bit/s.
    pub bit_rate: Option<u64>,
    /// The rate at which we send over the link, in bit/s.
    pub tx_bit_rate: Option<u64>,
    /// The strength of the neighbor's signal.
    pub signal_dbm: Option<i16>,
    /// The time that a packet takes over the link.
    pub latency: Option<Duration>,
    /// The unicast frames that we have sent to the neighbor since the last report.
    pub frames: Option<Frames>,
    /// For how long the source's word on this neighbor holds. With `None` it holds until the source
    /// fails or loses the neighbor.
    pub validity: Option<Duration>,
    /// Whether the source has lost the neighbor. The values above then do not count.
    pub gone: bool,
}

/// A count of unicast frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Frames {
    /// The frames that the radio was given.
    pub sent: u32,
    /// The frames that it has given up on, after all their tries.
    pub failed: u32,
}

impl Frames {
    /// Whether these frames show a link that hardly works: at least three have failed, and at least
    /// three in four.
    pub(super) fn mostly_fail(self) -> bool {
        self.failed >= 3 && self.failed >= self.sent - self.sent / 4
    }
}

impl LinkReport {
    /// A report that says only that the neighbor is there.
    pub fn new(source: LinkSource, interface: u32, neighbor: NeighborAddress) -> Self {
        Self {
            source,
            interface,
            neighbor,
            addresses: None,
            quality: None,
            bit_rate: None,
            tx_bit_rate: None,
            signal_dbm: None,
            latency: None,
            frames: None,
            validity: None,
            gone: false,
        }
    }
}
