//! What a radio or an operator says of a link.

use std::net::IpAddr;
use std::time::Duration;

use daemon_kit::{Input, KernelNeighbor};
use nhdp_node::LinkSource::{Dlep, Operator, Wifi};
use nhdp_node::control::{LinkRow, LinkStatus};
use nhdp_node::{HostInterface, Instant, LinkReport, LinkSource, Mac, NeighborAddress, Node};
use nhdp_rfc5444::{MessageBuilder, Packet, TlvBuf};

use crate::harness::*;

/// RFC 2464 §4's example.
const MAC: Mac = Mac([0x34, 0x56, 0x78, 0x9a, 0xbc, 0xde]);
const EUI_64: &str = "fe80::3656:78ff:fe9a:bcde";
const OURS: [u8; 6] = [2, 0, 0, 0, 0, 1];
const ROUTES: &str = "[olsrv2]\n[interface.a]\n";
const MODEM_RATES: &str = "[interface.a]\nradio = 'dlep'\nlink_quality = 'external'";

fn device() -> HostInterface {
    HostInterface {
        mac: Some(OURS),
        ..interface(2, "a", &["192.0.2.1/24", "2001:db8::1/64", "fe80::1/64"])
    }
}

/// A HELLO that makes the link symmetric for six seconds, and may give a MAC address.
fn greet(node: &mut Node, source: &str, mac: Option<Mac>) {
    let source: IpAddr = source.parse().unwrap();
    let mut hello = MessageBuilder::new(0, if source.is_ipv4() { 4 } else { 16 });
    hello.tlv(TlvBuf::new(1, [0x64]));
    if let Some(mac) = mac {
        hello.tlv(TlvBuf::new(227, mac.0));
    }
    let group = if source.is_ipv4() {
        hello.address(std::net::Ipv4Addr::new(192, 0, 2, 1), [TlvBuf::new(3, [1])]);
        "224.0.0.109"
    } else {
        hello.address("fe80::1".parse::<std::net::Ipv6Addr>().unwrap(), [TlvBuf::new(3, [1])]);
        "ff02::6d"
    };
    node.handle_packet(NOW, 2, source, group.parse().unwrap(), &packet(&hello));
}

fn empty_report(source: LinkSource) -> LinkReport {
    LinkReport::new(source, 2, NeighborAddress::Mac(MAC))
}

/// A Wi-Fi driver's report.
fn report() -> LinkReport {
    LinkReport { bit_rate: Some(54_000_000), signal_dbm: Some(-61), ..empty_report(Wifi) }
}

fn modems_quality(quality: f32) -> LinkReport {
    LinkReport { quality: Some(quality), ..empty_report(Dlep) }
}

/// Each way in which the word of a modem ends at once.
const MODEM_ENDINGS: [fn(&mut Node); 2] = [
    |node| node.handle_source_state(NOW, 2, Dlep, Err("it is silent".into())),
    |node| node.handle_link_reports(NOW, &[LinkReport { gone: true, ..empty_report(Dlep) }]),
];

fn reload(node: &mut Node, config: &str) {
    node.handle_management(NOW, Input::Reload(Some(1)));
    node.handle_management(NOW, Input::Loaded(parse(config)));
    set_host(node, &[device()]);
}

fn column<T>(node: &mut Node, now: Instant, read: impl Fn(&LinkRow) -> T) -> Vec<T> {
    node.snapshot(now).links.iter().map(read).collect()
}

fn metrics(node: &mut Node, now: Instant) -> Vec<u32> {
    column(node, now, |row| row.metrics.unwrap().metric_in.unwrap())
}

