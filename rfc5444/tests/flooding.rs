//! What a protocol that floods its messages needs of the format.
#![cfg(test)]

use std::net::Ipv4Addr;
use std::time::Duration;

use nhdp_rfc5444::{
    INTERVAL_TIME, Message, MessageBuilder, TimeCode, TimeError, TlvBuf, VALIDITY_TIME,
};

fn ip(host: u8) -> Ipv4Addr {
    Ipv4Addr::new(192, 0, 2, host)
}

fn tc(hop_limit: Option<u8>, hop_count: Option<u8>) -> MessageBuilder {
    let mut message = MessageBuilder::new(1, 4);
    message.originator(ip(1));
    if let Some(limit) = hop_limit {
        message.hop_limit(limit);
    }
    if let Some(count) = hop_count {
        message.hop_count(count);
    }
    message
}

#[test]
fn forwarding_changes_the_hop_fields_and_no_other_octet() {
    let octets = |limit, count| {
        // A Message TLV with reserved flags and a long length field, which no builder would write.
        let mut octets = tc(limit, count).seq_num(9).encode(99).unwrap();
        octets.splice(octets.len() - 2.., [0, 5, 224, 0x1b, 0, 1, 7]);
        octets[3] += 5;
        octets
    };
    let forwarded = |limit, count| Message::first_of(&octets(limit, count)).unwrap().forwarded();
    assert_eq!(forwarded(Some(2), Some(254)), Some(octets(Some(1), Some(255))));
    assert_eq!(forwarded(Some(255), None), Some(octets(Some(254), None)));
    for (limit, count) in [(Some(1), None), (Some(0), None), (None, Some(0)), (Some(9), Some(255))]
    {
        assert_eq!(forwarded(limit, count), None);
    }
}

#[test]
fn each_part_of_a_split_message_has_the_next_number() {
    for mut message in [tc(None, None), tc(Some(9), None), tc(Some(9), Some(0))] {
        for host in 2..=200 {
            message.address(ip(host), [TlvBuf::new(9, [host])]);
        }
        let mut next = u16::MAX;
        assert!(message.split_numbered(10, &mut next, |_| false).is_err());
        let parts = message.split_numbered(200, &mut next, |_| false).unwrap();
        assert!(parts.iter().all(|part| part.len() <= 200));
        let parts = Vec::from_iter(parts.iter().map(|part| Message::first_of(part).unwrap()));
        assert_eq!(Vec::from_iter(parts.iter().map(Message::seq_num)), [u16::MAX, 0, 1].map(Some));
        assert_eq!(next, 2);
        assert_eq!(parts.iter().flat_map(|part| part.address_tlvs(9, 0)).count(), 199);
    }
}

#[test]
fn address_tlvs_pair_each_address_with_its_own_value() {
    let mut message = tc(None, None);
    for host in 2..=5 {
        message.address(ip(host), [TlvBuf::new(7, [host]), TlvBuf::new(7, [0]).with_type_ext(1)]);
    }
    let octets = message.address(ip(6), [TlvBuf::new(8, [6])]).encode(999).unwrap();
    let found = Message::first_of(&octets).unwrap().address_tlvs(7, 0);
    let mut found = Vec::from_iter(found.map(|(object, tlv)| (object, tlv.value.unwrap()[0])));
    found.sort();
    assert_eq!(found, [2, 3, 4, 5].map(|host| (ip(host).into(), host)));
}

#[test]
fn a_time_depends_on_the_hop_count_and_is_given_once() {
    let time = |count, tlvs: &[TlvBuf]| {
        let mut message = tc(None, count);
        for tlv in tlvs {
            message.tlv(tlv.clone());
        }
        Message::first_of(&message.encode(99).unwrap()).unwrap().time(VALIDITY_TIME)
    };
    let by_hops = [TlvBuf::new(VALIDITY_TIME, [10, 2, 20])];
    for (count, code) in [(Some(1), 10), (Some(2), 20), (Some(255), 20), (None, 20)] {
        assert_eq!(time(count, &by_hops), Ok(Some(TimeCode(code).duration())));
    }
    let six = TlvBuf::time(VALIDITY_TIME, Duration::from_millis(5900));
    let others = [six.clone().with_type_ext(1), TlvBuf::time(INTERVAL_TIME, Duration::MAX)];
    assert_eq!(time(None, std::slice::from_ref(&six)), Ok(Some(Duration::from_secs(6))));
    assert_eq!(time(None, &others), Ok(None));
    assert_eq!(time(None, &[six.clone(), six]), Err(TimeError::Repeated));
    assert_eq!(time(None, &[TlvBuf::without_value(VALIDITY_TIME)]), Err(TimeError::EvenLength));
}
