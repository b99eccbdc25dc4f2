//! Selecting MPRs (§18, RFC 7187).

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::harness::*;

/// The flooding and the routing MPRs, once any handover has ended.
fn mprs(host: &mut Host) -> [Vec<u8>; 2] {
    host.wait(6.0);
    let neighbors = host.neighbors();
    let hosts = |is_mpr: fn(&Neighbor<Ipv4Addr>) -> bool| {
        neighbors.iter().filter(|one| is_mpr(one)).map(|one| one.originator.octets()[3]).collect()
    };
    [hosts(|one| one.flooding_mpr), hosts(|one| one.routing_mpr)]
}

fn willing(from: u32, willingness: u8) -> MessageBuilder {
    bare_hello(from, willingness).address(ip(1), [TlvBuf::new(3, [1]), metric(8, 1)]).clone()
}

#[test]
fn flooding_goes_by_the_metrics_away_from_us_and_routing_by_those_towards_us() {
    let mut host = Host::new();
    host.hear(2, &beyond(hello(2, 1, 0), &[(9, 50, 1)]));
    host.hear(3, &beyond(hello(3, 1, 0), &[(9, 1, 50)]));
    assert_eq!(mprs(&mut host), [[2], [3]]);
}

#[test]
fn willingness_decides_between_equal_ways_and_never_and_always_are_kept_to() {
    let mut host = Host::new();
    host.hear(2, &beyond(willing(2, 0x38), &[(9, 1, 1)]));
    host.hear(3, &beyond(willing(3, 0x83), &[(9, 1, 1)]));
    host.hear(4, &beyond(willing(4, 0x0f), &[(8, 1, 1)]));
    assert_eq!(mprs(&mut host), [vec![3], vec![2, 4]]);
}

#[test]
fn a_neighbor_with_a_better_way_to_us_than_its_own_link_is_no_routing_mpr() {
    let mut host = Host::new();
    host.update(|_, olsrv2| olsrv2.set_interfaces([(RADIO, LinkMetric::Dat(1_000_000_000))]));
    host.hear(2, &beyond(hello(2, 1, 0), &[(3, 1, 1)]));
    host.hear(3, &beyond(hello(3, 1, 0), &[(2, 1, 1), (9, 1, 1)]));
    host.set_bit_rate(3, Some(1_000_000));
    assert_eq!(mprs(&mut host), [vec![3], vec![2]]);
}

/// §18.3, and that no MPR could be left out.
#[test]
fn flooding_mprs_keep_every_shortest_distance_and_none_is_redundant() {
    for seed in 0..200 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut host = Host::new();
        let d1 = Vec::from_iter((2..10).map(|x| (x, rng.random_range(1..6))));
        let mut d2 = Vec::new();
        for &(x, distance) in &d1 {
            let mut beyond_x = Vec::from_iter((2..25).map(|y| (y, 1, rng.random_range(1..3))));
            beyond_x.retain(|(y, ..)| *y != x && rng.random_bool(0.3));
            host.hear(x, &beyond(hello(x, distance, 0), &beyond_x));
            d2.extend(beyond_x.into_iter().map(|(y, _, more)| (x as u8, y, distance + more)));
        }
        let distances = |set: &[u8]| {
            let through = |y| {
                d2.iter().filter(move |(x, to, _)| *to == y && set.contains(x)).map(|(.., d)| *d)
            };
            Vec::from_iter((2..25).map(|y| {
                through(y).chain(d1.iter().filter(|(x, _)| *x == y).map(|(_, d)| *d)).min()
            }))
        };
        let [selected, _] = mprs(&mut host);
        let best = distances(&Vec::from_iter(2..10));
        assert_eq!(distances(&selected), best, "seed {seed}");
        for spared in &selected {
            let others = Vec::from_iter(selected.iter().copied().filter(|x| x != spared));
            assert_ne!(distances(&others), best, "seed {seed}");
        }
    }
}

#[test]
fn a_former_routing_mpr_stays_until_its_successor_has_had_time_for_a_periodic_tc() {
    let mut host = Host::new();
    host.hear(2, &beyond(hello(2, 1, 0), &[(9, 50, 50)]));
    host.hear(3, &beyond(hello(3, 1, 0), &[(9, 1, 1)]));
    host.wait(5.5);
    assert_eq!(tlvs(&host.sent(0, 1).last().unwrap().2, 8), ["10.0.0.2 02", "10.0.0.3 03"]);
    host.wait(2.5);
    assert_eq!(tlvs(&host.sent(0, 1).last().unwrap().2, 8), ["10.0.0.3 03"]);
}
