//! RFC 5444 and its ICVs: whatever is read can be written, signed and read again.
#![no_main]

use std::collections::BTreeSet;

use nhdp_rfc5444::icv::{self, Key};
use nhdp_rfc5444::{AddressObject, Message, MessageBuilder, Packet, TlvBuf};

/// Beyond this, ranges of TLVs multiply into more than the fuzzer has time for.
const MOST: usize = 2000;

fn attributes(message: &Message<'_>) -> Option<BTreeSet<(AddressObject, Option<TlvBuf>)>> {
    let mut all = BTreeSet::new();
    for block in message.address_blocks() {
        for (index, object) in block.addresses().enumerate() {
            let tlvs = block.tlvs().filter_map(|tlv| tlv.at(index)).map(|tlv| Some(tlv.into()));
            all.extend(tlvs.chain([None]).map(|tlv| (object, tlv)));
            (all.len() <= MOST).then_some(())?;
        }
    }
    Some(all)
}

libfuzzer_sys::fuzz_target!(|octets: &[u8]| {
    let Ok(packet) = Packet::parse(octets) else { return };
    packet.tlvs().for_each(drop);
    let keys = [Key::new(b"an unguessed id", b"secret").unwrap()];
    for message in packet.messages().flatten() {
        let source = message.originator();
        assert!(icv::signer(&message, source, &keys).is_err());
        if icv::signer(&message, source, &keys) != Err(icv::Unverified::WrongIcv) {
            let signed = keys[0].sign(&message, source, 7).unwrap();
            assert_eq!(icv::signer(&Message::first_of(&signed).unwrap(), source, &keys), Ok(0));
        }

        let Some(read) = attributes(&message) else { continue };
        let mut builder = MessageBuilder::new(message.msg_type(), message.addr_len());
        for (object, tlv) in read.clone() {
            builder.address(object, tlv);
        }
        if let Ok(written) = builder.encode(usize::MAX) {
            assert_eq!(attributes(&Message::first_of(&written).unwrap()), Some(read));
        }
    }
});
