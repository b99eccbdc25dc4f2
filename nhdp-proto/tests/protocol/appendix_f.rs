//! The topologies of RFC 6130 Appendix F, each as router A records it.

use crate::harness::*;

fn check(
    routers: &[&[&[u32]]],
    wires: &[(u32, u32)],
    links: &[&str],
    neighbor: &str,
    two_hop: &[&str],
) {
    let mut net = Net::new(routers, wires);
    net.run(20_000);
    let a = &net.hosts[0];
    assert_eq!(a.links(), links.iter().map(|link| format!("{link} Symmetric")).collect::<Vec<_>>());
    assert_eq!(a.neighbors(), [format!("{neighbor} symmetric")]);
    assert_eq!(a.two_hop(), two_hop);
    assert_eq!(a.lost(), NONE);
}

const LINE: &[(u32, u32)] = &[(1, 2), (2, 3)];

#[test]
fn example_1_single_interfaces() {
    check(&[&[&[1]], &[&[2]], &[&[3]]], LINE, &["1-2"], "2", &["1-2-3"]);
}

#[test]
fn example_2_two_addresses_on_the_neighbor() {
    check(&[&[&[1]], &[&[2, 4]], &[&[3]]], LINE, &["1-2,4"], "2,4", &["1-2,4-3"]);
}

#[test]
fn example_3_two_addresses_on_the_two_hop_neighbor() {
    check(&[&[&[1]], &[&[2]], &[&[3, 4]]], LINE, &["1-2"], "2", &["1-2-3", "1-2-4"]);
}

#[test]
fn example_4_two_addresses_everywhere() {
    check(
        &[&[&[1, 5]], &[&[2, 6]], &[&[3, 4]]],
        LINE,
        &["1,5-2,6"],
        "2,6",
        &["1,5-2,6-3", "1,5-2,6-4"],
    );
}

#[test]
fn example_5_two_interfaces_on_the_two_hop_neighbor() {
    check(&[&[&[1]], &[&[2]], &[&[3], &[4]]], LINE, &["1-2"], "2", &["1-2-3", "1-2-4"]);
}

#[test]
fn example_6_two_interfaces_on_the_neighbor() {
    check(&[&[&[1]], &[&[2], &[5]], &[&[4]]], &[(1, 2), (5, 4)], &["1-2"], "2,5", &["1-2-4"]);
}

#[test]
fn example_7_two_interfaces_on_both_neighbors() {
    let wires = [(1, 2), (2, 3), (5, 4)];
    check(&[&[&[1]], &[&[2], &[5]], &[&[3], &[4]]], &wires, &["1-2"], "2,5", &["1-2-3", "1-2-4"]);
}

#[test]
fn example_8_two_interfaces_here_and_on_the_neighbor() {
    let wires = [(1, 2), (2, 3), (6, 5)];
    check(
        &[&[&[1], &[6]], &[&[2], &[5]], &[&[3]]],
        &wires,
        &["1-2", "6-5"],
        "2,5",
        &["1-2-3", "6-5-3"],
    );
}

#[test]
fn example_9_two_interfaces_everywhere() {
    let routers: &[&[&[u32]]] = &[&[&[1], &[6]], &[&[2], &[5]], &[&[3], &[4]]];
    let two_hop = ["1-2-3", "1-2-4", "6-5-3", "6-5-4"];
    check(routers, &[(1, 2), (2, 3), (6, 5), (5, 4)], &["1-2", "6-5"], "2,5", &two_hop);
}

#[test]
fn example_10_two_interfaces_with_two_addresses_everywhere() {
    let routers: &[&[&[u32]]] = &[&[&[1, 2], &[3, 4]], &[&[5, 6], &[7, 8]], &[&[9, 10], &[11, 12]]];
    let links = ["1,2-5,6", "3,4-7,8"];
    let two_hop = links.map(|link| [10, 11, 12, 9].map(|host| format!("{link}-{host}"))).concat();
    let two_hop: Vec<_> = two_hop.iter().map(String::as_str).collect();
    check(routers, &[(1, 5), (5, 9), (3, 7), (7, 11)], &links, "5,6,7,8", &two_hop);
}

#[test]
fn example_11_two_interfaces_here_to_one_on_the_neighbor() {
    let wires = [(1, 2), (6, 2), (1, 6), (2, 3)];
    check(&[&[&[1], &[6]], &[&[2]], &[&[3]]], &wires, &["1-2", "6-2"], "2", &["1-2-3", "6-2-3"]);
}
