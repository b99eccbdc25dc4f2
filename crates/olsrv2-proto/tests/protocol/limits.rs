//! What crowds and storms can cost.

use std::ops::Bound::Unbounded;

use crate::harness::*;

fn tuples(host: &Host) -> usize {
    let routers = host.olsrv2().advertising_routers(Unbounded);
    routers.map(|one| one.routers().len() + one.addresses().len() + one.networks().len()).sum()
}

fn full_tables(host: &Host) -> Vec<&'static str> {
    let name = |event: &Event<_>| {
        if let Event::TableFull { table, .. } = event { Some(table.name()) } else { None }
    };
    Vec::from_iter(std::collections::BTreeSet::from_iter(host.events.iter().filter_map(name)))
}

#[test]
fn a_storm_of_tcs_causes_ten_computations_a_second_and_the_last_one_counts() {
    let mut host = Host::beside_2(0);
    host.events.clear();
    for ansn in 0..5000 {
        host.receive(RADIO, 2, None, &tc(2, ansn, &[(3, 1 + ansn % 200)]).encode(999).unwrap());
        host.wait(0.001);
    }
    host.wait(0.1);
    let computations = host.events.iter().filter(|event| **event == Event::RoutesComputed).count();
    assert!((45..=51).contains(&computations), "{computations}");
    assert_eq!(host.routes()[1], "10.0.0.3 via 2 2/201");
}

#[test]
fn made_up_routers_stay_within_the_limits_and_cost_no_route_and_no_computation() {
    let mut host = Host::beside_2(0);
    host.set(|p| (p.limits.routers, p.limits.topology, p.limits.messages) = (200, 900, 500));
    host.hear(2, &tc(2, 1, &[(3, 1)]));
    host.hear(2, &tc(3, 1, &[(4, 1)]));
    host.events.clear();
    for n in 1000..6000 {
        let links = Vec::from_iter((0..1 + n / 1500).map(|more| (100_000 + more, 1)));
        host.receive(RADIO, 2, None, &tc(n, 1, &links).encode(999).unwrap());
        host.wait(0.001);
        assert!(
            tuples(&host) <= 900 && host.olsrv2().advertising_routers(Unbounded).count() <= 200
        );
    }
    assert!(!host.events.contains(&Event::RoutesComputed));
    assert_eq!(full_tables(&host), ["messages", "routers", "topology"]);
    // A real router can still grow, and a new one can join.
    host.hear(2, &tc(3, 2, &[(4, 1), (5, 1), (6, 1), (7, 1), (8, 1), (9, 1)]));
    host.hear(2, &tc(4, 1, &[(10, 1)]));
    assert_eq!(host.routes().len(), 9);
}

#[test]
fn one_routers_tuples_are_limited_and_those_that_it_has_stay() {
    let mut host = Host::beside_2(0);
    host.set(|p| p.limits.router_topology = 4);
    host.hear(2, &tc(2, 1, &[(50, 1)]));
    host.hear(2, &tc(2, 2, &Vec::from_iter((3..=50).map(|to| (to, 1)))));
    assert_eq!((tuples(&host), full_tables(&host)), (4, vec!["router_topology"]));
    assert_eq!(host.routes().last().unwrap(), "10.0.0.50 via 2 2/2");
}

#[test]
fn a_tc_is_believed_for_no_longer_than_a_hello_may_be() {
    let mut host = Host::beside_2(0);
    host.hear(2, bare_tc(2, 1).tlv(TlvBuf::new(1, [255])).tlv(TlvBuf::new(8, [0, 1])));
    let expires = host.olsrv2().advertising_routers(Unbounded).next().unwrap().expires();
    assert_eq!((expires - host.now + secs(0.1)).as_secs(), 4 * 3600);
}

/// An incomplete TC with these networks, each of which is 11.0.N.0/24.
fn part(from: u32, ansn: u16, seq_num: u16, networks: &[u8]) -> MessageBuilder {
    let empty = tc_of_kind(1, from, ansn, &[]).seq_num(seq_num).clone();
    networks.iter().fold(empty, |tc, number| gateway(tc, &format!("11.0.{number}.0/24"), 1))
}

fn destinations(host: &Host) -> Vec<String> {
    host.olsrv2().routes(Unbounded).map(|route| route.destination.to_string()).collect()
}

#[test]
fn a_routers_highest_networks_make_room_for_its_links_and_for_lower_networks() {
    let mut host = Host::beside_2(0);
    host.set(|p| p.limits.router_topology = 4);
    host.hear(2, &part(2, 1, 100, &[1, 2, 3, 4, 5]));
    host.hear(2, &tc_of_kind(1, 2, 2, &[(3, 1)]));
    assert_eq!(destinations(&host), ["10.0.0.2", "10.0.0.3", "11.0.1.0/24", "11.0.2.0/24"]);
    host.hear(2, &gateway(part(2, 2, 101, &[1, 2, 3]), "0.0.0.0/0", 1));
    assert_eq!(destinations(&host), ["0.0.0.0/0", "10.0.0.2", "10.0.0.3", "11.0.1.0/24"]);
    assert_eq!(full_tables(&host), ["router_topology"]);

    // What is left out again costs no computation.
    host.events.clear();
    host.hear(2, &part(2, 2, 102, &[1, 2, 3]));
    assert!(!host.events.contains(&Event::RoutesComputed));
}

#[test]
fn in_a_full_table_anothers_networks_make_room_for_links_but_not_for_made_up_ones() {
    let mut host = Host::beside_2(0);
    host.set(|p| p.limits.topology = 6);
    host.hear(2, &tc_of_kind(1, 2, 1, &[(3, 1)]));
    host.hear(2, &part(2, 1, 100, &[1, 2, 3, 4]));
    host.hear(2, &tc(99, 1, &[(98, 1)]));
    assert_eq!(destinations(&host).len(), 6);
    host.hear(2, &tc(3, 1, &[(4, 1)]));
    let expected = ["10.0.0.2", "10.0.0.3", "10.0.0.4", "11.0.1.0/24", "11.0.2.0/24"];
    assert_eq!((destinations(&host), tuples(&host)), (expected.map(String::from).into(), 6));
}

#[test]
fn a_router_is_told_when_its_links_and_networks_together_pass_the_limit() {
    let mut host = Host::new();
    host.set(|p| p.limits.router_topology = 3);
    host.attach(&["11.0.1.0/24", "11.0.2.0/24"]);
    let is_told = |host: &Host| {
        let mut events = host.events.iter();
        events.any(|event| matches!(event, Event::TooMuchAdvertised { tuples: 4, limit: 3, .. }))
    };
    host.wait(10.0);
    assert!(!is_told(&host));
    host.hear(2, &hello(2, 1, 2));
    host.wait(2.0);
    assert!(is_told(&host));
}
