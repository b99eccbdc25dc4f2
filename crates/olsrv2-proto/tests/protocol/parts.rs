//! TCs that are split into parts.

use std::collections::BTreeMap;
use std::ops::Bound::Unbounded;

use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};

use crate::harness::*;

fn attach_scattered(host: &mut Host, count: u32) {
    let network = |n: u32| format!("{}.{}.{}.0/24", 11 + n % 100, n / 100, n % 251);
    let networks = Vec::from_iter((0..count).map(network));
    host.attach(&Vec::from_iter(networks.iter().map(String::as_str)));
}

/// The addresses to which our TCs since the last call have given a role and no metric.
fn take_withdrawn(host: &mut Host) -> Vec<String> {
    let addresses = |tc: &Message<'_>, tlv_type| {
        let lines = tlvs(tc, tlv_type).into_iter();
        Vec::from_iter(lines.map(|line| line.split(' ').next().unwrap().to_string()))
    };
    let mut withdrawn = Vec::new();
    for (.., tc) in host.sent(1, 1) {
        let measured = addresses(&tc, 7);
        let named = [addresses(&tc, 9), addresses(&tc, 10)].concat();
        withdrawn.extend(named.into_iter().filter(|address| !measured.contains(address)));
    }
    host.forget_sent();
    withdrawn.sort();
    withdrawn.dedup();
    withdrawn
}

#[test]
fn a_split_tc_takes_back_a_link_or_a_network_for_as_long_as_others_may_hold_it() {
    let mut host = Host::beside_2(2);
    attach_scattered(&mut host, 601);
    host.wait(10.0);
    assert_eq!(take_withdrawn(&mut host), NONE);

    host.hear(2, &hello(2, 1, 0));
    attach_scattered(&mut host, 600);
    host.wait(2.0);
    assert_eq!(take_withdrawn(&mut host), ["10.0.0.2", "11.6.98.0/24"]);
    host.hear(2, &hello(2, 1, 2));
    host.forget_sent();
    host.wait(13.0);
    assert_eq!(take_withdrawn(&mut host), ["11.6.98.0/24"]);
    host.wait(10.0);
    assert_eq!(take_withdrawn(&mut host), NONE);
}

#[test]
fn the_parts_have_just_the_present_networks_and_fit_whatever_has_changed() {
    let mut host = Host::beside_2(2);
    host.wait(700.0);
    let cases = [(1500, 1400, 0), (1400, 1400, 0), (1400, 200, 0), (1400, 200, 9), (3, 200, 9)];
    for (networks, packet_size, metric_type) in cases {
        attach_scattered(&mut host, networks);
        host.set(|p| p.link_metric_type = metric_type);
        host.update(|router, _| {
            let mut config = InterfaceConfig::new([ip(1)]);
            config.max_packet_size = packet_size;
            router.set_interface(router.now(), RADIO, config).unwrap();
        });
        // Until nothing is withdrawn any more.
        host.wait(20.0);
        host.forget_sent();
        while host.sent(1, 1).is_empty() {
            host.wait(0.1);
        }
        let parts = Vec::from_iter(host.sent(1, 1).into_iter().map(|(.., part)| part));
        let gateways = parts.iter().flat_map(|part| part.address_tlvs(10, 0));
        let metrics = parts.iter().flat_map(|part| part.address_tlvs(7, metric_type));
        assert_eq!(gateways.count(), networks as usize);
        assert!(metrics.count() >= networks as usize);
        assert!(parts.iter().all(|part| part.octets().len() < packet_size));
        assert_eq!(parts.len() == 1, networks == 3);
    }
}

#[test]
fn an_address_that_becomes_one_of_another_kind_is_no_longer_a_router() {
    let mut host = Host::beside_2(0);
    host.hear(2, &tc_of_kind(1, 2, 1, &[(3, 1)]));
    host.hear(2, tc_of_kind(1, 2, 2, &[]).address(ip(3), [TlvBuf::new(9, [2]), metric(1, 1)]));
    let router = host.olsrv2().advertising_routers(Unbounded).next().unwrap();
    assert_eq!((router.routers().len(), router.addresses().len()), (0, 1));
}

#[test]
fn after_any_parts_each_network_is_as_the_last_part_with_it_says_until_that_expires() {
    let mut rng = Rng::seed_from_u64(1);
    let mut host = Host::beside_2(0);
    let mut expected = BTreeMap::new();
    for seq_num in 0..400 {
        let mut part = tc_of_kind(1, 2, seq_num / 7, &[]);
        let mut next = rng.random_range(0..100);
        for _ in 0..rng.random_range(0..20) {
            next += rng.random_range(1..8);
            let network = net(&format!("11.0.{next}.0/24"));
            let value = rng.random_bool(0.7).then(|| rng.random_range(1..4));
            let role = [TlvBuf::new(10, [1])].into_iter();
            part.address(network, role.chain(value.map(|value| metric(1, value))));
            expected.insert(network, (value, host.now + secs(16.0)));
        }
        host.hear(2, part.seq_num(seq_num));
        host.wait(rng.random_range(0.0..2.0));
        // The routes follow an expiry within this time.
        let settled = host.now - secs(0.1);
        let held = host.olsrv2().advertising_routers(Unbounded).flat_map(|one| one.networks());
        let valid = expected.iter().filter(|(_, (_, expires))| *expires > host.now);
        let valid =
            valid.filter_map(|(network, (value, _))| Some((*network, u32::from((*value)?))));
        assert!(held.map(|tuple| (tuple.to, tuple.metric.get())).eq(valid), "part {seq_num}");
        for (network, (value, expires)) in &expected {
            let route = host.olsrv2().route(RouteKey::to(*network)).map(|route| route.metric);
            if !(settled..=host.now).contains(expires) {
                let value = value.filter(|_| *expires > host.now);
                assert_eq!(route, value.map(|value| 1 + u32::from(value)), "part {seq_num}");
            }
        }
    }
}

#[test]
fn what_was_advertised_before_a_restart_does_not_outlast_a_part_that_comes_after_it() {
    let mut host = Host::beside_2(0);
    let mut old = bare_tc(2, 1);
    old.tlv(TlvBuf::time(1, secs(192.0))).tlv(TlvBuf::new(8, [0, 1]));
    old.address(ip(3), [TlvBuf::new(9, [3]), metric(1, 1)]);
    host.hear(2, &old);
    let has_route = |host: &Host| host.olsrv2().route(ip(3).into()).is_some();
    assert!(has_route(&host));
    for ansn in 5000..5004 {
        host.hear(2, &tc_of_kind(1, 2, ansn, &[(4, 1)]));
        host.wait(5.0);
    }
    assert!(!has_route(&host));
}
