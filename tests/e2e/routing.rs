//! OLSRv2 between real daemons, with the kernel forwarding pings.

use std::process::Command;

use serde_json::json;

use crate::air::tshark;
use crate::harness::*;

#[test]
fn a_line_of_five_with_host_addresses_and_keys_routes_and_tshark_reads_all_that_it_sends() {
    or_skip!(tools(&["tshark", "dumpcap"]));
    let lab = or_skip!(Lab::routed("line:5"));
    let _capture = lab.capture("n3", "air.pcap");
    lab.ping("n1", &["192.0.2.5", "2001:db8::5"], 4);
    // So many networks that the TCs are split.
    let networks =
        String::from_iter((0..500).map(|n| {
            format!("{{ network = '198.{}.{}.{}/30' }},", 18 + n % 2, n / 2, n * 4 % 256)
        }));
    for n in 1..=5 {
        let node = format!("n{n}");
        lab.shell(&node, &format!(
            "ip address flush dev eth0 scope global; ip address add 192.0.2.{n}/32 dev eth0; ip address add 2001:db8::{n}/128 dev eth0 nodad"
        ));
        let attached = if n == 4 { &networks } else { "" };
        lab.reroute(&node, &format!("attached = [{attached}]\n[[security.key]]\nid = '01'\nsecret = 'sixteen octets or more'"));
    }
    until(|| lab.kernel_routes("n1", "proto 181").len(), |count| *count == 508);
    lab.ping("n1", &["192.0.2.5", "2001:db8::5"], 4);
    lab.ping("n5", &["192.0.2.4", "2001:db8::4"], 1);
    let routes = lab.ctl("n1", "show routes --json").json();
    let metric = routes["routes"][3]["metric"].clone();
    assert_eq!(
        routes["routes"][3],
        json!({"destination": "192.0.2.5", "via": "192.0.2.2", "interface": "eth0", "hops": 4, "metric": metric})
    );

    let file = lab.path("air.pcap");
    for wanted in [
        "packetbb.msg.type == 1 && packetbb.msg.hopcount == 1 && packetbb.msg.origaddr6 == 2001:db8::2",
        "packetbb.msg.type == 1 && packetbb.msgtlv.type == 5 && packetbb.tlv.gateway == 1 && packetbb.tlv.typeext == 1",
        "packetbb.tlv.nbraddrtype == 3 && packetbb.tlv.linkmetricneighout == 1 && packetbb.tlv.contseqnum",
        "packetbb.tlv.mprwillingnessflooding == 7 && packetbb.tlv.mpr == 3",
    ] {
        until(|| tshark(&file, wanted, &["frame.number"]).len(), |count| *count > 0);
    }
    let bad = "!packetbb || _ws.malformed || _ws.expert.severity >= warning || frame.len > 1514";
    assert_eq!(tshark(&file, bad, &["frame.number"]), NONE);
}

#[test]
fn the_log_has_fields_for_interface_neighbor_and_route() {
    let lab = or_skip!(Lab::routed("line:3"));
    let has_line = |start: &str, fields: &str| {
        let is_it = |line: &str| line.contains(&format!("INFO {start}")) && line.ends_with(fields);
        until(|| lab.run("log n1"), |log| log.lines().any(is_it));
    };
    let route = " interface=eth0 neighbor=192.0.2.2 route=192.0.2.3";
    has_line("eth0: NHDP is running", " interface=eth0");
    has_line("eth0: link to 192.0.2.2: ", " interface=eth0 neighbor=192.0.2.2");
    has_line("neighbor 2001:db8::2, fe80::2: ", " neighbor=2001:db8::2");
    has_line("route to 192.0.2.3: new", route);
    lab.run("cut n2 n3");
    has_line("route to 192.0.2.3: gone", route);
}

#[test]
fn a_ring_that_is_cut_heals_itself_and_watch_tells() {
    let lab = or_skip!(Lab::routed("line:5"));
    lab.run("heal n1 n5");
    lab.ping("n1", &["192.0.2.4", "2001:db8::4"], 2);
    let watch = lab.ctl("n1", "watch --json").background();
    watch.wait_for("\"routes\":[");
    lab.run("cut n4 n5");
    lab.ping("n1", &["192.0.2.4", "2001:db8::4"], 3);
    lab.ping("n5", &["192.0.2.4", "2001:db8::4"], 4);
    let is_detour = |line: &str| {
        let event = serde_json::from_str::<serde_json::Value>(line).unwrap_or_default();
        event["event"] == "route"
            && event["destination"] == "192.0.2.4"
            && event["new"]["via"] == "192.0.2.2"
    };
    until(|| watch.output(), |output| output.lines().any(is_detour));
    lab.run("heal n4 n5");
    lab.ping("n5", &["192.0.2.4", "2001:db8::4"], 1);
}

