//! Packets that come from the mesh follow the mesh's routes.

use super::*;

#[test]
fn a_relay_forwards_what_lies_in_its_uplinks_subnet_and_keeps_that_subnet_for_itself() {
    let script = "uplink n2; router n2; lan n3 10.2.77 2001:db8:300";
    let lab =
        or_skip!(routers("line:3", script, &["", "", "attached = [{ network = '10.2.77.0/24' }]"]));
    lab.expect_way(&["10.2.77.1"], "n1 n2 n3 lan0");
    lab.expect_answers("n1", &["10.2.77.1"]);
    assert_eq!(own_device(&lab, "n2", "10.2.77.1"), "up0");
    expect_told(
        &lab,
        "n2",
        "explain 10.2.77.1",
        "in the subnet of an interface that does not route",
    );

    let line = r#"accept = ["0.0.0.0/0", "::/0", "10.2.77.0/24"]"#;
    assert_eq!(lab.logged("n2", &format!("{line} would install it")), 1);
    lab.reroute("n2", line);
    lab.expect_answers("n2", &["10.2.77.1"]);
}

#[test]
fn a_relays_private_uplink_gets_none_of_the_meshs_packets_and_its_masqueraded_lan_gets_answers() {
    for uplink in ["uplink", "uplink_by_rules", "uplink_by_halves"] {
        let script = "router n2; lan n2 192.168.1 2001:db8:c; masquerade n2 iifname lan0
            uplink n3; masquerade n3 oifname up0";
        let lab = or_skip!(routers("line:3", script, &["", "", DEFAULTS]));
        lab.expect_answers("lan2", INTERNET);
        // It comes after our rules are there, and so takes its place before them.
        lab.outside(&format!("{uplink} n2"));
        expect_own_device(&lab, "n2", INTERNET, "up0");
        lab.expect_way(&[INTERNET, &["10.2.0.1"]].concat(), "n1 n2 n3 up0");
        lab.expect_answers("n1", INTERNET);
        lab.expect_answers("lan2", &["192.0.2.1", "2001:db8::1"]);

        lab.run("stop n3");
        lab.expect_way(INTERNET, "n2 refused");
    }
}

#[test]
fn short_prefixes_are_forwarded_and_only_a_host_with_no_default_route_takes_them() {
    let script = "uplink n2; router n2; uplink n3; masquerade n3 oifname up0
        for address in fd00::9 10.99.0.9; do ip -n isp address add $address dev lo; done";
    let short = "attached = [{ network = '0.0.0.0/1' }, { network = '2000::/3' }, { network = 'fc00::/7' }]";
    let lab = or_skip!(routers("line:3", script, &["", "", short]));
    let beyond = &["10.99.0.9", "2001:db8:ffff::9", "fd00::9"];
    lab.expect_way(beyond, "n1 n2 n3 up0");
    lab.expect_answers("n1", beyond);
    assert_eq!(beyond.map(|address| own_device(&lab, "n2", address)), ["up0", "up0", "eth0"]);
}

#[test]
fn the_unused_part_of_a_network_is_refused_by_the_router_that_announces_it() {
    let networks = "attached = [{ network = '2001:db8:100::/56' }, { network = '172.16.0.0/16' }]";
    let inner = "attached = [{ network = '2001:db8:100:2::/64' }, { network = '172.16.2.0/24' }]";
    let script = "lan n1 172.16.1 2001:db8:100; lan n2 172.16.2 2001:db8:100:2; uplink n3";
    let lab = or_skip!(routers("line:3", script, &[networks, inner, DEFAULTS]));
    let unused = &["2001:db8:100:9::1", "172.16.9.1"];
    lab.expect_way(INTERNET, "n1 n2 n3 up0");
    lab.expect_answers("n3", &["172.16.1.1", "2001:db8:100::1"]);
    lab.expect_way(unused, "n3 n2 n1 refused");
    expect_own_device(&lab, "n1", unused, "none");
    // Another router may have a part of it.
    lab.expect_answers("n1", &["172.16.2.1", "2001:db8:100:2::1"]);

    // Nor does it leave by an uplink, or by a route of the host's that leads into the mesh.
    lab.outside("uplink n1");
    expect_own_device(&lab, "n1", INTERNET, "up0");
    lab.expect_way(unused, "n3 n2 n1 refused");
    lab.outside("ip -n n1 route add 172.16.0.0/12 via 192.0.2.2; ip -n n1 route add 2001:db8:100::/40 via fe80::2 dev eth0");
    // Once it has withheld the mesh's route to this one, the daemon has seen those too.
    lab.outside("ip -n n1 route add 172.16.2.0/24 via 10.1.0.1 metric 9000");
    expect_own_device(&lab, "n1", &["172.16.2.1"], "up0");
    lab.expect_way(unused, "n3 n2 n1 refused");
    lab.expect_answers("n3", &["172.16.1.1", "2001:db8:100::1"]);
}

#[test]
fn a_network_beyond_the_uplink_is_reached_by_the_default_route_though_a_route_of_the_mesh_covers_it()
 {
    let network = "attached = [{ network = '203.0.113.0/28' }, { network = '2001:db8:ffff::/64' }]";
    let covering =
        "attached = [{ network = '203.0.113.0/24' }, { network = '2001:db8:ffff::/48' }]";
    let lab = or_skip!(routers("line:2", "uplink n2; masquerade n2 oifname up0", &["", network]));
    lab.expect_answers("n1", INTERNET);
    lab.reroute("n1", covering);
    expect_own_device(&lab, "n2", &["203.0.113.99", "2001:db8:ffff:9::9"], "eth0");
    lab.expect_way(INTERNET, "n1 n2 up0");
}

