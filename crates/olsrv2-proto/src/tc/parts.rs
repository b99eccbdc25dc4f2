//! Cuts the addresses of a large TC into parts.

use alloc::boxed::Box;
use alloc::vec::Vec;

use nhdp_proto::{Address, Prefix};
use nhdp_rfc5444::{Message, WriteError};

use super::content::Claim;
use super::write::Header;
use crate::tlv::INCOMPLETE;

/// The Address Blocks of one part, with their TLV Blocks.
pub(super) type Part = Box<[u8]>;

/// Our attached networks as the parts of a TC. To encode thousands of addresses is dear, so the parts
/// are kept until a network changes.
#[derive(Debug, Default)]
pub(crate) struct NetworkParts {
    parts: Vec<Part>,
    /// The room and the LINK_METRIC_TYPE for which they were made.
    made_for: Option<(usize, u8)>,
}

impl NetworkParts {
    /// Whether the networks alone are known to need several messages.
    pub(super) fn are_several<A: Address>(&self, header: &Header<'_, A>) -> bool {
        self.parts.len() > 1 && self.made_for == Some(form(header))
    }

    /// `networks` is looked at only if there are no parts for such a header yet.
    pub(super) fn get_or_make<'a, A: Address + 'a>(
        &mut self,
        header: &Header<'_, A>,
        networks: impl Iterator<Item = (&'a Prefix<A>, &'a Claim)>,
    ) -> Result<&[Part], WriteError> {
        if self.made_for != Some(form(header)) {
            self.parts = split(header, networks)?;
            self.made_for = Some(form(header));
        }
        Ok(&self.parts)
    }
}

fn form<A: Address>(header: &Header<'_, A>) -> (usize, u8) {
    (header.room(), header.parameters.link_metric_type)
}

/// Parts that each fit behind the header.
///
/// The size of one attempt tells how many addresses the next should have, so most are encoded only once.
pub(super) fn split<'a, A: Address + 'a>(
    header: &Header<'_, A>,
    claims: impl Iterator<Item = (&'a Prefix<A>, &'a Claim)>,
) -> Result<Vec<Part>, WriteError> {
    let claims = Vec::from_iter(claims);
    let room = header.room();
    let mut rest = &claims[..];
    let mut parts = Vec::new();
    let mut count = room;
    while !rest.is_empty() {
        count = count.min(room).min(rest.len()).max(1);
        let (taken, later) = rest.split_at(count);
        let limit = if count == 1 { room } else { usize::MAX };
        let octets = header.message(INCOMPLETE, 0, taken.iter().copied()).encode(limit)?;
        if octets.len() <= room {
            parts.extend(Message::first_of(&octets).map(|message| message.address_octets().into()));
            rest = later;
        }
        // It aims a little low, since an attempt that is too large is wasted.
        count = count * (room - room / 32) / octets.len();
    }
    Ok(parts)
}

/// A part as a whole message.
pub(super) fn with_header<A: Address>(
    header: &Header<'_, A>,
    seq_num: u16,
    part: &[u8],
) -> Result<Vec<u8>, WriteError> {
    let mut message = header.message(INCOMPLETE, seq_num, []).encode(header.room())?;
    message.extend_from_slice(part);
    // <msg-size> is the third and fourth octet (RFC 5444 §5.2).
    let size = message.len() as u16;
    message[2..4].copy_from_slice(&size.to_be_bytes());
    Ok(message)
}