#[test]
fn a_good_path_of_two_hops_beats_a_bad_direct_link() {
    let lab = or_skip!(Lab::routed("mesh:3"));
    lab.ping("n1", &["192.0.2.3", "2001:db8::3"], 1);
    lab.run("loss n1 n3 75");
    let is_avoided = |show: &serde_json::Value| {
        let links = show["links"].as_array().unwrap();
        let hops = Vec::from_iter(
            show["routes"].as_array().unwrap().iter().map(|route| route["hops"].as_u64().unwrap()),
        );
        links.len() == 4
            && links.iter().all(|link| link["status"] == "symmetric")
            && hops == [1, 2, 1, 2]
    };
    // The loss estimate looks back over 64 s, so the clean start takes a while to be outweighed.
    until(|| lab.show("n1"), is_avoided);
    lab.ping("n1", &["192.0.2.3", "2001:db8::3"], 2);
}

#[test]
fn the_second_gateway_takes_over_when_the_firsts_uplink_or_the_first_itself_fails() {
    let lab = or_skip!(Lab::routed("line:4"));
    let beyond = ["203.0.113.9", "2001:db8:ffff::9"];
    for node in ["n1", "n4"] {
        // The host beyond the gateways is the gateway itself, so nothing is ever sent to the uplink.
        lab.shell(
            node,
            "ip address add 203.0.113.9 dev lo; ip address add 2001:db8:ffff::9 dev lo
            ip link add up0 up type veth peer name up1; ip link set up1 up
            ip route add default dev up0; ip -6 route add default dev up0",
        );
        lab.reroute(node, "attached = [{ network = '0.0.0.0/0', when_routed = true }, { network = '::/0', when_routed = true }]");
    }
    lab.ping("n2", &beyond, 1);
    assert!(!lab.kernel_routes("n1", "proto 181").iter().any(|route| route.starts_with("default")));

    lab.shell("n1", "ip link set up1 down");
    lab.ping("n2", &beyond, 2);
    lab.await_routes("n1", &["default 192.0.2.2 eth0", "default fe80::2 eth0"]);
    lab.logged("n1", "0.0.0.0/0 is not announced");
    lab.shell("n1", "ip link set up1 up");
    lab.ping("n2", &beyond, 1);
    lab.run("cut n1 n2");
    lab.ping("n2", &beyond, 2);
}

#[test]
fn routes_cross_between_two_interfaces_unless_one_is_kept_to_nhdp() {
    let lab = or_skip!(Lab::routed("line:3"));
    for words in ["cut n2 n3", "attach n2", "heal n2.1 n3"] {
        lab.run(words);
    }
    lab.await_routes("n2", &["192.0.2.1 eth0", "192.0.2.3 eth1", "2001:db8::3 fe80::3 eth1"]);
    lab.ping("n1", &["192.0.2.3", "2001:db8::3"], 2);
    lab.ping("n1", &["198.51.100.2", "2001:db8:1::2"], 1);

    lab.ctl("n2", "set eth1 route=false").ok();
    lab.expect_routes("n3", NONE);
    until(|| lab.kernel_routes("n1", "proto 181").len(), |count| *count == 4);
    assert_eq!(
        lines(&lab.show("n3"), "links").iter().filter(|link| link.ends_with("symmetric")).count(),
        2
    );
}

#[test]
fn a_router_that_restarts_with_other_networks_is_believed() {
    let lab = or_skip!(Lab::routed("line:4"));
    // The others would hold its old numbers for longer than any test waits.
    let config = |network| {
        format!(
            "{FAST}[olsrv2]\ntc_interval = '1s'\nt_hold_time = '1h'\nattached = [{{ network = '{network}' }}]"
        )
    };
    for network in ["203.0.113.0/26", "203.0.113.64/26", "2001:db8:5::/48", "203.0.113.128/26"] {
        lab.configure("n4", &config(network));
        lab.restart("n4");
        let networks = || {
            Vec::from_iter(
                lab.kernel_routes("n1", "proto 181")
                    .into_iter()
                    .filter(|route| route.contains('/')),
            )
        };
        until(networks, |routes| routes.len() == 1 && routes[0].starts_with(network));
    }
}

