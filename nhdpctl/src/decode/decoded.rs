//! A packet as far as it can be parsed, for both forms of output.

use nhdp_capture::Found;
use nhdp_rfc5444::{AddressObject, Message, Packet, Tlv};
use serde::Serialize;

pub(super) struct Decoded<'a> {
    pub(super) found: &'a Found,
    /// The first thing that is wrong with the packet.
    pub(super) fault: Option<Fault>,
    /// The parsed packet, unless its header is malformed.
    pub(super) packet: Option<Packet<'a>>,
}

#[derive(Serialize)]
pub(super) struct Fault {
    pub(super) error: String,
    pub(super) offset: usize,
}

impl<'a> Decoded<'a> {
    pub(super) fn of(found: &'a Found) -> Self {
        let parsed = Packet::parse(&found.octets);
        let packet = parsed.as_ref().ok().copied();
        let error = match parsed {
            Ok(packet) => packet.messages().find_map(Result::err),
            Err(error) => Some(error),
        };
        let fault = match found.cut {
            Some(why) => Some(Fault { error: why.into(), offset: found.octets.len() }),
            None => {
                error.map(|error| Fault { error: error.cause.to_string(), offset: error.offset })
            }
        };
        Self { found, fault, packet }
    }
}

/// Each address of a message, with the TLVs that apply to it.
pub(super) fn addresses<'a>(
    message: Message<'a>,
) -> impl Iterator<Item = (AddressObject, impl Iterator<Item = Tlv<'a>>)> {
    message.address_blocks().flat_map(|block| {
        let tlvs = move |index| block.tlvs().filter_map(move |tlv| tlv.at(index));
        block.addresses().enumerate().map(move |(index, object)| (object, tlvs(index)))
    })
}
