//! IEEE 802.11 data frames, and the headers that monitor interfaces put before them.

use crate::ether_type::{IpPacket, ip_packet_after_llc};
use crate::octets::{after, field, number};
use crate::passed_over::Reason;

type Packets<'a> = Result<Vec<IpPacket<'a>>, Reason>;

/// What a driver has put between a frame's header and its body.
#[derive(Clone, Copy)]
pub(crate) enum Padding {
    None,
    ToFourOctets,
}

/// The IP packets in a frame that starts with a radiotap header.
pub(crate) fn radiotap(octets: &[u8]) -> Packets<'_> {
    const HAS_TSFT: u32 = 1;
    const HAS_FLAGS: u32 = 1 << 1;
    const HAS_MORE: u32 = 1 << 31;
    const PADDED: u8 = 0x20;
    const BAD_FCS: u8 = 0x40;

    // The fields follow a chain of bitmaps that say which are present. Only TSFT, which is eight
    // octets and aligned to eight, comes before the flags.
    let bitmap = |offset| field(octets, offset).map(u32::from_le_bytes);
    let present = bitmap(4)?;
    let mut offset = 8;
    while bitmap(offset - 4)? & HAS_MORE != 0 {
        offset += 4;
    }
    if present & HAS_TSFT != 0 {
        offset = offset.next_multiple_of(8) + 8;
    }
    let [flags] = if present & HAS_FLAGS != 0 { field(octets, offset)? } else { [0] };
    if flags & BAD_FCS != 0 {
        return Err(Reason::BadFcs);
    }
    let length = u16::from_le_bytes(field(octets, 2)?);
    let padding = if flags & PADDED != 0 { Padding::ToFourOctets } else { Padding::None };
    frame(after(octets, length.into())?, padding)
}

/// The IP packets in a frame that starts with a Prism or an AVS header. Drivers write either under
/// Prism's link type.
pub(crate) fn prism_or_avs(octets: &[u8]) -> Packets<'_> {
    const PRISM_LENGTH: u32 = 144;
    let length = match field(octets, 0)? {
        [0x80, 0x21, 0x10, _] => u32::from_be_bytes(field(octets, 4)?),
        _ => PRISM_LENGTH,
    };
    frame(after(octets, length as usize)?, Padding::None)
}

/// The IP packets in a data frame (IEEE 802.11 §9.2 and §9.3.2). An FCS needs no care, since IP's
/// own length leaves it out.
pub(crate) fn frame(octets: &[u8], padding: Padding) -> Packets<'_> {
    /// The version, the type, and the bit of the subtype which says that there is no body.
    const KIND: u8 = 0x4f;
    const DATA: u8 = 0x08;
    const QOS: u8 = 0x80;
    const FOUR_ADDRESSES: u8 = 0x03;
    const MORE_FRAGMENTS: u8 = 0x04;
    const PROTECTED: u8 = 0x40;
    const HT_CONTROL: u8 = 0x80;
    const FRAGMENT_NUMBER: u8 = 0x0f;
    const AGGREGATE: u8 = 0x80;

    let [kind, flags] = field(octets, 0)?;
    if kind & KIND != DATA {
        return Err(Reason::OtherTraffic);
    }
    if flags & PROTECTED != 0 {
        return Err(Reason::Encrypted);
    }
    let [sequence] = field(octets, 22)?;
    if flags & MORE_FRAGMENTS != 0 || sequence & FRAGMENT_NUMBER != 0 {
        return Err(Reason::WifiFragment);
    }
    let mut length: usize = if flags & FOUR_ADDRESSES == FOUR_ADDRESSES { 30 } else { 24 };
    let mut is_aggregate = false;
    if kind & QOS != 0 {
        let [qos] = field(octets, length)?;
        is_aggregate = qos & AGGREGATE != 0;
        length += if flags & HT_CONTROL != 0 { 6 } else { 2 };
    }
    let body = match padding {
        Padding::None => after(octets, length)?,
        Padding::ToFourOctets => after(octets, length.next_multiple_of(4))?,
    };
    if is_aggregate { subframes(body) } else { Ok(vec![msdu(body)]) }
}

/// The IP packets in the subframes of an A-MSDU. Each subframe has two addresses and a length, and
/// is padded to four octets.
fn subframes(mut rest: &[u8]) -> Packets<'_> {
    const HEADER: usize = 14;
    const FCS: usize = 4;
    let mut packets = Vec::new();
    while packets.is_empty() || rest.len() > FCS {
        let Ok(length) = number(rest, HEADER - 2) else {
            packets.push(Err(Reason::BadHeaders));
            break;
        };
        let end = HEADER + usize::from(length);
        packets.push(msdu(&rest[HEADER..end.min(rest.len())]));
        rest = rest.get(end.next_multiple_of(4)..).unwrap_or_default();
    }
    Ok(packets)
}

/// The IP packet in an MSDU, which may start with a Mesh Control field. The bit that announces that
/// field means other things outside a mesh, so the first octet decides: Mesh Control starts with
/// its number of addresses, and LLC never starts with so small a number here.
fn msdu(body: &[u8]) -> IpPacket<'_> {
    match field(body, 0)? {
        [addresses @ 0..=2] => ip_packet_after_llc(after(body, 6 + 6 * usize::from(addresses))?),
        _ => ip_packet_after_llc(body),
    }
}
