//! Floods and large tables.

use std::net::Ipv4Addr;
use std::time::Duration;

use daemon_kit::{Action, Input, ReplyTo};
use nhdp_node::control::{Level, Reply, Request};
use nhdp_node::{Instant, Node, Query};
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, MessageBuilder, TlvBuf};

use crate::harness::*;

const MIB: u64 = 1 << 20;

fn address(number: u32) -> Ipv4Addr {
    Ipv4Addr::from_bits(0x0a00_0000 + number)
}

/// It is valid for as long as can be said, and gives each range of addresses a TLV.
fn hello(symmetric: bool, ranges: &[(std::ops::Range<u32>, [u8; 2])]) -> Vec<u8> {
    let mut hello = MessageBuilder::new(0, 4);
    hello.tlv(TlvBuf::new(1, [255]));
    if symmetric {
        hello.address(Ipv4Addr::new(192, 0, 2, 1), [TlvBuf::new(3, [1])]);
    }
    for (range, [tlv_type, value]) in ranges {
        range.clone().for_each(|number| {
            _ = hello.address(address(number), [TlvBuf::new(*tlv_type, [*value])])
        });
    }
    packet(&hello)
}

/// Returns how many lines the log would get.
fn receive(node: &mut Node, now: Instant, sender: u32, packet: &[u8]) -> usize {
    node.handle_packet(now, 2, address(sender).into(), LL_MANET_ROUTERS_V4.into(), packet);
    node.handle_timeout(now);
    while node.poll_transmit().is_some() {}
    let mut lines = 0;
    while let Some(level) = node.poll_report().map(|report| report.level()) {
        lines += usize::from(level != Level::Debug && node.admit_log_line(now, level));
    }
    lines
}

/// Twenty neighbors, each with a 2-hop neighbor.
fn established(config: &str) -> Node {
    let mut node =
        node(&format!("[interface.a]\n{config}"), &[interface(2, "a", &["192.0.2.1/24"])]);
    (1..=20)
        .for_each(|n| _ = receive(&mut node, NOW, n, &hello(true, &[(100 + n..101 + n, [3, 1])])));
    node
}

fn assert_still_established(node: &mut Node, now: Instant) {
    node.ipv4().check_constraints().unwrap();
    let first = node
        .ipv4()
        .links()
        .take(20)
        .map(|link| (link.addresses()[0].address(), link.two_hop()[0].address().address()));
    assert!(first.eq((1..=20).map(|n| (address(n), address(100 + n)))));
    assert_eq!(variables(node, now, "nhdpNibNeighborSetChanges").len(), 1);
}

#[test]
fn a_million_new_senders_cost_a_few_megabytes_and_no_neighbor() {
    let (mut node, stranger) = (established(""), hello(false, &[]));
    let (mut now, mut lines) = (NOW, 0);
    let heap = allocation_counter::measure(|| {
        for sender in 1000..1_001_000 {
            now = now + Duration::from_micros(50);
            lines += receive(&mut node, now, sender, &stranger);
        }
    });
    println!("peak heap {:.1} MiB, {lines} lines logged", heap.bytes_max as f64 / MIB as f64);
    assert!(heap.bytes_max < 8 * MIB && (1900..=2000).contains(&lines), "{heap:?}, {lines} lines");
    assert_still_established(&mut node, now);
    assert_eq!(node.counters().refused["links"], 1_000_000 - (2048 - 20));

    // A true newcomer still gets in.
    receive(&mut node, now, 21, &hello(true, &[]));
    assert_eq!(node.ipv4().neighbors().filter(|neighbor| neighbor.is_symmetric()).count(), 21);
}

#[test]
fn senders_that_fill_every_table_stay_under_the_cap() {
    let mut node = established("");
    let packets = (0..2100).map(|n| {
        let start = 1000 + n * 200;
        (start, hello(true, &[(start..start + 16, [2, 0]), (start + 16..start + 200, [3, 1])]))
    });
    let packets = Vec::from_iter(packets);
    let heap = allocation_counter::measure(|| {
        packets.iter().for_each(|(sender, packet)| _ = receive(&mut node, NOW, *sender, packet))
    });
    println!("peak heap {:.1} MiB", heap.bytes_max as f64 / MIB as f64);
    assert!(heap.bytes_max < 96 * MIB, "{heap:?}");
    assert_still_established(&mut node, NOW);
    let counters = node.counters();
    assert!(
        counters.discarded["link_limit"] > 0 && counters.refused["two_hop"] > 0,
        "{counters:?}"
    );
}

