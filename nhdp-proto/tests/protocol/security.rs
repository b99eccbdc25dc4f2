//! Authenticated HELLOs (RFC 7183). `tests/e2e/security.rs` checks the ICV against OpenSSL's.

use std::time::Duration;

use nhdp_proto::{Anomaly, Discard, LinkQuality, Security, SendError};
use nhdp_rfc5444::icv::Key;
use nhdp_rfc5444::{Message, MessageBuilder, TlvBuf};

use crate::harness::*;

/// Just before the 32-bit TIMESTAMP wraps.
const NOON: u32 = u32::MAX - 3;

fn key(id: u8) -> Key {
    Key::new(&[id], &[id; 32]).unwrap()
}

fn secure(host: &mut Host, change: impl FnOnce(&mut Security)) {
    let mut security = Security::new([key(1), key(2)]);
    change(&mut security);
    host.router.set_security(Some(security));
    host.router.set_posix_time(host.now, Duration::from_secs(NOON.into()));
}

fn host(change: impl FnOnce(&mut Security)) -> Host {
    let mut host = Host::new(&[&[1]]);
    secure(&mut host, change);
    host
}

fn plain() -> Vec<u8> {
    hello(&[(1, HEARD), (3, SYMMETRIC)]).encode(99).unwrap()
}

fn signed(key: &Key, message: &[u8], age: i32) -> Vec<u8> {
    let time = NOON.wrapping_add_signed(-age);
    key.sign(&Message::first_of(message).unwrap(), Some(ip(2).into()), time).unwrap()
}

fn verdict(host: &mut Host, source: u32, message: &[u8]) -> Option<&'static str> {
    let before = host.tables();
    let reason = host.receive(TOP, ip(source), &numbered(0, message)).first().map(Discard::name);
    assert!(reason.is_none() || host.tables() == before, "{reason:?}");
    reason
}

#[test]
fn a_hello_that_is_unsigned_stale_re_sourced_or_for_another_key_changes_nothing() {
    let stamped_twice = hello(&[])
        .tlv(TlvBuf::new(6, [0; 4]).with_type_ext(1))
        .tlv(TlvBuf::new(6, [1; 4]).with_type_ext(1))
        .encode(99)
        .unwrap();
    for (source, message, reason) in [
        (2, plain(), Some("unsigned")),
        (2, signed(&key(3), &plain(), 0), Some("unknown_key")),
        (2, signed(&Key::new(&[1], b"another secret").unwrap(), &plain(), 0), Some("wrong_icv")),
        (4, signed(&key(1), &plain(), 0), Some("wrong_icv")),
        (2, signed(&key(1), &signed(&key(1), &plain(), 0), 0), Some("wrong_icv")),
        (2, signed(&key(1), &stamped_twice, 0), Some("no_timestamp")),
        (2, signed(&key(1), &plain(), 11), Some("too_old")),
        (2, signed(&key(1), &plain(), -11), Some("too_new")),
        (2, signed(&key(1), &plain(), 10), None),
        (2, signed(&key(2), &plain(), -10), None),
        (2, signed(&key(3), &signed(&key(2), &plain(), 0), 0), None),
    ] {
        let mut host = host(|_| {});
        assert_eq!(verdict(&mut host, source, &message), reason);
        assert_eq!(host.two_hop().len(), usize::from(reason.is_none()));
    }
}

#[test]
fn no_bit_of_a_signed_hello_can_be_changed() {
    let mut host = host(|_| {});
    let clean = signed(&key(1), &plain(), 0);
    // A TLV's two reserved flags are ignored, and the ICV's own are not covered by it.
    let icv_flags = clean.windows(4).position(|start| start == [5, 0x90, 2, 36]).unwrap() + 1;
    for bit in (0..clean.len() * 8).filter(|bit| bit / 8 != icv_flags || bit % 8 > 1) {
        let mut tampered = clean.clone();
        tampered[bit / 8] ^= 1 << (bit % 8);
        host.receive(TOP, ip(2), &numbered(0, &tampered));
        assert_eq!(host.links(), NONE, "bit {bit}");
    }
}

#[test]
fn an_icv_may_be_cut_to_16_octets_and_no_shorter() {
    let whole = signed(&key(1), &hello(&[]).encode(99).unwrap(), 0);
    for (kept, reason) in [(16, None), (15, Some("wrong_icv")), (0, Some("wrong_icv"))] {
        let mut message = MessageBuilder::new(0, 4);
        for mut tlv in Message::first_of(&whole).unwrap().tlvs() {
            tlv.value = tlv.value.map(|value| &value[..value.len().min(4 + kept)]);
            message.tlv(tlv.into());
        }
        assert_eq!(verdict(&mut host(|_| {}), 2, &message.encode(99).unwrap()), reason);
    }
}

#[test]
fn what_is_not_required_is_only_the_presence_of_an_icv_and_no_max_age_needs_no_clock() {
    let mut lenient = host(|security| security.require = false);
    assert_eq!(verdict(&mut lenient, 4, &signed(&key(1), &plain(), 0)), Some("wrong_icv"));
    assert_eq!(verdict(&mut lenient, 2, &plain()), None);
    assert_eq!(lenient.anomalies(), [Anomaly::Unsigned]);
    let mut clockless = host(|security| security.max_age = None);
    assert_eq!(verdict(&mut clockless, 2, &signed(&key(1), &plain(), i32::MAX)), None);
}

