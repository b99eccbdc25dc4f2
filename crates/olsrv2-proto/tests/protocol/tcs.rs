//! TC processing (§16.3).

use std::ops::Bound::Unbounded;

use nhdp_proto::Security;
use nhdp_rfc5444::icv::Key;

use crate::harness::*;

const DIRECT: &str = "10.0.0.2 via 2 1/1";

fn with(mut tc: MessageBuilder, address: &str, tlvs: &[TlvBuf]) -> MessageBuilder {
    tc.address(net(address), tlvs.to_vec());
    tc
}

#[test]
fn an_invalid_tc_is_counted_changes_nothing_and_is_not_forwarded() {
    let valid = || tc(2, 7, &[(3, 5)]);
    let time = TlvBuf::time(1, secs(16.0));
    let ansn = TlvBuf::new(8, [0, 7]);
    let kind = |bits| TlvBuf::new(9, [bits]);
    let gateway = |hops| TlvBuf::new(10, [hops]);
    let headless =
        |addr_len| MessageBuilder::new(1, addr_len).tlv(time.clone()).tlv(ansn.clone()).clone();
    let crowded = vec![kind(1); 300];
    let crowded = (0..255).fold(valid(), |tc, host| with(tc, &format!("10.1.0.{host}"), &crowded));
    let cases = [
        (
            "tc_address_length",
            headless(6).originator(nhdp_rfc5444::Address::new(&[2; 6]).unwrap()).seq_num(7).clone(),
        ),
        ("tc_header", headless(4).seq_num(7).clone()),
        ("tc_header", headless(4).originator(ip(2)).clone()),
        (
            "tc_no_hop_count",
            headless(4).originator(ip(2)).seq_num(7).tlv(TlvBuf::new(0, [80, 2, 90])).clone(),
        ),
        ("tc_validity_time", bare_tc(2, 7).tlv(ansn.clone()).clone()),
        ("tc_validity_time", valid().tlv(time.clone()).clone()),
        ("tc_interval_times", valid().tlv(TlvBuf::new(0, [80])).tlv(TlvBuf::new(0, [80])).clone()),
        ("tc_ansn", with(bare_tc(2, 7).tlv(time.clone()).clone(), "10.0.0.3", &[kind(3)])),
        ("tc_ansn", valid().tlv(ansn.clone().with_type_ext(1)).clone()),
        ("tc_ansn", bare_tc(2, 7).tlv(time.clone()).tlv(TlvBuf::new(8, [7])).clone()),
        ("tc_own_address", valid().originator(Ipv4Addr::new(203, 0, 113, 9)).clone()),
        ("tc_originator_prefix", with(valid(), "10.1.0.0/24", &[kind(1)])),
        ("tc_not_routable", with(valid(), "169.254.0.1", &[kind(2)])),
        ("tc_not_routable", with(valid(), "224.0.0.9", &[kind(3)])),
        ("tc_advertises_itself", with(valid(), "10.0.0.2", &[gateway(1)])),
        ("tc_conflicting_metrics", with(valid(), "10.0.0.3", &[metric(1, 6)])),
        ("tc_conflicting_distances", with(valid(), "10.1.0.0/24", &[gateway(1), gateway(2)])),
        ("tc_neighbor_and_gateway", with(valid(), "10.0.0.3", &[gateway(1)])),
        ("tc_too_many_addresses", crowded),
    ];
    for (name, invalid) in cases {
        let mut host = Host::beside_2(3);
        host.attach(&["203.0.113.9"]);
        host.hear(2, &invalid);
        assert_eq!(
            (host.discards(), host.olsrv2().advertising_routers(Unbounded).count()),
            (vec![name], 0)
        );
        // It has the same signature, and is not taken for a duplicate.
        host.hear(2, &valid());
        host.wait(1.0);
        assert_eq!(host.routes(), [DIRECT, "10.0.0.3 via 2 2/6"], "{name}");
        assert_eq!(host.sent(1, 2).len(), 1, "{name}");
    }
}

