use alloc::vec::Vec;
use core::iter;
use core::ops::Range;
use core::time::Duration;

use super::cursor::Cursor;
use super::tlv::TlvBlock;
use super::{AddressBlock, Malformed, ParseError, Tlv};
use crate::flags::{MHASHOPCOUNT, MHASHOPLIMIT, MHASORIG, MHASSEQNUM};
use crate::{Address, AddressObject, TimeCode, TimeError};

/// A received message that is well formed throughout (RFC 5444 §5.2).
#[derive(Clone, Copy, Debug)]
pub struct Message<'a> {
    octets: &'a [u8],
    msg_type: u8,
    addr_len: u8,
    originator: Option<Address>,
    hop_limit: Option<u8>,
    hop_count: Option<u8>,
    seq_num: Option<u16>,
    tlvs: TlvBlock<'a>,
    blocks: Cursor<'a>,
}

impl<'a> Message<'a> {
    /// Takes the next message's octets from a packet, going by `<msg-size>`.
    pub(super) fn frame(packet: &mut Cursor<'a>) -> Result<Cursor<'a>, ParseError> {
        let mut header = *packet;
        let (_, flags, size) = fixed_header(&mut header)?;
        if !(header_len(flags)..=packet.rest.len()).contains(&size.into()) {
            return Err(Malformed::MessageSize(size).at(packet.offset + 2));
        }
        packet.element(size.into(), "message")
    }

    pub(super) fn parse(mut input: Cursor<'a>) -> Result<Self, ParseError> {
        let octets = input.rest;
        let (msg_type, flags, _) = fixed_header(&mut input)?;
        let has = |flag| flags & flag != 0;
        let addr_len = addr_len(flags);
        let originator = has(MHASORIG).then(|| input.take(addr_len.into(), "msg-orig-addr"));
        let message = Self {
            octets,
            msg_type,
            addr_len,
            originator: originator.transpose()?.and_then(Address::new),
            hop_limit: has(MHASHOPLIMIT).then(|| input.u8("msg-hop-limit")).transpose()?,
            hop_count: has(MHASHOPCOUNT).then(|| input.u8("msg-hop-count")).transpose()?,
            seq_num: has(MHASSEQNUM).then(|| input.u16("msg-seq-num")).transpose()?,
            tlvs: TlvBlock::read(&mut input, None)?,
            blocks: input,
        };
        message.tlvs.check()?;
        while !input.rest.is_empty() {
            AddressBlock::read(&mut input, addr_len)?.check()?;
        }
        Ok(message)
    }

    /// One message by itself, as a [`MessageBuilder`](crate::MessageBuilder) writes it. Any octets
    /// after it are passed over.
    pub fn first_of(octets: &'a [u8]) -> Result<Self, ParseError> {
        Self::frame(&mut Cursor { rest: octets, offset: 0 }).and_then(Self::parse)
    }

    /// The whole message as it was received, `<msg-size>` octets long.
    pub fn octets(&self) -> &'a [u8] {
        self.octets
    }

    /// The Message Type.
    pub fn msg_type(&self) -> u8 {
        self.msg_type
    }

    /// The length in octets of each address in the message, 1 to 16.
    pub fn addr_len(&self) -> u8 {
        self.addr_len
    }

    /// `<msg-orig-addr>`.
    pub fn originator(&self) -> Option<Address> {
        self.originator
    }

    /// `<msg-hop-limit>`.
    pub fn hop_limit(&self) -> Option<u8> {
        self.hop_limit
    }

    /// `<msg-hop-count>`.
    pub fn hop_count(&self) -> Option<u8> {
        self.hop_count
    }

    /// `<msg-seq-num>`.
    pub fn seq_num(&self) -> Option<u16> {
        self.seq_num
    }

    /// The Message TLVs, in wire order.
    pub fn tlvs(&self) -> impl Iterator<Item = Tlv<'a>> + use<'a> {
        self.tlvs.iter().map(|tlv| tlv.tlv)
    }

    /// The Address Blocks, in wire order. Neither their order nor which block an address stands in
    /// has any meaning (RFC 8245 §4.6).
    pub fn address_blocks(&self) -> impl Iterator<Item = AddressBlock<'a>> + use<'a> {
        let mut input = self.blocks;
        let addr_len = self.addr_len;
        iter::from_fn(move || {
            if input.rest.is_empty() { None } else { AddressBlock::read(&mut input, addr_len).ok() }
        })
    }

