//! HELLOs and TCs by unicast.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::time::Duration;

use nhdp_node::control::LinkRow;
use nhdp_node::{Datagram, HostInterface, Instant, Node};

use crate::harness::*;

fn tunnel(address: &str) -> HostInterface {
    HostInterface { unicast_only: true, ..interface(2, "wg0", &[address, "2001:db8::1/64"]) }
}

/// Runs the nodes for so many seconds. A packet gets to its destination if it `passes` at that time.
fn run(
    nodes: &mut [Node],
    seconds: u64,
    mut passes: impl FnMut(Duration, &Datagram) -> bool,
) -> Instant {
    let mut now = NOW;
    while now < NOW + Duration::from_secs(seconds) {
        now = nodes.iter().filter_map(Node::poll_timeout).min().unwrap();
        nodes.iter_mut().for_each(|node| node.handle_timeout(now));
        let sent = nodes.iter_mut().flat_map(|node| std::iter::from_fn(|| node.poll_transmit()));
        for one in Vec::from_iter(sent).iter().filter(|one| passes(now - NOW, one)) {
            for node in nodes.iter_mut() {
                let has = |address| node.host()[0].addresses().any(|own| own == address);
                if has(one.destination) || one.destination.is_multicast() && !has(one.source) {
                    node.handle_packet(now, 2, one.source, one.destination, &one.packet);
                }
            }
        }
    }
    now
}

#[test]
fn packets_go_to_each_peer_but_ourselves_and_to_the_group_where_there_is_multicast() {
    let config = "[interface.wg0]\npeers = ['192.0.2.1', '192.0.2.2', '192.0.2.3', '192.0.2.2']";
    for (unicast_only, expected) in [
        (true, &["192.0.2.2", "192.0.2.3"][..]),
        (false, &["192.0.2.2", "192.0.2.3", "224.0.0.109", "ff02::6d"]),
    ] {
        let mut node = node(config, &[HostInterface { unicast_only, ..tunnel("192.0.2.1/24") }]);
        node.handle_timeout(NOW + Duration::from_secs(1));
        let sent = std::iter::from_fn(|| node.poll_transmit());
        assert_eq!(Vec::from_iter(sent.map(|one| one.destination.to_string())), expected);
    }
}

#[test]
fn a_peer_in_a_family_that_the_interface_lacks_is_warned_of() {
    let mut node =
        node("[interface.a]\npeers = ['2001:db8::2']", &[interface(2, "a", &["192.0.2.1/24"])]);
    assert_eq!(
        warnings(&mut node),
        [
            "a: nothing is sent to the peer 2001:db8::2 while the interface announces no IPv6 address"
        ]
    );
}

#[test]
fn spokes_with_no_common_subnet_route_through_their_hub_which_sees_their_loss() {
    let start = |own: &str, peers: &str| {
        node(&format!("[olsrv2]\n[interface.wg0]\npeers = [{peers}]"), &[tunnel(own)])
    };
    let mut nodes = [
        start("192.0.2.1/32", "'198.51.100.2', '203.0.113.3'"),
        start("198.51.100.2/32", "'192.0.2.1'"),
        start("203.0.113.3/32", "'192.0.2.1'"),
        // The hub does not have this one among its peers.
        start("203.0.113.4/32", "'192.0.2.1'"),
    ];
    let (lossy, mut count) = ("203.0.113.3".parse::<IpAddr>().unwrap(), 0);
    let now = run(&mut nodes, 60, |_, one| {
        count += u32::from(one.source == lossy);
        one.source != lossy || count % 4 != 0
    });
    let routes = nodes[1].wanted_routes().unwrap().routes;
    let destinations =
        BTreeSet::from_iter(routes.iter().map(|route| route.destination.to_string()));
    assert_eq!(Vec::from_iter(destinations), ["192.0.2.1/32", "203.0.113.3/32"]);
    let links = nodes[0].snapshot(now).links;
    let missed = links.iter().map(|row| (row.addresses.to_string(), row.packets_missed > 5));
    let expected = [("198.51.100.2".into(), false), ("203.0.113.3".into(), true)];
    assert_eq!(BTreeSet::from_iter(missed), expected.into());
    assert!(nodes[0].counters().discarded["off_link"] > 0);
}