#[test]
fn only_a_packet_with_a_verified_message_is_counted() {
    let mut host = host(|_| {});
    let topology = MessageBuilder::new(1, 4).hop_limit(9).encode(99).unwrap();
    let mut forwarded = key(2).sign(&Message::first_of(&topology).unwrap(), None, NOON).unwrap();
    forwarded[4] -= 1;
    let hello = signed(&key(1), &plain(), 0);
    for (seq_num, message) in [
        (1, &hello),
        (100, &vec![]),
        (101, &plain()),
        (102, &topology),
        (2, &forwarded),
        (4, &hello),
    ] {
        host.receive(TOP, ip(2), &numbered(seq_num, message));
    }
    assert_eq!(host.missed(), [0, 0, 1]);
}

#[test]
fn a_packet_that_is_not_believed_is_not_a_lost_one() {
    let mut host = host(|_| {});
    host.configure(TOP, |config| {
        config.parameters = config.parameters.with_link_quality(LinkQuality::Loss)
    });
    let unsigned = MessageBuilder::new(1, 4).encode(99).unwrap();
    let stale = key(1).sign(&Message::first_of(&unsigned).unwrap(), None, NOON - 999).unwrap();
    let round =
        [signed(&key(1), &plain(), 0), unsigned, stale, plain(), vec![0, 3, 0, 6, 255, 255]];
    for (seq_num, message) in (0..41).zip(round.iter().cycle()) {
        host.receive(TOP, ip(2), &numbered(seq_num, message));
    }
    assert_eq!((host.missed(), host.link(2).quality().get()), (vec![0; 9], 0.95));
}

#[test]
fn a_flooded_message_may_be_older_by_the_hops_that_it_has_come() {
    let counts = |hops, age| {
        let mut host = host(|_| {});
        host.receive(TOP, ip(2), &numbered(1, &signed(&key(1), &plain(), 0)));
        let topology = MessageBuilder::new(1, 4).hop_count(hops).encode(99).unwrap();
        let topology = key(1).sign(&Message::first_of(&topology).unwrap(), None, NOON - age);
        host.receive(TOP, ip(2), &numbered(2, &topology.unwrap()));
        host.missed().len() == 2
    };
    assert_eq!(
        [counts(0, 10), counts(0, 11), counts(20, 30), counts(20, 31)],
        [true, false, true, false]
    );
}

#[test]
fn each_part_of_a_split_hello_and_the_goodbye_are_signed_and_fit() {
    let mut net = Net::new(&[&[&[1]], &[&[2]]], &[(1, 2)]);
    (1..=600)
        .for_each(|n| net.hosts[1].hear_on(TOP, n * 4099, &hello_for(ms(60_000), &[(2, HEARD)])));
    net.hosts.iter_mut().for_each(|host| secure(host, |_| {}));
    net.run(3000);
    assert_eq!(net.hosts[0].two_hop().len(), 600);
    net.hosts[1].next_hello(TOP);
    let sizes = Vec::from_iter(net.hosts[1].sent.iter().map(|(_, part)| part.packet.len()));
    assert!(sizes.len() > 1 && (1220..=1232).contains(&sizes[0]), "{sizes:?}");
    net.hosts[1].step(|router, now| router.shut_down(now));
    net.run(0);
    assert_eq!(net.hosts[0].two_hop(), NONE);
}

#[test]
fn another_protocols_message_is_signed_once_and_verified_after_it_was_forwarded() {
    let plain = MessageBuilder::new(1, 4).hop_limit(9).hop_count(0).encode(99).unwrap();
    let sender = host(|_| {}).router;
    let keyless = Host::new(&[&[1]]).router;
    assert_eq!(keyless.sign_message(keyless.now(), plain.clone()).unwrap(), plain);
    assert_eq!(sender.sign_message(sender.now(), plain.repeat(2)), Err(SendError::Malformed));
    let signed = sender.sign_message(sender.now() + ms(5000), plain.clone()).unwrap();
    let growth = keyless.message_room(TOP).unwrap() - sender.message_room(TOP).unwrap();
    assert_eq!(signed.len(), plain.len() + growth);

    let mut receiver = host(|_| {});
    receiver.wait(20_000);
    let verify = |message: &[u8], delay| {
        let verdict =
            receiver.router.verify_message(&Message::first_of(message).unwrap(), ms(delay));
        verdict.err().map(|reason| reason.name())
    };
    let mut forwarded = Message::first_of(&signed).unwrap().forwarded().unwrap();
    assert_eq!([verify(&forwarded, 5000), verify(&forwarded, 4000)], [None, Some("too_old")]);
    assert_eq!(verify(&plain, 5000), Some("unsigned"));
    forwarded[0] = 2;
    assert_eq!(verify(&forwarded, 5000), Some("wrong_icv"));

    let lenient = host(|security| security.require = false).router;
    let verdict = lenient.verify_message(&Message::first_of(&plain).unwrap(), ms(0));
    assert_eq!(verdict, Ok(Some(Anomaly::Unsigned)));
}
