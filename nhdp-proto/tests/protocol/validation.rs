//! Which messages are discarded (§12.1, RFC 7188), and which only look odd.

use std::net::Ipv4Addr;

use nhdp_proto::{Discard, Event, Prefix};
use nhdp_rfc5444::{MessageBuilder, PacketBuilder, TlvBuf};

use crate::harness::*;

/// Router 1, which has just given up address 9, with a symmetric neighbor 66.
fn host() -> Host {
    let mut host = Host::new(&[&[1, 9]]);
    host.set_addresses(TOP, &[1]);
    host.hear(66, &[(1, HEARD), (67, SYMMETRIC)]);
    host
}

fn with(change: impl FnOnce(&mut MessageBuilder) -> &mut MessageBuilder) -> MessageBuilder {
    let mut message = hello(&[(2, THIS_IF), (1, HEARD), (3, SYMMETRIC)]);
    change(&mut message);
    message
}

fn with_validity(tlv: TlvBuf) -> MessageBuilder {
    MessageBuilder::new(0, 4).tlv(tlv).clone()
}

/// A packet with one HELLO, whose Address Blocks are given octet by octet.
fn with_blocks(blocks: &[&[u8]]) -> Vec<u8> {
    let size = (10 + blocks.concat().len() as u16).to_be_bytes();
    [&[0, 0, 3, size[0], size[1], 0, 4, 1, 0x10, 1, 0x64][..], &blocks.concat()].concat()
}

fn block(host: u8, (tlv_type, value): Mark) -> [u8; 12] {
    [1, 0, 10, 0, 0, host, 0, 4, tlv_type, 0x10, 1, value]
}

#[test]
fn an_invalid_hello_changes_nothing_and_says_why() {
    use Discard::*;
    let interval = || TlvBuf::new(0, [0x58]);
    let claims = |address: Prefix<Ipv4Addr>| with(|m| m.address(address, [tlv(OTHER_IF)]));
    for (message, reason) in [
        (MessageBuilder::new(0, 16).tlv(TlvBuf::new(1, [0x64])).clone(), AddressLength),
        (with(|m| m.hop_limit(2)), HopLimit),
        (with(|m| m.hop_limit(0)), HopLimit),
        (with(|m| m.hop_count(1)), HopCount),
        (MessageBuilder::new(0, 4), NoValidityTime),
        (with_validity(TlvBuf::new(1, [0x64]).with_type_ext(1)), NoValidityTime),
        (with_validity(TlvBuf::without_value(1)), BadValidityTime),
        (with_validity(TlvBuf::new(1, [])), BadValidityTime),
        (with_validity(TlvBuf::new(1, [0x64, 1])), BadValidityTime),
        (with(|m| m.tlv(TlvBuf::new(1, [0x64]))), MultipleValidityTimes),
        (with(|m| m.tlv(interval()).tlv(interval())), MultipleIntervalTimes),
        (with(|m| m.address(ip(2), [tlv(OTHER_IF)])), ConflictingLocalIf),
        (with(|m| m.address(ip(2), [tlv(HEARD)])), LocalAndNeighbor),
        (with(|m| m.address(ip(2), [tlv(OTHER_LOST)])), LocalAndNeighbor),
        (with(|m| m.address(ip(3), [tlv(LOST)])), ConflictingLinkStatus),
        (
            with(|m| m.address(ip(4), [tlv(OTHER_LOST), tlv(OTHER_SYMMETRIC)])),
            ConflictingOtherNeighb,
        ),
        (hello(&[(1, THIS_IF)]), OwnAddress),
        (claims(prefix(9, 32)), OwnAddress),
        (claims(prefix(0, 30)), OwnAddress),
        (claims(prefix(10, 30)), OwnAddress),
        (claims(prefix(200, 0)), BadLocalAddress),
        (claims(Prefix::new(Ipv4Addr::new(192, 0, 0, 1), 2).unwrap()), BadLocalAddress),
        (claims(prefix(64, 28)), CoversNeighbor),
        (claims(Ipv4Addr::UNSPECIFIED.into()), BadLocalAddress),
        (claims(Ipv4Addr::BROADCAST.into()), BadLocalAddress),
        (claims(GROUP.into()), BadLocalAddress),
    ] {
        let mut host = host();
        let before = host.tables();
        assert_eq!(host.receive(TOP, ip(2), &packet(&message)), [reason], "{message:?}");
        assert_eq!(host.tables(), before, "{reason}");
    }
}

