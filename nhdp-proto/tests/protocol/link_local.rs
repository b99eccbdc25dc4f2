//! A link-local address means something on its own link only.

use nhdp_proto::{Discard, InterfaceId};

use crate::harness::*;

const L1: u32 = LL + 1;
const L2: u32 = LL + 2;
const L3: u32 = LL + 3;

fn cabled(routers: &[&[&[u32]]], cables: &[[(usize, InterfaceId); 2]]) -> Net {
    let hosts = (0..).zip(routers).map(|(seed, interfaces)| Host::seeded(seed, interfaces));
    let mut net = Net { hosts: hosts.collect(), paths: vec![], cables: cables.into() };
    net.run(8000);
    net
}

/// Asserts that more HELLOs change nothing.
fn assert_still(net: &mut Net) {
    net.hosts.iter_mut().for_each(|host| host.events.clear());
    net.run(8000);
    for event in net.hosts.iter().flat_map(|host| &host.events) {
        let name = format!("{event:?}");
        assert!(name.contains("Received") || name.contains("OwnEcho"), "{name}");
    }
}

const LINE: &[[(usize, InterfaceId); 2]] = &[[(0, TOP), (1, TOP)], [(1, BOTTOM), (2, TOP)]];

#[test]
fn two_neighbors_on_two_links_may_have_the_same_address() {
    let mut net = cabled(&[&[&[10, L2]], &[&[20, L1], &[21, L1]], &[&[30, L2]]], LINE);
    assert_eq!(net.hosts[1].neighbors(), ["10,L2 symmetric", "30,L2 symmetric"]);
    assert_eq!(net.hosts[0].two_hop(), ["10,L2-20,L1-30"]);
    assert_still(&mut net);

    let mut net = cabled(&[&[&[L2]], &[&[L1], &[L1]], &[&[L2]]], LINE);
    assert_eq!(net.hosts[1].neighbors(), ["L2 symmetric", "L2 symmetric"]);
    assert_still(&mut net);
}

#[test]
fn a_neighbor_may_have_the_address_that_we_have_on_another_link() {
    let mut net = cabled(&[&[&[10, L1]], &[&[20, L2], &[21, L1]], &[&[30, L2]]], LINE);
    assert_eq!(net.hosts[0].neighbors(), ["20,21,L2 symmetric"]);
    assert_eq!(net.hosts[0].two_hop(), ["10,L1-20,L2-30"]);
    assert_eq!(net.hosts[2].two_hop(), ["30,L2-21,L1-10"]);
    assert_still(&mut net);

    let net = cabled(&[&[&[L1]], &[&[L2], &[L1]], &[&[L2]]], LINE);
    assert_eq!(net.hosts[1].links(), ["L1-L2 Symmetric", "L2-L1 Symmetric"]);
}

#[test]
fn a_hello_has_only_the_link_local_addresses_of_its_link() {
    let mut host = Host::new(&[&[1, L1], &[2, L2]]);
    host.hear_on(BOTTOM, L3, &hello(&[(3, THIS_IF), (L3, THIS_IF), (2, HEARD)]));
    let said = [(1, THIS_IF), (2, OTHER_IF), (3, OTHER_SYMMETRIC), (L1, THIS_IF)];
    assert_eq!(host.next_hello(TOP), said);
    host.wait(6000);
    assert_eq!(host.lost(), ["3", "L3"]);
    assert_eq!(host.next_hello(TOP), [(1, THIS_IF), (2, OTHER_IF), (3, OTHER_LOST), (L1, THIS_IF)]);
}

#[test]
fn what_a_sender_says_of_its_other_links_is_ignored() {
    let mut host = Host::new(&[&[1, L1]]);
    let own = [(2, THIS_IF), (L2, THIS_IF), (L2, OTHER_SYMMETRIC)];
    let others = [(L1, OTHER_IF), (L1, HEARD), (L3, OTHER_SYMMETRIC), (4, OTHER_SYMMETRIC)];
    host.hear(L2, &[&own[..], &others].concat());
    assert_eq!(host.neighbors(), ["2,L2 symmetric"]);
    assert_eq!(host.two_hop(), ["1,L1-2,L2-4"]);
}

#[test]
fn a_neighbor_with_two_links_keeps_the_address_of_each_for_as_long_as_that_link() {
    let both = &[[(0, TOP), (1, TOP)], [(0, BOTTOM), (1, BOTTOM)]];
    let mut net = cabled(&[&[&[10, L1], &[L1]], &[&[20, L2], &[L3]]], both);
    assert_eq!(net.hosts[0].neighbors(), ["20,L2,L3 symmetric"]);
    assert_still(&mut net);
    net.cables.pop();
    net.run(13_000);
    assert_eq!(net.hosts[0].neighbors(), ["20,L2 symmetric"]);
}

#[test]
fn a_router_that_takes_over_an_address_on_one_link_gets_no_other_link() {
    let routers: &[&[&[u32]]] = &[&[&[10, L1], &[L1]], &[&[20, L2], &[L2]], &[&[30, L2]]];
    let mut net = cabled(routers, &[[(0, TOP), (1, TOP)], [(0, BOTTOM), (1, BOTTOM)]]);
    net.cables[1][1] = (2, TOP);
    net.run(20_000);
    assert_eq!(net.hosts[0].neighbors(), ["20,L2 symmetric", "30,L2 symmetric"]);
    assert_still(&mut net);
}

#[test]
fn two_of_our_interfaces_on_one_medium_are_not_each_others_neighbors() {
    let medium = &[[(0, TOP), (0, BOTTOM)], [(0, TOP), (1, TOP)], [(0, BOTTOM), (1, TOP)]];
    for (top, neighbor) in [(&[L1][..], &[L3][..]), (&[10, L1], &[30, L3])] {
        let mut net = cabled(&[&[top, &[L2]], &[neighbor]], medium);
        assert_eq!(net.hosts[0].links().len(), 2);
        assert!(net.hosts[0].two_hop().is_empty(), "{:?}", net.hosts[0].two_hop());
        assert_still(&mut net);
    }
}

#[test]
fn a_router_two_hops_away_may_have_the_address_that_we_have_on_another_link() {
    let net = cabled(
        &[&[&[L1], &[L3]], &[&[L2]], &[&[L3]]],
        &[[(0, TOP), (1, TOP)], [(1, TOP), (2, TOP)]],
    );
    assert_eq!(net.hosts[0].two_hop(), ["L1-L2-L3"]);
}

#[test]
fn gaining_or_losing_an_address_bears_on_its_own_link_only() {
    let mut host = Host::new(&[&[1], &[2]]);
    host.hear(L3, &[(1, HEARD)]);
    host.set_addresses(BOTTOM, &[2, L3]);
    assert_eq!(host.links(), ["1-L3 Symmetric"]);
    host.set_addresses(BOTTOM, &[2]);
    host.hear(L3, &[(1, HEARD)]);
    let claim = packet(&hello(&[(4, THIS_IF), (L3, THIS_IF)]));
    assert_eq!(host.receive(BOTTOM, ip(4), &claim), [Discard::OwnAddress]);
}
