//! The TLVs (§12).

use std::net::Ipv4Addr;

use serde::{Deserialize, Serialize};

/// §11.
pub const PORT: u16 = 639;
/// The most that Entry Count can say.
pub const MAX_ENTRIES: usize = 255;
/// §12.2.2.
pub const KEEPALIVE: [u8; 3] = [KEEPALIVE_TYPE, 0, 3];

const SOURCE_ACTIVE_TYPE: u8 = 1;
const REQUEST_TYPE: u8 = 2;
const KEEPALIVE_TYPE: u8 = 4;
const MAX_LENGTH: usize = 9192;
const ENTRY_LENGTH: usize = 12;

/// An (S,G). They sort by group, as the MIB does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// G.
    pub group: Ipv4Addr,
    /// S.
    pub source: Ipv4Addr,
}

impl Source {
    /// Whether a host could send such a stream.
    pub fn is_valid(&self) -> bool {
        self.group.is_multicast() && is_host(self.source)
    }
}

/// Whether one host could have this address.
pub fn is_host(address: Ipv4Addr) -> bool {
    !address.is_unspecified() && !address.is_multicast() && !address.is_broadcast()
}

/// A TLV that has been checked.
#[derive(Debug, PartialEq, Eq)]
pub enum Message<'a> {
    /// §12.2.1.
    SourceActive(SourceActive<'a>),
    /// §12.2.2.
    KeepAlive,
    /// An SA-Request, which only the MIB still knows.
    Request,
    /// Any other type.
    Unknown,
}

/// An IPv4 Source-Active TLV.
#[derive(Debug, PartialEq, Eq)]
pub struct SourceActive<'a> {
    /// The RP that originated it.
    pub rp: Ipv4Addr,
    /// The addresses of an encapsulated packet, if there is one.
    pub data: Option<Source>,
    entries: &'a [[u8; ENTRY_LENGTH]],
}

impl SourceActive<'_> {
    /// Each entry, or `None` for one whose prefix length or addresses cannot be.
    pub fn entries(&self) -> impl Iterator<Item = Option<Source>> {
        self.entries.iter().map(|&[_, _, _, prefix_len, g0, g1, g2, g3, s0, s1, s2, s3]| {
            let entry = Source { group: [g0, g1, g2, g3].into(), source: [s0, s1, s2, s3].into() };
            (prefix_len == 32 && entry.is_valid()).then_some(entry)
        })
    }
}

/// A TLV format error (§13).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a TLV of type {tlv_type} and length {length} {why}")]
pub struct FormatError {
    tlv_type: u8,
    length: usize,
    why: &'static str,
}

/// Takes one TLV from the front of `input`. `None` if it is not all there yet.
pub fn parse<'a>(input: &mut &'a [u8]) -> Result<Option<Message<'a>>, FormatError> {
    let [tlv_type, high, low, ref rest @ ..] = **input else { return Ok(None) };
    let length = usize::from(u16::from_be_bytes([high, low]));
    let error = |why| FormatError { tlv_type, length, why };
    let Some((value, rest)) =
        rest.split_at_checked(length.checked_sub(3).ok_or(error("is shorter than its header"))?)
    else {
        return Ok(None);
    };
    *input = rest;
    // Whatever follows the defined part of such a one is ignored (§12).
    let over_long = length > MAX_LENGTH;
    Ok(Some(match tlv_type {
        SOURCE_ACTIVE_TYPE => {
            Message::SourceActive(source_active(value, over_long).map_err(error)?)
        }
        KEEPALIVE_TYPE if value.is_empty() || over_long => Message::KeepAlive,
        KEEPALIVE_TYPE => return Err(error("is a KeepAlive with a value")),
        REQUEST_TYPE => Message::Request,
        _ => Message::Unknown,
    }))
}

fn source_active(value: &[u8], over_long: bool) -> Result<SourceActive<'_>, &'static str> {
    let [count, r0, r1, r2, r3, ref rest @ ..] = *value else {
        return Err("has no room for its RP");
    };
    let (entries, packet) = rest
        .split_at_checked(usize::from(count) * ENTRY_LENGTH)
        .ok_or("has no room for its entries")?;
    let data = encapsulated(packet);
    if data.is_none() && !packet.is_empty() && !over_long {
        return Err("has something after its entries that is not one IPv4 packet");
    }
    Ok(SourceActive { rp: [r0, r1, r2, r3].into(), data, entries: entries.as_chunks().0 })
}

fn encapsulated(packet: &[u8]) -> Option<Source> {
    let [first, _, high, low, .., s0, s1, s2, s3, g0, g1, g2, g3] = *packet.first_chunk::<20>()?;
    let is_whole = first >> 4 == 4 && usize::from(u16::from_be_bytes([high, low])) == packet.len();
    is_whole.then(|| Source { group: [g0, g1, g2, g3].into(), source: [s0, s1, s2, s3].into() })
}

/// Appends as many SA messages as the entries need, and returns how many that is.
pub fn write_source_active(out: &mut Vec<u8>, rp: Ipv4Addr, entries: &[Source]) -> usize {
    for part in entries.chunks(MAX_ENTRIES) {
        out.push(SOURCE_ACTIVE_TYPE);
        out.extend(((8 + ENTRY_LENGTH * part.len()) as u16).to_be_bytes());
        out.push(part.len() as u8);
        out.extend(rp.octets());
        out.extend(
            part.iter()
                .flat_map(|entry| [[0, 0, 0, 32], entry.group.octets(), entry.source.octets()])
                .flatten(),
        );
    }
    entries.len().div_ceil(MAX_ENTRIES)
}