#[test]
fn a_report_finds_the_links_of_its_mac_address_in_four_ways_whichever_comes_first() {
    for is_report_first in [true, false] {
        let mut node = node(ROUTES, &[device()]);
        let named =
            [LinkReport { addresses: Some(vec!["192.0.2.3".parse().unwrap()]), ..report() }];
        if is_report_first {
            node.handle_link_reports(NOW, &named);
        }
        for source in ["192.0.2.2", "192.0.2.3", "192.0.2.4", "192.0.2.5", EUI_64] {
            greet(&mut node, source, None);
        }
        if !is_report_first {
            node.handle_link_reports(NOW, &named);
        }
        assert_eq!(metrics(&mut node, NOW), [2104, 39, 2104, 2104, 39]);
        greet(&mut node, "192.0.2.2", Some(MAC));
        assert!(node.lacks_a_mac());
        let entry = |interface, address: &str| KernelNeighbor {
            interface,
            address: address.parse().unwrap(),
            mac: MAC.0,
        };
        node.handle_kernel_neighbors(NOW, &[entry(2, "192.0.2.4"), entry(3, "192.0.2.5")]);
        node.handle_kernel_neighbors(NOW, &[]);
        assert_eq!(metrics(&mut node, NOW), [39, 39, 39, 2104, 39]);
        let known = (Some(MAC), Some(-61));
        let shown = column(&mut node, NOW, |row| (row.radio.mac, row.radio.signal_dbm));
        assert_eq!(shown, [known, known, known, (None, None), known]);
    }
}

#[test]
fn an_operators_quality_goes_by_ip_or_mac_address_and_waits_for_its_link() {
    let mut node = node("[interface.a]\nlink_quality = 'external'", &[device()]);
    let give = |node: &mut Node, line: &str| node.handle_measurement(NOW, &line.parse().unwrap());
    let early = give(&mut node, "a 34:56:78:9A:BC:DE 0.75").unwrap_err();
    assert!(early.starts_with("a has no link to 34:56:78:9a:bc:de; the value is kept"), "{early}");
    greet(&mut node, "192.0.2.2", Some(MAC));
    greet(&mut node, EUI_64, None);
    assert_eq!(column(&mut node, NOW, |row| row.quality), [0.75, 0.75]);
    give(&mut node, "a 192.0.2.2 0.5").unwrap();
    node.handle_link_reports(NOW, &[report()]);
    assert_eq!(column(&mut node, NOW, |row| row.quality), [0.5, 0.75]);
    give(&mut node, "a 34-56-78-9a-bc-de 0.1").unwrap();
    assert_eq!(column(&mut node, NOW, |row| row.status), [LinkStatus::Lost; 2]);
}

#[test]
fn an_operators_quality_for_a_mac_address_lasts_while_its_neighbor_is_there() {
    let later = NOW + Duration::from_secs(3600);
    for (station, expected) in [(Some(report()), 0.75), (None, 1.0)] {
        let mut node = node("[interface.a]\nlink_quality = 'external'", &[device()]);
        node.handle_link_reports(NOW, station.as_slice());
        node.handle_measurement(NOW, &format!("a {MAC} 0.75").parse().unwrap()).unwrap_err();
        node.handle_timeout(later);
        greet(&mut node, EUI_64, None);
        assert_eq!(column(&mut node, later, |row| row.quality), [expected]);
    }
}

#[test]
fn a_radios_quality_counts_only_where_qualities_are_external() {
    for (config, quality) in [("link_quality = 'external'", 0.1), ("", 1.0)] {
        let mut node = node(&format!("[interface.a]\n{config}"), &[device()]);
        greet(&mut node, EUI_64, None);
        node.handle_link_reports(NOW, &[LinkReport { quality: Some(0.1), ..report() }]);
        let shown = column(&mut node, NOW, |row| (row.quality, row.radio.reported_quality));
        assert_eq!(shown, [(quality, Some(0.1))]);
    }
}

