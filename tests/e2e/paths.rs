//! One node's view of the routed network: `path`, `explain` for a destination, and `graph --routers`.

use serde_json::json;

use crate::harness::*;
use crate::maps::links;

const GATEWAY: &str = "[[olsrv2.attached]]\nnetwork = '198.18.0.0/16'\nmetric = 7\n";

fn fixed(topology: &str) -> Option<Lab> {
    Lab::up(topology, &format!("{FAST}link_metric = 100\n{ROUTING}"))
}

#[test]
fn a_path_lists_the_routers_that_a_packet_passes_and_explain_says_why() {
    let lab = or_skip!(fixed("line:5"));
    lab.run("heal n5 n1");
    lab.configure("n3", &format!("{FAST}link_metric = 200\n{ROUTING}will_routing = 15\n{GATEWAY}"));
    lab.configure("n4", &format!("{FAST}link_metric = 100\n{ROUTING}will_routing = 15\n"));
    ["n3", "n4"].iter().for_each(|node| drop(lab.ctl(node, "reload").ok()));
    let expected =
        "198.18.0.9 takes the route to 198.18.0.0/16, via 192.0.2.2 on eth0, 3 hops, metric 307.
  The path and its metrics: 192.0.2.2 (100), 192.0.2.3 (200), 198.18.0.0/16 (7).
  The best way by another neighbor is via 192.0.2.5 on eth0, 4 hops, metric 407.
  192.0.2.3 advertises 198.18.0.0/16: metric 307 in all.
";
    until(|| lab.ctl("n1", "explain 198.18.0.9").ok(), |text| text == expected);
    let path = lab.ctl("n1", "path 198.18.0.9 --json").json();
    assert_eq!((&path["destination"], &path["metric"]), (&json!("198.18.0.0/16"), &json!(307)));
    assert_eq!(path["path"][1], json!({ "to": "192.0.2.3", "metric": 200 }));
    let text = until(
        || lab.ctl("n1", "path 2001:db8::4").outcome().stdout,
        |text| text.contains("2 hops"),
    );
    assert!(text.ends_with("  2     2001:db8::4  100     200\n"), "{text}");
    // The kernel agrees on the router in between.
    let expired = || lab.command("exec n1 ping -n -c 1 -t 1 -W 1 2001:db8::4").outcome().stdout;
    until(expired, |output| output.contains("From 2001:db8::5") && text.contains(" 2001:db8::5 "));
}

#[test]
fn each_reason_for_no_route_is_told() {
    let lab = or_skip!(fixed("line:5"));
    let expect = |node, address: &str, diagnosis: &str, words: &str| {
        let answer = until(
            || lab.ctl(node, &format!("explain --json {address}")).json(),
            |answer| answer["routing"]["diagnosis"] == diagnosis,
        );
        assert!(answer.to_string().contains(words), "{answer}");
    };
    lab.configure(
        "n5",
        &format!("{FAST}[olsrv2]\ntc_interval = '1s'\nt_hold_time = '1h'\n{GATEWAY}"),
    );
    lab.ctl("n5", "reload").ok();
    expect("n5", "198.18.0.1", "attached", "198.18.0.0/16, which we announce");
    expect("n1", "198.18.0.1", "routed", "5 hops");
    lab.ctl("n1", "set accept=192.0.2.0/24").ok();
    expect("n1", "198.18.0.1", "not_installed", "not within olsrv2.accept");
    expect("n1", "192.0.2.1", "ours", "own address");
    expect("n1", "fe80::2", "not_routable", "symmetric neighbor");
    expect("n1", "198.19.0.1", "not_advertised", "no router advertises it");
    lab.ctl("n1", "path 198.19.0.1").outcome().assert_one_line(&["has no route", "advertises"]);

    lab.run("cut n3 n4");
    expect("n1", "198.18.0.1", "unreachable", "192.0.2.5 advertises 198.18.0.0/16, but no path");
    lab.ctl("n3", "set enabled=false").ok();
    expect("n2", "192.0.2.3", "nhdp_only", "speaks only NHDP");
    expect("n1", "192.0.2.3", "not_relayed", "two hops away");
    lab.ctl("n3", "path 192.0.2.1").outcome().assert_one_line(&["routing is off"]);
    assert!(lab.ctl("n3", "explain --json 192.0.2.2").json().get("routing").is_none());
    lab.ctl("n1", "set route=false").ok();
    expect("n1", "192.0.2.2", "interface_off", "does not route");
    expect("n1", "192.0.2.4", "no_neighbor", "no symmetric neighbor speaks OLSRv2");
    lab.shell("n1", "ip address del 2001:db8::1/64 dev eth0");
    expect("n1", "2001:db8::2", "no_originator", "no routable address");
}

