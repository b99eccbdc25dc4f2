//! Tables at their limits.

use nhdp_proto::{Discard, Event, Table};

use crate::harness::*;

fn refused(host: &Host) -> Vec<(Table, usize)> {
    let full = host.events.iter().filter_map(|event| match event {
        Event::TableFull { table, refused, .. } => Some((*table, *refused)),
        _ => None,
    });
    full.collect()
}

#[test]
fn a_hello_that_needs_more_room_is_discarded_and_known_neighbors_go_on() {
    let mut host = Host::new(&[&[1], &[6]]);
    host.configure_router(|p| {
        (p.limits.links, p.limits.neighbors, p.limits.neighbor_addresses) = (2, 1, 2)
    });
    host.hear(2, &[(1, HEARD)]);
    let mut reasons = |interface, source, addresses: &[_]| {
        host.receive(interface, ip(source), &packet(&hello(addresses)))
    };
    assert_eq!(reasons(TOP, 3, &[]), [Discard::NeighborLimit]);
    assert_eq!(reasons(TOP, 2, &[(4, OTHER_IF), (5, OTHER_IF)]), [Discard::NeighborAddressLimit]);
    assert_eq!(reasons(BOTTOM, 2, &[(6, HEARD)]), []);
    assert_eq!(reasons(TOP, 4, &[(2, OTHER_IF)]), [Discard::LinkLimit]);
    assert_eq!(reasons(TOP, 2, &[(4, OTHER_IF)]), []);
    assert_eq!(host.links(), ["1-2 Symmetric", "6-2 Symmetric"]);
}

#[test]
fn surplus_two_hop_tuples_are_refused_until_there_is_room() {
    let mut host = Host::new(&[&[1]]);
    host.configure_router(|p| p.limits.two_hop = 2);
    host.hear(2, &[(1, HEARD), (3, SYMMETRIC), (4, SYMMETRIC), (5, SYMMETRIC)]);
    host.hear(2, &[(3, LOST), (4, SYMMETRIC), (5, SYMMETRIC)]);
    assert_eq!(host.two_hop(), ["1-2-4", "1-2-5"]);
    assert_eq!(refused(&host), [(Table::TwoHop, 1)]);
}

#[test]
fn surplus_lost_neighbors_and_removed_addresses_are_refused() {
    let mut host = Host::new(&[&[1, 7, 8]]);
    host.configure_router(|p| (p.limits.lost_neighbors, p.limits.removed_addresses) = (1, 1));
    host.hear(2, &[(1, HEARD), (4, OTHER_IF), (5, OTHER_IF)]);
    host.hear(2, &[(1, LOST), (4, OTHER_IF), (5, OTHER_IF)]);
    host.set_addresses(TOP, &[1]);
    assert_eq!((host.lost().len(), host.router.removed_addresses().count()), (1, 1));
    assert_eq!(refused(&host), [(Table::LostNeighbors, 2), (Table::RemovedAddresses, 1)]);
}