#[test]
fn a_modems_poor_quality_does_not_outlast_the_modem_or_its_destination() {
    let reloads: [fn(&mut Node); 2] = [
        |node| reload(node, &MODEM_RATES.replace("dlep", "none")),
        |node| reload(node, &format!("{MODEM_RATES}\ndlep_modem = '192.0.2.9'")),
    ];
    for end in MODEM_ENDINGS.into_iter().chain(reloads) {
        let mut node = node(MODEM_RATES, &[device()]);
        greet(&mut node, EUI_64, None);
        node.handle_link_reports(NOW, &[modems_quality(0.1)]);
        assert_eq!(column(&mut node, NOW, |row| row.status), [LinkStatus::Lost]);
        assert_eq!(column(&mut node, NOW, |row| row.measured_quality), [Some(0.1)]);
        end(&mut node);
        greet(&mut node, EUI_64, None);
        assert_eq!(column(&mut node, NOW, |row| row.measured_quality), [None]);
        assert_eq!(column(&mut node, NOW, |row| row.status), [LinkStatus::Symmetric]);
    }
}

#[test]
fn a_neighbor_that_is_gone_loses_its_links_at_once_unless_nhdp_runs_alone_by_default() {
    use LinkStatus::{Lost, Symmetric};
    for (config, source, status) in [
        (ROUTES, Wifi, Lost),
        ("[interface.a]\nradio = 'dlep'", Dlep, Lost),
        ("[interface.a]", Wifi, Symmetric),
    ] {
        let report = || LinkReport { source, ..report() };
        let mut node = node(config, &[device()]);
        greet(&mut node, "192.0.2.2", Some(MAC));
        greet(&mut node, "192.0.2.3", None);
        greet(&mut node, EUI_64, None);
        node.handle_link_reports(NOW, &[report(), LinkReport { gone: true, ..report() }]);
        assert_eq!(column(&mut node, NOW, |row| row.status), [status, Symmetric, status]);
        assert_eq!(column(&mut node, NOW, |row| row.radio.signal_dbm), [None; 3]);
        node.check_constraints().unwrap();
        greet(&mut node, "192.0.2.2", Some(MAC));
        assert_eq!(column(&mut node, NOW, |row| row.status), [Symmetric, Symmetric, status]);
        node.check_constraints().unwrap();
    }
}

#[test]
fn data_goes_when_it_is_stale_or_the_radio_fails_which_is_said_once() {
    let mut node = node(ROUTES, &[device()]);
    greet(&mut node, EUI_64, None);
    let brief = Duration::from_millis(1);
    let later = NOW + brief;
    node.handle_link_reports(NOW, &[LinkReport { validity: Some(brief), ..report() }]);
    assert!(node.poll_timeout() <= Some(later));
    assert_eq!((metrics(&mut node, NOW), metrics(&mut node, later)), (vec![39], vec![2104]));

    node.handle_source_state(later, 2, Wifi, Ok(()));
    node.handle_link_reports(later, &[report()]);
    warnings(&mut node);
    for _ in 0..3 {
        node.handle_source_state(later, 2, Wifi, Err("it is silent".into()));
    }
    assert_eq!(warnings(&mut node), ["a: it is silent; its links are judged by HELLOs alone"]);
    assert_eq!(metrics(&mut node, later), [2104]);
    assert_eq!(column(&mut node, later, |row| row.status), [LinkStatus::Symmetric]);
}

#[test]
fn an_interface_has_the_sources_that_its_settings_ask_for() {
    for (keys, expected) in [
        ("", &[Wifi][..]),
        ("radio = 'none'", &[]),
        ("link_quality = 'external'", &[Wifi, Operator]),
        ("radio = 'dlep'\nlink_quality = 'external'", &[Dlep, Operator]),
    ] {
        let node = node(&format!("[interface.a]\n{keys}"), &[device()]);
        let is_asked = |source: &LinkSource| node.interfaces_with(*source).next().is_some();
        assert_eq!(Vec::from_iter([Dlep, Wifi, Operator].into_iter().filter(is_asked)), expected);
    }
}

/// A modem's report, which has a rate as the driver's has, but a latency in place of a signal.
fn modems_report() -> LinkReport {
    let latency = Some(Duration::from_micros(500));
    LinkReport { bit_rate: Some(2_000_000), latency, ..empty_report(Dlep) }
}

