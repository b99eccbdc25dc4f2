use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::iter;

use super::error::WriteError;
use super::length::{MAX_LENGTH, check_size};
use super::tlv::{Entry, TlvBuf};
use super::{layout, tlv};
use crate::flags::{MHASHOPCOUNT, MHASHOPLIMIT, MHASORIG, MHASSEQNUM};
use crate::{Address, AddressObject};

/// A message to be sent, as RFC 8245 §4.5 models it: attributes of the message, a set of
/// addresses, and attributes of each address.
///
/// Each address is written once, and a TLV never spans an address that lacks its attribute.
#[derive(Clone, Debug)]
pub struct MessageBuilder {
    msg_type: u8,
    addr_len: u8,
    originator: Option<Address>,
    hop_limit: Option<u8>,
    hop_count: Option<u8>,
    seq_num: Option<u16>,
    tlvs: Vec<TlvBuf>,
    addresses: BTreeMap<AddressObject, Entry>,
}

impl MessageBuilder {
    /// A message with no optional fields, for addresses of `addr_len` octets.
    pub fn new(msg_type: u8, addr_len: u8) -> Self {
        Self {
            msg_type,
            addr_len,
            originator: None,
            hop_limit: None,
            hop_count: None,
            seq_num: None,
            tlvs: Vec::new(),
            addresses: BTreeMap::new(),
        }
    }

    /// Sets `<msg-orig-addr>`.
    pub fn originator(&mut self, originator: impl Into<Address>) -> &mut Self {
        self.originator = Some(originator.into());
        self
    }

    /// Sets `<msg-hop-limit>`.
    pub fn hop_limit(&mut self, hop_limit: u8) -> &mut Self {
        self.hop_limit = Some(hop_limit);
        self
    }

    /// Sets `<msg-hop-count>`.
    pub fn hop_count(&mut self, hop_count: u8) -> &mut Self {
        self.hop_count = Some(hop_count);
        self
    }

    /// Sets `<msg-seq-num>`.
    pub fn seq_num(&mut self, seq_num: u16) -> &mut Self {
        self.seq_num = Some(seq_num);
        self
    }

    /// Adds a Message TLV. These keep their order.
    pub fn tlv(&mut self, tlv: TlvBuf) -> &mut Self {
        self.tlvs.push(tlv);
        self
    }

    /// Adds an address with attributes, or adds attributes to an address that is there already.
    pub fn address(
        &mut self,
        object: impl Into<AddressObject>,
        tlvs: impl IntoIterator<Item = TlvBuf>,
    ) -> &mut Self {
        let object = object.into();
        let entry = self.addresses.entry(object).or_insert(Entry { object, tlvs: Vec::new() });
        for tlv in tlvs {
            entry.tlvs.insert(entry.tlvs.partition_point(|other| *other <= tlv), tlv);
        }
        self
    }

    /// The message in at most `limit` octets.
    pub fn encode(&self, limit: usize) -> Result<Vec<u8>, WriteError> {
        self.check_addresses()?;
        self.encode_with(self.addresses.values().collect(), limit)
    }

    /// The message as one or more parts of at most `limit` octets each.
    ///
    /// Every part has the header, the Message TLVs, and the addresses for which `in_every_part`
    /// is true. Each other address is in exactly one part, with all its attributes. To leave room
    /// for something that is added later, such as an ICV, lower `limit`.
    pub fn split(
        &self,
        limit: usize,
        in_every_part: impl Fn(&AddressObject) -> bool,
    ) -> Result<Vec<Vec<u8>>, WriteError> {
        self.check_addresses()?;
        let (shared, others): (Vec<_>, Vec<_>) =
            self.addresses.values().partition(|entry| in_every_part(&entry.object));
        let mut rest = &others[..];
        let mut parts = Vec::new();
        loop {
            let (count, part) = self.largest_part(&shared, rest, limit)?;
            parts.push(part);
            rest = &rest[count..];
            if rest.is_empty() {
                return Ok(parts);
            }
        }
    }

    /// Splits the message as [`Self::split`] does, with a `<msg-seq-num>` of its own in each part,
    /// since a receiver would take parts with one number for duplicates (RFC 7181 §14.2).
    ///
    /// The first part gets `next_seq_num`, which is left at the number after the last part's.
    /// An error uses up no number.
    ///
    /// Each part has the same Message TLVs. So a TC that does not [`encode`](Self::encode) whole
    /// must be built again as INCOMPLETE before it is split.
    pub fn split_numbered(
        &self,
        limit: usize,
        next_seq_num: &mut u16,
        in_every_part: impl Fn(&AddressObject) -> bool,
    ) -> Result<Vec<Vec<u8>>, WriteError> {
        let mut parts = self.clone().seq_num(0).split(limit, in_every_part)?;
        let offset = 4
            + self.originator.map_or(0, |originator| originator.octets().len())
            + usize::from(self.hop_limit.is_some())
            + usize::from(self.hop_count.is_some());
        for part in &mut parts {
            part[offset..offset + 2].copy_from_slice(&next_seq_num.to_be_bytes());
            *next_seq_num = next_seq_num.wrapping_add(1);
        }
        Ok(parts)
    }

    /// The part with `shared` and as many of the first of `rest` as fit, and how many those are.
    fn largest_part(
        &self,
        shared: &[&Entry],
        rest: &[&Entry],
        limit: usize,
    ) -> Result<(usize, Vec<u8>), WriteError> {
        let part = |count| self.encode_with([shared, &rest[..count]].concat(), limit);
        // Each address takes an octet at least, which bounds the search.
        let mut too_many = rest.len().min(limit.max(1));
        if let Ok(all) = part(too_many) {
            return Ok((too_many, all));
        }
        let fewest = rest.len().min(1);
        let mut best = (fewest, part(fewest)?);
        while too_many - best.0 > 1 {
            let count = best.0.midpoint(too_many);
            match part(count) {
                Ok(octets) => best = (count, octets),
                Err(_) => too_many = count,
            }
        }
        Ok(best)
    }

    fn check_addresses(&self) -> Result<(), WriteError> {
        if !(1..=16).contains(&self.addr_len) {
            return Err(WriteError::AddressLength(self.addr_len));
        }
        let originator = self.originator.map(AddressObject::from);
        let misfit = iter::chain(originator, self.addresses.keys().copied()).find(|object| {
            object.address.len != self.addr_len || object.prefix_len > object.address.bits()
        });
        misfit.map_or(Ok(()), |object| Err(WriteError::Address(object)))
    }

    fn encode_with(&self, entries: Vec<&Entry>, limit: usize) -> Result<Vec<u8>, WriteError> {
        let mut out = Vec::from([self.msg_type, self.addr_len - 1, 0, 0]);
        let mut optional = |flag, octets: Option<&[u8]>| {
            if let Some(octets) = octets {
                out[1] |= flag;
                out.extend_from_slice(octets);
            }
        };
        optional(MHASORIG, self.originator.as_ref().map(Address::octets));
        optional(MHASHOPLIMIT, self.hop_limit.as_ref().map(core::slice::from_ref));
        optional(MHASHOPCOUNT, self.hop_count.as_ref().map(core::slice::from_ref));
        optional(MHASSEQNUM, self.seq_num.map(u16::to_be_bytes).as_ref().map(|n| &n[..]));
        tlv::write_block(&self.tlvs, &mut out);
        layout::write_blocks(entries, &mut out);

        check_size(out.len(), limit.min(MAX_LENGTH))?;
        let size = out.len() as u16;
        out[2..4].copy_from_slice(&size.to_be_bytes());
        Ok(out)
    }
}
