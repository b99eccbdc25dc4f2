use alloc::vec::Vec;

use super::error::WriteError;
use super::length::{MAX_LENGTH, check_size};
use super::tlv;
use super::tlv::TlvBuf;
use crate::flags::{PHASSEQNUM, PHASTLV};

/// A packet to be sent: a header, and messages that are already encoded.
#[derive(Clone, Debug, Default)]
pub struct PacketBuilder {
    seq_num: Option<u16>,
    tlvs: Vec<TlvBuf>,
    messages: Vec<u8>,
}

impl PacketBuilder {
    /// A packet with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the Packet Sequence Number.
    pub fn seq_num(&mut self, seq_num: u16) -> &mut Self {
        self.seq_num = Some(seq_num);
        self
    }

    /// Adds a Packet TLV.
    pub fn tlv(&mut self, tlv: TlvBuf) -> &mut Self {
        self.tlvs.push(tlv);
        self
    }

    /// Adds a message octet for octet, as RFC 8245 §4.4.1 asks of one that is forwarded.
    pub fn message(&mut self, octets: &[u8]) -> &mut Self {
        self.messages.extend_from_slice(octets);
        self
    }

    /// The packet's octets. Fails if they are more than any datagram holds.
    pub fn encode(&self) -> Result<Vec<u8>, WriteError> {
        let mut out = Vec::with_capacity(3 + self.messages.len());
        out.push(0);
        if let Some(seq_num) = self.seq_num {
            out[0] |= PHASSEQNUM;
            out.extend(seq_num.to_be_bytes());
        }
        if !self.tlvs.is_empty() {
            out[0] |= PHASTLV;
            tlv::write_block(&self.tlvs, &mut out);
        }
        out.extend_from_slice(&self.messages);
        check_size(out.len(), MAX_LENGTH)?;
        Ok(out)
    }
}