#[test]
fn every_query_over_100_000_tuples_is_whole_and_comes_in_small_steps() {
    let mut node = established("[metrics]\nper_link = true\n[[snmp.community]]\nname = 'c'");
    for sender in 1000..2000 {
        let first = 10_000 + sender % 100 * 100;
        receive(&mut node, NOW, sender, &hello(true, &[(first..first + 100, [3, 1])]));
    }
    // One with so many addresses that its rows are long.
    receive(&mut node, NOW, 3000, &hello(true, &[(3000..4000, [2, 0]), (10_000..10_600, [3, 1])]));
    let tuples = 20 + 100_000 + 600;
    let mut count = |request, wanted: fn(&Reply) -> usize| {
        let (mut query, mut total, mut done) = (Query::new(&request), 0, false);
        let heap = allocation_counter::measure(|| {
            while !done {
                let slice = node.answer(NOW, &mut query);
                done = slice.last() == Some(&Reply::Done);
                total += slice.iter().map(wanted).sum::<usize>();
            }
        });
        assert!(heap.bytes_max < MIB, "{request:?}: {heap:?}");
        total
    };
    assert_eq!(count(Request::Show(None), |row| matches!(row, Reply::TwoHop(_)).into()), tuples);
    let samples = |slice: &Reply| {
        if let Reply::Text(text) = slice {
            text.matches("\nnhdp_link_symmetric{").count()
        } else {
            0
        }
    };
    assert_eq!(count(Request::Metrics, samples), 1021);

    let (mut now, mut hellos) = (NOW, 0);
    let rows = bulk_walk(&mut node, |node| {
        now = now + Duration::from_millis(5);
        hellos += std::iter::from_fn(|| node.poll_transmit()).count().min(1);
        now
    });
    assert_eq!(rows, tuples);
    assert!(hellos as u64 >= (now - NOW).as_secs() / 2, "{hellos} HELLOs in {:?}", now - NOW);
}

/// Counts the rows of nhdpIib2HopSetN2Lost by GETBULK. `between` gives the time of each request.
fn bulk_walk(node: &mut Node, mut between: impl FnMut(&mut Node) -> Instant) -> usize {
    const COLUMN: &[u8] = &[0x2b, 6, 1, 2, 1, 0x81, 0x55, 1, 2, 5, 1, 6];
    let element = |tag: u8, contents: &[u8]| [&[tag, contents.len() as u8][..], contents].concat();
    let manager = "127.0.0.1:161".parse().unwrap();
    let (mut last, mut rows) = (COLUMN.to_vec(), 0);
    loop {
        let binding = element(0x30, &element(0x30, &[element(6, &last), vec![5, 0]].concat()));
        let pdu = element(0xa5, &[&[2, 1, 1, 2, 1, 0, 2, 1, 100], &binding[..]].concat());
        let request = element(0x30, &[&[2, 1, 1, 4, 1, b'c'], &pdu[..]].concat());
        let now = between(node);
        let reply_to = ReplyTo { listener: manager, local: manager.ip(), remote: manager };
        node.handle_management(now, Input::Request(reply_to, request));
        let Some(Action::Respond { datagram, .. }) = node.poll_action() else {
            panic!("no answer")
        };
        let starts = (1..datagram.len()).filter(|start| datagram[*start..].starts_with(COLUMN));
        let names =
            Vec::from_iter(starts.map(|start| &datagram[start..][..datagram[start - 1].into()]));
        let Some(name) = names.last() else { return rows };
        (last, rows) = (name.to_vec(), rows + names.len());
    }
}

#[test]
fn every_query_is_answered_on_empty_tables_and_while_they_empty() {
    for request in
        [Request::Show(None), Request::Mib(None), Request::Metrics, Request::Settings(None)]
    {
        for senders in [0, 1500] {
            let mut node = node(
                "[interface.a]\n[metrics]\nper_link = true",
                &[interface(2, "a", &["192.0.2.1/24"])],
            );
            (1..=senders).for_each(|n| hear(&mut node, 2, address(n), [address(5000 + n)]));
            let (mut query, mut now) = (Query::new(&request), NOW);
            let mut slices = std::iter::repeat_with(|| {
                now = now + Duration::from_millis(2500);
                node.answer(now, &mut query)
            });
            assert!(
                slices.by_ref().take(100).any(|slice| slice.last() == Some(&Reply::Done)),
                "{request:?}"
            );
        }
    }
}

#[test]
fn an_odd_announcement_touches_nobody_else_is_not_passed_on_and_is_logged_once() {
    for (odd, len) in [
        ("0.0.0.0", 32),
        ("10.9.9.9", 0),
        ("224.0.0.109", 32),
        ("255.255.255.255", 32),
        ("192.1.0.0", 2),
        ("10.9.9.9", 33),
    ] {
        for tlv in [[2, 1], [3, 1]] {
            let mut message = MessageBuilder::new(0, 4);
            message
                .tlv(TlvBuf::new(1, [0x64]))
                .address(Ipv4Addr::new(192, 0, 2, 1), [TlvBuf::new(3, [1])]);
            let prefix = nhdp_proto::Prefix::new(
                odd.parse::<Ipv4Addr>().unwrap(),
                if len == 33 { 31 } else { len },
            );
            message.address(prefix.unwrap(), [TlvBuf::new(tlv[0], [tlv[1]])]);
            // The writer refuses a prefix that is longer than its address.
            let packet = Vec::from_iter(
                packet(&message)
                    .into_iter()
                    .enumerate()
                    .map(|(i, octet)| if i > 10 && octet == 31 { len } else { octet }),
            );

            let mut node = established("");
            (0..100).for_each(|_| {
                node.handle_packet(NOW, 2, address(50).into(), LL_MANET_ROUTERS_V4.into(), &packet)
            });
            assert_eq!(warnings(&mut node).len(), 1, "{odd}/{len}");
            assert_still_established(&mut node, NOW);
            // Our HELLOs have only what the tables have.
            let known = variables(&mut node, NOW, "nhdpDiscIfSetIpAddr");
            assert!(
                known.iter().all(|(_, address)| address.starts_with("10.0.0.")),
                "{odd}/{len}: {known:?}"
            );
        }
    }
}

