//! What the host tells the node of radios, and which radios the node wants to hear from.

use std::fmt::{self, Display, Formatter};
use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;
use std::time::Duration;

use daemon_kit::{Instant, KernelNeighbor};
use nhdp_proto::{InterfaceId, Quality};
use serde::{Deserialize, Serialize};

use super::mac::Mac;
use crate::control::Measurement;
use crate::node::Node;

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

/// How a radio or an operator names a neighbor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(untagged)]
pub enum NeighborAddress {
    /// By an address of its interface.
    Ip(IpAddr),
    /// By its MAC address, which stands for its links of both families.
    Mac(Mac),
}

impl Display for NeighborAddress {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ip(address) => address.fmt(f),
            Self::Mac(mac) => mac.fmt(f),
        }
    }
}

impl FromStr for NeighborAddress {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parsed = text.parse().map(Self::Ip).or_else(|_| text.parse().map(Self::Mac));
        parsed.map_err(|_| format!("{text:?} is not an IP address or a MAC address"))
    }
}

impl Node {
    /// The radios to ask. The list changes only in [`Self::handle_sockets`].
    pub fn radios(&self) -> &[Radio] {
        &self.radios.wanted
    }

    /// Says that an interface has a radio that answers, or why that has failed. A failure is
    /// logged once until the radio answers again, and all that the radio has reported is forgotten.
    pub fn handle_radio_state(&mut self, now: Instant, interface: u32, state: Result<(), String>) {
        self.handle_timeout(now);
        let id = InterfaceId(interface);
        self.radios.set_state(id, state, &mut self.stacks, &mut self.reporter);
        self.take_events(now);
    }

    /// Counts data items from a DLEP modem that were unknown, or faulty and not needed.
    pub fn count_dlep_items_passed_over(&mut self, more: u64) {
        self.reporter.counters.dlep_items_passed_over += more;
    }

    /// Takes what radios know of links. Each call costs a pass over all links, so give many at once.
    pub fn handle_link_reports(&mut self, now: Instant, reports: &[LinkReport]) {
        self.handle_timeout(now);
        self.radios.take(now, reports, &mut self.stacks, &mut self.reporter);
        self.take_events(now);
    }

    /// Whether it holds any report.
    pub fn has_link_reports(&self) -> bool {
        self.radios.has_stations()
    }

    /// Whether a link that is heard has no MAC address from its HELLOs or its radio, so that the
    /// kernel's neighbor table counts.
    pub fn lacks_a_mac(&self) -> bool {
        self.radios.lacks_a_mac(&self.stacks)
    }

    /// Takes the kernel's neighbor table.
    pub fn handle_kernel_neighbors(&mut self, now: Instant, table: &[KernelNeighbor]) {
        self.handle_timeout(now);
        self.radios.learn(table, &mut self.stacks);
        self.take_events(now);
    }

    /// Takes a link's quality from the operator. An error says why it is of no use yet.
    pub fn handle_measurement(&mut self, now: Instant, given: &Measurement) -> Result<(), String> {
        self.handle_timeout(now);
        self.settings.store.interfaces_named(&self.host, Some(&given.interface))?;
        let (name, neighbor) = (given.interface.escape_debug(), given.address);
        let id = (self.host.called(&given.interface).map(|one| InterfaceId(one.index)))
            .filter(|id| self.radios.takes_qualities(*id))
            .ok_or(format!("{name} takes no qualities: set its link_quality to \"external\""))?;
        let quality = Quality::new(given.value).ok_or("a quality is from 0 to 1")?;
        let Self { radios, stacks, reporter, .. } = self;
        let found = radios.set_quality(now, id, neighbor, quality, stacks, reporter);
        self.take_events(now);
        found.then_some(()).ok_or(format!(
            "{name} has no link to {neighbor}; the value is kept for one that comes soon"
        ))
    }
}