#[test]
fn the_rest_of_a_network_that_lies_behind_another_router_of_the_site_is_refused_too() {
    let script =
        "uplink n2; lan n2 192.168.1 fd00:0:1; ip -n lan2 address add 2001:db8:200::1 dev lo
        ip -n n2 route add 2001:db8:200::/64 via fd00:0:1::1";
    let network = "attached = [{ network = '2001:db8:200::/56' }]";
    let lab = or_skip!(routers("line:2", script, &["", network]));
    lab.expect_answers("n1", &["2001:db8:200::1"]);
    lab.expect_way(&["2001:db8:200:9::1"], "n1 n2 refused");
}

#[test]
fn a_network_whose_lan_has_gone_waits_for_it_and_does_not_leave_by_the_uplink() {
    let network = "attached = [{ network = '172.16.2.0/24' }, { network = '2001:db8:200::/56' }]";
    let plug = "lan n2 172.16.2 2001:db8:200";
    let hosts = &["172.16.2.1", "2001:db8:200::1"];
    let lab = or_skip!(routers("line:2", &format!("uplink n2; {plug}"), &["", network]));
    lab.expect_answers("n1", hosts);
    lab.outside("ip -n n2 link del lan0");
    lab.logged("n2", "172.16.2.0/24 is not announced: it waits for its LAN");
    lab.logged("n2", "2001:db8:200::/56 is not announced: it waits for its LAN");
    lab.expect_way(hosts, "n2 refused");
    lab.outside(plug);
    lab.expect_answers("n1", hosts);
}

#[test]
fn a_vpn_is_no_lan_and_a_multicast_route_makes_no_uplink_of_one() {
    let script = "router n1; uplink n2; lan n1 192.168.1 fd00:0:1; ip -n n1 route add 224.0.0.0/4 dev lan0
        ip -n n1 link add vpn0 up type vxlan id 1 dstport 4789; ip -n n1 route add 172.20.0.0/16 dev vpn0";
    let lab = or_skip!(routers("line:2", script, &["", DEFAULTS]));
    lab.expect_way(&["172.20.0.1"], "n1 n2 up0");
    lab.expect_way(&["192.168.1.1"], "n1 lan0");
}

#[test]
fn our_rules_come_back_and_leave_the_users_alone() {
    let script = "router n2; ip -n n2 rule add to 192.0.2.3 from 192.0.2.99 prohibit
        ip -n n2 rule add priority 40000 from 198.51.100.0/24 lookup 18100";
    let lab = or_skip!(hosts("line:3", script));
    let before = lab.host_state("n2");
    ["n1", "n2", "n3"].iter().for_each(|node| lab.reroute(node, ""));
    lab.ping("n1", &["192.0.2.3"], 2);
    lab.expect_way(&["192.0.2.3"], "n2 refused");
    lab.outside("ip -n n2 rule del iif eth0; ip -n n2 route flush table 18100");
    until(|| lab.outside("ip -n n2 rule"), |rules| rules.contains("iif eth0 lookup 18100"));
    lab.ping("n1", &["192.0.2.3"], 2);

    lab.outside("ip -n n2 rule add priority 1 lookup 7");
    expect_told(&lab, "n2", "show routes", "no room before the one with priority 1");
    lab.outside("ip -n n2 rule del priority 1");
    lab.ping("n1", &["192.0.2.3"], 2);
    lab.run("stop n2");
    lab.assert_as_before("n2", &before);
}

#[test]
fn with_a_table_of_the_users_choice_we_have_no_rules_even_after_a_crash_and_stay_willing() {
    let script = "for family in -4 -6; do ip -n n2 $family rule add lookup 100; done";
    let lab = or_skip!(routers("line:3", script, &["", "", ""]));
    lab.ping("n1", &["192.0.2.3", "2001:db8::3"], 2);
    signal("KILL", &lab.pid("n2"));
    until(|| lab.ctl("n2", "show").outcome().code, |code| *code == Some(1));
    lab.configure("n2", &format!("{FAST}{ROUTING}table = 100"));
    lab.run("start n2");
    until(|| lab.host_state("n2"), |state| !state.concat().contains("18100"));
    until(|| lab.kernel_routes("n2", "table 100").len(), |count| *count == 4);
    lab.ping("n1", &["192.0.2.3", "2001:db8::3"], 2);
}

#[test]
fn a_link_to_a_peer_with_a_global_ipv6_address_comes_back_while_a_route_leads_round_it() {
    let lab = or_skip!(hosts("mesh:3", ""));
    lab.outside("nft insert rule bridge medium forward udp dport 269 meta pkttype multicast drop");
    for (node, peers) in [("n1", [2, 3]), ("n2", [1, 3]), ("n3", [1, 2])] {
        let peers = peers.map(|number| format!("'2001:db8::{number}'")).join(", ");
        lab.configure(node, &format!("{FAST}peers = [{peers}]\n{ROUTING}"));
        lab.ctl(node, "reload").ok();
    }
    lab.run("cut n1 n3");
    lab.ping("n1", &["2001:db8::3"], 2);
    lab.run("heal n1 n3");
    lab.ping("n1", &["2001:db8::3"], 1);
}
