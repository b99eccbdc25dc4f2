//! What a slow link gets to send.

use std::net::Ipv4Addr;
use std::time::Duration;

use nhdp_node::{Datagram, SendQueue};

use crate::harness::*;

/// Four HELLOs in a row, each split into several packets.
fn hellos() -> [Vec<Datagram>; 4] {
    let mut host = [interface(2, "a", &["192.0.2.1/24"])];
    host[0].mtu = 576;
    let mut node = node("[interface.a]\nhello_interval = '1s'", &host);
    (1..=600).for_each(|n| hear(&mut node, 2, Ipv4Addr::from_bits(0x0a00_0000 + n * 4099), []));
    [1, 2, 3, 4].map(|second| {
        node.handle_timeout(NOW + Duration::from_secs(second));
        let parts = Vec::from_iter(std::iter::from_fn(|| node.poll_transmit()));
        assert!(parts.len() > 1);
        parts
    })
}

fn packets<'a>(datagrams: impl IntoIterator<Item = &'a Datagram>) -> Vec<&'a [u8]> {
    datagrams.into_iter().map(|datagram| &datagram.packet[..]).collect()
}

#[test]
fn a_hello_that_has_begun_is_finished_and_one_that_has_not_makes_room_for_the_next() {
    let ([first, second, third, fourth], mut queue) = (hellos(), SendQueue::default());
    assert!(queue.add(first.clone()).is_empty());
    assert_eq!(packets(&queue.add(second.clone())), packets(&first));
    queue.pop();
    assert!(queue.add(third.clone()).is_empty() && queue.add(Vec::new()).is_empty());
    assert_eq!(packets(&queue.add(fourth.clone())), packets(&third));
    let sent = Vec::from_iter(std::iter::from_fn(|| queue.pop()));
    assert_eq!(packets(&sent), packets(second[1..].iter().chain(&fourth)));
}

#[test]
fn packets_with_other_messages_outlast_a_new_hello_and_only_they_go_when_it_is_full() {
    let ([first, second, third, _], mut queue) = (hellos(), SendQueue::default());
    let mut shared = first[0].clone();
    shared.packet = [&shared.packet[..], &[224, 3, 0, 6, 0, 0]].concat().into();
    queue.add(vec![shared.clone()]);
    assert!(queue.add(second.clone()).is_empty());
    let flood = third.iter().cycle().take(1030).cloned().collect();
    assert_eq!(packets(&queue.add(flood)), packets(&second));
    assert_eq!(packets(&queue.add(Vec::new())), packets([&shared]));
    assert_eq!(std::iter::from_fn(|| queue.pop()).count(), 1030);
}
