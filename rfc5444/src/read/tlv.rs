use core::iter;
use core::ops::Range;

use super::cursor::Cursor;
use super::{Malformed, ParseError};
use crate::flags::{
    THASEXTLEN, THASMULTIINDEX, THASSINGLEINDEX, THASTYPEEXT, THASVALUE, TISMULTIVALUE,
};

/// An attribute of one packet, message or address (RFC 5444 §5.4.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tlv<'a> {
    /// `<tlv-type>`.
    pub tlv_type: u8,
    /// `<tlv-type-ext>`, or 0 if that is absent.
    pub type_ext: u8,
    /// `<value>`, or `None` if the TLV has no `<length>`.
    pub value: Option<&'a [u8]>,
}

/// An Address Block TLV: an attribute for each of a range of addresses.
#[derive(Clone, Copy, Debug)]
pub struct AddressTlv<'a> {
    pub(super) tlv: Tlv<'a>,
    index_start: u8,
    index_stop: u8,
    /// single-length, if the TLV is multivalue.
    single_len: Option<usize>,
}

impl<'a> AddressTlv<'a> {
    /// `<tlv-type>`.
    pub fn tlv_type(&self) -> u8 {
        self.tlv.tlv_type
    }

    /// `<tlv-type-ext>`, or 0 if that is absent.
    pub fn type_ext(&self) -> u8 {
        self.tlv.type_ext
    }

    /// The positions in the Address Block of the addresses that it applies to. Never empty.
    pub fn indexes(&self) -> Range<usize> {
        usize::from(self.index_start)..usize::from(self.index_stop) + 1
    }

    /// Whether each address has a value of its own.
    pub fn is_multivalue(&self) -> bool {
        self.single_len.is_some()
    }

    /// The attribute that it gives to the address at `index`, if it applies to that one.
    pub fn at(&self, index: usize) -> Option<Tlv<'a>> {
        let indexes = self.indexes();
        if !indexes.contains(&index) {
            return None;
        }
        let value = self.tlv.value.map(|value| match self.single_len {
            Some(len) => &value[(index - indexes.start) * len..][..len],
            None => value,
        });
        Some(Tlv { value, ..self.tlv })
    }
}

/// The TLVs of a packet or message, or of an Address Block with `num_addr` addresses.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct TlvBlock<'a> {
    tlvs: Cursor<'a>,
    num_addr: Option<u8>,
}

impl<'a> TlvBlock<'a> {
    pub(super) fn read(input: &mut Cursor<'a>, num_addr: Option<u8>) -> Result<Self, ParseError> {
        let len = input.u16("tlvs-length")?;
        Ok(Self { tlvs: input.element(len.into(), "tlv-block")?, num_addr })
    }

    pub(super) fn check(mut self) -> Result<(), ParseError> {
        while !self.tlvs.rest.is_empty() {
            self.read_tlv()?;
        }
        Ok(())
    }

    /// The TLVs of a block that has passed [`Self::check`].
    pub(super) fn iter(mut self) -> impl Iterator<Item = AddressTlv<'a>> {
        iter::from_fn(move || self.next_tlv())
    }

    /// The TLVs of a block that has passed [`Self::check`], each with the octets that it takes.
    #[cfg(feature = "icv")]
    pub(super) fn iter_raw(mut self) -> impl Iterator<Item = (Tlv<'a>, &'a [u8])> {
        iter::from_fn(move || {
            let before = self.tlvs.rest;
            let tlv = self.next_tlv()?.tlv;
            Some((tlv, &before[..before.len() - self.tlvs.rest.len()]))
        })
    }

    /// The next TLV, or `None` at the end.
    fn next_tlv(&mut self) -> Option<AddressTlv<'a>> {
        if self.tlvs.rest.is_empty() { None } else { self.read_tlv().ok() }
    }

    /// Reads and checks the next TLV. It is inlined, so that one caller makes no TLV and the other
    /// no error.
    #[inline(always)]
    fn read_tlv(&mut self) -> Result<AddressTlv<'a>, ParseError> {
        let input = &mut self.tlvs;
        let tlv_type = input.u8("tlv-type")?;
        let flags = input.u8("tlv-flags")?;
        if !flags_allowed(flags, self.num_addr.is_some()) {
            return Err(Malformed::TlvFlags(flags).at(input.offset - 1));
        }
        let has = |flag| flags & flag != 0;
        let type_ext = if has(THASTYPEEXT) { input.u8("tlv-type-ext")? } else { 0 };

        let index_offset = input.offset;
        let end_index = self.num_addr.map_or(0, |num_addr| num_addr - 1);
        let mut index_start = 0;
        let mut index_stop = end_index;
        if has(THASSINGLEINDEX | THASMULTIINDEX) {
            index_start = input.u8("index-start")?;
            index_stop = if has(THASMULTIINDEX) { input.u8("index-stop")? } else { index_start };
        }
        if index_start > index_stop || index_stop > end_index {
            return Err(Malformed::TlvIndex.at(index_offset));
        }

        let length_offset = input.offset;
        let mut value = None;
        let mut single_len = None;
        if has(THASVALUE) {
            let len = match has(THASEXTLEN) {
                true => usize::from(input.u16("length")?),
                false => usize::from(input.u8("length")?),
            };
            if has(TISMULTIVALUE) {
                let number_values = usize::from(index_stop - index_start) + 1;
                if len % number_values != 0 {
                    return Err(Malformed::MultivalueLength.at(length_offset));
                }
                single_len = Some(len / number_values);
            }
            value = Some(input.take(len, "value")?);
        }
        let tlv = Tlv { tlv_type, type_ext, value };
        Ok(AddressTlv { tlv, index_start, index_stop, single_len })
    }
}

/// Whether a TLV may have these flags. §5.4.1 has tismultivalue require thasmultiindex, yet
/// Appendix C.2 and RFC 6130 Appendix C both use it with no index for a whole block. That form is
/// therefore allowed.
fn flags_allowed(flags: u8, in_address_block: bool) -> bool {
    let has = |flag| flags & flag != 0;
    let forbidden = has(THASSINGLEINDEX) && has(THASMULTIINDEX | TISMULTIVALUE)
        || !has(THASVALUE) && has(THASEXTLEN | TISMULTIVALUE)
        || !in_address_block && has(THASSINGLEINDEX | THASMULTIINDEX | TISMULTIVALUE);
    !forbidden
}
