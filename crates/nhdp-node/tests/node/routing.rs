//! OLSRv2's settings, and which of its routes the kernel is to have.

use std::net::Ipv4Addr;
use std::time::Duration;

use daemon_kit::{
    Configuration, Family, HostRoute, HostState, KernelRoute, RouteKind, RouteTable, Rule,
};
use ipnet::Ipv4Net;
use nhdp_node::Node;
use nhdp_proto::Prefix;
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, MessageBuilder, TlvBuf};

use crate::harness::*;

const NEIGHBOR: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 2);

/// The routes that a node wants in the host's table.
pub(crate) fn installed_routes(node: &mut Node) -> Vec<KernelRoute> {
    let mut routes = node.wanted_host(NOW + Duration::from_secs(1)).unwrap().setup.unwrap().routes;
    routes.retain(|route| route.kind == RouteKind::Unicast);
    routes
}

/// A router with a LAN, an uplink and a route to 203.0.113.0/24, whose neighbor gives their link this compressed metric, and announces these networks.
fn beside_a_gateway(keys: &str, metric: u16, networks: impl IntoIterator<Item = Ipv4Net>) -> Node {
    let host = [interface(2, "a", &["192.0.2.1/24"]), interface(3, "lan", &["198.51.100.1/24"])];
    let mut node = node(&format!("[interface.a]\n[olsrv2]\n{keys}"), &host);
    let route = |(destination, interface): (&str, u32)| HostRoute {
        table: RouteTable::MAIN,
        route: KernelRoute::on_link(destination.parse().unwrap(), interface),
        only_from: None,
        priority: 0,
        protocol: 3,
    };
    let routes = [("0.0.0.0/1", 4), ("203.0.113.0/24", 3)].map(route).into();
    let rules = vec![Rule::lookup(Family::Ipv4, 32766, RouteTable::MAIN)];
    node.handle_host(NOW, HostState { routes, rules, ..HostState::default() });
    let (mut hello, mut tc) = (MessageBuilder::new(0, 4), MessageBuilder::new(1, 4));
    hello.tlv(TlvBuf::new(1, [0x64])).tlv(TlvBuf::new(7, [0x77]));
    hello.address(
        Ipv4Addr::new(192, 0, 2, 1),
        [TlvBuf::new(3, [1]), TlvBuf::new(7, (0x8000 | metric).to_be_bytes())],
    );
    tc.originator(NEIGHBOR).seq_num(1).tlv(TlvBuf::new(1, [0x64])).tlv(TlvBuf::new(8, [0, 1]));
    for network in networks {
        tc.address(
            Prefix::new(network.addr(), network.prefix_len()).unwrap(),
            [TlvBuf::new(10, [1]), TlvBuf::new(7, [0x10, 0])],
        );
    }
    for message in [hello, tc] {
        node.handle_packet(NOW, 2, NEIGHBOR.into(), LL_MANET_ROUTERS_V4.into(), &packet(&message));
    }
    node.handle_timeout(NOW + Duration::from_secs(1));
    node
}

#[test]
fn the_mesh_gets_no_lan_and_no_short_prefix_unless_accept_names_it() {
    let claimed = "0.0.0.0/0 0.0.0.0/1 10.0.0.0/8 198.51.0.0/16 198.51.100.0/24 198.51.100.7/32";
    for (accept, installed) in [
        ("", "0.0.0.0/0 10.0.0.0/8 192.0.2.2/32 198.51.0.0/16"),
        ("accept = ['0.0.0.0/0']", "0.0.0.0/0 10.0.0.0/8 192.0.2.2/32 198.51.0.0/16"),
        ("accept = ['0.0.0.0/1', '198.51.100.0/25']", "0.0.0.0/1 10.0.0.0/8 198.51.100.7/32"),
        ("accept = []", ""),
    ] {
        let mut node =
            beside_a_gateway(accept, 0x300, claimed.split(' ').map(|text| text.parse().unwrap()));
        let wanted = installed_routes(&mut node);
        assert_eq!(
            Vec::from_iter(wanted.iter().map(|route| route.destination().to_string())).join(" "),
            installed
        );
        assert!(wanted.iter().all(|route| route.source == "192.0.2.1".parse().ok()));
        let rows = node.snapshot(NOW + Duration::from_secs(1)).routing.unwrap().routes;
        assert_eq!(
            (rows.len(), rows.iter().filter(|row| row.not_installed.is_none()).count()),
            (7, wanted.len())
        );
    }
}

#[test]
fn large_tables_come_whole_through_the_slices() {
    let networks =
        (0..2000).map(|n| Ipv4Net::new(Ipv4Addr::from_bits(0x0a00_0000 + (n << 8)), 24).unwrap());
    let tables = beside_a_gateway("", 0x300, networks)
        .snapshot(NOW + Duration::from_secs(1))
        .routing
        .unwrap();
    assert_eq!((tables.routes.len(), tables.topology.len(), tables.mprs.len()), (2001, 2000, 1));
    assert!(
        tables.topology.is_sorted_by(|a, b| a.to < b.to)
            && tables.routes.is_sorted_by(|a, b| a.destination < b.destination)
    );
}