#[test]
fn a_reload_turns_routing_on_and_off_and_the_links_stay() {
    or_skip!(tools(&["ping", "promtool", "curl"]));
    let metrics = "[metrics]\nlisten = '127.0.0.1:9269'\nper_link = true\n";
    let lab = or_skip!(Lab::up("line:2", &format!("{FAST}{metrics}")));
    lab.expect("n1", "links", N2_SYMMETRIC);
    assert!(lab.show("n1")["links"][0].get("metric_in").is_none());
    lab.ctl("n1", "show routes").outcome().assert_one_line(&["routing is off", "--route"]);
    assert!(
        lab.show("n1").get("routes").is_none()
            && !lab.ctl("n1", "settings").ok().contains("olsrv2")
    );

    lab.shell("n1", "cd /proc/sys/net/ipv4; echo 0 >ip_forward; echo 1 >conf/eth0/send_redirects; echo 1 >conf/all/rp_filter
        echo 0 >conf/eth0/rp_filter; echo 0 >../ipv6/conf/all/forwarding");
    ["n1", "n2"]
        .iter()
        .for_each(|node| lab.reroute(node, &format!("prepare_host = false\n{metrics}")));
    lab.expect_routes("n1", &["192.0.2.2 eth0", "2001:db8::2 fe80::2 eth0"]);
    for warning in [
        "no [[security.key]]",
        "IPv4 forwarding is off",
        "IPv6 forwarding is off",
        "ICMP redirects",
        "strict rp_filter",
    ] {
        assert_eq!(lab.logged("n1", warning), 1, "{warning}");
    }
    assert_eq!(lab.show("n1")["links"][0]["bit_rate"], 1_000_000);
    let page = lab.run("exec n1 curl -s --noproxy * 127.0.0.1:9269/metrics");
    for series in [
        "nhdp_routes{family=\"ipv6\",state=\"installed\"} 1\n",
        "nhdp_routing_faults{family=\"ipv4\",kind=\"not_relaying\"} 1\n",
        "reason=\"tc_ansn\"} 0\n",
        "nhdp_link_metric_out{",
        "address=\"192.0.2.2\"} 125000\n",
    ] {
        assert!(page.contains(series), "{series} is not in {page}");
    }
    Command::new("promtool")
        .args(["check", "metrics"])
        .stdin(file_with(&page).reopen().unwrap())
        .ok();
    let text = lab.ctl("n1", "show").ok();
    assert!(
        ["Routes of 192.0.2.1, 2001:db8::1\n", "MPRs\n", "Topology\n"]
            .iter()
            .all(|title| text.contains(title)),
        "{text}"
    );

    lab.configure("n1", FAST);
    lab.ctl("n1", "reload").ok();
    lab.expect_routes("n1", NONE);
    lab.expect_routes("n2", NONE);
    assert!(!lab.run("log n2").contains(": symmetric ->"));
}

#[test]
fn missing_privileges_get_one_line_at_a_start_and_stop_a_set_and_a_reload() {
    or_skip!(tools(&["setpriv"]));
    let lab = or_skip!(Lab::up("line:1", "[interface.spare]"));
    let wrapper = "setpriv --bounding-set=-net_admin --inh-caps=-net_admin";
    lab.daemon_under(wrapper, "n1", "own", FAST)
        .arg("--route")
        .outcome()
        .assert_one_line(&["routes", "CAP_NET_ADMIN"]);
    let daemon = lab.daemon_under(wrapper, "n1", "own", FAST).background();
    daemon.wait_for("started");
    lab.ctl("own", "set olsrv2.enabled=true").outcome().assert_one_line(&["CAP_NET_ADMIN"]);
    assert!(!lab.path("own.state/settings.toml").exists());
    std::fs::write(lab.path("own.toml"), format!("{FAST}{ROUTING}")).unwrap();
    lab.ctl("own", "reload").outcome().assert_one_line(&["CAP_NET_ADMIN"]);
}