/// The rate, the signal and the latency of the first link.
fn readings(node: &mut Node, now: Instant) -> (Option<u64>, Option<i16>, Option<u64>) {
    column(node, now, |row| (row.radio.bit_rate, row.radio.signal_dbm, row.radio.latency_us))[0]
}

#[test]
fn two_sources_are_merged_field_by_field_whichever_speaks_last_and_by_whatever_name() {
    let by_ip =
        LinkReport { neighbor: NeighborAddress::Ip(EUI_64.parse().unwrap()), ..modems_report() };
    for reports in [[report(), modems_report()], [modems_report(), report()], [by_ip, report()]] {
        let mut node = node(ROUTES, &[device()]);
        greet(&mut node, EUI_64, None);
        node.handle_link_reports(NOW, &reports);
        assert_eq!(readings(&mut node, NOW), (Some(2_000_000), Some(-61), Some(500)));
        assert_eq!(metrics(&mut node, NOW), [1052]);
    }
}

#[test]
fn a_source_that_fails_or_loses_the_neighbor_forgets_only_its_own_word() {
    for end in MODEM_ENDINGS {
        let mut node = node(ROUTES, &[device()]);
        greet(&mut node, EUI_64, None);
        node.handle_link_reports(NOW, &[report(), modems_report()]);
        end(&mut node);
        greet(&mut node, EUI_64, None);
        assert_eq!(readings(&mut node, NOW), (Some(54_000_000), Some(-61), None));
        assert_eq!(metrics(&mut node, NOW), [39]);
    }
}

#[test]
fn each_sources_word_has_its_own_validity_and_takes_its_quality_along() {
    let mut node = node(&format!("{ROUTES}link_quality = 'external'"), &[device()]);
    greet(&mut node, EUI_64, None);
    let second = Duration::from_secs(1);
    let brief = LinkReport { validity: Some(second), quality: Some(0.8), ..modems_report() };
    node.handle_link_reports(NOW, &[brief, LinkReport { validity: Some(second * 2), ..report() }]);
    assert_eq!(column(&mut node, NOW, |row| row.measured_quality), [Some(0.8)]);
    assert_eq!(readings(&mut node, NOW + second), (Some(54_000_000), Some(-61), None));
    assert_eq!(column(&mut node, NOW + second, |row| row.measured_quality), [None]);
    assert_eq!(readings(&mut node, NOW + second * 2), (Some(1_000_000), None, None));
}

#[test]
fn the_warning_of_a_failure_says_whether_another_source_still_answers() {
    let mut node = node(ROUTES, &[device()]);
    node.handle_source_state(NOW, 2, Wifi, Ok(()));
    warnings(&mut node);
    node.handle_source_state(NOW, 2, Dlep, Err("it is silent".into()));
    node.handle_source_state(NOW, 2, Wifi, Err("it hangs".into()));
    let expected = [
        "a: it is silent; its links are judged by its other sources",
        "a: it hangs; its links are judged by HELLOs alone",
    ];
    assert_eq!(warnings(&mut node), expected);
}

#[test]
fn a_link_has_the_quality_that_the_modem_or_the_operator_last_said() {
    let measured = |node: &mut Node| column(node, NOW, |row| row.measured_quality)[0];
    // Only a quality for a MAC address is kept as a report. The router keeps one for an IP address.
    for (name, reported) in [(EUI_64.to_string(), None), (MAC.to_string(), Some(0.75))] {
        let operators = format!("a {name} 0.75").parse().unwrap();
        for end in MODEM_ENDINGS {
            let mut node = node(MODEM_RATES, &[device()]);
            greet(&mut node, EUI_64, None);

            // The operator speaks last. Neither a new rate nor the modem's end changes that value.
            node.handle_link_reports(NOW, &[modems_quality(0.9)]);
            node.handle_measurement(NOW, &operators).unwrap();
            node.handle_link_reports(NOW, &[modems_report()]);
            assert_eq!(measured(&mut node), Some(0.75), "{name}");
            assert_eq!(column(&mut node, NOW, |row| row.radio.reported_quality), [reported]);
            end(&mut node);
            greet(&mut node, EUI_64, None);
            assert_eq!(measured(&mut node), Some(0.75), "{name}");

            // The modem speaks last. The value that it has replaced does not come back at its end.
            node.handle_source_state(NOW, 2, Dlep, Ok(()));
            node.handle_link_reports(NOW, &[modems_quality(0.8)]);
            assert_eq!(measured(&mut node), Some(0.8), "{name}");
            end(&mut node);
            greet(&mut node, EUI_64, None);
            assert_eq!(measured(&mut node), None, "{name}");
        }
    }
}