#[test]
fn copies_of_an_address_are_judged_together() {
    let reasons = |blocks: &[&[u8]]| host().receive(TOP, ip(2), &with_blocks(blocks));
    assert_eq!(reasons(&[&block(3, HEARD), &block(3, LOST)]), [Discard::ConflictingLinkStatus]);
    assert_eq!(reasons(&[&block(3, THIS_IF), &block(3, OTHER_IF)]), [Discard::ConflictingLocalIf]);
    assert_eq!(reasons(&[&block(3, THIS_IF), &block(3, HEARD)]), [Discard::LocalAndNeighbor]);

    let mut host = Host::new(&[&[1]]);
    let blocks = [block(3, OTHER_SYMMETRIC), block(1, HEARD), block(1, HEARD), block(3, HEARD)];
    assert_eq!(host.receive(TOP, ip(2), &with_blocks(&[&blocks.concat()])), []);
    assert_eq!(host.two_hop(), ["1-2-3"]);
}

#[test]
fn a_hello_may_have_16384_address_objects_and_no_more() {
    // A Head of four octets leaves nothing to write for each address.
    let copies = |count| [count, 0x80, 4, 10, 0, 0, 3, 0, 0];
    let full = copies(255).repeat(64);
    assert_eq!(host().receive(TOP, ip(2), &with_blocks(&[&full, &copies(64)])), []);
    assert_eq!(
        host().receive(TOP, ip(2), &with_blocks(&[&full, &copies(65)])),
        [Discard::TooManyAddresses]
    );
}

#[test]
fn unknown_values_and_type_extensions_are_dropped_before_any_test() {
    let mut host = Host::new(&[&[1]]);
    let message = with(|m| {
        m.hop_limit(1).hop_count(0).tlv(TlvBuf::new(1, [0]).with_type_ext(7));
        m.address(ip(1), [tlv((2, 255)), tlv((3, 77)), tlv(THIS_IF).with_type_ext(1)]);
        m.address(ip(2), [tlv((3, 255)), tlv((4, 2))])
            .address(ip(4), [tlv((3, 3))])
            .address(ip(5), [])
    });
    host.hear_on(TOP, 2, &message);
    assert_eq!(host.two_hop(), ["1-2-3"]);
}

#[test]
fn surplus_value_octets_are_ignored_and_missing_ones_are_zero() {
    let mut host = Host::new(&[&[1]]);
    host.hear_on(
        TOP,
        2,
        &with(|m| {
            m.address(ip(4), [TlvBuf::new(3, [1, 9, 9])]).address(ip(6), [TlvBuf::without_value(2)])
        }),
    );
    assert_eq!(host.two_hop(), ["1-2,6-3", "1-2,6-4"]);
    host.hear_on(TOP, 2, &with(|m| m.address(ip(4), [TlvBuf::new(3, [])])));
    assert_eq!(host.two_hop(), ["1-2-3"]);
}

#[test]
fn a_hello_without_this_if_speaks_for_its_source() {
    let mut host = host();
    host.hear(2, &[(5, OTHER_IF)]);
    assert_eq!(host.links(), ["1-2 Heard", "1-66 Symmetric"]);
    assert_eq!(host.neighbors(), ["2,5", "66 symmetric"]);
    let bare = packet(&hello(&[]));
    assert_eq!(host.receive(TOP, ip(9), &bare), [Discard::OwnEcho]);
    assert_eq!(host.receive(TOP, Ipv4Addr::UNSPECIFIED, &bare), [Discard::BadLocalAddress]);
}

