//! Finds the IP packets in a link-layer frame.

use etherparse::{EtherType, IpSlice};

use crate::ether_type::{self, IpPacket};
use crate::octets::{after, field, number};
use crate::passed_over::Reason;
use crate::{ip, wifi};

// The numbers of tcpdump.org's list of link types.
const NULL: u16 = 0;
const ETHERNET: u16 = 1;
const PPP: u16 = 9;
/// What some systems write in place of `RAW`.
const RAW_ALIASES: [u16; 2] = [12, 14];
const PPP_HDLC: u16 = 50;
const RAW: u16 = 101;
const IEEE802_11: u16 = 105;
const LOOP: u16 = 108;
const LINUX_SLL: u16 = 113;
const PRISM: u16 = 119;
const RADIOTAP: u16 = 127;
const AVS: u16 = 163;
const PPI: u16 = 192;
const IPV4: u16 = 228;
const IPV6: u16 = 229;
const LINUX_SLL2: u16 = 276;

/// The hardware type of a monitor interface in a capture on `any`.
const ARPHRD_RADIOTAP: u16 = 803;

/// The length of a link header, and the offset of the EtherType in it.
#[derive(Clone, Copy)]
struct Header {
    length: usize,
    ether_type: usize,
}

const ETHERNET_HEADER: Header = Header { length: 14, ether_type: 12 };
const SLL_HEADER: Header = Header { length: 16, ether_type: 14 };
const SLL2_HEADER: Header = Header { length: 20, ether_type: 0 };

/// The IP packets in a frame of this link type. Only an aggregate 802.11 frame has more than one.
pub(crate) fn ip_packets(link: u16, frame: &[u8]) -> Vec<IpPacket<'_>> {
    unwrap(link, frame).unwrap_or_else(|reason| vec![Err(reason)])
}

fn unwrap(link: u16, frame: &[u8]) -> Result<Vec<IpPacket<'_>>, Reason> {
    let packet = match link {
        ETHERNET => after_header(frame, ETHERNET_HEADER),
        LINUX_SLL => return cooked(frame, SLL_HEADER, number(frame, 2)?),
        LINUX_SLL2 => return cooked(frame, SLL2_HEADER, number(frame, 8)?),
        RAW | IPV4 | IPV6 => Ok(frame),
        _ if RAW_ALIASES.contains(&link) => Ok(frame),
        NULL | LOOP => after(frame, 4),
        PPP | PPP_HDLC => ppp(frame),
        IEEE802_11 => return wifi::frame(frame, wifi::Padding::None),
        RADIOTAP => return wifi::radiotap(frame),
        PRISM | AVS => return wifi::prism_or_avs(frame),
        PPI => return ppi(frame),
        _ => Err(Reason::UnreadLink(link)),
    };
    Ok(vec![packet])
}

fn after_header(frame: &[u8], header: Header) -> IpPacket<'_> {
    let ether_type = EtherType(number(frame, header.ether_type)?);
    ether_type::ip_packet(ether_type, after(frame, header.length)?)
}

/// The IP packets in a frame of Linux's "cooked" capture on `any`.
fn cooked(frame: &[u8], header: Header, hardware_type: u16) -> Result<Vec<IpPacket<'_>>, Reason> {
    if hardware_type == ARPHRD_RADIOTAP {
        return wifi::radiotap(after(frame, header.length)?);
    }
    Ok(vec![after_header(frame, header)])
}

/// The IP packet in a PPP frame, which may lack its address and control octets, and the first
/// octet of its protocol.
fn ppp(frame: &[u8]) -> IpPacket<'_> {
    const PPP_IPV4: u8 = 0x21;
    const PPP_IPV6: u8 = 0x57;
    let body = frame.strip_prefix(&[0xff, 0x03]).unwrap_or(frame);
    match body.strip_prefix(&[0]).unwrap_or(body) {
        [PPP_IPV4 | PPP_IPV6, packet @ ..] => Ok(packet),
        _ => Err(Reason::OtherTraffic),
    }
}

/// The IP packets behind a Per-Packet Information header, which names the link type inside.
fn ppi(frame: &[u8]) -> Result<Vec<IpPacket<'_>>, Reason> {
    let length = u16::from_le_bytes(field(frame, 2)?);
    match u16::from_le_bytes(field(frame, 4)?) {
        // Nesting would have no bound.
        PPI => Err(Reason::BadHeaders),
        inner => unwrap(inner, after(frame, length.into())?),
    }
}

/// The ifindex of the interface that a frame came by, if its header has one, and otherwise 0.
pub(crate) fn ifindex(link: u16, frame: &[u8]) -> u32 {
    match link {
        LINUX_SLL2 => field(frame, 4).map_or(0, u32::from_be_bytes),
        _ => 0,
    }
}

/// The link type of octets that come with none, if they are a frame at all.
pub(crate) fn guess(frame: &[u8]) -> Option<u16> {
    let is_sound = |packet: IpPacket<'_>| {
        packet.is_ok_and(|packet| {
            IpSlice::from_slice(packet).is_ok()
                || matches!(ip::content(packet), Ok(ip::Content::Manet(_)))
        })
    };
    let is_arp = frame.get(12..18) == Some(&[0x08, 0x06, 0x00, 0x01, 0x08, 0x00]);
    [RAW, ETHERNET, LINUX_SLL, LINUX_SLL2, RADIOTAP, IEEE802_11]
        .into_iter()
        .find(|link| ip_packets(*link, frame).into_iter().any(is_sound))
        .or(is_arp.then_some(ETHERNET))
}

/// How many octets follow a frame's IP packet, if that is more than padding and a checksum can be.
pub(crate) fn surplus(link: u16, frame: &[u8]) -> Option<usize> {
    /// The most padding and checksum: Ethernet pads its payload to 46 octets, of which an IP header
    /// is 20, and adds 4.
    const MAX_TRAILER: usize = 30;
    let packet = ip_packets(link, frame).into_iter().last()?.ok()?;
    let payload = IpSlice::from_slice(packet).ok()?.payload().payload.as_ptr_range();
    let trailer = packet.as_ptr_range().end.addr() - payload.end.addr();
    (trailer > MAX_TRAILER).then_some(trailer)
}
