//! What Wi-Fi drivers know of the stations that they hear. None of it takes a privilege.

use std::io::{self, Cursor};
use std::task::{Context, Poll};

use neli::FromBytesWithInput;
use neli::consts::socket::{Msg, NlFamily};
use neli::socket::NlSocket;
use neli::types::NlBuffer;
use neli::utils::Groups;
use tokio::io::unix::AsyncFd;

use super::generic::{Attributes, Family, Message, dump, nested, octets};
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
const STA_INFO_SIGNAL_AVG: u16 = 13;
const STA_INFO_RX_BITRATE: u16 = 14;
const RATE_INFO_BITRATE: u16 = 1;
const RATE_INFO_BITRATE32: u16 = 5;
const PLINK_ESTAB: u8 = 4;

/// The unit of a rate, in bit/s.
const RATE_UNIT: u64 = 100_000;
/// Room for a station's event, which may carry the elements of an association request.
const EVENT_SIZE: usize = 8192;
/// How many events are read before other work gets its turn.
const EVENTS_AT_ONCE: usize = 64;

/// A station as its driver lists it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Station {
    /// Its MAC address.
    pub mac: [u8; 6],
    /// False for a station in an 802.11s mesh with which there is no established peer link.
    pub is_connected: bool,
    /// The strength of its frames, as the driver averages it, or else of the last one.
    pub signal_dbm: Option<i8>,
    /// The rate of the last unicast frame from it, in bit/s.
    pub rx_rate: Option<u64>,
    /// The rate at which we send to it, in bit/s.
    pub tx_rate: Option<u64>,
}

/// A station has come or gone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StationEvent {
    /// The ifindex of our interface.
    pub interface: u32,
    /// The station's MAC address.
    pub mac: [u8; 6],
    /// Whether it has gone.
    pub is_removed: bool,
}

/// The kernel's Wi-Fi subsystem.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Nl80211(Family);

impl Nl80211 {
    /// `None` while the kernel has not loaded it.
    pub fn find() -> anyhow::Result<Option<Self>> {
        Ok(Family::find("nl80211", "mlme")?.map(Self))
    }

    /// The ifindex of each Wi-Fi interface.
    pub fn interfaces(self) -> anyhow::Result<Vec<u32>> {
        let mut all = Vec::new();
        dump(self.0.id, CMD_GET_INTERFACE, None, &mut |one| all.extend(interface(one)))?;
        Ok(all)
    }

    /// The stations of an interface. A removal meanwhile can make the kernel pass over another station.
    ///
    /// This blocks while the driver asks its firmware, which some do for each station.
    pub fn stations(self, interface: u32) -> anyhow::Result<Vec<Station>> {
        let (mut all, filter) = (Vec::new(), Some((ATTR_IFINDEX, interface)));
        dump(self.0.id, CMD_GET_STATION, filter, &mut |one| all.extend(station(one)))?;
        Ok(all)
    }

    /// Subscribes to the comings and goings of stations, on all interfaces.
    pub fn events(self) -> io::Result<StationEvents> {
        let socket = NlSocket::connect(NlFamily::Generic, None, Groups::empty())?;
        socket.add_mcast_membership(Groups::new_groups(&[self.0.group]))?;
        socket.nonblock()?;
        watch_netlink(socket).map(StationEvents)
    }
}

/// Tells when a station comes or goes. Events can be lost, so the stations must be listed too.
pub struct StationEvents(AsyncFd<NlSocket>);

impl StationEvents {
    /// Is ready when the kernel has sent anything, which need not be about stations.
    pub fn poll(&self, cx: &mut Context<'_>) -> Poll<Vec<StationEvent>> {
        // This fails only when the runtime is ending.
        let Poll::Ready(Ok(mut ready)) = self.0.poll_read_ready(cx) else { return Poll::Pending };
        let (mut buffer, mut events) = (vec![0; EVENT_SIZE], Vec::new());
        for _ in 0..EVENTS_AT_ONCE {
            match ready.try_io(|socket| socket.get_ref().recv(&mut buffer, Msg::empty())) {
                Ok(Ok((len, _))) => events.extend(read_events(&buffer[..len])),
                Ok(Err(_overrun)) => {}
                Err(_drained) => break,
            }
        }
        Poll::Ready(events)
    }
}

