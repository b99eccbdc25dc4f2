//! What the kernel knows of a wire and its neighbors, and HELLOs by unicast.

use serde_json::json;

use crate::harness::*;

#[test]
fn a_wire_has_the_speed_and_its_neighbors_the_mac_addresses_that_the_kernel_gives() {
    let plain = FAST.replace("\"none\"", "\"auto\"") + "families = ['ipv4']\n";
    let lab = or_skip!(Lab::up("line:2", &plain));
    lab.shell("n2", "ip link set eth0 address 02:00:00:00:00:22");
    let link = || lab.show("n1")["links"][0].clone();
    let first = until(link, |link| link["status"] == "symmetric");
    let data = json!([first["mac"], first["bit_rate"], first["signal_dbm"]]);
    assert_eq!(data, json!([null, 10_000_000_000_u64, null]));
    lab.shell("n1", "ping -c 1 -w 10 192.0.2.2");
    until(link, |link| link["mac"] == "02:00:00:00:00:22");

    lab.shell("n1", "ip neighbor replace 192.0.2.2 lladdr 02:00:00:00:00:44 dev eth0");
    until(link, |link| link["mac"] == "02:00:00:00:00:44");

    // With a use for them, HELLOs give the MAC address, which needs no unicast.
    lab.shell("n2", "ip link set eth0 address 02:00:00:00:00:33");
    for node in ["n1", "n2"] {
        lab.ctl(node, "set link_quality=external").ok();
    }
    until(link, |link| link["mac"] == "02:00:00:00:00:33");
    lab.ctl("n1", "quality eth0 02:00:00:00:00:33 0.75").ok();
    assert_eq!(link()["quality"], 0.75);
    let explained = lab.ctl("n1", "explain 192.0.2.2").ok();
    let line = "Reported for 02:00:00:00:00:33: receiving at 10 Gbit/s, sending at 10 Gbit/s, quality 0.75.";
    assert!(explained.contains(line), "{explained}");
}

#[test]
fn peers_route_where_there_is_no_multicast_and_a_link_that_was_routed_round_comes_back() {
    let peers = "peers = ['192.0.2.1', '192.0.2.2', '192.0.2.3']";
    let lab = or_skip!(Lab::up("mesh:3", &format!("{FAST}link_metric = 100\n{peers}\n{ROUTING}")));
    for node in ["n1", "n2", "n3"] {
        lab.shell(node, "ip link set eth0 multicast off");
    }
    lab.expect("n1", "links", &["eth0 192.0.2.2 symmetric", "eth0 192.0.2.3 symmetric"]);
    let route = |node, to: &str| lab.run(&format!("exec {node} ip route show {to}"));
    let both = || [route("n1", "192.0.2.3"), route("n3", "192.0.2.1")];
    lab.run("cut n1 n3");
    until(both, |all| all.iter().all(|route| route.contains("via 192.0.2.2")));
    lab.shell(
        "n1",
        "until ping -c 1 -w 1 192.0.2.3; do [ $((tries += 1)) -lt 30 ] || exit 1; done",
    );
    lab.run("heal n1 n3");
    until(both, |all| all.iter().all(|route| route.contains("eth0") && !route.contains("via")));
}

#[test]
fn a_bare_section_for_lo_makes_its_addresses_reachable() {
    let lab = or_skip!(Lab::up("line:3", &format!("{FAST}[interface.lo]\n{ROUTING}")));
    lab.shell("n3", "ip address add 203.0.113.3 dev lo; ip address add 2001:db8:f::3 dev lo");
    lab.ping("n1", &["203.0.113.3", "2001:db8:f::3"], 2);
}

#[test]
fn traffic_avoids_a_wire_that_is_set_to_a_low_rate() {
    let config = FAST.replace("\"none\"", "\"auto\"") + ROUTING;
    let lab = or_skip!(Lab::up("line:3", &config));
    for words in ["attach n1", "attach n3", "heal n1.1 n3.1"] {
        lab.run(words);
    }
    lab.ping("n1", &["192.0.2.3", "2001:db8::3"], 1);
    for node in ["n1", "n3"] {
        lab.ctl(node, "set eth1").arg("bit_rate=64 kbit/s").ok();
    }
    lab.ping("n1", &["192.0.2.3", "2001:db8::3"], 2);
}