#[test]
fn a_neighbor_on_another_scale_gets_a_warning_and_one_that_has_not_measured_does_not() {
    // The second is what olsrd2 gives a clean link.
    for (keys, metric, is_warned) in [
        ("", 0x300, false),
        ("", 0xd00, true),
        ("", 0xfff, false),
        ("[defaults]\nbit_rate = 1024", 0xd00, false),
    ] {
        let warnings = warnings(&mut beside_a_gateway(keys, metric, []));
        assert_eq!(
            warnings.iter().any(|warning| warning.contains("scales match")),
            is_warned,
            "{warnings:?}"
        );
    }
}

#[test]
fn an_originator_that_we_lack_and_a_network_with_no_originator_get_warnings() {
    let keys = "originators = ['192.0.2.99']\nattached = [{ network = '2001:db8::/48' }]";
    let mut node = node(
        &format!("[interface.a]\n[olsrv2]\n{keys}"),
        &[interface(2, "a", &["192.0.2.1/24", "fe80::1/64"])],
    );
    let warnings = warnings(&mut node).join("\n");
    assert!(
        warnings.contains("192.0.2.99 is on no interface")
            && warnings.contains("no IPv6 network is announced"),
        "{warnings}"
    );
}

#[test]
fn wrong_values_name_their_line_and_cause() {
    for (text, error) in [
        (
            "tc_interval = '1s'\nt_hold_time = '500ms'",
            "f:3: olsrv2.t_hold_time: t_hold_time must not be less than tc_interval; here",
        ),
        ("tc_interval = '0s'", "f:2: olsrv2.tc_interval: tc_interval must be more than zero"),
        (
            "tc_max_interval = '1s'",
            "f:2: olsrv2.tc_max_interval: tc_max_interval must not be less than tc_interval; here",
        ),
        ("will_routing = 16", "f:2: olsrv2.will_routing: 16 is not from 0 to 15"),
        ("protocol = 4", "f:2: olsrv2.protocol: 4 marks the host's own routes"),
        ("table = 255", "f:2: olsrv2.table: table 255 is the kernel's own"),
        (
            "originators = ['fe80::1']",
            "f:2: olsrv2.originators: \"fe80::1\" is not one routable address",
        ),
        (
            "originators = ['192.0.2.1', '192.0.2.2']",
            "f:2: olsrv2.originators: originators may have one",
        ),
        (
            "[[olsrv2.attached]]\nnetwork = '10.0.0.1/8'",
            "f:3: olsrv2.attached.network: 10.0.0.1/8 has bits set beyond its length; did you mean 10.0.0.0/8?",
        ),
        (
            "[[olsrv2.attached]]\nnetwork = 'ff00::/8'",
            "f:3: olsrv2.attached.network: ff00::/8 is link-local, loopback or multicast",
        ),
        (
            "attached = [{ network = '::/0' }, { network = '::/0' }]",
            "f:2: olsrv2.attached: ::/0 is attached twice",
        ),
        (
            "[interface.a]\npassive = true",
            "f:3: interface.a.passive: a passive interface sends nothing",
        ),
        (
            "[defaults]\nlink_metric = 'etx'",
            "f:3: defaults.link_metric: \"etx\" is not \"auto\", \"dat\" or a whole number",
        ),
        ("[defaults]\nlink_metric = 0", "f:3: defaults.link_metric: 0 is not from 1 to 16776960"),
        ("[defaults]\nbit_rate = '1 MBps'", "f:3: defaults.bit_rate: \"1 MBps\" is not a bit rate"),
    ] {
        let found = parse(&format!("[olsrv2]\n{text}")).err().unwrap();
        assert!(found.starts_with(error), "{found}");
    }
    let mut passive = parse("[interface.a]\npassive = true").unwrap();
    assert!(passive.route().unwrap_err().0.starts_with("a: a passive interface"));
    assert!(parse("[olsrv2]\n[interface.a]\npassive = true\nroute = false").is_ok());
}

#[test]
fn bit_rates_are_read_as_people_write_them() {
    for (typed, printed) in [
        ("1024", "1024 bit/s"),
        ("'54M'", "54 Mbit/s"),
        ("'5.5 Mbps'", "5500 kbit/s"),
        ("' 1 GBit/s'", "1 Gbit/s"),
    ] {
        let effective =
            parse(&format!("[olsrv2]\n[defaults]\nbit_rate = {typed}")).unwrap().effective();
        assert!(effective.contains(&format!("bit_rate = \"{printed}\"")), "{effective}");
    }
}

#[test]
fn routings_keys_are_printed_only_where_it_is_configured_and_read_back_the_same() {
    let plain = parse("[interface.a]").unwrap().effective();
    assert!(
        !plain.contains("olsrv2") && !plain.contains("bit_rate") && !plain.contains("topology"),
        "{plain}"
    );
    for (keys, routes) in [
        ("attached = [{ network = '::/0', when_routed = true }]", true),
        ("enabled = false", false),
    ] {
        let effective = parse(&format!("[interface.a]\n[olsrv2]\n{keys}")).unwrap().effective();
        let again = parse(&effective).unwrap();
        assert_eq!((again.effective(), again.routes()), (effective, routes));
    }
}