const BOTH: &str = "'192.0.2.1', '192.0.2.2'";

/// The first node's link to the second after 200 s on a device with multicast, and how many packets
/// the second has made. Each node has its own list of `peers`.
fn link_after(
    peers: [&str; 2],
    mut passes: impl FnMut(Duration, &Datagram) -> bool,
) -> (LinkRow, u32) {
    let start = |addresses: &[&str], peers: &str| {
        let config = format!("[olsrv2]\n[interface.a]\nlink_quality = 'loss'\npeers = [{peers}]");
        node(&config, &[interface(2, "a", addresses)])
    };
    let mut nodes =
        [start(&["192.0.2.1/24", "192.0.2.11/24"], peers[0]), start(&["192.0.2.2/24"], peers[1])];
    let mut made = 0;
    let now = run(&mut nodes, 200, |time, one| {
        let is_seconds = one.source == IpAddr::from([192, 0, 2, 2]);
        made += u32::from(is_seconds && one.destination.is_multicast());
        !is_seconds || passes(time, one)
    });
    (nodes[0].snapshot(now).links.remove(0), made)
}

#[test]
fn a_perfect_link_keeps_its_metric_whichever_copies_of_its_packets_are_filtered() {
    let filters: [fn(u64, bool) -> bool; 4] = [
        |seconds, is_multicast| seconds < 4 || !is_multicast,
        |seconds, is_multicast| seconds < 4 || is_multicast,
        |seconds, is_multicast| seconds > 20 || is_multicast,
        |seconds, is_multicast| seconds % 20 < 10 || !is_multicast,
    ];
    for (number, passes) in filters.into_iter().enumerate() {
        for peers in [[BOTH, BOTH], ["", BOTH]] {
            let (link, _) = link_after(peers, |time, one| {
                passes(time.as_secs(), one.destination.is_multicast())
            });
            let seen = (link.metrics.unwrap().metric_in, link.packets_missed, link.quality);
            assert_eq!(seen, (Some(2104), 0, 1.0), "filter {number}, peers {peers:?}");
        }
    }
}

#[test]
fn the_copies_of_a_packet_count_once() {
    for peers in [[BOTH, BOTH], ["", BOTH], [BOTH, ""], [BOTH, "'192.0.2.1', '192.0.2.11'"]] {
        let (link, made) = link_after(peers, |_, _| true);
        assert_eq!(link.packets_received, made, "{peers:?}");
    }
}

#[test]
fn copies_hide_none_of_the_loss_of_a_peers_unicast() {
    let mut unicasts = 0;
    let (link, made) = link_after([BOTH, BOTH], |_, one| {
        unicasts += u32::from(!one.destination.is_multicast());
        one.destination.is_multicast() || unicasts % 5 != 0
    });
    assert!(link.packets_missed.abs_diff(made / 5) <= 1, "{made}: {link:?}");
    assert!(link.metrics.unwrap().metric_in > Some(2400), "{link:?}");
}

#[test]
fn an_old_link_shows_a_new_loss() {
    let start = |own| node("[interface.a]", &[interface(2, "a", &[own])]);
    let mut nodes = [start("192.0.2.1/24"), start("192.0.2.2/24")];
    let mut sent = 0;
    let now = run(&mut nodes, 4200, |time, one| {
        sent += u32::from(one.source == IpAddr::from([192, 0, 2, 2]));
        time.as_secs() < 3600 || sent % 2 == 0 || one.source == IpAddr::from([192, 0, 2, 1])
    });
    let link = nodes[0].snapshot(now).links.remove(0);
    assert!(link.loss.is_some_and(|loss| (0.45..=0.5).contains(&loss)), "{link:?}");
}