/// Makes n1's kernel believe its entries for an hour, so that it never mends a stale one by itself.
const TRUSTING: &str = "for family in ipv4 ipv6; do
    echo 3600000 >/proc/sys/net/$family/neigh/eth0/base_reachable_time_ms
    echo 3600 >/proc/sys/net/$family/neigh/eth0/delay_first_probe_time
done";
const NEW_MAC: &str = "ip link set eth0 address 02:00:00:00:00:22";
const BEYOND_N2: &[&str] = &["192.0.2.3", "2001:db8::3"];

#[test]
fn traffic_follows_a_neighbor_to_its_new_mac_address() {
    let lab = or_skip!(Lab::routed("line:3"));
    for node in ["n1", "n3"] {
        lab.shell(node, TRUSTING);
    }
    lab.ping("n1", BEYOND_N2, 2);
    lab.shell("n2", NEW_MAC);
    lab.ping("n1", BEYOND_N2, 2);

    // Another node takes its place, and has its addresses.
    lab.run("stop n2");
    lab.shell("n2", "ip link set eth0 address 02:00:00:00:00:23");
    lab.run("start n2");
    lab.ping("n1", BEYOND_N2, 2);
}

#[test]
fn a_permanent_neighbor_entry_stays_and_without_routing_every_entry_does() {
    let lab = or_skip!(Lab::routed("mesh:3"));
    lab.ctl("n3", "set olsrv2.enabled=false").ok();
    let old = "lladdr 02:00:00:00:00:02 dev eth0 nud";
    lab.shell("n1", &format!("{TRUSTING}; ip neighbor replace 192.0.2.2 {old} permanent"));
    for (node, address) in [("n1", "fe80::2"), ("n3", "fe80::2"), ("n3", "192.0.2.2")] {
        lab.shell(node, &format!("{TRUSTING}; ip neighbor replace {address} {old} reachable"));
    }
    lab.shell("n2", NEW_MAC);
    for node in ["n1", "n3"] {
        let links = || lab.show(node)["links"].to_string();
        until(links, |links| links.matches("02:00:00:00:00:22").count() == 2);
    }
    let stale = |node| {
        let table = lab.shell(node, "ip neighbor show");
        let lines = table.lines().filter(|line| line.contains("02:00:00:00:00:02"));
        Vec::from_iter(lines.map(|line| line.split(' ').next().unwrap().to_string()))
    };
    until(|| stale("n1"), |addresses| addresses == &["192.0.2.2"]);
    lab.await_more("n3", "hellos_received", 20);
    assert_eq!(stale("n3"), ["192.0.2.2", "fe80::2"]);
}

#[test]
fn a_link_between_peers_stays_the_best_way_when_its_multicast_is_filtered() {
    let peers = "families = ['ipv4']\npeers = ['192.0.2.1', '192.0.2.2', '192.0.2.3']";
    let lab = or_skip!(Lab::up("mesh:3", &format!("{FAST}{peers}\n{ROUTING}")));
    lab.ping("n1", &["192.0.2.3"], 1);
    lab.await_more("n1", "hellos_received", 20);
    lab.shell("n1", "nft 'add table ip t; add chain ip t c { type filter hook input priority 0; }; add rule ip t c ip saddr 192.0.2.3 ip daddr 224.0.0.109 drop'");
    // So many HELLOs take long enough for a silence to raise the metric.
    lab.await_more("n1", "hellos_received", 250);
    let metrics = || lab.show("n1")["links"].to_string().matches("\"metric_in\":2104").count();
    until(metrics, |clean| *clean == 2);
    lab.ping("n1", &["192.0.2.3"], 1);
}
