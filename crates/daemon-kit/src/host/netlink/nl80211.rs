//! What Wi-Fi drivers know of the stations that they hear. None of it takes a privilege.
//!
//! The few attributes are picked out by their numbers. The crate `wl-nl80211` has types for all of
//! nl80211, but is large and brings an asynchronous client of its own.

use std::io;
use std::task::{Context, Poll};

use netlink_packet_core::{DefaultNla, parse_i8, parse_mac, parse_u8, parse_u16};
use netlink_sys::protocols::NETLINK_GENERIC;
use tokio::io::unix::AsyncFd;

use super::generic::{self, GenericMessage};
use super::message::Attributes;
use super::subscription::{self, Notification};
use crate::host::os::watch_netlink;

// These are in <linux/nl80211.h>, with NL80211_ before each name.
const CMD_GET_INTERFACE: u8 = 5;
const CMD_GET_STATION: u8 = 17;
const CMD_NEW_STATION: u8 = 19;
const CMD_DEL_STATION: u8 = 20;
const ATTR_IFINDEX: u16 = 3;
const ATTR_MAC: u16 = 6;
const ATTR_STA_INFO: u16 = 21;
const STA_INFO_PLINK_STATE: u16 = 6;
const STA_INFO_SIGNAL: u16 = 7;
const STA_INFO_TX_BITRATE: u16 = 8;
const STA_INFO_TX_PACKETS: u16 = 10;
const STA_INFO_TX_FAILED: u16 = 12;
const STA_INFO_SIGNAL_AVG: u16 = 13;
const STA_INFO_RX_BITRATE: u16 = 14;
const RATE_INFO_BITRATE: u16 = 1;
const RATE_INFO_BITRATE32: u16 = 5;
const PLINK_ESTAB: u8 = 4;

/// The unit of a rate, in bit/s.
const RATE_UNIT: u64 = 100_000;
/// How many events are read before other work gets its turn.
const EVENTS_AT_ONCE: usize = 64;

/// A station as its driver lists it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Station {
    /// The station's MAC address.
    pub mac: [u8; 6],
    /// Whether we can send to the station. In an 802.11s mesh, that takes an established peer link.
    pub is_connected: bool,
    /// The strength of its frames, as the driver averages it, or else of the last one.
    pub signal_dbm: Option<i8>,
    /// The rate of the last unicast frame from the station, in bit/s.
    pub rx_rate: Option<u64>,
    /// The rate at which we send to the station, in bit/s.
    pub tx_rate: Option<u64>,
    /// The frames that we have sent to the station so far.
    pub tx_packets: Option<u32>,
    /// Those of them that the driver has given up on.
    pub tx_failed: Option<u32>,
}

/// The news that a station has come or gone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StationEvent {
    /// The ifindex of our interface.
    pub interface: u32,
    /// The station's MAC address.
    pub mac: [u8; 6],
    /// Whether the station has gone.
    pub is_removed: bool,
}

/// The kernel's Wi-Fi subsystem. Two values differ if its module was loaded again between them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Nl80211 {
    family: u16,
    /// The multicast group "mlme", which has the events about stations.
    station_group: u32,
}

impl Nl80211 {
    /// Finds the subsystem. `None` while the kernel has not loaded it.
    pub fn find() -> anyhow::Result<Option<Self>> {
        let Some(family) = generic::find_family("nl80211")? else { return Ok(None) };
        Ok(family.group("mlme").map(|station_group| Self { family: family.id, station_group }))
    }

    /// Lists the ifindex of each Wi-Fi interface.
    pub fn interfaces(self) -> anyhow::Result<Vec<u32>> {
        let request = generic::request(self.family, CMD_GET_INTERFACE);
        let mut indexes = Vec::new();
        generic::dump(&request, &mut |interface| indexes.extend(interface.number(ATTR_IFINDEX)))?;
        Ok(indexes)
    }

    /// Lists the stations of an interface. If one is removed meanwhile, the kernel may skip
    /// another.
    ///
    /// This blocks while the driver asks its firmware, which some do for each station.
    pub fn stations(self, interface: u32) -> anyhow::Result<Vec<Station>> {
        let mut request = generic::request(self.family, CMD_GET_STATION);
        request.push(&DefaultNla::new(ATTR_IFINDEX, interface.to_ne_bytes().into()));
        let mut stations = Vec::new();
        generic::dump(&request, &mut |attributes| stations.extend(read_station(attributes)))?;
        Ok(stations)
    }

    /// Subscribes to the comings and goings of stations, on all interfaces.
    pub fn events(self) -> io::Result<StationEvents> {
        let mut socket = subscription::open(NETLINK_GENERIC)?;
        subscription::bind(&mut socket, &[])?;
        socket.add_membership(self.station_group)?;
        watch_netlink(socket).map(StationEvents)
    }
}

/// Tells when a station comes or goes. Events can be lost, so the stations must be listed too.
pub struct StationEvents(AsyncFd<netlink_sys::Socket>);

