//! The sysctls that make a router of a host, and their way back.

use super::*;

const N3: &[&str] = &["192.0.2.3", "2001:db8::3"];

#[test]
fn fresh_hosts_carry_a_ping_and_are_as_before_after_a_stop_even_with_a_crash_between() {
    let strict = "set_sysctls $node ipv4/conf/all/rp_filter=1";
    let as_systemd =
        "host_addresses $node; set_sysctls $node ipv4/conf/{all,default,eth0}/rp_filter=2";
    for setup in [":", strict, as_systemd] {
        let script = format!("for node in n1 n2 n3; do {setup}; done; uplink n2");
        let lab = or_skip!(hosts("line:3", &script));
        let before = lab.host_state("n2");
        let uplink_filter = || {
            let both = lab.outside("on n2 cat /proc/sys/net/ipv4/conf/{all,up0}/rp_filter");
            both.lines().max().unwrap().to_string()
        };
        let filter_before = uplink_filter();
        ["n1", "n2", "n3"].iter().for_each(|node| lab.reroute(node, ""));
        lab.ping("n1", N3, 2);
        assert_eq!(uplink_filter(), filter_before);

        signal("KILL", &lab.pid("n2"));
        until(|| lab.ctl("n2", "show").outcome().code, |code| *code == Some(1));
        lab.run("start n2");
        await_learned(&lab, "n2", N3);
        lab.ping("n1", N3, 2);
        lab.run("stop n2");
        lab.assert_as_before("n2", &before);
        assert!(!lab.path("lab/n2/control.sock.sysctls").exists());
    }
}

#[test]
fn a_daemon_that_does_not_route_changes_nothing() {
    let lab = or_skip!(hosts("line:2", "uplink n1"));
    lab.run("stop n1");
    let before = lab.host_state("n1");
    lab.run("start n1");
    lab.expect("n1", "links", N2_SYMMETRIC);
    lab.assert_as_before("n1", &before);
}

#[test]
fn packets_go_round_a_host_that_does_not_forward_and_it_says_why() {
    let lab = or_skip!(routers("line:5", "router n2", &["", "", "", "prepare_host = false", ""]));
    lab.run("heal n1 n5");
    // n4 never has forwarded.
    lab.ping("n5", N3, 3);
    expect_told(
        &lab,
        "n4",
        "show routes",
        "IPv6 forwarding is off on eth0 (prepare_host is false)",
    );
    expect_told(&lab, "n5", "explain 192.0.2.3", "These neighbors do not relay: 192.0.2.4.");
    lab.outside("router n4");
    lab.ping("n5", N3, 2);

    // n2 stops, and its daemon must not turn forwarding on again.
    lab.ping("n1", N3, 2);
    lab.outside("set_sysctls n2 ipv4/ip_forward=0");
    lab.ping("n1", &N3[..1], 3);
    lab.ping("n1", &N3[1..], 2);
    lab.outside("set_sysctls n2 ipv6/conf/all/forwarding=0");
    lab.ping("n1", N3, 3);
    lab.ping("n1", &["192.0.2.2", "2001:db8::2"], 1);
    let why =
        "this router does not relay IPv4: IPv4 forwarding is off on eth0 (someone has set it so)";
    assert_eq!(lab.logged("n2", why), 1);
    expect_told(&lab, "n2", "explain 192.0.2.3", why);
    assert_eq!(lab.show("n2")["faults"][0]["kind"], "not_relaying");
}

#[test]
fn a_sysctl_that_someone_has_changed_is_not_written_again() {
    let lab = or_skip!(routers("line:3", "", &["", "", ""]));
    lab.ping("n1", N3, 2);
    lab.outside("set_sysctls n2 ipv4/conf/eth0/forwarding=0; set_sysctls n1 ipv4/ip_forward=1");
    expect_told(&lab, "n2", "show routes", "does not relay IPv4");
    lab.outside("ip -n n2 link set eth0 down");
    lab.logged("n2", "eth0: down");
    lab.outside("ip -n n2 link set eth0 up");
    lab.ping("n1", &["192.0.2.2"], 1);
    expect_told(&lab, "n2", "show routes", "does not relay IPv4");
    // n1's operator has made a router of it, and it stays one.
    lab.run("stop n1");
    let forwarding =
        "for node in n1 n2; do on $node cat /proc/sys/net/ipv4/conf/eth0/forwarding; done";
    assert_eq!(lab.outside(forwarding), "1\n0\n");
}

#[test]
fn a_leaf_gets_no_forwarding_and_no_rules() {
    let lab = or_skip!(routers("line:3", "", &["will_routing = 0", "", ""]));
    lab.ping("n1", N3, 2);
    let state = lab.host_state("n1");
    assert!(!state.iter().any(|line| line.ends_with("/forwarding:1") || line.contains("iif")));
    assert!(!state.iter().any(|line| line.ends_with("force_forwarding:1")));
    expect_told(&lab, "n1", "show routes", "does not relay IPv4: will_routing is 0");
}

#[test]
fn forwarding_that_we_turn_on_joins_the_mesh_only_to_what_we_announce() {
    let script = "uplink n2; masquerade n2 oifname up0; lan n2 172.16.2 2001:db8:200
        wire n2 lan1 private 192.168.1 24 2001:db8:c";
    let lan = "attached = [{ network = '172.16.2.0/24' }, { network = '2001:db8:200::/56' }]";
    let lab = or_skip!(routers("line:2", script, &["", lan]));
    let private = &["192.168.1.1", "2001:db8:c::1"];
    lab.expect_answers("n1", &["172.16.2.1", "2001:db8:200::1"]);
    lab.expect_way(&[INTERNET, private].concat(), "n2 refused");
    for words in [
        "203.0.113.9 from 172.16.2.1 iif lan0",
        "2001:db8:ffff::9 from 2001:db8:200::1 iif lan0",
        "192.0.2.1 from 192.168.9.9 iif lan0",
        "2001:db8::1 from 2001:db8:9::9 iif lan0",
        "192.0.2.1 from 10.2.0.1 iif up0",
    ] {
        assert!(lab.route_get("n2", words).is_null(), "{words}");
    }

    lab.reroute("n2", DEFAULTS);
    lab.expect_answers("n1", INTERNET);
    lab.expect_way(private, "n1 n2 refused");
    assert!(lab.route_get("n2", "192.168.1.1 from 10.2.0.1 iif up0").is_null());

    // What the operator turns on is theirs.
    lab.outside("router n2");
    lab.expect_answers("lan2", INTERNET);
    lab.expect_way(private, "n1 n2 lan1");
}
