//! GET and GETNEXT from any OID at all, in tables that are indexed by addresses.
#![cfg(test)]

use std::net::{Ipv4Addr, Ipv6Addr};
use std::time::Duration;

use nhdp_mib::NhdpMib;
use nhdp_proto::{Address, Extended, Instant, InterfaceConfig, InterfaceId, Prefix, Router};
use olsrv2_mib::{Family, Olsrv2Mib, ROOT};
use olsrv2_proto::{Attached, LinkMetric, Metric, Olsrv2};
use snmp_agent::{Mib, VarBind};

const RADIO: InterfaceId = InterfaceId(1);

/// The first of a line of routers with these addresses, each of which is a gateway to `networks`.
fn first_of_line<A: Address>(addresses: &[A], networks: &[(A, u8)]) -> Extended<A, Olsrv2<A>> {
    let mut nodes = Vec::new();
    let mut now = Instant::ZERO;
    for (seed, address) in (0..).zip(addresses) {
        let mut router = Router::new(seed);
        let mut olsrv2 = Olsrv2::new(seed);
        router.set_interface(now, RADIO, InterfaceConfig::new([*address])).unwrap();
        olsrv2.set_interfaces([(RADIO, LinkMetric::Fixed(Metric::at_least(10)))]);
        let own = networks.iter().skip(if seed == 0 { 3 } else { 0 });
        olsrv2.set_attached(own.map(|(network, len)| {
            Attached::new(Prefix::new(*network, *len).unwrap(), Metric::at_least(1), 0)
        }));
        nodes.push(Extended::new(router, olsrv2));
    }
    while now < Instant::ZERO + Duration::from_secs(20) {
        now = now + Duration::from_millis(50);
        for from in 0..nodes.len() {
            nodes[from].handle_timeout(now);
            while let Some(sent) = nodes[from].poll_transmit() {
                for to in (0..nodes.len()).filter(|to| from.abs_diff(*to) == 1) {
                    nodes[to].handle_packet(
                        now,
                        RADIO,
                        sent.source,
                        sent.destination,
                        &sent.packet,
                    );
                }
            }
        }
    }
    nodes.swap_remove(0)
}

#[test]
fn getnext_from_anywhere_gives_the_next_variable_of_a_walk() {
    let v4 = |text: &str| text.parse::<Ipv4Addr>().unwrap();
    let v6 = |text: &str| text.parse::<Ipv6Addr>().unwrap();
    let ipv4 = first_of_line(
        &["10.0.0.1", "10.0.0.255", "10.0.1.0", "10.255.255.255", "9.0.0.0"].map(v4),
        &[(v4("0.0.0.0"), 0), (v4("11.0.0.0"), 8), (v4("11.0.0.0"), 24), (v4("12.0.0.0"), 8)],
    );
    let ipv6 = first_of_line(
        &["2001:db8::1", "2001:db8::ffff", "2001:db8::1:0", "fd00::"].map(v6),
        &[(v6("::"), 0), (v6("fd01::"), 16), (v6("fd01::"), 64), (v6("fd02::"), 16)],
    );
    let nhdp = NhdpMib::new(Instant::ZERO);
    let mib = Olsrv2Mib::default();
    let ipv4 = Family::new(ipv4.router(), Some(ipv4.extension()));
    let ipv6 = Family::new(ipv6.router(), Some(ipv6.extension()));
    let view = mib.view(&nhdp, ipv4, ipv6, Instant::ZERO);

    let walk = Vec::from_iter(std::iter::successors(view.next(ROOT), |last| view.next(&last.name)));
    assert!(walk.is_sorted_by(|a, b| a.name < b.name));
    let rows = |table, column| {
        let name = [ROOT, &[1, 2, table, 1, column]].concat();
        walk.iter().filter(|variable| variable.name.starts_with(&name)).count()
    };
    let others = 4 + 3;
    let networks = 4;
    assert_eq!(
        [rows(4, 4), rows(7, 3), rows(10, 6), rows(11, 8)],
        [2, others, others * networks, others + 2 * (networks - 1)]
    );

    for VarBind { name, value } in &walk {
        assert_eq!(view.get(name), *value);
        for len in ROOT.len()..=name.len() {
            let last = name.get(len).copied().unwrap_or(0);
            for number in [0, last.saturating_sub(1), last, last + 1, 255, 256, u32::MAX] {
                for tail in [&[][..], &[0; 40], &[u32::MAX; 40]] {
                    let after = [&name[..len], &[number], tail].concat();
                    let expected = walk.get(walk.partition_point(|one| one.name <= after));
                    assert_eq!(view.next(&after).as_ref(), expected, "{after:?}");
                }
            }
        }
    }
}