#[test]
fn a_radio_that_reports_a_crowd_costs_bounded_memory_and_no_known_neighbor() {
    let mut node = node(&format!("{ROUTES}[limits]\nlinks = 100"), &[device()]);
    greet(&mut node, EUI_64, None);
    node.handle_link_reports(NOW, &[report()]);
    let crowd = Vec::from_iter((0..10_000_u16).map(|number| {
        let [a, b] = number.to_be_bytes();
        let addresses = Some((0..100).map(|host| IpAddr::from([10, a, b, host])).collect());
        LinkReport {
            addresses,
            ..LinkReport::new(Wifi, 2, NeighborAddress::Mac(Mac([2, 0, 0, 0, a, b])))
        }
    }));
    let heap = allocation_counter::measure(|| node.handle_link_reports(NOW, &crowd));
    assert!(heap.bytes_current < 200_000, "{heap:?}");
    assert_eq!(node.counters().refused["links"], 9901);
    node.handle_link_reports(NOW, &[LinkReport { bit_rate: Some(2_000_000), ..report() }]);
    assert_eq!(metrics(&mut node, NOW), [1052]);

    // Nor does the crowd shut out another source.
    node.handle_link_reports(NOW, &[LinkReport { source: Dlep, ..report() }]);
    assert_eq!(metrics(&mut node, NOW), [39]);
}

#[test]
fn a_wires_speed_is_the_rate_of_its_links_unless_the_radio_is_another() {
    for (radio, rate) in [("auto", 100_000_000), ("none", 1_000_000), ("dlep", 1_000_000)] {
        let wire = HostInterface { speed: Some(100_000_000), ..device() };
        let mut node = node(&format!("{ROUTES}radio = '{radio}'"), &[wire]);
        greet(&mut node, "192.0.2.2", None);
        assert_eq!(column(&mut node, NOW, |row| row.radio.bit_rate), [Some(rate)]);
        assert_eq!(metrics(&mut node, NOW), [if rate == 1_000_000 { 2104 } else { 21 }]);
    }
}

#[test]
fn a_rate_that_the_user_has_set_goes_before_a_wires_and_after_a_radios() {
    let wire = HostInterface { speed: Some(100_000_000), ..device() };
    for (config, rate, metric) in [
        ("[olsrv2]\n[interface.a]\nbit_rate = '2 Mbit/s'", 2_000_000, 1052),
        ("[olsrv2]\n[defaults]\nbit_rate = '2 Mbit/s'\n[interface.a]", 2_000_000, 1052),
        ("[olsrv2]\n[interface.'*']\nbit_rate = '1 Mbit/s'", 1_000_000, 2104),
    ] {
        let mut node = node(config, std::slice::from_ref(&wire));
        greet(&mut node, EUI_64, None);
        assert_eq!(column(&mut node, NOW, |row| row.radio.bit_rate), [Some(rate)]);
        assert_eq!(metrics(&mut node, NOW), [metric]);
        node.handle_link_reports(NOW, &[report()]);
        assert_eq!(metrics(&mut node, NOW), [39]);
    }
}

#[test]
fn the_printed_configuration_leaves_a_wire_its_speed() {
    let printed = daemon_kit::Configuration::effective(&parse(ROUTES).unwrap());
    let mut node = node(&printed, &[HostInterface { speed: Some(100_000_000), ..device() }]);
    greet(&mut node, "192.0.2.2", None);
    assert_eq!(metrics(&mut node, NOW), [21]);
}