#[test]
fn set_saves_the_times_together_so_that_no_later_file_can_put_them_at_odds() {
    let set = |settings: &mut nhdp_node::settings::Settings, key: &str, value: &str| {
        settings.set(&["a".into()], &[(key.into(), value.into())])
    };
    let mut settings = parse("[interface.a]\n[olsrv2]").unwrap();
    assert!(
        set(&mut settings.clone(), "t_hold_time", "1s")
            .unwrap_err()
            .contains("less than tc_interval")
    );
    assert!(set(&mut settings.clone(), "passive", "true").unwrap_err().contains("cannot route"));
    set(&mut settings, "olsrv2.t_hold_time", "6s").unwrap();
    set(&mut settings, "attached", "0.0.0.0/0, 2001:db8::/32").unwrap();
    let later = parse("[interface.a]\n[olsrv2]\ntc_interval = '1m'")
        .unwrap()
        .with_saved("saved", settings.saved_text().as_bytes());
    let effective = later.unwrap().effective();
    for line in ["tc_interval = \"5s\"", "a_hold_time = \"6s\"", "network = \"2001:db8::/32\""] {
        assert!(effective.contains(line), "{effective}");
    }
    set(&mut settings, "attached", "").unwrap();
    assert!(settings.effective().contains("attached = []"));
}

#[test]
fn tcs_back_off_unless_an_interval_is_asked_for() {
    for (keys, change, longest) in [
        ("", None, "60s"),
        ("tc_interval = '2s'", None, "2s"),
        ("tc_interval = '2s'\ntc_max_interval = '30s'", None, "30s"),
        ("", Some(("tc_interval", "2s")), "2s"),
        ("", Some(("tc_interval", "2m")), "120s"),
        ("", Some(("t_hold_time", "20s")), "60s"),
    ] {
        let file = || parse(&format!("[interface.a]\n[olsrv2]\n{keys}")).unwrap();
        let mut settings = file();
        if let Some((key, value)) = change {
            settings.set(&["a".into()], &[(key.into(), value.into())]).unwrap();
        }
        let restarted = file().with_saved("saved", settings.saved_text().as_bytes()).unwrap();
        for effective in [settings.effective(), restarted.effective()] {
            let line = format!("tc_max_interval = \"{longest}\"");
            assert!(effective.contains(&line), "{keys} {change:?}: {effective}");
        }
    }
}

#[test]
fn a_limit_on_validity_that_backed_off_tcs_would_outlast_gets_a_warning() {
    for (keys, is_warned) in [("", true), ("tc_interval = '5s'", false)] {
        let settings = parse(&format!("[limits]\nmax_validity = '30s'\n[olsrv2]\n{keys}"));
        assert_eq!(settings.unwrap().advice().concat().contains("max_validity"), is_warned);
    }
}

#[test]
fn parts_of_our_own_networks_are_not_installed_unless_the_mesh_lies_within_them() {
    let claimed = "192.0.0.0/24 198.51.100.0/25 203.0.113.0/25 203.0.113.128/25";
    for (keys, installed) in [
        (
            "attached = [{ network = '203.0.113.0/24' }, { network = '192.0.0.0/16' }, { network = '0.0.0.0/0' }]",
            "192.0.0.0/24 192.0.2.2/32",
        ),
        (
            "attached = [{ network = '203.0.113.0/24' }]\naccept = ['203.0.113.0/25']",
            "203.0.113.0/25",
        ),
        ("accept = ['198.0.0.0/8']\n[interface.lan]\nroute = false", ""),
        ("accept = ['198.0.0.0/8']\n[interface.lan]", "198.51.100.0/25"),
    ] {
        let mut node =
            beside_a_gateway(keys, 0x300, claimed.split(' ').map(|text| text.parse().unwrap()));
        let wanted = installed_routes(&mut node);
        assert_eq!(
            Vec::from_iter(wanted.iter().map(|route| route.destination().to_string())).join(" "),
            installed,
            "{keys}"
        );
    }
}

#[test]
fn a_router_with_only_link_local_addresses_is_told_what_it_lacks() {
    let host = [
        interface(1, "lo", &["2001:db8::1/128"]),
        interface(2, "a", &["169.254.0.1/16", "fe80::1/64"]),
    ];
    for (keys, warning) in [
        ("", Some("nothing is routed")),
        ("originators = ['2001:db8::1']", Some("is in no HELLO")),
        ("[interface.lo]\nmanet = false", None),
    ] {
        // The first is that there is no key.
        let warnings =
            warnings(&mut node(&format!("[interface.a]\n[olsrv2]\n{keys}"), &host)).split_off(1);
        assert!(
            warnings.len() == warning.iter().len()
                && warning.is_none_or(|text| warnings[0].contains(text)),
            "{warnings:?}"
        );
    }
}
