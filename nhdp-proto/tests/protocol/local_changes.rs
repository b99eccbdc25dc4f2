//! Interfaces and addresses that come and go (§9).

use nhdp_proto::Discard;

use crate::harness::*;

#[test]
fn an_added_address_is_struck_from_every_table() {
    let mut host = Host::new(&[&[1], &[6]]);
    host.hear(2, &[(2, THIS_IF), (20, OTHER_IF), (1, HEARD), (3, SYMMETRIC)]);
    host.hear(4, &[(4, THIS_IF), (40, THIS_IF), (1, HEARD)]);
    host.hear_on(TOP, 4, hello(&[(5, SYMMETRIC)]).address(prefix(48, 28), [tlv(SYMMETRIC)]));
    host.hear_on(TOP, 7, &hello_for(ms(1), &[]));
    host.wait(10);
    assert_eq!(host.links(), ["1-2 Symmetric", "1-4 Symmetric", "1-7 Lost"]);
    assert_eq!(host.lost(), ["40"]);

    host.set_addresses(BOTTOM, &[6, 7, 20, 40, 50]);
    assert_eq!(host.tables(), [vec!["1-4 Symmetric"], vec!["4 symmetric"], vec!["1-4-5"], vec![]]);
}

#[test]
fn a_removed_address_stays_ours_for_i_hold_time() {
    let mut host = Host::new(&[&[1, 5]]);
    host.set_addresses(TOP, &[1]);
    host.wait(5999);
    host.hear(2, &[(1, HEARD), (5, SYMMETRIC)]);
    assert_eq!(host.two_hop(), NONE);
    assert_eq!(host.receive(TOP, ip(3), &packet(&hello(&[(5, THIS_IF)]))), [Discard::OwnAddress]);
    host.wait(1);
    host.hear(2, &[(1, HEARD), (5, SYMMETRIC)]);
    assert_eq!(host.two_hop(), ["1-2-5"]);
}

#[test]
fn an_address_that_is_still_or_again_in_use_is_not_removed() {
    let mut host = Host::new(&[&[1, 5], &[5, 6]]);
    let removed = |host: &Host| host.router.removed_addresses().map(|(a, _)| a).collect::<Vec<_>>();
    host.set_addresses(BOTTOM, &[]);
    assert_eq!(removed(&host), [ip(6)]);
    host.set_addresses(TOP, &[5, 6]);
    assert_eq!(removed(&host), [ip(1)]);
}

#[test]
fn removing_an_interface_loses_the_neighbors_that_only_it_reached() {
    let mut host = Host::new(&[&[1], &[6]]);
    host.hear(2, &[(1, HEARD)]);
    host.hear_on(BOTTOM, 2, &hello(&[(6, HEARD)]));
    host.hear_on(BOTTOM, 4, &hello(&[(6, HEARD), (3, SYMMETRIC)]));
    host.step(|router, now| router.remove_interface(now, BOTTOM));
    assert_eq!(host.tables(), [vec!["1-2 Symmetric"], vec!["2 symmetric"], vec![], vec!["4"]]);
    assert_eq!(host.sent, []);
}

#[test]
fn neighbors_follow_an_address_change_without_losing_the_link() {
    let mut net = Net::new(&[&[&[1]], &[&[2]], &[&[3]]], &[(1, 2), (2, 3)]);
    net.run(10_000);
    let link = net.hosts[1].link(3).id();
    net.hosts[2].set_addresses(TOP, &[3, 4]);
    net.run(1000);
    assert_eq!(net.hosts[0].two_hop(), ["1-2-3", "1-2-4"]);
    net.hosts[2].set_addresses(TOP, &[3]);
    net.run(1000);
    assert_eq!(net.hosts[0].two_hop(), ["1-2-3"]);
    assert_eq!(net.hosts[1].link(3).id(), link);
}
