//! HELLOs and TCs by unicast.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::time::Duration;

use nhdp_node::{Datagram, HostInterface, Instant, Node};

use crate::harness::*;

fn tunnel(address: &str) -> HostInterface {
    HostInterface { unicast_only: true, ..interface(2, "wg0", &[address, "2001:db8::1/64"]) }
}

/// Runs the nodes for so many seconds. A packet gets to the node that has its destination, if it `passes`.
fn run(nodes: &mut [Node], seconds: u64, mut passes: impl FnMut(&Datagram) -> bool) -> Instant {
    let mut now = NOW;
    while now < NOW + Duration::from_secs(seconds) {
        now = nodes.iter().filter_map(Node::poll_timeout).min().unwrap();
        nodes.iter_mut().for_each(|node| node.handle_timeout(now));
        let sent = nodes.iter_mut().flat_map(|node| std::iter::from_fn(|| node.poll_transmit()));
        for one in Vec::from_iter(sent).iter().filter(|one| passes(one)) {
            let has_it =
                |node: &&mut Node| node.host()[0].addresses().any(|a| a == one.destination);
            let receiver = nodes.iter_mut().find(has_it).unwrap();
            receiver.handle_packet(now, 2, one.source, one.destination, &one.packet);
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
    let now = run(&mut nodes, 60, |one| {
        count += u32::from(one.source == lossy);
        one.source != lossy || count % 4 != 0
    });
    let routes = crate::routing::installed_routes(&mut nodes[1]);
    let destinations =
        BTreeSet::from_iter(routes.iter().map(|route| route.destination().to_string()));
    assert_eq!(Vec::from_iter(destinations), ["192.0.2.1/32", "203.0.113.3/32"]);
    let links = nodes[0].snapshot(now).links;
    let missed = links.iter().map(|row| (row.addresses.to_string(), row.packets_missed > 5));
    let expected = [("198.51.100.2".into(), false), ("203.0.113.3".into(), true)];
    assert_eq!(BTreeSet::from_iter(missed), expected.into());
    assert!(nodes[0].counters().discarded["off_link"] > 0);
}
