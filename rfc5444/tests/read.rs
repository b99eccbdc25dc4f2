//! The reader on the RFCs' own examples, and on each way of breaking the format.
#![cfg(test)]

use nhdp_rfc5444::{Malformed, Packet};

fn octets(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

/// A packet with one IPv4 message whose body starts at octet 5.
fn packet_with_body(body: &str) -> Vec<u8> {
    let body = octets(body);
    [&[0, 0, 3, 0, 4 + body.len() as u8][..], &body].concat()
}

/// Each address of the first message, with its attributes.
fn addresses(packet: &[u8]) -> Vec<String> {
    let message = Packet::parse(packet).unwrap().messages().next().unwrap().unwrap();
    let mut lines = Vec::new();
    for block in message.address_blocks() {
        for (index, object) in block.addresses().enumerate() {
            let mut line = format!("{}/{}", object.address, object.prefix_len);
            for tlv in block.tlvs().filter_map(|tlv| tlv.at(index)) {
                line += &format!(" {}={}", tlv.tlv_type, tlv.value.map_or("-".into(), hex::encode));
            }
            lines.push(line);
        }
    }
    lines
}

#[test]
fn reads_the_complete_example_of_appendix_e() {
    let packet = octets(
        "08 0001  07 f3 0037 c0000201 05 02 0009  0009 e0 10 06 010203040506 \
         02 30 02 0a01 0a02 10  0000 \
         03 80 02 c000 0201 0202 0203  0009 e1 10 02 abcd  e2 20 01 02",
    );
    let message = Packet::parse(&packet).unwrap().messages().next().unwrap().unwrap();
    assert_eq!(message.octets().len(), 55);
    assert_eq!(message.originator().unwrap().to_string(), "192.0.2.1");
    assert_eq!(
        (message.hop_limit(), message.hop_count(), message.seq_num()),
        (Some(5), Some(2), Some(9))
    );
    assert_eq!(
        addresses(&packet),
        [
            "10.1.0.0/16",
            "10.2.0.0/16",
            "192.0.2.1/32 225=abcd",
            "192.0.2.2/32 225=abcd 226=-",
            "192.0.2.3/32 225=abcd 226=-",
        ]
    );
}

#[test]
fn reads_the_multivalue_tlv_without_indexes_of_rfc_6130_appendix_c() {
    let packet =
        packet_with_body("0004 01100164  04 80 03 c00002 01 02 03 04  0007 03 14 04 02020100");
    let expected =
        ["192.0.2.1/32 3=02", "192.0.2.2/32 3=02", "192.0.2.3/32 3=01", "192.0.2.4/32 3=00"];
    assert_eq!(addresses(&packet), expected);
}

#[test]
fn reads_empty_heads_mids_tails_and_values() {
    assert_eq!(
        addresses(&packet_with_body("0000 01 c0 00 00 c0000201 0003 091000")),
        ["192.0.2.1/32 9="]
    );
    assert_eq!(
        addresses(&packet_with_body("0000 02 a8 01 0a 03 08 10 0000")),
        ["10.0.0.0/8", "10.0.0.0/16"]
    );
}

#[test]
fn reserved_flags_are_ignored() {
    let mut packet = packet_with_body("0000 01 07 c0000201 0002 0903");
    packet[0] = 0x03;
    assert_eq!(addresses(&packet), ["192.0.2.1/32 9=-"]);
}

#[test]
fn a_malformed_message_gives_its_cause_and_offset() {
    use Malformed::*;
    for (body, cause, offset) in [
        ("", Truncated("tlvs-length"), 5),
        ("0005 0100", Truncated("tlv-block"), 7),
        ("0003 011001", Truncated("value"), 10),
        ("0003 014000", TlvFlags(0x40), 8),
        ("0003 011400", TlvFlags(0x14), 8),
        ("0002 0108", TlvFlags(0x08), 8),
        ("0000 0000", EmptyAddressBlock, 7),
        ("0000 0160", AddressFlags(0x60), 8),
        ("0000 0118", AddressFlags(0x18), 8),
        ("0000 0180 05", HeadAndTail, 9),
        ("0000 01a0 02 0a00 03", HeadAndTail, 12),
        ("0000 0200 0a000001", Truncated("mid"), 9),
        ("0000 0110 0a000001 21 0000", PrefixLength(33), 13),
        ("0000 0100 0a000001", Truncated("tlvs-length"), 13),
        ("0000 0100 0a000001 0003 034001", TlvIndex, 17),
        ("0000 0280 030a0000 0102 0004 03200100", TlvIndex, 19),
        ("0000 0100 0a000001 0004 03600000", TlvFlags(0x60), 16),
        ("0000 0100 0a000001 0002 0304", TlvFlags(0x04), 16),
        ("0000 0280 030a0000 0102 0006 031403010101", MultivalueLength, 19),
    ] {
        let packet = packet_with_body(body);
        let error = Packet::parse(&packet).unwrap().messages().next().unwrap().unwrap_err();
        assert_eq!((error.cause, error.offset), (cause, offset), "{body}");
    }
}

#[test]
fn a_malformed_packet_header_costs_the_packet() {
    let cause = |text| Packet::parse(&octets(text)).unwrap_err().cause;
    assert_eq!(cause(""), Malformed::Truncated("version"));
    assert_eq!(cause("10"), Malformed::Version(1));
    assert_eq!(cause("0800"), Malformed::Truncated("pkt-seq-num"));
    assert_eq!(cause("04 0001 01"), Malformed::Truncated("tlv-flags"));
}

#[test]
fn messages_after_a_malformed_one_follow_only_if_its_size_is_sound() {
    let types = |bad: &str| -> Vec<_> {
        let packet = octets(&format!("00 0103 0006 0000 {bad} 0303 0006 0000"));
        Packet::parse(&packet).unwrap().messages().map(|m| m.ok().map(|m| m.msg_type())).collect()
    };
    assert_eq!(types("0203 0006 ffff"), [Some(1), None, Some(3)]);
    assert_eq!(types("0203 0000 0000"), [Some(1), None]);
    assert_eq!(types("0283 0006 0000"), [Some(1), None]);
    assert_eq!(types("0203 00ff 0000"), [Some(1), None]);
}
