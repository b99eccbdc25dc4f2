//! What the host tells the node of radios, and which radios the node wants to hear from.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use crate::mac::NeighborAddress;

/// An interface whose radio the host is to ask.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Radio {
    /// Its ifindex.
    pub index: u32,
    /// Its name.
    pub name: String,
    /// How to ask.
    pub kind: RadioKind,
}

/// How a radio is asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RadioKind {
    /// Through nl80211, if the device turns out to be a Wi-Fi one.
    Auto,
    /// By DLEP: at this address, or else wherever a modem is discovered.
    Dlep(Option<SocketAddr>),
}

/// What a radio knows of the link to a neighbor. What it leaves out stays as it was last reported.
#[derive(Clone, Debug, PartialEq)]
pub struct LinkReport {
    /// The ifindex of our end.
    pub interface: u32,
    /// The other end.
    pub neighbor: NeighborAddress,
    /// All the IP addresses that the radio knows the other end to have.
    pub addresses: Option<Vec<IpAddr>>,
    /// The link's quality from 0 to 1.
    pub quality: Option<f32>,
    /// The rate at which we receive over it, in bit/s.
    pub bit_rate: Option<u64>,
    /// The rate at which we send over it, in bit/s.
    pub tx_bit_rate: Option<u64>,
    /// The strength of the neighbor's signal.
    pub signal_dbm: Option<i16>,
    /// The time that a packet takes over it.
    pub latency: Option<Duration>,
    /// For how long all this holds. With `None` it holds until the neighbor is gone or the radio fails.
    pub validity: Option<Duration>,
    /// Whether the radio has lost the neighbor. The rest then does not count.
    pub gone: bool,
}

impl LinkReport {
    /// A report that says only that the neighbor is there.
    pub fn new(interface: u32, neighbor: NeighborAddress) -> Self {
        let (addresses, quality, bit_rate, tx_bit_rate, signal_dbm, latency, validity, gone) =
            Default::default();
        Self {
            interface,
            neighbor,
            addresses,
            quality,
            bit_rate,
            tx_bit_rate,
            signal_dbm,
            latency,
            validity,
            gone,
        }
    }
}
