//! Which interfaces and addresses are used.

use std::net::Ipv4Addr;
use std::time::Duration;

use daemon_kit::Configuration;
use nhdp_node::control::{Reply, Request};
use nhdp_node::{Family, Node, Query};

use crate::harness::*;

fn announced(node: &mut Node) -> Vec<String> {
    node.snapshot(NOW)
        .interfaces
        .iter()
        .map(|row| format!("{} {} {}", row.name, row.state, row.addresses))
        .collect()
}

#[test]
fn families_and_addresses_choose_what_is_announced_and_patterns_leave_lo_alone() {
    let host = [
        interface(1, "lo", &["127.0.0.1/8"]),
        interface(2, "mesh0", &["192.0.2.1/24", "198.51.100.1/24", "fe80::1/64"]),
        interface(3, "mesh1", &["fe80::2/64"]),
    ];
    let config =
        "[interface.'*']\nfamilies = ['ipv4']\n[interface.mesh0]\naddresses = ['192.0.2.0/24']";
    let mut node = node(config, &host);
    assert_eq!(announced(&mut node), ["mesh0 running 192.0.2.1", "mesh1 no_address "]);
    let endpoints = set_host(&mut node, &host);
    assert_eq!(
        Vec::from_iter(endpoints.iter().map(|e| (e.index, e.family, e.dscp))),
        [(2, Family::Ipv4, 48)]
    );
}

#[test]
fn without_its_socket_an_interface_sends_nothing() {
    let mut node = node("[interface.a]", &[]);
    node.plan(vec![interface(2, "a", &["192.0.2.1/24"])]);
    node.handle_sockets(NOW, &[]);
    assert_eq!(announced(&mut node), ["a no_socket 192.0.2.1"]);
    assert_eq!(node.poll_timeout(), None);
}

#[test]
fn packets_leave_room_for_the_headers_and_an_icv() {
    let mut host = [interface(2, "a", &["192.0.2.1/24"])];
    host[0].mtu = 576;
    let mut node = node("[interface.a]", &host);
    (1..=600).for_each(|n| hear(&mut node, 2, Ipv4Addr::from_bits(0x0a00_0000 + n * 4099), []));
    node.handle_timeout(NOW + Duration::from_secs(1));
    let largest =
        std::iter::from_fn(|| node.poll_transmit()).map(|datagram| datagram.packet.len()).max();
    assert!((480..=576 - 28 - 64).contains(&largest.unwrap()), "{largest:?}");
}

#[test]
fn a_large_answer_comes_whole_in_small_slices() {
    let mut node = node("[interface.a]", &[interface(2, "a", &["192.0.2.1/24"])]);
    let address = |n: u32| Ipv4Addr::from_bits(0x0a00_0000 + n);
    for sender in 1..=600 {
        hear(
            &mut node,
            2,
            address(sender),
            (0..if sender == 7 { 2000 } else { 3 }).map(|n| address(10_000 + n)),
        );
    }
    let snapshot = node.snapshot(NOW);
    assert_eq!(
        (snapshot.links.len(), snapshot.neighbors.len(), snapshot.two_hop.len()),
        (600, 600, 599 * 3 + 2000)
    );
    assert!(snapshot.two_hop.windows(2).all(|pair| pair[0] != pair[1]));
    for request in [Request::Show(None), Request::Mib(None)] {
        let mut query = Query::new(&request);
        let slices = std::iter::repeat_with(|| node.answer(NOW, &mut query))
            .take_while(|slice| slice.last() != Some(&Reply::Done));
        assert_eq!(slices.map(|slice| slice.len()).max(), Some(512));
    }
    assert_eq!(node.snapshot(NOW + Duration::from_secs(7)).lost.len(), 600);
}

#[test]
fn a_passive_node_does_not_take_its_hosts_other_addresses_for_two_hop_neighbors() {
    let host = [interface(2, "a", &["192.0.2.1/24"]), interface(3, "b", &["198.51.100.1/24"])];
    let mut node = node("[interface.a]\npassive = true", &host);
    hear(
        &mut node,
        2,
        Ipv4Addr::new(192, 0, 2, 2),
        [Ipv4Addr::new(198, 51, 100, 1), Ipv4Addr::new(192, 0, 2, 3)],
    );
    assert_eq!(
        Vec::from_iter(node.snapshot(NOW).two_hop.iter().map(|row| row.address.to_string())),
        ["192.0.2.3"]
    );
}