impl StationEvents {
    /// Takes the events that wait. The list is empty if the kernel has sent only other news.
    pub fn poll(&self, cx: &mut Context<'_>) -> Poll<Vec<StationEvent>> {
        // This fails only when the runtime is ending.
        let Poll::Ready(Ok(mut ready)) = self.0.poll_read_ready(cx) else { return Poll::Pending };
        let mut events = Vec::new();
        let mut take = |notification: Notification<'_>| {
            if let Notification::Message(message) = notification {
                events.extend(read_event(message.payload()));
            }
        };
        // The result only says whether the socket is drained, which `try_io` itself takes note of.
        let _ = ready
            .try_io(|socket| subscription::receive(socket.get_ref(), EVENTS_AT_ONCE, &mut take));
        Poll::Ready(events)
    }
}

fn read_event(payload: &[u8]) -> Option<StationEvent> {
    let GenericMessage { command, attributes } = GenericMessage::read(payload)?;
    let is_removed = match command {
        CMD_NEW_STATION => false,
        CMD_DEL_STATION => true,
        _ => return None,
    };
    Some(StationEvent {
        interface: attributes.number(ATTR_IFINDEX)?,
        mac: attributes.parsed(ATTR_MAC, parse_mac)?,
        is_removed,
    })
}

fn read_station(attributes: Attributes<'_>) -> Option<Station> {
    let info = Attributes(attributes.value(ATTR_STA_INFO)?);
    // Drivers give 0 for a signal that they have not measured.
    let signal = |kind| info.parsed(kind, parse_i8).filter(|dbm| *dbm != 0);
    let peer_link = info.parsed(STA_INFO_PLINK_STATE, parse_u8);
    Some(Station {
        mac: attributes.parsed(ATTR_MAC, parse_mac)?,
        is_connected: peer_link.is_none_or(|state| state == PLINK_ESTAB),
        signal_dbm: signal(STA_INFO_SIGNAL_AVG).or_else(|| signal(STA_INFO_SIGNAL)),
        rx_rate: read_rate(info.nested(STA_INFO_RX_BITRATE)),
        tx_rate: read_rate(info.nested(STA_INFO_TX_BITRATE)),
        tx_packets: info.number(STA_INFO_TX_PACKETS),
        tx_failed: info.number(STA_INFO_TX_FAILED),
    })
}

/// Reads a rate in bit/s. Older kernels give it in 16 bits only, and 0 means not measured.
fn read_rate(rate: Attributes<'_>) -> Option<u64> {
    let units = match rate.number(RATE_INFO_BITRATE32) {
        Some(units) => units,
        None => rate.parsed(RATE_INFO_BITRATE, parse_u16)?.into(),
    };
    (units > 0).then_some(u64::from(units) * RATE_UNIT)
}

/// The test machine has the real messages. These are the ones that its driver never sends.
#[cfg(test)]
mod tests {
    use super::super::message::messages;
    use super::super::message::samples::attribute;
    use super::*;

    const MAC: [u8; 6] = [2, 0, 0, 0, 0, 7];
    const FAMILY: u16 = 30;

    fn listed(info: &[Vec<u8>]) -> Station {
        let octets = [attribute(ATTR_MAC, &MAC), attribute(ATTR_STA_INFO, &info.concat())].concat();
        read_station(Attributes(&octets)).unwrap()
    }

    fn datagram(command: u8) -> Vec<u8> {
        let mut message = generic::request(FAMILY, command);
        message.push(&DefaultNla::new(ATTR_IFINDEX, 9u32.to_ne_bytes().into()));
        message.push(&DefaultNla::new(ATTR_MAC, MAC.into()));
        message.push(&DefaultNla::new(ATTR_STA_INFO, attribute(STA_INFO_SIGNAL, &[200])));
        message.encode(0)
    }

    fn read_events(datagram: &[u8]) -> Vec<StationEvent> {
        messages(datagram).flatten().filter_map(|message| read_event(message.payload())).collect()
    }

    #[test]
    fn a_zero_counts_as_not_measured() {
        let station = listed(&[
            attribute(STA_INFO_SIGNAL_AVG, &[0]),
            attribute(STA_INFO_SIGNAL, &(-71i8).to_ne_bytes()),
            attribute(STA_INFO_RX_BITRATE, &attribute(RATE_INFO_BITRATE32, &[0; 4])),
        ]);
        assert_eq!((station.signal_dbm, station.rx_rate), (Some(-71), None));
    }

    #[test]
    fn a_rate_is_read_in_either_width() {
        let short = 540u16.to_ne_bytes();
        let long = 96_078u32.to_ne_bytes();
        let station = listed(&[
            attribute(STA_INFO_RX_BITRATE, &attribute(RATE_INFO_BITRATE, &short)),
            attribute(STA_INFO_TX_BITRATE, &attribute(RATE_INFO_BITRATE32, &long)),
        ]);
        assert_eq!((station.rx_rate, station.tx_rate), (Some(54_000_000), Some(9_607_800_000)));
    }

    #[test]
    fn only_events_about_stations_are_kept() {
        let removal = StationEvent { interface: 9, mac: MAC, is_removed: true };
        assert_eq!(read_events(&datagram(CMD_DEL_STATION)), [removal]);
        assert_eq!(read_events(&datagram(CMD_GET_INTERFACE)), []);
    }

    #[test]
    fn an_event_that_is_cut_short_is_dropped() {
        let whole = datagram(CMD_DEL_STATION);
        for len in 0..whole.len() {
            assert_eq!(read_events(&whole[..len]), [], "{len} octets");
        }
    }
}
