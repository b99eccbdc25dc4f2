//! What the operator is told.

use std::net::Ipv4Addr;

use nhdp_rfc5444::TlvBuf;

use crate::harness::*;

const NEIGHBOR: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 2);

#[test]
fn a_stream_of_bad_messages_is_counted_and_logged_once() {
    let mut node = node("[interface.a]", &[interface(2, "a", &["192.0.2.1/24"])]);
    for _ in 0..1000 {
        node.handle_packet(NOW, 2, NEIGHBOR.into(), NEIGHBOR.into(), &[0, 0, 3, 0, 6, 0, 0]);
    }
    let expected = "a: discarded a message from 192.0.2.2: it has no VALIDITY_TIME (more like it are only counted, as no_validity_time)";
    assert_eq!(warnings(&mut node), [expected]);
    assert_eq!(node.snapshot(NOW).counters.discarded, [("no_validity_time".into(), 1000)].into());
}

#[test]
fn interfaces_may_share_an_address_until_both_hear_the_same_neighbor() {
    let host = [interface(2, "a", &["192.0.2.1/24"]), interface(3, "b", &["192.0.2.1/24"])];
    let mut node = node("[interface.a]\n[interface.b]", &host);
    hear(&mut node, 2, NEIGHBOR, []);
    hear(&mut node, 3, Ipv4Addr::new(192, 0, 2, 3), []);
    assert_eq!(warnings(&mut node), [""; 0]);
    hear(&mut node, 3, NEIGHBOR, []);
    assert!(
        warnings(&mut node)[0].starts_with("b: a has the same address and also hears 192.0.2.2")
    );
}

#[test]
fn a_full_table_and_a_full_packet_each_name_the_remedy() {
    let addresses: Vec<_> = (0..2000)
        .map(|n| format!("10.0.{}.{}/8", n / 250, n % 250 + 1))
        .chain(["192.0.2.1/24".into()])
        .collect();
    let host = [interface(2, "a", &Vec::from_iter(addresses.iter().map(String::as_str)))];
    let mut node = node("[limits]\ntwo_hop = 1\n[interface.a]", &host);
    hear(&mut node, 2, NEIGHBOR, [3, 4].map(|n| Ipv4Addr::new(192, 0, 2, n)));
    node.handle_timeout(node.poll_timeout().unwrap());
    let [table, packet] = &warnings(&mut node)[..] else { panic!("not two warnings") };
    assert!(
        table.ends_with("raise limits.two_hop") && packet.contains("raise the MTU"),
        "{table}\n{packet}"
    );
}

#[test]
fn every_reason_and_limit_has_a_series_before_its_first_event() {
    use nhdp_node::Query;
    use nhdp_node::control::{Reply, Request};
    let mut node =
        node("[limits]\ntwo_hop = 1\n[interface.a]", &[interface(2, "a", &["192.0.2.1/24"])]);
    let series = |node: &mut nhdp_node::Node| {
        let [Reply::Text(page)] = &node.answer(NOW, &mut Query::new(&Request::Metrics))[..] else {
            panic!("no page")
        };
        let counts = page
            .lines()
            .filter(|line| line.starts_with("nhdp_disc") || line.starts_with("nhdp_ref"));
        std::collections::BTreeMap::from_iter(counts.map(|line| {
            let (series, value) = line.split_once(' ').unwrap();
            (series.to_string(), value.parse::<u64>().unwrap())
        }))
    };
    let before = series(&mut node);
    hear(&mut node, 2, NEIGHBOR, [3, 4].map(|n| Ipv4Addr::new(192, 0, 2, n)));
    node.handle_packet(NOW, 2, NEIGHBOR.into(), NEIGHBOR.into(), &[0, 0, 3, 0, 6, 0, 0]);
    let after = series(&mut node);
    assert!(before.keys().eq(after.keys()), "{before:?}");
    assert_eq!([before, after].map(|counts| counts.values().sum::<u64>()), [0, 2]);
}

#[test]
fn hellos_with_undefined_values_are_counted_and_logged_once() {
    let mut node = node("[interface.a]", &[interface(2, "a", &["192.0.2.1/24"])]);
    let mut hello = nhdp_rfc5444::MessageBuilder::new(0, 4);
    hello.tlv(TlvBuf::new(1, [0x64])).address(Ipv4Addr::new(192, 0, 2, 9), [TlvBuf::new(2, [77])]);
    for _ in 0..3 {
        node.handle_packet(NOW, 2, NEIGHBOR.into(), NEIGHBOR.into(), &packet(&hello));
    }
    assert_eq!((warnings(&mut node).len(), node.counters().odd_hellos), (1, 3));
}

#[test]
fn an_address_that_comes_and_goes_is_a_duplicate_only_if_two_senders_take_turns() {
    let other = Ipv4Addr::new(192, 0, 2, 3);
    let warned = [NEIGHBOR, other].map(|second_sender| {
        let mut node = node("[interface.a]", &[interface(2, "a", &["192.0.2.1/24"])]);
        for turn in 0..8 {
            let (source, addresses) = match turn % 2 {
                0 => (NEIGHBOR, &[NEIGHBOR][..]),
                _ => (second_sender, &[NEIGHBOR, other][..]),
            };
            let mut hello = nhdp_rfc5444::MessageBuilder::new(0, 4);
            hello.tlv(TlvBuf::new(1, [0x64]));
            for address in addresses {
                hello.address(*address, [TlvBuf::new(2, [u8::from(*address != source)])]);
            }
            let now = NOW + std::time::Duration::from_secs(turn);
            node.handle_packet(now, 2, source.into(), NEIGHBOR.into(), &packet(&hello));
        }
        warnings(&mut node).iter().any(|warning| warning.contains("two nodes"))
    });
    assert_eq!(warned, [false, true]);
}