#[test]
fn a_complete_tc_replaces_an_older_one_and_an_outdated_one_is_discarded() {
    let mut host = Host::beside_2(0);
    host.hear(2, &tc(2, 65_535, &[(3, 5), (4, 5)]));
    host.hear(2, &tc(2, 2, &[(4, 7)]));
    host.hear(2, &tc(2, 1, &[(5, 1)]));
    assert_eq!(host.routes(), [DIRECT, "10.0.0.4 via 2 2/8"]);
    assert_eq!(host.discards(), ["tc_outdated"]);
}

#[test]
fn ansns_and_message_numbers_are_followed_through_the_wrap() {
    let mut host = Host::beside_2(0);
    for (number, metric) in [(65_534, 1), (65_535, 2), (0, 3), (1, 4)] {
        host.hear(2, &tc(2, number, &[(3, metric)]));
        assert_eq!(host.routes()[1], format!("10.0.0.3 via 2 2/{}", 1 + metric));
    }
    host.hear(2, &again(tc(2, 65_535, &[(3, 9)]), 2));
    assert_eq!(host.routes()[1], "10.0.0.3 via 2 2/5");
}

#[test]
fn an_incomplete_tc_only_adds_and_each_tuple_expires_at_its_own_time() {
    let mut host = Host::beside_2(0);
    host.hear(2, &tc(2, 1, &[(3, 5)]));
    host.wait(10.0);
    host.hear(2, &tc_of_kind(1, 2, 2, &[(4, 5)]));
    host.wait(5.7);
    assert_eq!(host.routes().len(), 3);
    host.wait(0.2);
    assert_eq!(host.routes(), [DIRECT, "10.0.0.4 via 2 2/6"]);
    // Another part with the same ANSN removes nothing that has it, even if it says that it is
    // complete.
    host.hear(2, tc(2, 2, &[(5, 5)]).seq_num(3));
    assert_eq!(host.routes().len(), 3);
    host.wait(16.0);
    assert_eq!(
        (host.routes(), host.olsrv2().advertising_routers(Unbounded).count()),
        (vec![DIRECT.into()], 0)
    );
}

#[test]
fn an_address_with_no_metric_is_removed() {
    let mut host = Host::beside_2(0);
    host.hear(2, &tc(2, 1, &[(3, 5)]));
    host.hear(2, &with(tc_of_kind(1, 2, 2, &[]), "10.0.0.3", &[TlvBuf::new(9, [3]), metric(2, 5)]));
    assert_eq!(host.routes(), [DIRECT]);
}

#[test]
fn undefined_bits_values_and_type_extensions_are_passed_over() {
    let mut host = Host::beside_2(0);
    let mut odd = tc(2, 1, &[]);
    // olsrd2 has these two in its IPv6 TCs, and for networks that serve some sources only.
    odd.tlv(TlvBuf::without_value(7).with_type_ext(2));
    odd.address(net("10.9.0.0/16"), [TlvBuf::new(10, [1]).with_type_ext(1), metric(1, 1)]);
    odd.address(
        ip(3),
        [
            TlvBuf::new(9, [0x83, 9]),
            TlvBuf::new(7, [0x10]),
            metric(2, 9),
            metric(1, 9).with_type_ext(5),
        ],
    );
    odd.address(ip(2), [TlvBuf::new(9, [0]), metric(1, 1)]);
    host.hear(2, &odd);
    assert_eq!(host.routes(), [DIRECT, "10.0.0.3 via 2 2/2"]);
}

#[test]
fn a_tc_that_claims_our_address_or_network_cannot_take_it() {
    let mut host = Host::beside_2(0);
    host.attach(&["203.0.113.0/24"]);
    let greedy = gateway(tc(2, 1, &[(1, 1)]), "203.0.113.77/24", 1);
    host.hear(2, &with(greedy, "10.0.0.0/30", &[TlvBuf::new(9, [2]), metric(1, 1)]));
    assert_eq!(host.routes(), [DIRECT]);
    host.hear(2, &gateway(tc(2, 2, &[]), "10.0.0.1", 1));
    assert_eq!((host.routes(), host.discards()), (vec![DIRECT.into()], vec![]));
}