#[test]
fn a_flood_of_strangers_does_not_erase_the_history_of_a_neighbor() {
    let mut node = established("");
    let (later, stranger) = (NOW + Duration::from_secs(3600 * 5), hello(false, &[]));
    for sender in 1000..11_000 {
        receive(&mut node, later, sender, if sender % 2 == 0 { &stranger } else { &[0xff] });
    }
    let mut explain = |number| match &node
        .answer(later, &mut Query::new(&Request::Explain(address(number).into())))[0]
    {
        Reply::Explanation(explanation) => explanation.diagnosis.to_string(),
        other => panic!("{other:?}"),
    };
    assert_eq!([2, 1001, 10_999].map(&mut explain), ["lost", "never_heard", "discarded"]);
}

/// The settings of a gateway to so many networks.
fn gateway_to(networks: u32) -> String {
    let attached = (0..networks).map(|n| format!("{{ network = '{}/30' }},", address(n * 8)));
    format!("[interface.a]\n[olsrv2]\nattached = [{}]\n", String::from_iter(attached))
}

#[test]
fn a_row_of_our_own_networks_costs_a_walk_no_more_in_a_larger_table() {
    let [few, many] = [200, 2000].map(|networks| {
        let mut node = node(&gateway_to(networks), &[interface(2, "a", &["192.0.2.1/24"])]);
        let heap = allocation_counter::measure(|| {
            let rows = variables(&mut node, NOW, "olsrv2LibLocAttNetSetDistance");
            assert_eq!(rows.len(), networks as usize);
        });
        heap.count_total / u64::from(networks)
    });
    assert!(many <= few, "{few} and {many} allocations for each row");
}

#[test]
fn networks_that_have_not_changed_are_not_encoded_again() {
    let mut node = node(&gateway_to(5000), &[interface(2, "a", &["192.0.2.1/24"])]);
    let mut octets_sent = |seconds: std::ops::Range<u64>| {
        let mut octets = 0;
        for second in seconds {
            node.handle_timeout(NOW + Duration::from_secs(second));
            let sent = std::iter::from_fn(|| node.poll_transmit());
            octets += sent.map(|datagram| datagram.packet.len()).sum::<usize>();
        }
        octets
    };
    octets_sent(0..10);
    let heap = allocation_counter::measure(|| assert!(octets_sent(10..16) > 5000));
    assert!(heap.count_total < 1000, "{heap:?}");
}

#[test]
fn the_owner_of_more_networks_than_others_keep_is_warned_before_and_while_it_runs() {
    for (networks, limit, is_warned) in
        [(8190, 8192, false), (8500, 8192, true), (8500, 9000, false)]
    {
        let config = format!("{}[limits]\nrouter_topology = {limit}", gateway_to(networks));
        let advice = parse(&config).unwrap().advice().concat();
        assert_eq!(advice.contains("8500 IPv4 networks are attached"), is_warned, "{advice}");
        assert_eq!(advice.contains("limits.router_topology"), is_warned, "{advice}");

        let mut node = node(&config, &[interface(2, "a", &["192.0.2.1/24"])]);
        (1..=2).for_each(|seconds| node.handle_timeout(NOW + Duration::from_secs(seconds)));
        let logged = warnings(&mut node).concat();
        assert_eq!(logged.contains("make 8500 tuples"), is_warned, "{logged}");
    }
}

#[test]
fn the_rows_of_a_link_share_its_addresses() {
    let mut node = node("[interface.a]", &[interface(2, "a", &["192.0.2.1/24"])]);
    let mut hello = MessageBuilder::new(0, 4);
    hello.tlv(TlvBuf::new(1, [0x64])).address(Ipv4Addr::new(192, 0, 2, 1), [TlvBuf::new(3, [1])]);
    for n in 0..3000 {
        let mark = if n < 1000 { TlvBuf::new(2, [0]) } else { TlvBuf::new(3, [1]) };
        hello.address(Ipv4Addr::from_bits(0x0a00_0001 + n), [mark]);
    }
    node.handle_packet(
        NOW,
        2,
        "10.0.0.1".parse().unwrap(),
        "224.0.0.109".parse().unwrap(),
        &packet(&hello),
    );
    let heap = allocation_counter::measure(|| assert_eq!(node.snapshot(NOW).two_hop.len(), 2000));
    assert!(heap.bytes_max < 1 << 20, "{heap:?}");
}