#[test]
fn another_router_with_our_address_is_no_echo() {
    let twin = packet(&hello(&[(1, THIS_IF), (2, THIS_IF)]));
    assert_eq!(host().receive(TOP, ip(1), &twin), [Discard::OwnAddress]);
}

#[test]
fn every_hello_but_our_own_counts_as_received() {
    let mut host = Host::new(&[&[1]]);
    host.receive(TOP, ip(1), &packet(&hello(&[(1, THIS_IF)])));
    host.receive(TOP, ip(2), &packet(&MessageBuilder::new(0, 4)));
    host.receive(TOP, ip(2), &packet(&hello(&[])));
    let sizes = host.events.iter().filter_map(|event| match event {
        Event::HelloReceived { size, .. } => Some(*size),
        _ => None,
    });
    assert_eq!(sizes.collect::<Vec<_>>(), [6, 10]);
}

#[test]
fn a_time_with_several_values_is_read_at_one_hop_or_with_no_hop_count_at_255() {
    let mut host = Host::new(&[&[1]]);
    let mut hello = with_validity(TlvBuf::new(1, [0x50, 0, 0x58, 1, 0x64]));
    host.hear_on(TOP, 2, &hello);
    assert_eq!(host.link(2).heard_time(), Some(host.now + ms(6000)));
    host.hear_on(TOP, 3, hello.hop_count(0));
    assert_eq!(host.link(3).heard_time(), Some(host.now + ms(2000)));
}

#[test]
fn other_and_malformed_messages_do_not_cost_the_hellos_beside_them() {
    let mut host = Host::new(&[&[1]]);
    let from = |sender| hello(&[(sender, THIS_IF)]).encode(99).unwrap();
    let other = [1, 3, 0, 6, 0, 0];
    let malformed = [0, 3, 0, 6, 0xff, 0xff];
    let mut packet = PacketBuilder::new();
    packet.message(&from(2)).message(&other).message(&malformed).message(&from(3));
    let reasons = host.receive(TOP, ip(2), &packet.encode().unwrap());
    assert!(matches!(reasons[..], [Discard::MalformedMessage(_)]));
    assert_eq!(host.links(), ["1-2 Heard", "1-3 Heard"]);
    assert!(matches!(host.receive(TOP, ip(4), &[0x10])[..], [Discard::MalformedPacket(_)]));
}

#[test]
fn a_neighbor_may_claim_a_prefix_that_covers_only_itself() {
    let mut host = host();
    host.hear_on(TOP, 66, hello(&[(1, HEARD)]).address(prefix(64, 28), [tlv(THIS_IF)]));
    assert_eq!(host.neighbors(), ["64/28 symmetric"]);
}

#[test]
fn odd_two_hop_addresses_are_not_recorded() {
    let mut host = Host::new(&[&[1]]);
    let mut message = with(|m| m);
    for odd in
        [Ipv4Addr::UNSPECIFIED.into(), GROUP.into(), Ipv4Addr::BROADCAST.into(), prefix(77, 0)]
    {
        message.address(odd, [tlv(OTHER_SYMMETRIC)]);
    }
    host.hear_on(TOP, 2, &message);
    assert_eq!(host.two_hop(), ["1-2-3"]);
}

#[test]
fn a_unicast_hello_must_come_from_the_link() {
    let mut host = Host::new(&[&[1]]);
    host.configure(TOP, |config| config.subnets = Some(vec![prefix(0, 24)]));
    host.hear(600, &[]);
    host.events.clear();
    for source in [2, LL + 2, 600, 700] {
        let packet = packet(&hello(&[(1, HEARD)]));
        host.step(|router, now| router.handle_packet(now, TOP, ip(source), ip(1), &packet));
    }
    assert_eq!(host.neighbors(), ["10.0.2.88 symmetric", "2 symmetric", "L2 symmetric"]);
    let last = host.events.last();
    assert!(matches!(last, Some(nhdp_proto::Event::Discarded { reason: Discard::OffLink, .. })));
}
