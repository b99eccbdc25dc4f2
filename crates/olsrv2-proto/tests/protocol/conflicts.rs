//! Two routers with one originator address.

use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};

use crate::harness::*;
use crate::network::Network;

/// It is lower than any other address, and so is chosen.
const SHARED: Ipv4Addr = Ipv4Addr::new(9, 0, 0, 2);

/// The routers 10.0.0.1 and so on, of which the first and the last also have [`SHARED`].
fn addresses(routers: usize) -> Vec<Vec<Ipv4Addr>> {
    let mut all = Vec::from_iter((1..=routers as u32).map(|host| vec![ip(host)]));
    all[0].push(SHARED);
    all[routers - 1].push(SHARED);
    all
}

fn lan(router: usize) -> Prefix<Ipv4Addr> {
    net(&format!("11.0.{router}.0/24"))
}

fn with_lans(mut network: Network, owners: &[usize]) -> Network {
    for &owner in owners {
        let attached = Attached::new(lan(owner), Metric::at_least(1), 1);
        network.update(owner, |olsrv2| olsrv2.set_attached([attached]));
    }
    network
}

/// For longer than any TC is valid.
#[track_caller]
fn assert_lans_stay_reached(network: &mut Network, owners: &[usize], case: &str) {
    for second in 0..220 {
        for (from, &to) in
            (0..network.events.len()).flat_map(|from| [from; 2].into_iter().zip(owners))
        {
            assert!(network.delivers(from, lan(to), to), "{case}: {from} to {to}, {second} s on");
        }
        network.wait(1.0);
    }
}

fn told(network: &Network, router: usize) -> Vec<Standing> {
    let standing = |event: &Event<_>| match event {
        Event::Conflict(conflict) => Some(conflict.standing),
        _ => None,
    };
    network.events[router].iter().filter_map(standing).collect()
}

fn standing(network: &Network, router: usize) -> Option<Standing> {
    network.olsrv2(router).conflict().map(|conflict| conflict.standing)
}

#[test]
fn chosen_originators_give_way_and_both_lans_are_reached() {
    for (seed, routers) in (0..12).zip([4, 5, 9].into_iter().cycle()) {
        let ends = [0, routers - 1];
        let mut network = with_lans(Network::line(seed, &addresses(routers)), &ends);
        network.wait(20.0);
        assert_lans_stay_reached(&mut network, &ends, &format!("seed {seed}"));
        for end in ends {
            assert_eq!(network.olsrv2(end).originator(), Some(ip(end as u32 + 1)), "seed {seed}");
            assert_eq!(told(&network, end), [Standing::Yielded], "seed {seed}");
            assert_eq!(standing(&network, end), None, "seed {seed}");
        }
    }
}

#[test]
fn a_chosen_originator_gives_way_to_one_that_is_set_also_after_a_late_merge() {
    for (seed, apart) in (0..8).zip([0.0, 700.0].into_iter().cycle()) {
        let mut network = with_lans(Network::line(seed, &addresses(5)), &[0, 4]);
        network.update(4, |olsrv2| olsrv2.set_originator(Some(SHARED)));
        let link = network.links.remove(1);
        network.wait(apart);
        network.links.push(link);
        network.wait(25.0);
        assert_lans_stay_reached(&mut network, &[0, 4], &format!("seed {seed}"));
        assert_eq!(told(&network, 0), [Standing::Yielded], "seed {seed}");
        assert_eq!(standing(&network, 0), Some(Standing::Yielded), "seed {seed}");
        assert_eq!(standing(&network, 4), Some(Standing::Set), "seed {seed}");
        assert_eq!(network.olsrv2(4).conflict().unwrap().beside, Some(ip(2)));
    }
}

#[test]
fn a_chosen_originator_gives_way_to_a_router_with_no_other_address() {
    for (seed, routers) in (0..9).zip([4, 5, 6].into_iter().cycle()) {
        let last = routers - 1;
        let mut addresses = addresses(routers);
        addresses[last] = vec![SHARED];
        let mut network = with_lans(Network::line(seed, &addresses), &[0, last]);
        network.wait(30.0);
        assert_lans_stay_reached(&mut network, &[0, last], &format!("seed {seed}"));
        assert_eq!(standing(&network, 0), Some(Standing::Yielded), "seed {seed}");
        assert_eq!(standing(&network, last), Some(Standing::OnlyAddress), "seed {seed}");
    }
}

