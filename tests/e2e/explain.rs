//! Each diagnosis of `nhdpctl explain`, staged with real daemons.

use serde_json::Value;

use crate::harness::*;
use crate::security::keyed;

/// Waits until n1 has this diagnosis, and says all these words.
#[track_caller]
fn expect(lab: &Lab, address: &str, diagnosis: &str, words: &[&str]) -> Value {
    // The text is read first, so that the JSON is never of an earlier state.
    let look = || {
        (
            lab.ctl("n1", &format!("explain {address}")).ok(),
            lab.ctl("n1", &format!("explain {address} --json")).json(),
        )
    };
    until(look, |(text, json)| {
        json["diagnosis"] == diagnosis && words.iter().all(|word| text.contains(word))
    })
    .1
}

#[test]
fn the_states_of_a_link_are_told_apart() {
    let lab = or_skip!(Lab::up("line:3", FAST));
    expect(&lab, "192.0.2.2", "symmetric", &["it hears us", "on eth0"]);
    expect(&lab, "[fe80::2%eth0]", "symmetric", &["2001:db8::2"]);
    expect(&lab, "192.0.2.3", "two_hop", &["through 192.0.2.2 on eth0"]);
    expect(&lab, "192.0.2.1", "ours", &["own address"]);
    expect(&lab, "192.0.2.77", "never_heard", &["eth0 has received", "UDP port 269"]);
    assert_eq!(lab.ctl("n1", "explain n2").outcome().code, Some(2));

    lab.run("one-way n2 n1");
    expect(&lab, "192.0.2.2", "one_way", &["does not hear us", "last broke", "transmit power"]);
    lab.run("cut n1 n2");
    // The history outlasts every tuple.
    lab.expect("n1", "links", NONE);
    lab.expect("n1", "lost", NONE);
    let lost = expect(&lab, "192.0.2.2", "lost", &["last broke", " s ago"]);
    assert!(
        lost["lost"]["was"] == "neighbor" && lost["lost"]["ago_ms"].as_u64() > Some(3000),
        "{lost}"
    );
    expect(&lab, "192.0.2.3", "lost", &["was two hops away until"]);

    for _ in 0..2 {
        lab.run("heal n1 n2");
        lab.expect("n1", "links", N2_SYMMETRIC);
        lab.restart("n2");
    }
    expect(&lab, "192.0.2.2", "flapping", &["times in the last 5 minutes"]);
    lab.shell("n1", "ip link set eth0 down");
    expect(&lab, "192.0.2.2", "lost", &["eth0: down", "Check: this node"]);
}

#[test]
fn a_link_that_quality_keeps_out_is_told_with_its_figures() {
    let lab = or_skip!(Lab::up(
        "line:2",
        &format!("{FAST}link_quality = 'external'\ninitial_pending = true\ninitial_quality = 0.4")
    ));
    expect(&lab, "192.0.2.2", "pending", &["quality 0.40, and it needs 0.70"]);
    lab.ctl("n1", "quality eth0 192.0.2.2 0.9").ok();
    until(|| lab.ctl("n2", "quality eth0 192.0.2.1 0.9").outcome().code, |code| *code == Some(0));
    expect(&lab, "192.0.2.2", "symmetric", &[]);
    lab.ctl("n1", "quality eth0 192.0.2.2 0.1").ok();
    expect(&lab, "192.0.2.2", "low_quality", &["quality 0.10: it went below 0.30, and needs 0.70"]);
    assert_eq!(
        lab.ctl("n1", "graph --family ipv4").json()["links"][0]["properties"]["state"],
        "weak"
    );
    until(|| lines(&lab.show("n1"), "links"), |links| links[0].ends_with("pending"));
    expect(&lab, "192.0.2.2", "low_quality", &["quality 0.10"]);
}

