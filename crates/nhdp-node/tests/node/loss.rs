//! How a link's packets are counted, and their copies.

use std::net::IpAddr;
use std::time::Duration;

use nhdp_node::control::LinkRow;
use nhdp_node::{Datagram, Instant, Node};

use crate::harness::*;

/// Runs two nodes on one link for so many seconds. A packet gets to the other if it `passes` at that time.
fn run(
    nodes: &mut [Node; 2],
    seconds: u64,
    mut passes: impl FnMut(Duration, &Datagram) -> bool,
) -> Instant {
    let mut now = NOW;
    while now < NOW + Duration::from_secs(seconds) {
        now = nodes.iter().filter_map(Node::poll_timeout).min().unwrap();
        for (sender, receiver) in [(0, 1), (1, 0)] {
            nodes[sender].handle_timeout(now);
            while let Some(one) = nodes[sender].poll_transmit() {
                if passes(now - NOW, &one) {
                    nodes[receiver].handle_packet(now, 2, one.source, one.destination, &one.packet);
                }
            }
        }
    }
    now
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
