use super::cursor::Cursor;
use super::tlv::TlvBlock;
use super::{AddressTlv, Malformed, ParseError};
use crate::flags::{AHASFULLTAIL, AHASHEAD, AHASMULTIPRELEN, AHASSINGLEPRELEN, AHASZEROTAIL};
use crate::{Address, AddressObject};

/// An Address Block with the TLV Block that follows it (RFC 5444 §5.3).
#[derive(Clone, Copy, Debug)]
pub struct AddressBlock<'a> {
    num_addr: u8,
    /// Head and Tail, with zeros where each Mid goes.
    template: Address,
    head_len: usize,
    mid_len: usize,
    mids: &'a [u8],
    /// The prefix lengths: none, one for all addresses, or one for each.
    prefix_lens: Cursor<'a>,
    tlvs: TlvBlock<'a>,
}

impl<'a> AddressBlock<'a> {
    pub(super) fn read(input: &mut Cursor<'a>, addr_len: u8) -> Result<Self, ParseError> {
        let start = input.offset;
        let num_addr = input.u8("num-addr")?;
        if num_addr == 0 {
            return Err(Malformed::EmptyAddressBlock.at(start));
        }
        let flags = input.u8("addr-flags")?;
        let has = |flag| flags & flag != 0;
        if has(AHASFULLTAIL) && has(AHASZEROTAIL) || has(AHASSINGLEPRELEN) && has(AHASMULTIPRELEN) {
            return Err(Malformed::AddressFlags(flags).at(start + 1));
        }

        let mut template = Address { len: addr_len, octets: [0; 16] };
        let addr_len = usize::from(addr_len);
        let mut head_len = 0;
        let mut tail_len = 0;
        if has(AHASHEAD) {
            head_len = part_len(input, "head-length", addr_len)?;
            template.octets[..head_len].copy_from_slice(input.take(head_len, "head")?);
        }
        if has(AHASFULLTAIL | AHASZEROTAIL) {
            tail_len = part_len(input, "tail-length", addr_len - head_len)?;
        }
        if has(AHASFULLTAIL) {
            let tail = input.take(tail_len, "tail")?;
            template.octets[addr_len - tail_len..addr_len].copy_from_slice(tail);
        }
        let mid_len = addr_len - head_len - tail_len;
        let prefixes = if has(AHASMULTIPRELEN) { num_addr } else { has(AHASSINGLEPRELEN).into() };
        Ok(Self {
            num_addr,
            template,
            head_len,
            mid_len,
            mids: input.take(mid_len * usize::from(num_addr), "mid")?,
            prefix_lens: input.element(prefixes.into(), "prefix-length")?,
            tlvs: TlvBlock::read(input, Some(num_addr))?,
        })
    }

    /// Checks what [`Self::read`] only steps over.
    pub(super) fn check(&self) -> Result<(), ParseError> {
        let mut lens = self.prefix_lens.rest.iter().enumerate();
        match lens.find(|(_, len)| **len > self.template.bits()) {
            Some((i, len)) => Err(Malformed::PrefixLength(*len).at(self.prefix_lens.offset + i)),
            None => self.tlvs.check(),
        }
    }

    /// The 1 to 255 address objects, in the order that the TLVs' indexes refer to.
    pub fn addresses(&self) -> impl ExactSizeIterator<Item = AddressObject> + use<'a> {
        let block = *self;
        (0..usize::from(self.num_addr)).map(move |index| block.address(index))
    }

    /// The Address Block TLVs, in wire order.
    pub fn tlvs(&self) -> impl Iterator<Item = AddressTlv<'a>> + use<'a> {
        self.tlvs.iter()
    }

    #[inline]
    pub(super) fn address(&self, index: usize) -> AddressObject {
        let mut address = self.template;
        let mid = &self.mids[index * self.mid_len..][..self.mid_len];
        match (&mut address.octets[self.head_len..], mid) {
            // Most are so short that a call to copy them costs more than all the rest.
            ([place, ..], [only]) => *place = *only,
            (places, _) => places[..self.mid_len].copy_from_slice(mid),
        }
        let prefix_len = match self.prefix_lens.rest {
            [] => address.bits(),
            [single] => *single,
            each => each[index],
        };
        AddressObject { address, prefix_len }
    }
}

/// Reads the length of a Head or Tail that has `room` octets of the address left to it.
fn part_len(input: &mut Cursor<'_>, field: &'static str, room: usize) -> Result<usize, ParseError> {
    let offset = input.offset;
    let len = usize::from(input.u8(field)?);
    if len > room {
        return Err(Malformed::HeadAndTail.at(offset));
    }
    Ok(len)
}
