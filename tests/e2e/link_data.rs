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
