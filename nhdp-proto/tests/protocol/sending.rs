//! What HELLOs say, and when they leave (§11, RFC 5148).

use std::net::Ipv6Addr;

use nhdp_proto::{Event, HelloKind, Instant, InterfaceConfig, InterfaceId, Role, Router};
use nhdp_rfc5444::{Packet, TimeCode};

use crate::harness::*;

/// Milliseconds between the HELLOs that a host has sent.
fn gaps(host: &Host) -> Vec<u128> {
    host.sent.windows(2).map(|pair| (pair[1].0 - pair[0].0).as_millis()).collect()
}

fn times(packet: &[u8]) -> Vec<(u8, u128)> {
    let message = Packet::parse(packet).unwrap().messages().next().unwrap().unwrap();
    message
        .tlvs()
        .map(|tlv| (tlv.tlv_type, TimeCode(tlv.value.unwrap()[0]).duration().as_millis()))
        .collect()
}

fn triggered_on(host: &mut Host) -> Vec<InterfaceId> {
    host.sent.clear();
    host.wait(500);
    let triggered =
        host.sent.iter().filter(|(_, sent)| sent.hello.unwrap().kind == HelloKind::Triggered);
    let mut interfaces: Vec<_> = triggered.map(|(_, sent)| sent.interface).collect();
    interfaces.sort();
    interfaces
}

#[test]
fn a_hello_has_every_association_of_section_11_1_once() {
    let mut host = Host::new(&[&[1], &[6], &[7]]);
    host.configure(InterfaceId(2), |config| config.role = Role::NonManet);
    host.hear_on(TOP, 20, &hello_for(ms(1), &[(20, THIS_IF), (21, OTHER_IF), (1, HEARD)]));
    host.hear(30, &[(30, THIS_IF), (31, OTHER_IF), (1, HEARD)]);
    host.hear(40, &[(40, THIS_IF), (41, OTHER_IF)]);
    host.hear(50, &[(50, THIS_IF), (51, OTHER_IF)]);
    host.hear_on(BOTTOM, 51, &hello(&[(51, THIS_IF), (50, OTHER_IF), (6, HEARD)]));
    host.wait(2);
    assert_eq!(
        host.next_hello(TOP),
        [
            (1, THIS_IF),
            (6, OTHER_IF),
            (7, OTHER_IF),
            (20, LOST),
            (21, OTHER_LOST),
            (30, SYMMETRIC),
            (31, OTHER_SYMMETRIC),
            (40, HEARD),
            (50, HEARD),
            (50, OTHER_SYMMETRIC),
            (51, OTHER_SYMMETRIC),
        ]
    );
    let sent = &host.sent.last().unwrap().1;
    let hello = sent.hello.unwrap();
    assert_eq!(
        (hello.symmetric, hello.heard, hello.lost, hello.size),
        (2, 1, 1, sent.packet.len() - 3)
    );
    assert_eq!((sent.source, sent.destination), (ip(1), GROUP));
    let message = Packet::parse(&sent.packet).unwrap().messages().next().unwrap().unwrap();
    assert_eq!(message.address_blocks().flat_map(|block| block.addresses()).count(), 10);
}

#[test]
fn an_address_on_two_interfaces_is_this_if_on_both() {
    let mut host = Host::new(&[&[1], &[1, 6]]);
    assert_eq!(host.next_hello(TOP), [(1, THIS_IF), (6, OTHER_IF)]);
    assert_eq!(host.next_hello(BOTTOM), [(1, THIS_IF), (6, THIS_IF)]);
}

#[test]
fn ipv6_hellos_come_from_the_link_local_address() {
    let addresses = ["2001:db8::1", "fe80::1"].map(|text| text.parse::<Ipv6Addr>().unwrap());
    let mut router = Router::new(0);
    router.set_interface(Instant::ZERO, TOP, InterfaceConfig::new(addresses)).unwrap();
    router.handle_timeout(router.poll_timeout().unwrap());
    assert_eq!(router.poll_transmit().unwrap().source, addresses[1]);
}

