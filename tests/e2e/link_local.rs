//! Link-local addresses on real hosts: the same ones on several links, and zones by name.

use serde_json::Value;

use crate::harness::*;
use crate::notifications::Receiver;

/// A line of three over two cables, with n2 at the `middle` addresses and its neighbors at the
/// other of fe80::1 and fe80::2. Each node has one other address, on `lo`.
fn tunnels(middle: [&str; 2]) -> Option<Lab> {
    let agent = "[snmp]\nlisten = ['0.0.0.0:161']\n[[snmp.community]]\nname = 'public'";
    let config = FAST.replace("eth*", "tun*") + "[interface.lo]\nmanet = false\n" + agent;
    let lab = Lab::up("line:3", &config)?;
    let plug = |node: &str, device: &str, address: &str| {
        lab.shell(
            node,
            &format!(
                "ip link set {device} addrgenmode none up; ip addr add {address}/64 dev {device} nodad
                 ip addr replace 2001:db8:f::{}/128 dev lo",
                &node[1..]
            ),
        );
    };
    for (end, device, address) in [("n1", "tun1", middle[0]), ("n3", "tun3", middle[1])] {
        lab.shell("n2", &format!("ip link add {device} type veth peer name tun0 netns {end}"));
        plug("n2", device, address);
        plug(end, "tun0", if address == "fe80::1" { "fe80::2" } else { "fe80::1" });
    }
    Some(lab)
}

#[test]
fn two_neighbors_with_one_address_are_two_in_every_view() {
    let lab = or_skip!(tunnels(["fe80::1", "fe80::1"]));
    lab.expect("n2", "neighbors", &["2001:db8:f::1,fe80::2 true", "2001:db8:f::3,fe80::2 true"]);
    lab.expect("n1", "two_hop", &["tun0 2001:db8:f::3 fe80::1"]);
    lab.expect("n3", "two_hop", &["tun0 2001:db8:f::1 fe80::1"]);
    assert!(lab.ctl("n2", "show neighbors").ok().contains("2001:db8:f::3, fe80::2%tun3"));

    let graph = lab.ctl("n2", "graph").json();
    let count = |map: &Value, key: &str| map[key].as_array().unwrap().len();
    assert_eq!((count(&graph, "nodes"), count(&graph, "links")), (3, 2));
    let survey: Value = serde_json::from_str(&lab.run("survey --json")).unwrap();
    assert_eq!((count(&survey, "nodes"), count(&survey, "links")), (3, 2), "{survey}");
    assert_eq!(
        (count(&survey, "findings"), &survey["findings"][0]["kind"]),
        (1, &"cut_node".into())
    );
    assert!(!lab.run("log n2").contains("same address"));

    lab.run("stop n3");
    let diagnosis =
        |address| lab.ctl("n2", &format!("explain {address} --json")).json()["diagnosis"].clone();
    until(|| diagnosis("fe80::2%tun3"), |diagnosis| diagnosis == "lost");
    assert_eq!(diagnosis("fe80::2%tun1"), "symmetric");
    assert!(lab.ctl("n2", "explain fe80::2").ok().contains("also known on tun"));
    lab.ctl("n2", "explain fe80::2%tun9").outcome().assert_one_line(&["no interface \"tun9\""]);
}

#[test]
fn a_line_with_the_same_two_addresses_on_both_links_has_links_and_two_hop_neighbors() {
    let lab = or_skip!(tunnels(["fe80::2", "fe80::1"]));
    lab.expect("n2", "links", &["tun1 fe80::1 symmetric", "tun3 fe80::2 symmetric"]);
    lab.expect("n1", "two_hop", &["tun0 2001:db8:f::3 fe80::2"]);
    assert_eq!(lab.show("n2")["counters"]["discarded"], serde_json::json!({}));
}

#[test]
fn a_zone_may_be_a_name_wherever_an_address_is_taken_and_its_interface_may_come_late() {
    or_skip!(tools(&["snmpget", "snmptrapd", "curl"]));
    let config = "[interface.late]\n[metrics]\nlisten = '[fe80::7%late]:9269'
        [snmp]\nlisten = ['[fe80::7%late]:161']\n[[snmp.community]]\nname = 'public'
        [[snmp.target]]\naddress = '[fe80::1%eth0]:162'\ncommunity = 'public'\nkind = 'inform'";
    let lab = or_skip!(Lab::up("line:1", config));
    let receiver = Receiver::at(&lab, "udp6:162", "");
    for _ in 0..2 {
        lab.shell(
            "n1",
            "ip link del late 2>/dev/null || true; ip link add late type veth peer name far
             ip link set far up; ip link set late up; ip addr add fe80::7/64 dev late nodad",
        );
        let survey = || {
            lab.command("exec n1 nhdpctl survey --timeout 200ms fe80::7%late [fe80::7%late]:161")
                .outcome()
        };
        until(survey, |outcome| outcome.stdout.starts_with("2 of 2 hosts answered"));
        let scrape = || {
            lab.command("exec n1 curl -sg --noproxy * http://[fe80::7%25late]:9269/metrics")
                .outcome()
        };
        until(scrape, |outcome| outcome.stdout.contains("nhdp_build_info"));
    }
    until(|| receiver.notifications(), |all| all.iter().any(|one| one.contains("late")));
    until(|| lab.counter("n1", "notifications_sent"), |acknowledged| *acknowledged > 0);
}

#[test]
fn a_survey_tells_link_local_neighbors_apart_by_their_ipv4_links() {
    let lab = or_skip!(tunnels(["fe80::2", "fe80::1"]));
    for (node, devices) in [(1, "tun0"), (2, "tun1 tun3"), (3, "tun0")] {
        let script = format!(
            "ip addr del 2001:db8:f::{node}/128 dev lo
             for device in {devices}; do ip addr add 203.0.113.{node}/32 dev $device; done"
        );
        lab.shell(&format!("n{node}"), &script);
    }
    for (end, address) in [("n1", "fe80::2 true"), ("n3", "fe80::1 true")] {
        lab.expect(end, "neighbors", &["203.0.113.2 true", address]);
    }
    let survey = || serde_json::from_str::<Value>(&lab.run("survey --json")).unwrap();
    let survey = until(survey, |survey| survey["findings"].as_array().unwrap().len() == 1);
    assert_eq!(survey["findings"][0]["kind"], "cut_node", "{survey}");
    assert_eq!(survey["links"].as_array().unwrap().len(), 2, "{survey}");
}
