//! The Routing Set (§19).

use nhdp_proto::Change;

use crate::harness::*;

#[test]
fn a_good_way_of_two_hops_beats_a_bad_link_for_all_of_a_neighbors_addresses() {
    let mut host = Host::beside_2(0);
    host.hear(3, hello(3, 200, 0).address(ip(33), [TlvBuf::new(2, [1])]));
    assert_eq!(host.routes()[1..], ["10.0.0.3 via 3 1/200", "10.0.0.33 via 3 1/200"]);
    host.hear(2, tc(2, 1, &[(3, 5)]).address(ip(33), [TlvBuf::new(9, [2]), metric(1, 5)]));
    assert_eq!(host.routes()[1..], ["10.0.0.3 via 2 2/6", "10.0.0.33 via 2 2/6"]);
}

#[test]
fn of_equal_metrics_the_fewest_hops_win() {
    let mut host = Host::beside_2(0);
    host.hear(3, &hello(3, 2, 0));
    for (from, links) in [(2, [(4, 1)]), (4, [(9, 1)]), (3, [(9, 1)])] {
        host.hear(2, &tc(from, 1, &links));
    }
    assert_eq!(host.routes().last().unwrap(), "10.0.0.9 via 3 2/3");
}

#[test]
fn the_nearest_gateway_wins_and_no_network_or_2_hop_tuple_replaces_a_routers_address() {
    let mut host = Host::new();
    host.hear(2, &beyond(hello(2, 1, 0), &[(4, 1, 1)]));
    host.hear(2, &gateway(gateway(tc(2, 1, &[(3, 5)]), "0.0.0.0/0", 50), "10.0.0.4", 1));
    host.hear(2, &gateway(gateway(tc(3, 1, &[(4, 5)]), "0.0.0.0/0", 1), "169.254.0.0/16", 1));
    host.hear(2, &gateway(tc(8, 1, &[]), "198.51.100.0/24", 1));
    assert_eq!(
        host.routes(),
        ["0.0.0.0/0 via 2 3/7", "10.0.0.2 via 2 1/1", "10.0.0.3 via 2 2/6", "10.0.0.4 via 2 3/11"]
    );
}

#[test]
fn another_gateway_takes_over_as_soon_as_our_own_network_goes() {
    let mut host = Host::beside_2(0);
    host.attach(&["0.0.0.0/0"]);
    host.hear(2, &gateway(tc(2, 1, &[]), "0.0.0.0/0", 1));
    assert_eq!(host.routes().len(), 1);
    host.attach(&[]);
    assert_eq!(host.routes()[0], "0.0.0.0/0 via 2 2/2");
}

#[test]
fn each_change_of_a_route_is_one_event() {
    let mut host = Host::beside_2(0);
    host.events.clear();
    for (ansn, links) in [(1, &[(3, 5)][..]), (2, &[(3, 5)]), (3, &[(3, 6)]), (4, &[])] {
        host.hear(2, &tc(2, ansn, links));
    }
    let metrics = |change: &Change<Route<Ipv4Addr>>| {
        [change.before(), change.after()].map(|route| route.map(|route| route.metric))
    };
    let changes = host.events.iter().filter_map(|event| {
        if let Event::Route(change) = event { Some(metrics(change)) } else { None }
    });
    assert_eq!(Vec::from_iter(changes), [[None, Some(6)], [Some(6), Some(7)], [Some(7), None]]);
}
