use super::{Malformed, ParseError};

/// Unread octets that know their place in the packet. Every bounds check of the reader is here.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cursor<'a> {
    pub(super) rest: &'a [u8],
    pub(super) offset: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn take(&mut self, len: usize, field: &'static str) -> Result<&'a [u8], ParseError> {
        let Some((taken, rest)) = self.rest.split_at_checked(len) else {
            return Err(Malformed::Truncated(field).at(self.offset));
        };
        self.rest = rest;
        self.offset += len;
        Ok(taken)
    }

    /// Takes the next `len` octets as an element that is read by itself.
    pub(super) fn element(&mut self, len: usize, field: &'static str) -> Result<Self, ParseError> {
        let offset = self.offset;
        Ok(Self { rest: self.take(len, field)?, offset })
    }

    pub(super) fn u8(&mut self, field: &'static str) -> Result<u8, ParseError> {
        Ok(self.take(1, field)?[0])
    }

    pub(super) fn u16(&mut self, field: &'static str) -> Result<u16, ParseError> {
        let octets = self.take(2, field)?;
        Ok(u16::from_be_bytes([octets[0], octets[1]]))
    }
}