#[test]
fn a_router_that_sends_no_tcs_is_noticed_by_those_of_its_neighbor() {
    let mut network = with_lans(Network::line(1, &addresses(6)), &[0]);
    // The last router has the address, and goes by another.
    network.update(5, |olsrv2| olsrv2.set_originator(Some(ip(6))));
    let link = network.links.remove(2);
    network.wait(700.0);
    assert_eq!(network.olsrv2(0).originator(), Some(SHARED));
    network.links.push(link);
    network.wait(30.0);
    assert_eq!(network.olsrv2(0).originator(), Some(ip(1)));
    assert_lans_stay_reached(&mut network, &[0], "a silent namesake");
}

#[test]
fn routers_that_cannot_give_way_both_know_until_one_has_another_originator() {
    for (seed, routers) in (0..6).zip([4, 5, 6].into_iter().cycle()) {
        let ends = [0, routers - 1];
        let mut addresses = addresses(routers);
        ends.iter().for_each(|end| addresses[*end] = vec![SHARED]);
        let mut network = with_lans(Network::line(seed, &addresses), &ends);
        network.wait(20.0);
        for _ in 0..10 {
            let standings = ends.map(|end| standing(&network, end));
            assert_eq!(standings, [Some(Standing::OnlyAddress); 2], "seed {seed}");
            network.wait(30.0);
        }
        assert_eq!(ends.map(|end| told(&network, end).len()), [1, 1], "seed {seed}");
    }

    let mut network = with_lans(Network::line(1, &addresses(5)), &[0, 4]);
    [0, 4].into_iter().for_each(|end| network.update(end, |it| it.set_originator(Some(SHARED))));
    network.wait(700.0);
    assert_eq!([0, 4].map(|end| standing(&network, end)), [Some(Standing::Set); 2]);
    network.update(0, |olsrv2| olsrv2.set_originator(Some(ip(1))));
    network.wait(15.0);
    assert_lans_stay_reached(&mut network, &[0, 4], "after the change");
}

#[test]
fn routers_with_two_addresses_in_common_go_on_to_their_own() {
    let mut addresses = addresses(5);
    [0, 4].into_iter().for_each(|end| addresses[end].push(Ipv4Addr::new(9, 0, 0, 3)));
    let mut network = with_lans(Network::line(1, &addresses), &[0, 4]);
    network.wait(40.0);
    assert_lans_stay_reached(&mut network, &[0, 4], "two addresses");
}

#[test]
fn links_that_come_and_go_are_no_conflict() {
    let addresses = Vec::from_iter((1..=7).map(|host| vec![ip(host), ip(100 + host)]));
    let mut network = Network::line(1, &addresses);
    let mut rng = Rng::seed_from_u64(1);
    for _ in 0..200 {
        let first = rng.random_range(0..6);
        let link = (first, rng.random_range(first + 1..7));
        if !network.links.contains(&link) {
            network.links.swap_remove(rng.random_range(0..network.links.len()));
            network.links.push(link);
        }
        network.wait(rng.random_range(0.0..6.0));
    }
    assert!((0..7).all(|router| told(&network, router).is_empty()));
}

#[test]
fn our_own_tcs_are_no_conflict_however_late_they_come_back() {
    let mut host = Host::beside_2(2);
    host.wait(100.0);
    let own = Vec::from_iter(host.sent(1, 1).iter().map(|(.., tc)| tc.octets().to_vec()));
    for tc in own {
        host.receive(RADIO, 2, None, &tc);
        host.wait(2.0);
        assert_eq!(host.olsrv2().conflict(), None);
    }
}

#[test]
fn a_router_that_was_our_neighbor_between_two_stale_tcs_shows_no_conflict() {
    let mut host = Host::beside_2(2);
    let advertise_us = |host: &mut Host, ansn: u16| {
        let mut stale = bare_tc(3, ansn);
        stale.tlv(TlvBuf::time(1, secs(192.0))).tlv(TlvBuf::new(8, ansn.to_be_bytes()));
        stale.address(ip(1), [TlvBuf::new(9, [3]), metric(1, ansn)]);
        host.hear(2, &stale);
    };
    advertise_us(&mut host, 1);
    let mut brief = MessageBuilder::new(0, 4);
    brief.originator(ip(3)).tlv(TlvBuf::time(1, secs(6.0))).tlv(TlvBuf::new(7, [0x77]));
    brief.address(ip(1), [TlvBuf::new(3, [1]), metric(8, 1)]);
    host.hear(3, &brief);
    host.wait(60.0);
    advertise_us(&mut host, 2);
    assert_eq!(host.olsrv2().conflict(), None);
    // A router that goes on so does.
    host.wait(60.0);
    advertise_us(&mut host, 3);
    assert!(host.olsrv2().conflict().is_some());
}
