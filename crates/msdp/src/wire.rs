//! The TLVs (§12).

use std::net::Ipv4Addr;

use bytes::{Buf, BufMut};
use serde::{Deserialize, Serialize};

/// MSDP's TCP port (§11).
pub const PORT: u16 = 639;
/// The most entries in one SA message, as its Entry Count is one octet.
pub const MAX_ENTRIES: usize = 255;
/// A whole KeepAlive TLV (§12.2.2).
pub const KEEPALIVE: [u8; 3] = [KEEPALIVE_TYPE, 0, 3];

const SOURCE_ACTIVE_TYPE: u8 = 1;
const REQUEST_TYPE: u8 = 2;
const KEEPALIVE_TYPE: u8 = 4;
/// The longest TLV that a speaker may send (§12).
const MAX_LENGTH: usize = 9192;
/// The Type and Length, which the Length counts too.
const HEADER_LENGTH: usize = 3;
/// The Entry Count and RP Address of an SA message.
const SOURCE_ACTIVE_PREFIX_LENGTH: usize = 5;
const ENTRY_LENGTH: usize = 12;
/// The Reserved field at the start of an entry.
const RESERVED_LENGTH: usize = 3;
/// The only Sprefix Len that an entry may have.
const HOST_PREFIX_LEN: u8 = 32;
const IPV4_HEADER_LENGTH: usize = 20;

/// An (S,G): a host that sends to a multicast group. These sort by group, as the MIB does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// The multicast group.
    pub group: Ipv4Addr,
    /// The host that sends.
    pub source: Ipv4Addr,
}

impl Source {
    /// Whether a host could send such a stream.
    fn is_valid(&self) -> bool {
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
    /// A Source-Active message (§12.2.1).
    SourceActive(SourceActive<'a>),
    /// A KeepAlive (§12.2.2).
    KeepAlive,
    /// An SA-Request, which only the MIB still knows.
    Request,
    /// A TLV of any other type.
    Unknown,
}

/// An IPv4 Source-Active TLV.
#[derive(Debug, PartialEq, Eq)]
pub struct SourceActive<'a> {
    /// The RP that originated the message.
    pub rp: Ipv4Addr,
    /// The addresses of an encapsulated packet, if there is one.
    pub data: Option<Source>,
    entries: &'a [[u8; ENTRY_LENGTH]],
}

impl SourceActive<'_> {
    /// Each entry, or `None` for one whose prefix length or addresses cannot be.
    pub fn entries(&self) -> impl Iterator<Item = Option<Source>> {
        self.entries.iter().map(|entry| {
            let mut fields = &entry[RESERVED_LENGTH..];
            let prefix_len = fields.get_u8();
            let group = fields.get_u32().into();
            let source = fields.get_u32().into();
            let entry = Source { group, source };
            (prefix_len == HOST_PREFIX_LEN && entry.is_valid()).then_some(entry)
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

/// Takes one TLV from the front of `input`, or returns `None` if it is not all there yet.
pub fn parse<'a>(input: &mut &'a [u8]) -> Result<Option<Message<'a>>, FormatError> {
    let Some((mut header, rest)) = input.split_at_checked(HEADER_LENGTH) else { return Ok(None) };
    let tlv_type = header.get_u8();
    let length = usize::from(header.get_u16());
    let error = |why| FormatError { tlv_type, length, why };
    let value_length =
        length.checked_sub(HEADER_LENGTH).ok_or(error("is shorter than its header"))?;
    let Some((value, rest)) = rest.split_at_checked(value_length) else { return Ok(None) };
    *input = rest;

    // In a TLV that is over the maximum length, whatever follows the defined part is ignored (§12).
    let is_over_long = length > MAX_LENGTH;
    let message = match tlv_type {
        SOURCE_ACTIVE_TYPE => {
            let (announcement, packet) = parse_source_active(value).map_err(error)?;
            if announcement.data.is_none() && !packet.is_empty() && !is_over_long {
                return Err(error("has something after its entries that is not one IPv4 packet"));
            }
            Message::SourceActive(announcement)
        }
        KEEPALIVE_TYPE if value.is_empty() || is_over_long => Message::KeepAlive,
        KEEPALIVE_TYPE => return Err(error("is a KeepAlive with a value")),
        REQUEST_TYPE => Message::Request,
        _ => Message::Unknown,
    };
    Ok(Some(message))
}

/// Parses the value of an SA message, and also returns the octets after its entries.
fn parse_source_active(value: &[u8]) -> Result<(SourceActive<'_>, &[u8]), &'static str> {
    let (mut prefix, rest) =
        value.split_at_checked(SOURCE_ACTIVE_PREFIX_LENGTH).ok_or("has no room for its RP")?;
    let count = usize::from(prefix.get_u8());
    let rp = prefix.get_u32().into();
    let (entries, packet) =
        rest.split_at_checked(count * ENTRY_LENGTH).ok_or("has no room for its entries")?;
    let (entries, _no_remainder) = entries.as_chunks();
    Ok((SourceActive { rp, data: encapsulated(packet), entries }, packet))
}

/// The addresses in `packet`, if it is exactly one IPv4 packet.
fn encapsulated(packet: &[u8]) -> Option<Source> {
    let mut header = packet.get(..IPV4_HEADER_LENGTH)?;
    let version = header.get_u8() >> 4;
    let _type_of_service = header.get_u8();
    let total_length = usize::from(header.get_u16());
    let _identification_to_checksum = header.get_u64();
    let source = header.get_u32().into();
    let group = header.get_u32().into();
    (version == 4 && total_length == packet.len()).then_some(Source { group, source })
}

/// Appends as many SA messages as the entries need, and returns how many that is.
pub fn write_source_active(out: &mut impl BufMut, rp: Ipv4Addr, entries: &[Source]) -> usize {
    for message in entries.chunks(MAX_ENTRIES) {
        let length = HEADER_LENGTH + SOURCE_ACTIVE_PREFIX_LENGTH + ENTRY_LENGTH * message.len();
        out.put_u8(SOURCE_ACTIVE_TYPE);
        out.put_u16(length as u16);
        out.put_u8(message.len() as u8);
        out.put_u32(rp.into());
        for entry in message {
            out.put_bytes(0, RESERVED_LENGTH);
            out.put_u8(HOST_PREFIX_LEN);
            out.put_u32(entry.group.into());
            out.put_u32(entry.source.into());
        }
    }
    entries.len().div_ceil(MAX_ENTRIES)
}