#[test]
fn with_keys_a_tc_must_be_signed_and_may_be_a_second_older_for_each_hop() {
    let key = Key::new(&[1], b"ours").unwrap();
    let other = Key::new(&[1], b"theirs").unwrap();
    let mut host = Host::beside_2(3);
    host.update(|router, _| {
        router.set_security(Some(Security::new([key.clone()])));
        router.set_posix_time(router.now(), secs(1000.0));
    });
    let mut hear = |key: Option<&Key>, hop_count, time| {
        let plain = tc(2, 1, &[(3, 5)]).hop_count(hop_count).encode(999).unwrap();
        let signed =
            key.map(|key| key.sign(&Message::first_of(&plain).unwrap(), None, time).unwrap());
        host.receive(RADIO, 2, None, &signed.unwrap_or(plain));
        host.discards()
    };
    assert_eq!(hear(None, 0, 1000), ["tc_unsigned"]);
    assert_eq!(hear(Some(&other), 0, 1000), ["tc_wrong_icv"]);
    assert_eq!(hear(Some(&key), 4, 985), ["tc_too_old"]);
    assert_eq!(hear(Some(&key), 5, 1011), ["tc_too_new"]);
    assert_eq!(hear(Some(&key), 5, 985), NONE);
    host.wait(5.0);
    assert_eq!(host.routes().len(), 2);
    let forwarded = host.sent(1, 2);
    let own = host.sent(1, 1);
    assert_eq!(forwarded.len(), 1);
    for (.., message) in [forwarded[0], *own.last().unwrap()] {
        assert_eq!(nhdp_rfc5444::icv::signer(&message, None, std::slice::from_ref(&key)), Ok(0));
    }
}

/// With its own sequence number, so that it is no duplicate.
fn again(mut tc: MessageBuilder, seq_num: u16) -> MessageBuilder {
    tc.seq_num(seq_num);
    tc
}

#[test]
fn a_repeated_tc_postpones_its_own_tuples_and_no_others() {
    let mut host = Host::beside_2(0);
    host.hear(2, &tc_of_kind(1, 2, 1, &[(4, 1)]));
    for seq_num in 2..8 {
        host.hear(2, &again(tc(2, 1, &[(3, 1)]), seq_num));
        host.wait(10.0);
    }
    assert_eq!(host.routes(), ["10.0.0.2 via 2 1/1", "10.0.0.3 via 2 2/2"]);
    host.wait(6.0);
    assert_eq!(host.routes(), ["10.0.0.2 via 2 1/1"]);
}

#[test]
fn the_same_addresses_under_a_newer_ansn_renew_their_tuples_and_under_an_older_one_do_not() {
    let mut host = Host::beside_2(0);
    for ansn in [5, 9, 7] {
        host.hear(2, &tc(2, ansn, &[(3, 5)]));
    }
    let router = host.olsrv2().advertising_routers(Unbounded).next().unwrap();
    assert_eq!([router.ansn(), router.routers()[0].ansn, router.addresses()[0].ansn], [9; 3]);
    assert_eq!(router.expires(), host.now + secs(16.0) - secs(0.2));
    assert_eq!(host.discards(), ["tc_outdated"]);
}

#[test]
fn a_tc_with_the_same_ansn_and_other_addresses_is_no_repeat() {
    let mut host = Host::beside_2(0);
    host.hear(2, &tc(2, 1, &[(3, 1)]));
    host.hear(2, &again(tc(2, 1, &[(3, 7)]), 2));
    assert_eq!(host.routes()[1], "10.0.0.3 via 2 2/8");
}

#[test]
fn a_repeated_tc_makes_the_tuples_that_were_left_out_before() {
    let mut limited = Host::beside_2(0);
    limited.set(|p| p.limits.router_topology = 0);
    let mut owner = Host::beside_2(0);
    owner.attach(&["10.0.0.3"]);
    for mut host in [limited, owner] {
        host.hear(2, &tc(2, 1, &[(3, 1)]));
        host.set(|_| {});
        host.attach(&[]);
        assert_eq!(host.routes().len(), 1);
        host.hear(2, &again(tc(2, 1, &[(3, 1)]), 2));
        assert_eq!(host.routes().len(), 2);
    }
}