#[test]
fn a_unicast_hello_counts_only_from_a_subnet_or_peer_of_its_interface() {
    let mut tunnel = interface(2, "a", &["192.0.2.1/24"]);
    tunnel.peers.push("203.0.113.2/32".parse().unwrap());
    let mut node = node("[interface.'?']", &[tunnel, interface(3, "b", &["198.51.100.1/24"])]);
    let hello = [0, 0, 3, 0, 10, 0, 4, 1, 0x10, 1, 0x64];
    for source in ["192.0.2.2", "203.0.113.2", "198.51.100.2", "203.0.113.3"] {
        node.handle_packet(NOW, 2, source.parse().unwrap(), "192.0.2.1".parse().unwrap(), &hello);
    }
    let tables = node.snapshot(NOW);
    let heard = Vec::from_iter(tables.links.iter().map(|link| link.addresses.to_string()));
    assert_eq!(heard, ["192.0.2.2", "203.0.113.2"]);
    assert_eq!(tables.counters.discarded, [("off_link".into(), 2)].into());
}

fn radio() -> nhdp_node::HostInterface {
    let mut radio = interface(2, "wlan0", &["192.0.2.1/24"]);
    radio.altnames = vec!["radio".into(), "wlp3s0".into()];
    radio
}

#[test]
fn of_the_sections_for_one_interface_the_first_with_keys_counts_and_the_others_are_named() {
    let config = "[interface.wlan0]\n[interface.radio]\ndscp = 8\n[interface.wlp3s0]\ndscp = 16";
    let mut node = node(config, &[]);
    warnings(&mut node);
    let dscp = [0, 1].map(|_| set_host(&mut node, &[radio()])[0].dscp);
    assert_eq!(dscp, [8, 8]);
    let expected = "[interface.wlp3s0] is not used: it and [interface.radio] are both for wlan0";
    assert_eq!(warnings(&mut node), [expected]);
}

#[test]
fn what_was_saved_under_an_alternative_name_applies_when_the_interface_comes() {
    for name in ["radio", "wlan0"] {
        let saved = format!("version = 1\n[interface.{name}]\ndscp = 16\n[end]");
        let settings = parse("[interface.radio]\ndscp = 8").unwrap();
        let settings = settings.with_saved("s", saved.as_bytes()).unwrap();
        let mut node = Node::new(NOW, settings, nhdp_node::Identity::seeded(1));
        assert_eq!(set_host(&mut node, &[radio()])[0].dscp, 16);
        let warnings = warnings(&mut node);
        assert!(warnings.last().unwrap().contains("nhdpctl unset wlan0 dscp"), "{warnings:?}");
    }
}

/// A host whose loopback device has a routable address in each family, and an alternative name.
fn host_with_loopback() -> [nhdp_node::HostInterface; 2] {
    let mut lo =
        interface(1, "lo", &["127.0.0.1/8", "::1/128", "203.0.113.1/32", "2001:db8::1/128"]);
    lo.altnames = vec!["self".into()];
    [lo, interface(2, "a", &["192.0.2.1/24"])]
}

#[test]
fn the_loopback_device_only_lends_its_routable_addresses_however_it_is_named() {
    for config in [
        "[interface.lo]",
        "[interface.self]",
        "[interface.lo]\n[interface.'*']\ndscp = 8",
        "[interface.lo]\n[interface.'*']\nmanet = true",
        "[defaults]\nmanet = true\n[interface.self]",
    ] {
        let mut node = node(&format!("{config}\n[interface.a]"), &host_with_loopback());
        let expected = ["a running 192.0.2.1", "lo not_manet 203.0.113.1, 2001:db8::1"];
        assert_eq!(announced(&mut node), expected, "{config}");
    }
}

#[test]
fn nhdp_runs_on_the_loopback_device_if_its_own_section_asks_and_warns_of_the_harm() {
    for name in ["lo", "self"] {
        let config = format!("[interface.{name}]\nmanet = true");
        let mut alone = node(&config, &host_with_loopback());
        assert!(announced(&mut alone)[0].starts_with("lo running 127.0.0.1"));
        assert_eq!(warnings(&mut alone), [""; 0]);

        let mut node = node(&format!("{config}\n[interface.a]"), &host_with_loopback());
        set_host(&mut node, &host_with_loopback());
        let [warning] = &warnings(&mut node)[..] else { panic!("not one warning") };
        assert!(warning.starts_with("lo: manet = true announces 127.0.0.1"), "{warning}");
    }
}

#[test]
fn the_printed_configuration_keeps_nhdp_off_the_loopback_device() {
    let printed = parse("[interface.lo]\n[interface.a]").unwrap().effective();
    assert!(printed.contains("[interface.lo]\nmanet = false\n"), "{printed}");
    let mut node = node(&printed, &host_with_loopback());
    assert!(announced(&mut node)[1].starts_with("lo not_manet"));
}
