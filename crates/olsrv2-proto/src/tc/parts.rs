//! Cuts the addresses of a large TC into parts.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use nhdp_proto::Address;
use nhdp_rfc5444::{Message, WriteError};

use super::content::Entry;
use super::header::Header;
use crate::tlv::INCOMPLETE;

/// Where a message has its `<msg-size>` (RFC 5444 §5.2).
const MSG_SIZE_FIELD: Range<usize> = 2..4;

/// The encoded Address Blocks of one part, with their TLV Blocks.
pub(super) type Part = Box<[u8]>;

/// The settings that the octets of a [`Part`] depend on.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Format {
    room: usize,
    link_metric_type: u8,
}

impl Format {
    fn of<A: Address>(header: &Header<'_, A>) -> Self {
        Self { room: header.room(), link_metric_type: header.parameters.link_metric_type }
    }
}

/// Our attached networks as the parts of a TC. To encode thousands of addresses is costly, so the
/// parts are kept until a network changes.
#[derive(Debug, Default)]
pub(crate) struct NetworkParts {
    parts: Vec<Part>,
    made_for: Option<Format>,
}

impl NetworkParts {
    /// Whether the networks alone are known to need several messages.
    pub(super) fn are_several<A: Address>(&self, header: &Header<'_, A>) -> bool {
        self.parts.len() > 1 && self.made_for == Some(Format::of(header))
    }

    /// Returns the parts, and first makes them from `networks` if there are none for this format.
    pub(super) fn get_or_make<'a, A: Address>(
        &mut self,
        header: &Header<'_, A>,
        networks: impl Iterator<Item = Entry<'a, A>>,
    ) -> Result<&[Part], WriteError> {
        let format = Format::of(header);
        if self.made_for != Some(format) {
            self.parts = split(header, networks)?;
            self.made_for = Some(format);
        }
        Ok(&self.parts)
    }
}

/// Cuts advertisements into parts that each fit behind the header.
///
/// The size of one attempt tells how many addresses the next should have, so most addresses are
/// encoded only once.
pub(super) fn split<'a, A: Address>(
    header: &Header<'_, A>,
    advertisements: impl Iterator<Item = Entry<'a, A>>,
) -> Result<Vec<Part>, WriteError> {
    let advertisements = Vec::from_iter(advertisements);
    let room = header.room();
    // The aim is a little low, since an attempt that is too large is wasted.
    let aim = room - room / 32;
    let mut rest = &advertisements[..];
    let mut parts = Vec::new();
    let mut count = room;
    while !rest.is_empty() {
        // Each address takes an octet at least.
        count = count.min(room).min(rest.len()).max(1);
        let (attempted, later) = rest.split_at(count);
        // Too many addresses only lead to another attempt, but one that does not fit is an error.
        let limit = if count == 1 { room } else { usize::MAX };
        let octets = header.message(INCOMPLETE, 0, attempted.iter().copied()).encode(limit)?;
        if octets.len() <= room {
            if let Ok(message) = Message::first_of(&octets) {
                parts.push(message.address_octets().into());
            }
            rest = later;
        }
        count = count * aim / octets.len();
    }
    Ok(parts)
}

/// Makes a whole message of a part.
pub(super) fn with_header<A: Address>(
    header: &Header<'_, A>,
    seq_num: u16,
    part: &[u8],
) -> Result<Vec<u8>, WriteError> {
    let mut message = header.message(INCOMPLETE, seq_num, []).encode(header.room())?;
    message.extend_from_slice(part);
    let size = message.len() as u16;
    message[MSG_SIZE_FIELD].copy_from_slice(&size.to_be_bytes());
    Ok(message)
}