fn read_events(datagram: &[u8]) -> Vec<StationEvent> {
    let messages =
        NlBuffer::<u16, Message>::from_bytes_with_input(&mut Cursor::new(datagram), datagram.len());
    messages.into_iter().flatten().filter_map(|message| event(message.get_payload()?)).collect()
}

fn event(message: &Message) -> Option<StationEvent> {
    let is_removed = match *message.cmd() {
        CMD_NEW_STATION => false,
        CMD_DEL_STATION => true,
        _ => return None,
    };
    let attributes = message.attrs().get_attr_handle();
    let (interface, mac) = (interface(&attributes)?, octets(&attributes, ATTR_MAC)?);
    Some(StationEvent { interface, mac, is_removed })
}

fn interface(attributes: &Attributes) -> Option<u32> {
    octets(attributes, ATTR_IFINDEX).map(u32::from_ne_bytes)
}

fn station(attributes: &Attributes) -> Option<Station> {
    let info = nested(attributes, ATTR_STA_INFO)?;
    // Drivers give 0 for a signal that they have not measured.
    let signal = |kind| octets(&info, kind).map(i8::from_ne_bytes).filter(|dbm| *dbm != 0);
    Some(Station {
        mac: octets(attributes, ATTR_MAC)?,
        is_connected: octets(&info, STA_INFO_PLINK_STATE)
            .is_none_or(|state| state == [PLINK_ESTAB]),
        signal_dbm: signal(STA_INFO_SIGNAL_AVG).or_else(|| signal(STA_INFO_SIGNAL)),
        rx_rate: rate(&info, STA_INFO_RX_BITRATE),
        tx_rate: rate(&info, STA_INFO_TX_BITRATE),
    })
}

fn rate(info: &Attributes, kind: u16) -> Option<u64> {
    let rate = nested(info, kind)?;
    let short = || octets(&rate, RATE_INFO_BITRATE).map(u16::from_ne_bytes).map(u32::from);
    let units = octets(&rate, RATE_INFO_BITRATE32).map(u32::from_ne_bytes).or_else(short)?;
    (units > 0).then_some(u64::from(units) * RATE_UNIT)
}

/// The test machine has the real messages. These are the ones that its driver never sends.
#[cfg(test)]
mod tests {
    use super::*;

    const MAC: [u8; 6] = [2, 0, 0, 0, 0, 7];

    fn attribute(kind: u16, value: &[u8]) -> Vec<u8> {
        let mut octets = [(value.len() as u16 + 4).to_ne_bytes(), kind.to_ne_bytes()].concat();
        octets.extend(value);
        octets.resize(octets.len().next_multiple_of(4), 0);
        octets
    }

    fn payload(command: u8, info: &[Vec<u8>]) -> Vec<u8> {
        let (index, mac) =
            (attribute(ATTR_IFINDEX, &9u32.to_ne_bytes()), attribute(ATTR_MAC, &MAC));
        [vec![command, 1, 0, 0], index, mac, attribute(ATTR_STA_INFO, &info.concat())].concat()
    }

    fn listed(info: &[Vec<u8>]) -> Station {
        let octets = payload(CMD_NEW_STATION, info);
        let message = Message::from_bytes_with_input(&mut Cursor::new(&octets), octets.len());
        station(&message.unwrap().attrs().get_attr_handle()).unwrap()
    }

    fn datagram(command: u8) -> Vec<u8> {
        let payload = payload(command, &[attribute(STA_INFO_SIGNAL, &[200])]);
        let len = payload.len() as u32 + 16;
        [&len.to_ne_bytes()[..], &30u16.to_ne_bytes(), &[0; 10], &payload].concat()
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
        let (short, long) = (540u16.to_ne_bytes(), 96_078u32.to_ne_bytes());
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
