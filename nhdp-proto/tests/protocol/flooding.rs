//! What the router does for a protocol that floods its messages.

use std::time::Duration;

use nhdp_proto::*;
use nhdp_rfc5444::{MessageBuilder, Packet, TlvBuf};

use crate::harness::*;

/// A message of exactly `size` octets, which is over 300.
fn message(size: usize) -> Vec<u8> {
    let message = MessageBuilder::new(1, 4).tlv(TlvBuf::new(9, vec![7; size - 10])).encode(size);
    message.unwrap()
}

/// A router that has just sent a HELLO, so that no other is due for 1.5 s.
fn quiet_host() -> Host {
    let mut host = Host::new(&[&[1]]);
    host.next_hello(TOP);
    host.sent.clear();
    host
}

fn send(host: &mut Host, size: usize, within: u64) {
    host.step(|router, now| router.send_message(now, TOP, &message(size), ms(within))).unwrap();
}

/// For each packet of the next second, when it leaves and the sizes of its messages.
fn packets(host: &mut Host) -> Vec<(u128, Vec<usize>)> {
    let start = host.now;
    host.wait(1000);
    let describe = |(time, sent): &(Instant, Transmit<_>)| {
        let messages = Packet::parse(&sent.packet).unwrap().messages();
        ((*time - start).as_millis(), messages.map(|m| m.unwrap().octets().len()).collect())
    };
    host.sent.iter().map(describe).collect()
}

#[test]
fn messages_that_fill_several_packets_wait_until_they_or_a_later_one_are_due() {
    let mut host = quiet_host();
    for (size, within) in [(700, 900), (701, 100), (500, 300), (702, 400)] {
        send(&mut host, size, within);
    }
    assert_eq!(packets(&mut host), [(100, vec![700]), (100, vec![701, 500]), (400, vec![702])]);
}

#[test]
fn beyond_64_kib_the_oldest_messages_leave_at_once_and_none_is_lost() {
    let mut host = quiet_host();
    (0..70).for_each(|_| send(&mut host, 1000, 500));
    let times = Vec::from_iter(packets(&mut host).into_iter().map(|(time, _)| time));
    assert_eq!(times, [&[0; 5][..], &[500; 65]].concat());
}

#[test]
fn waiting_messages_keep_to_a_packet_size_that_was_lowered_since() {
    let mut host = quiet_host();
    [400, 401, 402, 1000].into_iter().for_each(|size| send(&mut host, size, 100));
    host.configure(TOP, |config| config.max_packet_size = 900);
    assert_eq!(packets(&mut host), [(100, vec![400, 401]), (100, vec![402]), (100, vec![1000])]);
}

#[test]
fn a_forwarded_message_that_is_larger_than_our_packets_leaves_alone() {
    let mut host = quiet_host();
    let mut forward = |id, size| {
        host.step(|router, now| router.forward_message(now, id, &message(size), ms(100)))
    };
    for size in [400, 1400, 401, 65_504] {
        forward(TOP, size).unwrap();
    }
    assert_eq!(forward(TOP, 65_505), Err(SendError::TooLarge { room: 65_504 }));
    assert_eq!(forward(BOTTOM, 400), Err(SendError::NotSending));
    let sizes = Vec::from_iter(packets(&mut host).into_iter().map(|(_, sizes)| sizes));
    assert_eq!(sizes, [[400], [1400], [401], [65_504]]);
}

#[test]
fn every_waiting_message_leaves_before_the_goodbye() {
    let mut host = quiet_host();
    [700, 701].into_iter().for_each(|size| send(&mut host, size, 900));
    host.step(|router, now| router.shut_down(now));
    let kinds = host.sent.iter().map(|(_, sent)| sent.hello.map(|hello| hello.kind));
    assert_eq!(Vec::from_iter(kinds), [None, None, Some(HelloKind::Goodbye)]);
}

#[test]
fn the_room_that_hellos_keep_for_an_icv_is_open_to_other_messages() {
    let mut host = Host::new(&[&[1]]);
    host.configure(TOP, |config| config.icv_room = 64);
    (1..=600).for_each(|n| host.hear(n * 4099, &[]));
    host.next_hello(TOP);
    assert!((1160..=1232 - 64).contains(&host.sent[0].1.packet.len()));
    assert_eq!([TOP, BOTTOM].map(|id| host.router.message_room(id)), [Some(1229), None]);
    send(&mut host, 1229, 0);
}

#[test]
fn an_address_is_ours_until_its_removal_is_forgotten() {
    let mut host = Host::new(&[&[1, 2], &[LL + 1]]);
    host.set_addresses(TOP, &[1]);
    let ours = |host: &Host| [1, 2, 3, LL + 1].map(|n| host.router.is_own_address(ip(n)));
    assert_eq!(ours(&host), [true, true, false, true]);
    host.wait(6000);
    assert_eq!(ours(&host), [true, false, false, true]);
}

#[test]
fn jitter_spreads_over_its_range_and_follows_the_seed() {
    let draw = |seed| {
        let mut router = Host::seeded(seed, &[]).router;
        assert_eq!(router.jitter(Duration::ZERO), Duration::ZERO);
        Vec::from_iter((0..1000).map(|_| router.jitter(ms(500))))
    };
    let times = draw(1);
    assert!(*times.iter().min().unwrap() < ms(10));
    assert!((ms(490)..=ms(500)).contains(times.iter().max().unwrap()));
    assert!(times == draw(1) && times != draw(2));
}

#[test]
fn a_counted_packet_has_its_sequence_number_and_a_change_of_series_is_no_loss() {
    let mut host = Host::new(&[&[1]]);
    let hello = hello(&[(1, HEARD)]).encode(99).unwrap();
    for (seq_num, message) in [(7, &hello), (8, &hello), (9, &message(400))] {
        host.receive(TOP, ip(2), &numbered(seq_num, message));
    }
    for seq_num in 97..=100 {
        let packet = numbered(seq_num, &hello);
        host.step(|router, now| router.handle_packet(now, TOP, ip(2), ip(1), &packet));
    }
    let numbers = host.events.iter().filter_map(|event| match event {
        Event::PacketReceived { seq_num, missed: 0, doubted, .. } => Some(((*seq_num)?, *doubted)),
        _ => None,
    });
    assert_eq!(Vec::from_iter(numbers), [(7, 0), (8, 0), (9, 0), (99, 89), (100, 0)]);
}

#[test]
fn a_source_belongs_to_the_link_on_that_interface_whose_prefix_covers_it() {
    let mut host = Host::new(&[&[1], &[2]]);
    let mut hello = hello(&[]);
    hello.address(prefix(16, 28), [tlv(THIS_IF)]).address(prefix(32, 28), [tlv(OTHER_IF)]);
    host.hear_on(TOP, 17, &hello);
    let found = [(TOP, 17), (TOP, 31), (TOP, 33), (TOP, 15), (BOTTOM, 31)]
        .map(|(id, source)| host.router.link_of_source(id, ip(source)).is_some());
    assert_eq!(found, [true, true, false, false, false]);
}
