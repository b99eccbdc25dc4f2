//! Thresholds, the quiet start and the throttle, in virtual time.

use std::net::Ipv4Addr;
use std::time::Duration;

use daemon_kit::Action;
use nhdp_node::Node;

use crate::harness::*;

/// The moments, in seconds, at which a new neighbor makes the node send a notification.
fn notified(controls: &str, arrivals: &[u64]) -> Vec<u64> {
    let config = format!(
        "[interface.a]\n[[snmp.target]]\naddress = '127.0.0.1:162'\ncommunity = 'c'\n[notifications]\n{controls}"
    );
    let mut node = node(&config, &[interface(2, "a", &["192.0.2.1/24"])]);
    let sent = |node: &mut Node| {
        std::iter::from_fn(|| node.poll_action())
            .filter(|a| matches!(a, Action::Notify { .. }))
            .count()
    };
    assert_eq!(sent(&mut node), 2);
    let arrive = |(host, second): (u8, &u64)| {
        let source = Ipv4Addr::new(192, 0, 2, host).into();
        let valid_for_days = [0, 0, 3, 0, 10, 0, 4, 1, 0x10, 1, 0xf0];
        node.handle_packet(NOW + Duration::from_secs(*second), 2, source, source, &valid_for_days);
        vec![*second; sent(&mut node)]
    };
    (2..).zip(arrivals).flat_map(arrive).collect()
}

#[test]
fn the_quiet_start_is_three_hello_intervals() {
    assert_eq!(notified("neighbor_threshold = 0", &[0, 5, 6, 7]), [6, 7]);
}

#[test]
fn the_change_that_passes_the_threshold_in_the_trailing_window_is_sent_and_the_count_restarts() {
    assert_eq!(notified("neighbor_threshold = 2", &[10, 11, 12, 13, 14, 15]), [12, 15]);
    assert_eq!(notified("neighbor_threshold = 2", &[10, 15, 20, 25, 26]), [26]);
    assert_eq!(notified("neighbor_threshold = 2", &[1, 2, 7, 8]), [0; 0]);
}

#[test]
fn the_throttle_bounds_every_trailing_window() {
    assert_eq!(
        notified("neighbor_threshold = 0\nmax_per_window = 2", &[20, 25, 26, 29, 30, 31, 35]),
        [20, 25, 30, 35]
    );
}

#[test]
fn an_interface_that_stops_is_told_of_ahead_of_what_goes_with_it() {
    let config = "[interface.a]\n[[snmp.target]]\naddress = '127.0.0.1:162'\ncommunity = 'c'\n[notifications]\nquiet_start = '0s'";
    let up = interface(2, "a", &["192.0.2.1/24"]);
    for afterwards in [vec![nhdp_node::HostInterface { up: false, ..up.clone() }], vec![]] {
        let mut node = node(config, std::slice::from_ref(&up));
        // These fill the throttle's window.
        hear(
            &mut node,
            2,
            Ipv4Addr::new(192, 0, 2, 2),
            (0..60).map(|n| Ipv4Addr::new(10, 0, 1, n)),
        );
        assert_eq!(node.notifications(), [0, 4, 1]);
        set_host(&mut node, &afterwards);
        assert_eq!(node.notifications(), [0, 4, 2]);
    }

    let mut node = node(&format!("{config}\nmax_per_window = 3"), &[up]);
    hear(&mut node, 2, Ipv4Addr::new(192, 0, 2, 2), (0..10).map(|n| Ipv4Addr::new(10, 0, 1, n)));
    while node.poll_action().is_some() {}
    set_host(&mut node, &[]);
    let last_of_oid = |action| match action {
        Action::Notify { datagram, .. } => {
            let mut oids = datagram
                .windows(11)
                .filter(|oid| oid.starts_with(b"\x2b\x06\x01\x02\x01\x81\x55\x00\x00"));
            oids.next().map(|oid| oid[9])
        }
        _ => None,
    };
    assert_eq!(
        Vec::from_iter(std::iter::from_fn(|| node.poll_action()).filter_map(last_of_oid)),
        [3, 2]
    );
}