    /// The octets of all Address Blocks, with their TLV Blocks.
    pub fn address_octets(&self) -> &'a [u8] {
        self.blocks.rest
    }

    /// Each Address Block TLV of this type and type extension, once for each address that it is
    /// about, with the value for that address.
    ///
    /// An address comes as often as it has such a TLV, in one block or in several. Nothing is
    /// allocated, but two octets can give a TLV to 255 addresses, so one message can yield millions
    /// of items. Set a limit on how many you take.
    pub fn address_tlvs(
        &self,
        tlv_type: u8,
        type_ext: u8,
    ) -> impl Iterator<Item = (AddressObject, Tlv<'a>)> + use<'a> {
        self.address_blocks().flat_map(move |block| {
            let wanted = block
                .tlvs()
                .filter(move |tlv| (tlv.tlv_type(), tlv.type_ext()) == (tlv_type, type_ext));
            wanted.flat_map(move |tlv| {
                tlv.indexes().filter_map(move |index| Some((block.address(index), tlv.at(index)?)))
            })
        })
    }

    /// The time that its [`VALIDITY_TIME`](crate::VALIDITY_TIME) or
    /// [`INTERVAL_TIME`](crate::INTERVAL_TIME) Message TLV gives to the router that has received
    /// it, or `None` if it has no such TLV.
    ///
    /// That router is one hop further than `<msg-hop-count>` says, or 255 hops away if the message
    /// has no hop count (RFC 5497 §2). A protocol that then forbids several times in one TLV, as
    /// RFC 7181 §16.3.1 does, must check that itself.
    pub fn time(&self, tlv_type: u8) -> Result<Option<Duration>, TimeError> {
        let mut tlvs = self.tlvs().filter(|tlv| (tlv.tlv_type, tlv.type_ext) == (tlv_type, 0));
        let Some(tlv) = tlvs.next() else { return Ok(None) };
        if tlvs.next().is_some() {
            return Err(TimeError::Repeated);
        }
        let hops = self.hop_count.map_or(u8::MAX, |count| count.saturating_add(1));
        let code = TimeCode::from_time_data(tlv.value.unwrap_or_default(), hops);
        Ok(Some(code.ok_or(TimeError::EvenLength)?.duration()))
    }

    /// The message as it is forwarded: with a hop limit one lower, a hop count one higher if it has
    /// one, and every other octet kept, so that its ICVs stay right.
    ///
    /// `None` if it must go no further: it has no hop limit above 1, or its hop count is 255
    /// (RFC 7181 §14.1).
    pub fn forwarded(&self) -> Option<Vec<u8>> {
        let hop_limit = self.hop_limit.filter(|limit| *limit > 1)?;
        let mut octets = self.octets.to_vec();
        let start = self.hop_fields().start;
        octets[start] = hop_limit - 1;
        if let Some(hop_count) = self.hop_count {
            octets[start + 1] = hop_count.checked_add(1)?;
        }
        Some(octets)
    }

    /// Where the header has its hop limit and hop count.
    pub(crate) fn hop_fields(&self) -> Range<usize> {
        let start = 4 + self.originator.map_or(0, |originator| originator.octets().len());
        start..start + usize::from(self.hop_limit.is_some()) + usize::from(self.hop_count.is_some())
    }
}

/// The message in the pieces that an ICV is about.
#[cfg(feature = "icv")]
impl<'a> Message<'a> {
    pub(crate) fn header(&self) -> &'a [u8] {
        &self.octets[..header_len(self.octets[1])]
    }

    pub(crate) fn raw_tlvs(&self) -> impl Iterator<Item = (Tlv<'a>, &'a [u8])> + use<'a> {
        self.tlvs.iter_raw()
    }
}

fn header_len(flags: u8) -> usize {
    let optional =
        [(MHASORIG, addr_len(flags)), (MHASHOPLIMIT, 1), (MHASHOPCOUNT, 1), (MHASSEQNUM, 2)];
    let present = optional.iter().filter(|(flag, _)| flags & flag != 0);
    4 + present.map(|(_, len)| usize::from(*len)).sum::<usize>()
}

/// `<msg-type>`, the octet of flags and address length, and `<msg-size>`.
fn fixed_header(input: &mut Cursor<'_>) -> Result<(u8, u8, u16), ParseError> {
    Ok((input.u8("msg-type")?, input.u8("msg-flags")?, input.u16("msg-size")?))
}

fn addr_len(flags: u8) -> u8 {
    (flags & 0x0f) + 1
}
