//! Encodes our TC, as one message or as several (§16.1).

use alloc::vec;
use alloc::vec::Vec;

use nhdp_proto::Address;
use nhdp_rfc5444::WriteError;

use super::content::{Advertisements, networks};
use super::header::Header;
use super::parts::{self, NetworkParts};
use super::withdrawals::Withdrawals;
use crate::sequence::take_next;
use crate::tlv::COMPLETE;

/// Encodes one complete TC if that fits. Otherwise it encodes incomplete ones, which between them
/// have all advertisements and the withdrawals.
pub(crate) fn encode<A: Address>(
    header: &Header<'_, A>,
    advertised: &Advertisements<A>,
    withdrawals: &Withdrawals<A>,
    network_parts: &mut NetworkParts,
    next_seq_num: &mut u16,
) -> Result<Vec<Vec<u8>>, WriteError> {
    // Each address takes an octet at least.
    let may_fit = advertised.len() <= header.room() && !network_parts.are_several(header);
    if may_fit {
        match header.message(COMPLETE, *next_seq_num, advertised).encode(header.room()) {
            Ok(whole) => {
                take_next(next_seq_num);
                return Ok(vec![whole]);
            }
            // Not even the header fits, so parts would not either.
            Err(error) if advertised.is_empty() => return Err(error),
            Err(_) => {}
        }
    }
    let links = advertised.iter().filter(|(_, advertisement)| !advertisement.is_network());
    let link_parts = parts::split(header, links)?;
    let withdrawal_parts = parts::split(header, withdrawals.advertisements())?;
    let network_parts = network_parts.get_or_make(header, networks(advertised))?;
    let mut messages = Vec::new();
    // Links come first, since olsrd2 drops at the first part all that is not in it.
    for part in link_parts.iter().chain(&withdrawal_parts).chain(network_parts) {
        messages.push(parts::with_header(header, *next_seq_num, part)?);
        take_next(next_seq_num);
    }
    Ok(messages)
}
