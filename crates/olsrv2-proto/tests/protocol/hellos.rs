//! OLSRv2's part of HELLOs (§15 and §17.2).

use nhdp_proto::LinkStatus;

use crate::harness::*;

fn statuses(host: &Host) -> Vec<LinkStatus> {
    host.node.router().links().map(|link| link.status()).collect()
}

#[test]
fn our_hello_has_willingness_metrics_and_mprs_on_every_address_of_a_link() {
    let mut host = Host::new();
    host.set(|p| (p.will_flooding, p.will_routing) = (3, 12));
    let mut two = beyond(hello(2, 5, 0), &[(9, 1, 1)]);
    two.address(ip(22), [TlvBuf::new(2, [0])]).address(ip(23), [TlvBuf::new(2, [1])]);
    host.hear(2, &two);
    host.hear(3, &bare_hello(3, 0x77));
    host.wait(2.0);
    let (.., last) = *host.sent(0, 1).last().unwrap();
    assert_eq!(last.tlvs().find(|tlv| tlv.tlv_type == 7).unwrap().value, Some(&[0x3c][..]));
    assert_eq!(tlvs(&last, 8), ["10.0.0.2 03", "10.0.0.22 03"]);
    assert_eq!(
        tlvs(&last, 7),
        [
            "10.0.0.2 5004",
            "10.0.0.2 a009",
            "10.0.0.22 5004",
            "10.0.0.22 a009",
            "10.0.0.23 1004",
            "10.0.0.23 2009",
            "10.0.0.3 8009"
        ]
    );
}

#[test]
fn a_hello_that_section_15_3_1_rules_out_is_discarded() {
    let with =
        |address: Ipv4Addr, tlvs: &[TlvBuf]| hello(2, 5, 0).address(address, tlvs.to_vec()).clone();
    let cases = [
        ("more than one MPR_WILLING", hello(2, 5, 0).tlv(TlvBuf::new(7, [0x77])).clone()),
        ("originator address is ours", hello(2, 5, 0).originator(ip(1)).clone()),
        ("attached networks", with(ip(77), &[TlvBuf::new(2, [1])])),
        (
            "reports its own originator",
            with(ip(8), &[TlvBuf::new(4, [1])]).originator(ip(8)).clone(),
        ),
        ("two metrics", with(ip(1), &[metric(8, 6)])),
        ("not symmetric", with(ip(8), &[TlvBuf::new(3, [2]), TlvBuf::new(8, [1])])),
    ];
    for (reason, invalid) in cases {
        let mut host = Host::new();
        host.attach(&["10.0.0.77"]);
        host.hear(2, &invalid);
        assert!(
            statuses(&host).is_empty() && host.vetoes[0].contains(reason),
            "{reason}: {:?}",
            host.vetoes
        );
    }
    // olsrd2 gives the value 0 to addresses that are only heard.
    let mut host = Host::new();
    host.hear(2, &with(ip(8), &[TlvBuf::new(3, [2]), TlvBuf::new(8, [0])]));
    assert_eq!(statuses(&host), [LinkStatus::Symmetric]);
}

#[test]
fn a_link_to_an_olsrv2_router_is_not_symmetric_without_a_metric_of_our_type() {
    let mut host = Host::beside_2(3);
    let of_type_5 = bare_hello(2, 0x77)
        .address(ip(1), [TlvBuf::new(3, [1]), metric(8, 4).with_type_ext(5)])
        .clone();
    host.hear(2, &of_type_5);
    assert_eq!((statuses(&host), host.routes()), (vec![LinkStatus::Heard], vec![]));
    host.set(|p| p.link_metric_type = 5);
    host.hear(2, &of_type_5);
    assert_eq!(host.routes(), ["10.0.0.2 via 2 1/4"]);
    host.set(|p| p.link_metric_type = 0);
    assert_eq!((statuses(&host), host.routes()), (vec![LinkStatus::Heard], vec![]));
}

#[test]
fn a_neighbor_that_stops_routing_keeps_its_link_and_loses_its_route() {
    let mut host = Host::new();
    host.hear(2, &beyond(hello(2, 1, 3), &[(9, 1, 1)]));
    assert_eq!(host.routes().len(), 2);
    let mut plain = MessageBuilder::new(0, 4);
    plain
        .tlv(TlvBuf::time(1, secs(60.0)))
        .address(ip(1), [TlvBuf::new(3, [1])])
        .address(ip(9), [TlvBuf::new(3, [1])]);
    host.hear(2, &plain);
    assert_eq!(
        (statuses(&host), host.routes(), host.neighbors()),
        (vec![LinkStatus::Symmetric], vec![], vec![])
    );
}

#[test]
fn a_part_of_a_hello_that_does_not_name_us_changes_only_its_own_tuples() {
    let mut host = Host::new();
    host.hear(2, &beyond(hello(2, 4, 3), &[(8, 1, 1)]));
    host.hear(2, &beyond(bare_hello(2, 0x77), &[(9, 2, 2)]));
    assert_eq!(host.routes(), ["10.0.0.2 via 2 1/4", "10.0.0.8 via 2 2/5", "10.0.0.9 via 2 2/6"]);
    assert!(host.neighbors()[0].flooding_selector && host.neighbors()[0].routing_selector);
    host.hear(2, &hello(2, 4, 2));
    assert!(!host.neighbors()[0].flooding_selector && host.neighbors()[0].routing_selector);
}

#[test]
fn another_neighbor_with_the_same_originator_address_is_removed() {
    let mut host = Host::beside_2(0);
    host.hear(3, hello(3, 7, 0).originator(ip(2)));
    assert_eq!(statuses(&host).len(), 1);
    assert_eq!(host.routes(), ["10.0.0.2 via 3 1/7", "10.0.0.3 via 3 1/7"]);
}

#[test]
fn olsrd2s_mpr_mark_on_a_second_link_that_is_not_symmetric_selects_nobody_and_costs_no_hello() {
    let lost = TlvBuf::new(3, [0]);
    let heard = TlvBuf::new(3, [2]);
    let [other_lost, other_symmetric] = [0, 1].map(|value| TlvBuf::new(4, [value]));
    for marks in [
        vec![lost, other_symmetric.clone()],
        vec![heard.clone(), other_symmetric.clone()],
        vec![other_lost],
    ] {
        let mut host = Host::new();
        host.hear(2, hello(2, 5, 0).address(ip(3), marks).address(ip(3), [TlvBuf::new(8, [2])]));
        assert_eq!(host.routes(), ["10.0.0.2 via 2 1/5"]);
    }
    let mut host = Host::new();
    host.hear(
        2,
        bare_hello(2, 0x77)
            .address(ip(1), [heard, other_symmetric, metric(8, 5), TlvBuf::new(8, [3])]),
    );
    assert!(!host.neighbors()[0].flooding_selector && !host.neighbors()[0].routing_selector);
}

#[test]
fn a_part_of_a_hello_that_only_hears_another_interface_of_ours_leaves_us_its_mpr() {
    let mut host = Host::beside_2(3);
    host.update(|router, olsrv2| {
        let second = InterfaceId(2);
        router.set_interface(router.now(), second, InterfaceConfig::new([ip(101)])).unwrap();
        olsrv2.set_interfaces([RADIO, second].map(|id| (id, LinkMetric::Dat(1000))));
    });
    host.hear(2, bare_hello(2, 0x77).address(ip(101), [TlvBuf::new(3, [2]), metric(8, 1)]));
    let neighbor = &host.neighbors()[0];
    assert!(neighbor.flooding_selector && neighbor.routing_selector);
}
