//! IEEE 802.11 data frames, and the headers that monitor interfaces put before them.

use super::Reason;
use super::link::{IpPacket, after, by_llc, field};

type Packets<'a> = Result<Vec<IpPacket<'a>>, Reason>;

pub(super) fn radiotap(octets: &[u8]) -> Packets<'_> {
    const HAS_TSFT: u32 = 1;
    const HAS_FLAGS: u32 = 1 << 1;
    const HAS_MORE: u32 = 1 << 31;
    const PADDED: u8 = 0x20;
    const BAD_FCS: u8 = 0x40;

    let present = |at| field(octets, at).map(u32::from_le_bytes);
    let mut at = 8;
    while present(at - 4)? & HAS_MORE != 0 {
        at += 4;
    }
    if present(4)? & HAS_TSFT != 0 {
        at = at.next_multiple_of(8) + 8;
    }
    let [flags] = if present(4)? & HAS_FLAGS != 0 { field(octets, at)? } else { [0] };
    if flags & BAD_FCS != 0 {
        return Err(Reason::BadFcs);
    }
    let length = u16::from_le_bytes(field(octets, 2)?);
    frame(after(octets, length.into())?, flags & PADDED != 0)
}

/// Drivers write either header under Prism's link type.
pub(super) fn prism_or_avs(octets: &[u8]) -> Packets<'_> {
    const PRISM_LENGTH: u32 = 144;
    let length = match field(octets, 0)? {
        [0x80, 0x21, 0x10, _] => u32::from_be_bytes(field(octets, 4)?),
        _ => PRISM_LENGTH,
    };
    frame(after(octets, length as usize)?, false)
}

/// IEEE 802.11 §9.2 and §9.3.2. An FCS needs no care, since IP's own length leaves it out.
pub(super) fn frame(octets: &[u8], is_padded: bool) -> Packets<'_> {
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
    let body = after(octets, if is_padded { length.next_multiple_of(4) } else { length })?;
    if is_aggregate { subframes(body) } else { Ok(vec![msdu(body)]) }
}

/// Those of an A-MSDU: each has two addresses and a length, and is padded to four octets.
fn subframes(mut rest: &[u8]) -> Packets<'_> {
    const HEADER: usize = 14;
    const FCS: usize = 4;
    let mut packets = Vec::new();
    while packets.is_empty() || rest.len() > FCS {
        let Ok(length) = field(rest, HEADER - 2).map(u16::from_be_bytes) else {
            packets.push(Err(Reason::BadHeaders));
            break;
        };
        let end = HEADER + usize::from(length);
        packets.push(msdu(&rest[HEADER..end.min(rest.len())]));
        rest = rest.get(end.next_multiple_of(4)..).unwrap_or_default();
    }
    Ok(packets)
}

/// A Mesh Control field starts with its number of addresses, and LLC never starts with so small a
/// number here. The bit that announces the field means other things outside a mesh.
fn msdu(body: &[u8]) -> IpPacket<'_> {
    match field(body, 0)? {
        [addresses @ 0..=2] => by_llc(after(body, 6 + 6 * usize::from(addresses))?),
        _ => by_llc(body),
    }
}
