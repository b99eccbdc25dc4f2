use super::cursor::Cursor;
use super::tlv::TlvBlock;
use super::{Malformed, Message, ParseError, Tlv};
use crate::flags::{PHASSEQNUM, PHASTLV};

/// A received packet whose header is well formed (RFC 5444 §5.1).
#[derive(Clone, Copy, Debug)]
pub struct Packet<'a> {
    seq_num: Option<u16>,
    tlvs: TlvBlock<'a>,
    messages: Cursor<'a>,
}

impl<'a> Packet<'a> {
    /// Checks the Packet Header. Each message is checked when [`Self::messages`] comes to it.
    pub fn parse(octets: &'a [u8]) -> Result<Self, ParseError> {
        let mut input = Cursor { rest: octets, offset: 0 };
        let flags = input.u8("version")?;
        if flags >> 4 != 0 {
            return Err(Malformed::Version(flags >> 4).at(0));
        }
        let seq_num = (flags & PHASSEQNUM != 0).then(|| input.u16("pkt-seq-num")).transpose()?;
        let mut tlvs = TlvBlock::default();
        if flags & PHASTLV != 0 {
            tlvs = TlvBlock::read(&mut input, None)?;
            tlvs.check()?;
        }
        Ok(Self { seq_num, tlvs, messages: input })
    }

    /// The Packet Sequence Number.
    pub fn seq_num(&self) -> Option<u16> {
        self.seq_num
    }

    /// The Packet TLVs, in wire order.
    pub fn tlvs(&self) -> impl Iterator<Item = Tlv<'a>> + use<'a> {
        self.tlvs.iter().map(|tlv| tlv.tlv)
    }

    /// The messages, in wire order.
    pub fn messages(&self) -> Messages<'a> {
        Messages(self.messages)
    }
}

/// The messages of a [`Packet`].
///
/// A malformed message yields an error, and those after it still follow if its size field shows
/// where they start (RFC 5444 §5.5).
#[derive(Clone, Debug)]
pub struct Messages<'a>(Cursor<'a>);

impl<'a> Iterator for Messages<'a> {
    type Item = Result<Message<'a>, ParseError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.0.rest.is_empty() {
            return None;
        }
        let frame = Message::frame(&mut self.0).inspect_err(|_| self.0.rest = &[]);
        Some(frame.and_then(Message::parse))
    }
}
