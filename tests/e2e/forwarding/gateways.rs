//! A default route is announced only while the mesh's packets would leave by an uplink.

use std::time::{Duration, Instant};

use serde_json::json;

use super::*;

/// n2 is nearer to n1 than n3 is, and so gets its packets while it announces.
fn two_gateways(script: &str) -> Option<Lab> {
    let masquerading = "for node in n2 n3; do masquerade $node oifname up0; done";
    routers("line:3", &format!("uplink n3; {masquerading}; {script}"), &["", DEFAULTS, DEFAULTS])
}

#[test]
fn a_gateway_waits_for_its_uplink_and_leaves_the_traffic_to_the_next_while_that_is_down() {
    for uplink in ["uplink", "uplink_by_rules", "uplink_by_halves"] {
        let lab = or_skip!(two_gateways(""));
        lab.expect_way(INTERNET, "n1 n2 n3 up0");
        expect_told(&lab, "n2", "show routes", "::/0 is not announced: it waits for an uplink");
        lab.outside(&format!("{uplink} n2"));
        lab.expect_way(INTERNET, "n1 n2 up0");
        lab.expect_answers("n1", INTERNET);
        // Its routes stay in the kernel when the carrier goes.
        lab.outside("ip -n isp link set n2up0 down");
        lab.expect_way(INTERNET, "n1 n2 n3 up0");
        lab.expect_answers("n1", INTERNET);
        lab.logged("n2", "the one by up0 has no carrier");
    }
}

#[test]
fn a_default_route_into_the_mesh_is_no_uplink() {
    let lab = or_skip!(two_gateways("ip -n n2 route add default via 192.0.2.1"));
    expect_told(&lab, "n2", "show routes", "the one by eth0 leads back into the mesh");
    lab.expect_way(INTERNET, "n1 n2 n3 up0");
}

#[test]
fn set_keeps_the_keys_of_the_networks_that_stay() {
    let keys = "attached = [{ network = '0.0.0.0/0', when_routed = false }, { network = '172.16.0.0/24', when_routed = true }]";
    let lab = or_skip!(routers("line:1", "", &[keys]));
    lab.ctl("n1", "set attached=0.0.0.0/0,172.16.0.0/24,172.16.1.0/24,::/0").ok();
    until(
        || lab.show("n1")["attached"].clone(),
        |now| *now == json!(["0.0.0.0/0", "172.16.1.0/24"]),
    );
    expect_told(&lab, "n1", "explain 172.16.0.1", "it waits for a route");
}

#[test]
fn a_default_route_that_expires_is_withdrawn_though_the_kernel_still_lists_it() {
    let lab = or_skip!(two_gateways("provider n2; set_sysctls n2 ipv6/route/gc_interval=3600"));
    lab.expect_way(&INTERNET[1..], "n1 n2 n3 up0");
    lab.outside("ip -n n2 route add default via 2001:db8:a2::1 expires 6");
    lab.logged("n2", "::/0 is announced");
    let start = Instant::now();
    until(|| lab.show("n2")["attached"].clone(), |now| *now == json!([]));
    let is_listed = lab.outside("ip -n n2 -6 route show default").contains("expires");
    // A machine may be so slow that the kernel has collected it.
    assert!(is_listed || start.elapsed() < Duration::from_secs(20));
    lab.expect_way(&INTERNET[1..], "n1 n2 n3 up0");
}

#[test]
fn a_default_route_for_some_sources_counts_if_the_mesh_is_among_them() {
    let route = |sources| format!("ip -n n2 route add default from {sources} via 2001:db8:a2::1");
    let script = format!("provider n2; masquerade n2 oifname up0; {}", route("2001:db8:a2::/48"));
    let lab = or_skip!(routers("line:2", &script, &["", "attached = [{ network = '::/0' }]"]));
    let why =
        "is only for packets from 2001:db8:a2::/48, and our address in the mesh is 2001:db8::2";
    lab.logged("n2", why);
    expect_told(&lab, "n2", "show routes", why);
    expect_told(&lab, "n2", "explain 2001:db8:ffff::9", why);
    assert!(!lab.ctl("n2", "explain 2001:db8:ffff::9").ok().contains("[[olsrv2.attached]]"));
    lab.outside(&route("2001:db8::/48"));
    lab.expect_answers("n1", &INTERNET[1..]);
}

#[test]
fn a_router_that_cannot_forward_announces_only_what_is_on_the_host_itself() {
    let script = "lan n2 172.16.2 2001:db8:200; ip -n n2 address add 172.16.9.9 dev lo";
    let keys = "prepare_host = false\nattached = [{ network = '172.16.2.0/24' }, { network = '172.16.9.9/32' }]";
    let lab = or_skip!(routers("line:2", script, &["", keys]));
    lab.expect_answers("n1", &["172.16.9.9"]);
    lab.logged("n2", "172.16.2.0/24 is not announced: IPv4 forwarding is off on eth0");
    lab.outside("set_sysctls n2 ipv4/conf/eth0/forwarding=1");
    lab.logged("n2", "172.16.2.0/24 is not announced: IPv4 forwarding is off on lan0");
    lab.outside("router n2");
    lab.expect_answers("n1", &["172.16.2.1"]);
}

#[test]
fn a_gateway_with_no_room_for_its_rules_does_not_announce_what_it_cannot_forward() {
    let lab = or_skip!(two_gateways("uplink n2; ip -n n2 rule add priority 1 fwmark 7 lookup 7"));
    expect_told(
        &lab,
        "n2",
        "show routes",
        "0.0.0.0/0 is not announced: our policy rules have no room",
    );
    lab.expect_way(&INTERNET[1..], "n1 n2 up0");
    lab.outside("ip -n n2 rule del priority 1");
    lab.expect_way(INTERNET, "n1 n2 up0");
}