#[test]
fn the_first_hello_leaves_within_ht_maxjitter() {
    let firsts = (0..200)
        .map(|seed| Host::seeded(seed, &[&[1]]).router.poll_timeout().unwrap() - Instant::ZERO);
    let earliest = firsts.clone().min().unwrap();
    let latest = firsts.max().unwrap();
    assert!(
        earliest < ms(50) && (ms(450)..=ms(500)).contains(&latest),
        "{earliest:?} to {latest:?}"
    );
}

#[test]
fn periodic_hellos_are_early_by_the_jitter_and_numbered_through_the_wrap() {
    let mut host = Host::new(&[&[1]]);
    host.wait(120_000_000);
    let gaps = gaps(&host);
    assert_eq!(
        (gaps.iter().min(), gaps.iter().filter(|gap| **gap > 2000).count()),
        (Some(&1500), 0)
    );
    let numbers: Vec<_> = host
        .sent
        .iter()
        .map(|(_, s)| Packet::parse(&s.packet).unwrap().seq_num().unwrap())
        .collect();
    assert!(
        numbers.len() > 65_536 && numbers.windows(2).all(|pair| pair[1] == pair[0].wrapping_add(1))
    );
}

#[test]
fn an_idle_router_wakes_only_to_send() {
    let mut host = Host::new(&[&[1]]);
    for sent in 1..100 {
        host.wait_until(host.router.poll_timeout().unwrap());
        assert_eq!(host.sent.len(), sent);
    }
}

#[test]
fn changes_trigger_hellos_on_the_interfaces_that_section_13_names() {
    let mut host = Host::new(&[&[1], &[6]]);
    for interface in [TOP, BOTTOM] {
        host.configure(interface, |config| {
            let p = &mut config.parameters;
            p.hello_interval = ms(60_000);
            p.refresh_interval = ms(60_000);
            p.h_hold_time = ms(60_000);
        });
    }
    host.wait(500);
    host.hear(2, &[]);
    assert_eq!(triggered_on(&mut host), [TOP]);
    host.hear(2, &[(1, HEARD)]);
    assert_eq!(triggered_on(&mut host), [TOP, BOTTOM]);
    host.hear(2, &[(1, SYMMETRIC), (3, SYMMETRIC)]);
    assert_eq!(triggered_on(&mut host), []);
    host.set_addresses(BOTTOM, &[6, 7]);
    assert_eq!(triggered_on(&mut host), [TOP, BOTTOM]);
    host.configure(TOP, |config| config.parameters.triggered_hellos = false);
    host.hear(2, &[(1, LOST)]);
    assert_eq!(triggered_on(&mut host), [BOTTOM]);
}

#[test]
fn triggers_coalesce_keep_the_minimum_gap_and_restart_the_period() {
    let mut host = Host::new(&[&[1]]);
    host.configure(TOP, |config| {
        (config.parameters.hp_max_jitter, config.parameters.ht_max_jitter) = (ms(100), ms(100))
    });
    for round in 0..2000 {
        host.hear(2, &[(1, if round % 2 == 0 { HEARD } else { LOST })]);
        host.wait(10);
    }
    assert!(
        gaps(&host).len() >= 39 && gaps(&host).iter().all(|gap| (400..=500).contains(gap)),
        "{:?}",
        gaps(&host)
    );
    host.next_hello(TOP);
    host.wait(2000);
    assert!(matches!(gaps(&host)[..], [1900..=2000]), "{:?}", gaps(&host));
}

#[test]
fn a_trigger_never_delays_the_periodic_hello() {
    for seed in 0..50 {
        let mut host = Host::seeded(seed, &[&[1]]);
        host.next_hello(TOP);
        let periodic = host.router.poll_timeout().unwrap();
        host.wait_until(periodic - ms(20));
        host.hear(2, &[]);
        assert!(host.router.poll_timeout().unwrap() <= periodic);
    }
}

