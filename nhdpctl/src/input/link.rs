//! Finds the IP packets in a link-layer frame.

use etherparse::{EtherType, IpSlice, LaxSlicedPacket};

use super::{Reason, ip, wifi};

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
/// Smaller numbers in place of an EtherType mean that an LLC header follows.
const FIRST_ETHER_TYPE: u16 = 0x600;

/// An IP packet, or why there is none.
pub(super) type IpPacket<'a> = Result<&'a [u8], Reason>;

/// Only an aggregate 802.11 frame has more than one.
pub(super) fn ip_packets(link: u16, frame: &[u8]) -> Vec<IpPacket<'_>> {
    unwrap(link, frame).unwrap_or_else(|reason| vec![Err(reason)])
}

fn unwrap(link: u16, frame: &[u8]) -> Result<Vec<IpPacket<'_>>, Reason> {
    let number = |at| field(frame, at).map(u16::from_be_bytes);
    let typed = |type_at, length| by_ether_type(number(type_at)?, after(frame, length)?);
    let cooked = |hardware_at, type_at, length| match number(hardware_at)? {
        ARPHRD_RADIOTAP => wifi::radiotap(after(frame, length)?),
        _ => Ok(vec![typed(type_at, length)]),
    };
    let packet = match link {
        ETHERNET => typed(12, 14),
        LINUX_SLL => return cooked(2, 14, 16),
        LINUX_SLL2 => return cooked(8, 0, 20),
        RAW | IPV4 | IPV6 => Ok(frame),
        _ if RAW_ALIASES.contains(&link) => Ok(frame),
        NULL | LOOP => after(frame, 4),
        PPP | PPP_HDLC => match frame.strip_prefix(&[0xff, 0x03]).unwrap_or(frame) {
            [0, 0x21 | 0x57, packet @ ..] | [0x21 | 0x57, packet @ ..] => Ok(packet),
            _ => Err(Reason::OtherTraffic),
        },
        IEEE802_11 => return wifi::frame(frame, false),
        RADIOTAP => return wifi::radiotap(frame),
        PRISM | AVS => return wifi::prism_or_avs(frame),
        PPI => {
            let length = u16::from_le_bytes(field(frame, 2)?);
            return match u16::from_le_bytes(field(frame, 4)?) {
                PPI => Err(Reason::BadHeaders),
                inner => unwrap(inner, after(frame, length.into())?),
            };
        }
        _ => Err(Reason::UnreadLink(link)),
    };
    Ok(vec![packet])
}

/// The interface that a frame came by, where its header tells; else 0.
pub(super) fn ifindex(link: u16, frame: &[u8]) -> u32 {
    field(frame, 4).ok().filter(|_| link == LINUX_SLL2).map_or(0, u32::from_be_bytes)
}

/// The link type of octets that come with none, if they are a frame at all.
pub(super) fn guess(frame: &[u8]) -> Option<u16> {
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
pub(super) fn surplus(link: u16, frame: &[u8]) -> Option<usize> {
    /// Ethernet pads its payload to 46 octets, of which an IP header is 20, and adds 4.
    const MAX_TRAILER: usize = 30;
    let packet = ip_packets(link, frame).into_iter().last()?.ok()?;
    let payload = IpSlice::from_slice(packet).ok()?.payload().payload.as_ptr_range();
    Some(packet.as_ptr_range().end.addr() - payload.end.addr()).filter(|rest| *rest > MAX_TRAILER)
}

fn by_ether_type(number: u16, payload: &[u8]) -> IpPacket<'_> {
    let (mut ether_type, mut payload) = (EtherType(number), payload);
    loop {
        (ether_type, payload) = match ether_type {
            EtherType::IPV4 | EtherType::IPV6 => return Ok(payload),
            EtherType::VLAN_TAGGED_FRAME
            | EtherType::PROVIDER_BRIDGING
            | EtherType::VLAN_DOUBLE_TAGGED_FRAME => {
                (EtherType(u16::from_be_bytes(field(payload, 2)?)), after(payload, 4)?)
            }
            EtherType::MACSEC => {
                let layers = LaxSlicedPacket::from_ether_type(ether_type, payload);
                if layers.link_exts.is_empty() {
                    return Err(Reason::BadHeaders);
                }
                let inner = layers.ether_payload().ok_or(Reason::Encrypted)?;
                (inner.ether_type, inner.payload)
            }
            EtherType(..FIRST_ETHER_TYPE) => snap(payload)?,
            _ => return Err(Reason::OtherTraffic),
        };
    }
}

/// What follows an LLC header.
pub(super) fn by_llc(body: &[u8]) -> IpPacket<'_> {
    snap(body).and_then(|(ether_type, payload)| by_ether_type(ether_type.0, payload))
}

/// The EtherType and payload, as RFC 1042 and IEEE 802.1H carry them.
fn snap(body: &[u8]) -> Result<(EtherType, &[u8]), Reason> {
    match field(body, 0)? {
        [0xaa, 0xaa, 0x03, 0, 0, 0 | 0xf8] => {
            Ok((EtherType(u16::from_be_bytes(field(body, 6)?)), after(body, 8)?))
        }
        _ => Err(Reason::OtherTraffic),
    }
}

pub(super) fn field<const N: usize>(octets: &[u8], at: usize) -> Result<[u8; N], Reason> {
    after(octets, at)?.first_chunk().copied().ok_or(Reason::BadHeaders)
}

pub(super) fn after(octets: &[u8], length: usize) -> Result<&[u8], Reason> {
    octets.get(length..).ok_or(Reason::BadHeaders)
}