#[test]
fn discarded_hellos_are_told_with_their_cause() {
    or_skip!(tools(&["faketime"]));
    let lab = or_skip!(Lab::up("line:2", &keyed("", &[1])));
    let reason = |words: &[&str]| {
        expect(&lab, "192.0.2.2", "discarded", words)["discarded"]["reason"].clone()
    };
    lab.expect("n1", "links", N2_SYMMETRIC);
    lab.configure("n2", &keyed("", &[2]));
    lab.restart("n2");
    assert_eq!(reason(&["key id", "same id and secret"]), "unknown_key");
    lab.expect("n1", "links", NONE);
    expect(&lab, "2001:db8::2", "discarded", &["key id"]);
    expect(&lab, "2001:db8::77", "never_heard", &["from fe80::2 discarded"]);

    lab.run("stop n2");
    let mut skewed = lab
        .daemon_under(
            "env DONT_FAKE_MONOTONIC=1 faketime -m -f -1h",
            "n2",
            "skewed",
            &keyed("", &[1]),
        )
        .background();
    assert_eq!(reason(&["clock skew", "the clocks of both"]), "too_old");
    lab.shell(
        "n2",
        "kill $(ss -Hulpn 'sport = 269' | grep -o 'pid=[0-9]*' | cut -d= -f2 | sort -u)",
    );
    skewed.end();

    lab.shell("n2", r"printf '\0\0\3\0\77' >/dev/udp/192.0.2.1/269");
    assert_eq!(reason(&["malformed", "nhdpctl decode"]), "malformed_message");

    ["n1", "n2"].iter().for_each(|node| lab.configure(node, FAST));
    lab.ctl("n1", "reload").ok();
    lab.shell("n2", "ip address add 192.0.2.1/32 dev eth0");
    lab.run("start n2");
    assert_eq!(reason(&["one in common"]), "own_address");
    expect(&lab, "192.0.2.1", "ours", &["from 192.0.2.2 discarded"]);

    lab.shell("n2", "ip address del 192.0.2.1/32 dev eth0");
    lab.expect("n1", "links", N2_SYMMETRIC);
    lab.run("stop n2");
    let lost = expect(&lab, "192.0.2.2", "lost", &[]);
    assert!(lost["discarded"]["ago_ms"].as_u64() < Some(60_000), "{lost}");
}

#[test]
fn an_address_that_two_neighbors_have_is_named_until_one_gives_it_up() {
    let lab = or_skip!(Lab::up("mesh:3", FAST));
    lab.run("cut n2 n3");
    lab.shell("n3", "ip addr add 2001:db8::2/64 dev eth0 nodad");
    for address in ["2001:db8::2", "2001:db8::3"] {
        expect(
            &lab,
            address,
            "duplicate",
            &["Two nodes have the address 2001:db8::2", "must change"],
        );
    }
    lab.logged("n1", "two nodes seem to have the address 2001:db8::2");
    lab.shell("n3", "ip addr del 2001:db8::2/64 dev eth0");
    until(
        || lab.ctl("n1", "explain 2001:db8::2 --json").json(),
        |json| json["duplicate"].is_null(),
    );

    lab.shell("n3", "ip addr del 192.0.2.3/24 dev eth0; ip addr add 192.0.2.2/24 dev eth0");
    expect(&lab, "192.0.2.2", "duplicate", &["two series"]);
}

#[test]
fn a_one_way_link_is_not_hidden_by_a_symmetric_one_to_the_same_router() {
    let lab = or_skip!(Lab::up("line:2", FAST));
    for words in ["attach n1", "attach n2", "one-way n2.1 n1.1"] {
        lab.run(words);
    }
    expect(&lab, "198.51.100.2", "one_way", &["still a symmetric neighbor", "transmit power"]);
    expect(
        &lab,
        "192.0.2.2",
        "symmetric",
        &["Check: the link to 198.51.100.2 on eth1: it is one-way"],
    );
}

#[test]
fn an_outage_is_not_loss() {
    let agent = "link_quality = 'loss'\n[snmp]\nlisten = ['0.0.0.0:161']\n[[snmp.community]]\nname = 'public'";
    let lab = or_skip!(Lab::up("line:2", &format!("{FAST}{agent}")));
    lab.expect("n1", "links", N2_SYMMETRIC);
    lab.run("cut n1 n2");
    ["n1", "n2"].iter().for_each(|node| lab.expect(node, "links", NONE));
    lab.run("heal n1 n2");
    until(
        || lab.ctl("n1", "graph").json(),
        |graph| graph["links"][0]["properties"]["state"] == "symmetric",
    );
    assert_eq!(
        expect(&lab, "192.0.2.2", "symmetric", &[])["links"][0]["link"]["packets_missed"],
        0
    );
    lab.expect("n2", "neighbors", &["192.0.2.1 true", "2001:db8::1,fe80::1 true"]);
    assert!(!lab.run("survey").contains("Lossy"));
}