#[test]
fn times_are_rounded_up_on_the_wire_and_read_back_as_set() {
    let mut host = Host::new(&[&[1]]);
    host.configure(TOP, |config| config.parameters.h_hold_time = ms(6001));
    host.next_hello(TOP);
    assert_eq!(times(&host.sent[0].1.packet), [(0, 2000), (1, 6500)]);
    assert_eq!(host.router.interface(TOP).unwrap().config().parameters.h_hold_time, ms(6001));
}

#[test]
fn a_large_hello_is_split_and_each_part_has_every_local_address() {
    let local: Vec<_> = (1..=300).collect();
    let neighbors = (1..=600).map(|n| n * 4099);
    let mut host = Host::new(&[&local]);
    for neighbor in neighbors.clone() {
        host.router.handle_packet(
            host.now,
            TOP,
            ip(neighbor),
            GROUP,
            &packet(&hello(&[(1, HEARD)])),
        );
    }
    host.next_hello(TOP);

    assert!(host.sent.len() > 1 && gaps(&host).iter().all(|gap| *gap == 0));
    let mut reported = Vec::new();
    for (_, part) in &host.sent {
        assert!(part.packet.len() <= 1280 - 48);
        let content = content(&part.packet);
        assert!(content.iter().take(300).copied().eq(local.iter().map(|host| (*host, THIS_IF))));
        reported.extend_from_slice(&content[300..]);
    }
    assert_eq!(reported, neighbors.map(|host| (host, SYMMETRIC)).collect::<Vec<_>>());
    assert_eq!(host.sent.iter().map(|(_, part)| part.hello.unwrap().symmetric).sum::<usize>(), 600);
}

#[test]
fn local_addresses_that_fill_a_packet_are_an_error() {
    let mut host = Host::new(&[&(1..=1300).collect::<Vec<_>>()]);
    host.wait(500);
    assert_eq!(host.sent, []);
    assert!(matches!(host.events.last(), Some(Event::HelloTooLarge { interface: TOP, .. })));
}

#[test]
fn a_goodbye_ends_the_link_at_once() {
    let mut net = Net::new(&[&[&[1]], &[&[2]], &[&[3]]], &[(1, 2), (2, 3)]);
    net.run(10_000);
    net.hosts[1].step(Router::shut_down);
    let [(_, goodbye)] = &net.hosts[1].sent[..] else { panic!("not one goodbye") };
    assert_eq!(content(&goodbye.packet), [(1, LOST), (2, THIS_IF), (3, LOST)]);
    assert_eq!(times(&goodbye.packet), [(1, 0)]);
    net.run(1);
    assert_eq!(net.hosts[0].tables(), [vec!["1-2 Lost"], vec![], vec![], vec!["2"]]);
}

#[test]
fn switching_nhdp_off_on_an_interface_says_goodbye_and_keeps_its_address() {
    let mut host = Host::new(&[&[1], &[6]]);
    host.hear(2, &[(1, HEARD)]);
    host.configure(TOP, |config| config.role = Role::NonManet);
    assert_eq!(content(&host.sent[0].1.packet), [(1, THIS_IF), (2, LOST), (6, OTHER_IF)]);
    host.hear(2, &[(1, HEARD)]);
    assert_eq!(host.next_hello(BOTTOM), [(1, OTHER_IF), (2, OTHER_LOST), (6, THIS_IF)]);
    host.wait(10_000);
    assert!(host.sent.iter().all(|(_, sent)| sent.interface == BOTTOM));
}

#[test]
fn a_passive_interface_fills_its_tables_and_never_sends() {
    let mut host = Host::new(&[&[1]]);
    host.configure(TOP, |config| config.role = Role::Passive);
    host.hear(2, &[(1, SYMMETRIC), (3, SYMMETRIC)]);
    host.wait(5000);
    assert_eq!(host.two_hop(), ["1-2-3"]);
    host.step(Router::shut_down);
    assert_eq!(host.sent, []);
}