#[test]
fn hellos_give_our_mac_address_only_where_a_neighbor_may_need_it() {
    for (config, has_radio, is_given) in [
        ("[interface.a]", false, false),
        ("[interface.a]", true, true),
        ("[interface.a]\nlink_quality = 'external'", false, true),
        (ROUTES, false, true),
        ("[olsrv2]\n[interface.a]\nradio = 'none'", false, true),
        ("[olsrv2]\n[interface.a]\nradio = 'none'\nroute = false", false, false),
    ] {
        let mut node = node(config, &[device()]);
        if has_radio {
            node.handle_source_state(NOW, 2, Wifi, Ok(()));
        }
        node.handle_timeout(NOW + Duration::from_secs(1));
        let sent = node.poll_transmit().unwrap().packet;
        let hello = Packet::parse(&sent).unwrap().messages().next().unwrap().unwrap();
        let given = hello.tlvs().find(|tlv| tlv.tlv_type == 227).and_then(|tlv| tlv.value);
        assert_eq!(given, is_given.then_some(&OURS[..]), "{config}");
    }
}

#[test]
fn a_modems_address_has_the_port_of_dlep_and_the_zone_of_its_interface() {
    for (typed, modem) in [("192.0.2.9", "192.0.2.9:854"), ("[fe80::9]:99", "[fe80::9%2]:99")] {
        let config = format!("[interface.a]\nradio = 'dlep'\ndlep_modem = '{typed}'");
        let node = node(&config, &[device()]);
        let address = node.interfaces_with(Dlep).next().unwrap().dlep_modem;
        assert_eq!(address, Some(modem.parse().unwrap()));
    }
    for (keys, error) in [
        ("dlep_modem = '192.0.2.9'", "dlep_modem is of use only with radio = \"dlep\""),
        ("radio = 'dlep'\ndlep_modem = 'modem:854'", "is not a modem's address"),
        ("peers = ['224.0.0.109']", "\"224.0.0.109\" is not a router's address"),
        ("peers = ['192.0.2.0/24']", "\"192.0.2.0/24\" is not a router's address"),
    ] {
        let said = parse(&format!("[interface.a]\n{keys}")).err().unwrap();
        assert!(said.contains(error), "{said}");
    }
}

#[test]
fn a_neighbor_entry_is_stale_once_for_each_change_of_its_link_and_only_with_routing() {
    let entry = |address: &str, mac| KernelNeighbor {
        interface: 2,
        address: address.parse().unwrap(),
        mac,
    };
    let table = ["192.0.2.2", "192.0.2.3", "192.0.2.4"].map(|address| entry(address, MAC.0));
    for (config, routes) in [
        (ROUTES, true),
        ("[interface.a]", false),
        ("[olsrv2]\n[interface.a]\nroute = false", false),
    ] {
        let mut node = node(config, &[device()]);
        let if_routed = |entry| Vec::from_iter(routes.then_some(entry));
        greet(&mut node, "192.0.2.2", Some(MAC));
        greet(&mut node, "192.0.2.3", None);
        assert_eq!(node.stale_neighbors(&table), if_routed(table[1]), "{config}");
        greet(&mut node, "192.0.2.2", Some(MAC));
        greet(&mut node, "192.0.2.3", None);
        assert!(!node.doubts_kernel_neighbors());
        greet(&mut node, "192.0.2.2", Some(Mac([2, 0, 0, 0, 0, 9])));
        assert_eq!(node.stale_neighbors(&table), if_routed(table[0]), "{config}");
    }
}

#[test]
fn a_link_whose_packets_have_no_numbers_shows_no_loss() {
    let mut node = node("[interface.a]", &[device()]);
    greet(&mut node, "192.0.2.2", None);
    assert_eq!(column(&mut node, NOW, |row| (row.loss, row.measured_quality)), [(None, None)]);
}