#[test]
fn the_graph_of_routers_has_each_once_and_the_plain_one_keeps_its_nodes() {
    let lab = or_skip!(fixed("line:5"));
    lab.shell("n5", "ip address add 198.51.100.5/32 dev eth0");
    lab.configure("n5", &format!("{FAST}link_metric = 200\n{ROUTING}{GATEWAY}"));
    lab.ctl("n5", "reload").ok();
    let line = Vec::from_iter((1..5).map(|n| format!("192.0.2.{n} 192.0.2.{} symmetric", n + 1)));
    let last = json!({
        "id": "192.0.2.5",
        "label": "192.0.2.5",
        "local_addresses": ["192.0.2.5", "198.51.100.5", "2001:db8::5"],
        "properties": { "state": "reported", "networks": ["198.18.0.0/16"] },
    });
    let graph = until(
        || lab.ctl("n1", "graph --routers").json(),
        |graph| links(graph) == line && graph["nodes"][4] == last,
    );
    assert_eq!(graph["nodes"].as_array().unwrap().len(), 5);
    assert_eq!(
        graph["nodes"][1]["local_addresses"],
        json!(["192.0.2.2", "2001:db8::2", "fe80::2"])
    );
    // The new metric may come a TC later than the network.
    let last_link = || lab.ctl("n1", "graph --routers").json()["links"][3].clone();
    until(last_link, |link| link["source"] == "192.0.2.4" && link["properties"]["metric"] == 200);
    let ids = |words| {
        let graph = lab.ctl("n1", words).json();
        let ids =
            graph["nodes"].as_array().unwrap().iter().map(|node| node["id"].as_str().unwrap());
        let mut ids = Vec::from_iter(ids);
        ids.sort_unstable();
        ids.join(" ")
    };
    assert_eq!(ids("graph"), "192.0.2.1 192.0.2.2 192.0.2.3 2001:db8::2 2001:db8::3 fe80::3");

    // Without routing it ends at two hops. Two routers in the same place cannot be told apart.
    lab.ctl("n1", "set enabled=false").ok();
    assert_eq!(ids("graph --routers"), "192.0.2.1 192.0.2.2 192.0.2.3");
    lab.run("cut n4 n5");
    lab.run("heal n2 n5");
    lab.shell("n5", "ip address del 198.51.100.5/32 dev eth0");
    let apart = "192.0.2.1 192.0.2.2 192.0.2.3 192.0.2.5 2001:db8::3 2001:db8::5";
    until(|| ids("graph --routers"), |ids| ids == apart);
}
#[test]
fn a_default_route_is_not_the_answer_for_an_address_in_our_own_subnet() {
    let lab = or_skip!(Lab::routed("line:2"));
    lab.configure(
        "n2",
        &format!("{FAST}{ROUTING}attached = [{{ network = '0.0.0.0/0', when_routed = false }}]"),
    );
    lab.ctl("n2", "reload").ok();
    let explain = |address: &str| lab.ctl("n1", &format!("explain {address} --json")).json();
    let far = until(|| explain("198.18.0.1"), |far| far["routing"]["diagnosis"] == "routed");
    assert!(far["details"][0].as_str().unwrap().contains("has not been heard"), "{far}");
    let near = explain("192.0.2.77");
    assert_eq!(
        [&near["diagnosis"], &near["routing"]["diagnosis"]],
        ["never_heard", "not_advertised"]
    );
    assert!(near["check"].as_array().unwrap().len() > 1, "{near}");
}
