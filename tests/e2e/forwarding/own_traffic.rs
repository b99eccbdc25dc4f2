//! The host's own traffic stays its own.

use super::*;

/// Waits until the kernel has all that the daemon has decided until now, by a route that comes last.
fn settle(lab: &Lab, node: &str, announcer: &str, keys: &str) {
    lab.reroute(announcer, &keys.replace(']', ", { network = '172.31.0.0/24' }]"));
    expect_own_device(lab, node, &["172.31.0.1"], "eth0");
}

#[test]
fn a_tunnel_is_not_routed_into_itself() {
    for (outer, subnet, far_end) in
        [("", "10.2.0.0/16", "10.2.0.2"), ("6", "2001:db8:a2::/64", "2001:db8:a2::2")]
    {
        let script = format!(
            "uplink n1; uplink n2; tunnel n1 n2 {outer}; for node in n1 n2; do host_addresses $node; done"
        );
        let keys =
            format!("attached = [{{ network = '{subnet}' }}, {{ network = '172.31.0.0/24' }}]");
        let lab = or_skip!(hosts("line:2", &script));
        lab.run("cut n1 n2");
        lab.reroute("n1", "");
        lab.reroute("n2", &keys);
        await_learned(&lab, "n1", &[subnet]);
        expect_own_device(&lab, "n1", &["172.31.0.1"], "eth9");
        assert_eq!(own_device(&lab, "n1", far_end), "up0");
        lab.expect_answers("n1", &["192.0.2.2", "2001:db8::2"]);
        expect_told(&lab, "n1", &format!("explain {far_end}"), "the far end of a tunnel");
    }
}

#[test]
fn a_tunnel_across_the_mesh_itself_is_carried_by_the_other_links() {
    let script = "for node in n1 n2 n3; do host_addresses $node; done
        for ends in '1 3' '3 1'; do
            read -r near far <<<$ends
            ip -n n$near link add eth9 up type vxlan id 9 dstport 4789 remote 192.0.2.$far
            ip -n n$near address add 198.51.100.$near/32 dev eth9
        done";
    let lab = or_skip!(routers("line:3", script, &["", "", ""]));
    lab.logged("n1", "it covers 192.0.2.3, the far end of a tunnel");
    lab.logged("n3", "it covers 192.0.2.1, the far end of a tunnel");
    expect_own_device(&lab, "n1", &["198.51.100.3"], "eth9");
    assert_eq!(own_device(&lab, "n1", "192.0.2.3"), "eth0");
    lab.expect_answers("n1", &["198.51.100.3"]);
}

#[test]
fn the_hosts_own_routes_win_whatever_their_metric() {
    let script = "uplink n1 metric 3003; ip -n n1 route add 172.20.0.0/16 via 10.1.0.1 metric 9000; uplink n2";
    let keys = &DEFAULTS.replace(']', ", { network = '172.20.0.0/16' }]");
    let lab = or_skip!(routers("line:2", script, &["", keys]));
    await_learned(&lab, "n1", &["0.0.0.0/0", "::/0", "172.20.0.0/16"]);
    settle(&lab, "n1", "n2", keys);
    let all = &[INTERNET, &["172.20.0.1"]].concat();
    assert!(all.iter().all(|address| own_device(&lab, "n1", address) == "up0"));

    // The log's line takes that one route, and leaves the default alone.
    let line = r#"accept = ["0.0.0.0/0", "::/0", "172.20.0.0/16"]"#;
    lab.logged("n1", &format!("{line} with priority = 3004 would install it"));
    lab.reroute("n1", &format!("{line}\npriority = 3004"));
    expect_own_device(&lab, "n1", &["172.20.0.1"], "eth0");
    expect_own_device(&lab, "n1", INTERNET, "up0");

    lab.reroute("n1", "");
    lab.outside("for family in -4 -6; do ip -n n1 $family route del default via $(ip -n n1 $family route show default dev up0 | cut -d' ' -f3); done");
    expect_own_device(&lab, "n1", INTERNET, "eth0");
    lab.outside("default_routes n1 metric 20100");
    expect_own_device(&lab, "n1", all, "up0");
}

/// These addresses are only ever looked up.
#[test]
fn without_a_key_the_mesh_takes_no_public_address_from_an_uplink() {
    let keys = "attached = [{ network = '198.0.0.0/8' }, { network = '2a00::/16' }]";
    let public = &["198.1.2.3", "2a00::1"];
    let lab = or_skip!(routers("line:3", "uplink n2", &["", "", keys]));
    await_learned(&lab, "n2", &["198.0.0.0/8", "2a00::/16"]);
    settle(&lab, "n2", "n3", keys);
    assert_eq!(public.map(|address| own_device(&lab, "n2", address)), ["up0"; 2]);
    lab.expect_way(public, "n1 n2 n3 refused");

    // A gateway must bring the Internet's answers to the mesh's public addresses.
    lab.reroute("n2", DEFAULTS);
    expect_own_device(&lab, "n2", public, "eth0");
    lab.reroute("n2", "");
    expect_own_device(&lab, "n2", public, "up0");
    let key = "\n[[security.key]]\nid = '01'\nsecret = 'sixteen octets or more'";
    lab.reroute("n3", &format!("{keys}{key}"));
    lab.reroute("n2", key);
    expect_own_device(&lab, "n2", public, "eth0");
}

#[test]
fn a_great_many_routes_are_listed_once_and_the_few_that_matter_are_followed() {
    or_skip!(tools(&["strace"]));
    let many = |verb: &str, count: u32| {
        let each =
            format!("echo route {verb} 100.$((64 + n / 256)).$((n % 256)).0/24 via 10.2.0.1");
        format!("for ((n = 0; n < {count}; n++)); do {each}; done | ip -n n2 -batch -")
    };
    let script = format!("uplink n2; masquerade n2 oifname up0; {}", many("add", 10_000));
    let script =
        script + "; lan n2 172.16.2 2001:db8:200; ip -n n2 route add 172.16.7.0/24 via 172.16.2.1";
    let keys = DEFAULTS.replace(']', ", { network = '172.16.0.0/16' }]");
    let lab = or_skip!(routers("line:2", &script, &["", &keys]));
    lab.expect_answers("n1", INTERNET);
    lab.expect_way(&["172.16.7.1"], "n1 n2 lan0");
    let mut strace = std::process::Command::new("strace");
    let strace =
        strace.args(["-f", "-X", "raw", "-e", "trace=sendto", "-p", &lab.pid("n2")]).background();
    strace.wait_for("attached");

    lab.outside(&format!("ip -n n2 address add 10.2.0.3/16 dev up0; {}", many("del", 100)));
    // The default route goes with the address, and no notification tells of that.
    lab.outside("ip -n n2 -4 address flush dev up0");
    lab.logged("n2", "0.0.0.0/0 is not announced");
    lab.outside(
        "ip -n n2 address add 10.2.0.2/16 dev up0; ip -n n2 route add default via 10.2.0.1",
    );
    lab.logged("n2", "0.0.0.0/0 is announced");
    lab.expect_answers("n1", INTERNET);
    // RTM_GETROUTE is 0x1a, and our protocol number 0xb5.
    let requests = strace.output();
    let listings = Vec::from_iter(requests.lines().filter(|line| line.contains("nlmsg_type=0x1a")));
    assert!(
        !listings.is_empty() && listings.iter().all(|line| line.contains("xb5")),
        "{listings:#?}"
    );
}
