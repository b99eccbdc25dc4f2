//! `nhdpctl survey` of real daemons, for each radio and each family, and against an earlier survey.

use serde_json::Value;

use crate::harness::*;
use crate::maps::{links, load_cleanly};
use crate::security::keyed;
use crate::survey::{AGENT, findings};

const DEAF_IN_IPV6: &str = "nft 'add table ip6 t; add chain ip6 t c { type filter hook input priority 0; }; add rule ip6 t c udp dport 269 drop'";

/// Waits for a survey that has just these findings.
#[track_caller]
fn expect(lab: &Lab, words: &str, expected: &[&str]) -> Value {
    let survey = || {
        let survey = lab.command(&format!("{words} --json")).json();
        (findings(&survey), survey)
    };
    until(survey, |(found, _)| found == expected).1
}

fn messages(survey: &Value) -> Vec<&str> {
    survey["findings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|one| one["message"].as_str().unwrap())
        .collect()
}

/// Writes it into the lab's directory, and returns the option that compares with it.
fn since(lab: &Lab, survey: &Value) -> String {
    std::fs::write(lab.path("earlier.json"), survey.to_string()).unwrap();
    format!("--since {}", lab.path("earlier.json").display())
}

#[test]
fn from_one_seed_all_16_routers_are_found_and_just_the_planted_faults() {
    or_skip!(tools(&["chromium"]));
    let config = |keys: &[u8]| {
        let slower = keyed("", keys).replace("\"250ms\"", "\"400ms\"").replace("\"3s\"", "\"8s\"");
        format!("{slower}[olsrv2]\n{AGENT}")
    };
    let lab = or_skip!(Lab::up("grid:4x4", &config(&[1])));
    for words in
        ["attach n1", "attach n2", "heal n1.1 n2.1", "attach n3", "attach n4", "heal n3.1 n4.1"]
    {
        lab.run(words);
    }
    let survey =
        "exec manager nhdpctl survey 192.0.2.6 --within 192.0.2.0/24 --within 2001:db8::/64";
    let parts = |survey: &Value| survey.to_string().matches("\"family\":").count();
    let before = until(
        || lab.command(&format!("{survey} --json")).json(),
        |survey| findings(survey).is_empty() && parts(survey) == 2 * (24 + 2),
    );
    assert_eq!(
        [&before["nodes"], &before["hosts"]].map(|all| all.as_array().unwrap().len()),
        [16; 2]
    );

    lab.shell("n13", DEAF_IN_IPV6);
    lab.shell("n4", "ip link set eth1 down");
    lab.configure("n16", &config(&[9]));
    lab.ctl("n16", "reload").ok();
    for words in ["one-way n1.1 n2.1", "cut n6 n7", "cut n10 n11", "loss n5 n9 30"] {
        lab.run(words);
    }
    let page = lab.path("report.html");
    let after = expect(
        &lab,
        &format!("{survey} {} --html {}", since(&lab, &before), page.display()),
        &[
            "interface_down 4 eth1",
            "not_accepted 16 eth0",
            "one_way 1 2 eth1",
            "one_way 13 9 14 eth0 ipv6",
            "lossy 5 9",
            "link_gone 6 7",
            "link_gone 10 11",
        ],
    );
    assert_eq!(after["nodes"].as_array().unwrap().len(), 16);
    let worse = "; this is worse than in the earlier survey";
    assert_eq!(
        messages(&after)[..4],
        [
            "eth1 of n4 is set down",
            "n16 receives HELLOs on eth0 and accepts none: check its keys and clock",
            &format!("n2 hears n1, but n1 does not hear n2 on eth1{worse}"),
            &format!("n13 hears nobody on eth0 in IPv6, but is heard by n9, n14{worse}"),
        ]
    );
    assert!(load_cleanly(&page).contains("n10 and n11 have lost their link"));

    let few = lab.command(&format!("{survey} --max-hosts 3 --json")).outcome();
    assert_eq!(few.json()["hosts"].as_array().unwrap().len(), 3);
    let warnings = Vec::from_iter(few.stderr.lines());
    assert!(warnings[0].contains("in the clear") && warnings[1].contains("--max-hosts"), "{few:?}");
}

#[test]
fn a_wrong_key_is_told_apart_from_a_node_out_of_range() {
    let lab = or_skip!(Lab::up("mesh:5", &(keyed("", &[1, 2]) + AGENT)));
    expect(&lab, "survey", NONE);
    // It has missed a change of keys: the others accept its HELLOs, and it does not accept theirs.
    lab.configure("n4", &(keyed("", &[2]) + AGENT));
    lab.ctl("n4", "reload").ok();
    (1..5).for_each(|other| drop(lab.run(&format!("cut n5 n{other}"))));
    let survey = expect(&lab, "survey", &["not_accepted 4 eth0", "partition 5"]);
    assert!(messages(&survey)[1].ends_with("it receives no HELLOs, as when it is out of range"));
}

#[test]
fn a_family_that_is_cut_off_or_lossy_is_named_and_one_that_is_not_configured_is_no_fault() {
    let lab = or_skip!(Lab::up("mesh:4", &format!("{FAST}{AGENT}")));
    lab.ctl("n4", "set families=ipv4").ok();
    lab.shell("n1", &format!("{DEAF_IN_IPV6}; nft 'add chain ip6 t o {{ type filter hook postrouting priority 0; }}; add rule ip6 t o udp dport 269 drop'"));
    lab.shell("n2", "nft 'add table ip t; add chain ip t c { type filter hook input priority 0; }; add rule ip t c ip saddr 192.0.2.3 numgen inc mod 2 0 drop'");
    let survey = expect(&lab, "survey", &["one_family 1 2 3 eth0 ipv6", "lossy 2 3 eth0 ipv4"]);
    assert_eq!(
        messages(&survey)[0],
        "n1 has no link on eth0 in IPv6, but has in the other family to n2, n3"
    );
}

#[test]
fn nodes_and_links_that_are_gone_or_new_are_told_and_drawn() {
    let lab = or_skip!(Lab::up("mesh:5", &format!("{FAST}{AGENT}")));
    for words in ["attach n1", "attach n2", "heal n1.1 n2.1", "cut n2 n3", "stop n5"] {
        lab.run(words);
    }
    let before = until(
        || lab.command("survey --json").json(),
        |survey| {
            findings(survey) == ["no_answer 5"]
                && survey.to_string().matches("\"interfaces\"").count() == 12
        },
    );
    let words = format!("survey {}", since(&lab, &before));
    expect(&lab, &words, &["no_answer 5"]);

    for words in ["cut n1.1 n2.1", "heal n2 n3", "stop n4", "start n5"] {
        lab.run(words);
    }
    let after =
        expect(&lab, &words, &["node_gone 4", "link_gone 1 2 eth1", "node_new 5", "link_new 2 3"]);
    assert!(
        messages(&after)[0].starts_with("nobody hears n4; 203.0.113.4: no SNMP agent"),
        "{after}"
    );
    assert_eq!(links(&after).iter().filter(|link| link.ends_with(" lost")).count(), 3);
    // What was gone then is not gone again.
    expect(&lab, &format!("survey {}", since(&lab, &after)), &["no_answer 4"]);

    let graph = lab.ctl("n1", "graph").json();
    let wrong = lab.command(&format!("survey {}", since(&lab, &graph))).outcome();
    wrong.assert_one_line(&["earlier.json is not the output of `nhdpctl survey --json`", "hosts"]);
}
#[test]
fn unread_neighbors_and_hidden_originators_are_no_faults_but_links_without_metrics_are() {
    let config = format!("{FAST}radio = 'auto'\n{ROUTING}{AGENT}");
    let lab = or_skip!(Lab::up("grid:2x2", &config));
    lab.shell("n4", "ip address add 2001:db8:99::4/128 dev lo");
    lab.ctl("n4", "set originators=2001:db8:99::4").ok();
    let has_route = |node| lab.ctl(node, "show routes").ok().contains("2001:db8:99::4");
    until(|| ["n1", "n2", "n3"].map(has_route), |all| *all == [true; 3]);
    expect(&lab, "survey", &[]);
    expect(&lab, "exec manager nhdpctl survey 192.0.2.1", &["cut_node 1"]);
    let map = || lab.ctl("n3", "graph --routers --format netjson").json();
    until(map, |map| map["nodes"].as_array().unwrap().len() == 4);

    lab.ctl("n4", "set link_metric_type=1").ok();
    expect(&lab, "survey", &["missing_route 4 2 3"]);
    lab.ctl("n4", "unset link_metric_type").ok();
    lab.ctl("n2", "set originators=192.0.2.3").ok();
    let survey = || findings(&lab.command("survey --json").json());
    until(survey, |found| found.iter().any(|one| one == "repeated_address 2 3"));
}

#[test]
fn loss_hides_no_dead_family_and_a_silent_node_counts_once_in_both() {
    let lab = or_skip!(Lab::up("grid:2x2", &format!("{FAST}{AGENT}")));
    lab.shell("n1", "nft 'add table ip6 t; add chain ip6 t c { type filter hook input priority 0; }; add rule ip6 t c ip6 saddr fe80::2 drop'");
    lab.shell("n2", "nft 'add table ip6 t; add chain ip6 t c { type filter hook input priority 0; }; add rule ip6 t c ip6 saddr fe80::1 drop'");
    lab.shell("n2", "nft 'add table ip t; add chain ip t c { type filter hook input priority 0; }; add rule ip t c ip saddr 192.0.2.1 numgen inc mod 2 0 drop'");
    expect(&lab, "survey", &["one_family 1 2 eth0 ipv6", "lossy 1 2 eth0"]);

    for node in ["n1", "n2"] {
        lab.shell(node, "nft flush ruleset");
    }
    for node in ["n2", "n3"] {
        lab.configure(node, FAST);
        lab.ctl(node, "reload").ok();
    }
    let words = "exec manager nhdpctl survey 192.0.2.1 --within 192.0.2.0/24,2001:db8::/64 --timeout 300ms --json";
    let counts = || {
        let survey = lab.command(words).json();
        let silent = findings(&survey).into_iter().filter(|one| one.starts_with("no_answer"));
        (survey["nodes"].as_array().unwrap().len(), silent.count())
    };
    until(counts, |counts| *counts == (4, 2));
}

#[test]
fn a_router_that_is_set_not_to_relay_is_named_with_those_that_it_cuts_off() {
    let lab = or_skip!(Lab::up("grid:2x3", &format!("{FAST}{ROUTING}{AGENT}")));
    lab.ctl("n3", "set will_routing=0").ok();
    let survey = expect(&lab, "survey", &["not_relaying 3"]);
    let expected = "n3 does not relay, as it has will_routing = 0; that cuts off none of";
    assert!(messages(&survey)[0].starts_with(expected), "{survey}");

    for words in ["cut n1 n2", "cut n1 n4", "heal n1 n3"] {
        lab.run(words);
    }
    let found = || findings(&lab.command("survey --json").json());
    until(found, |found| found.contains(&"not_relaying 3 1".into()));
}

#[test]
fn net_snmp_reads_our_own_objects_by_the_names_in_the_printed_module() {
    or_skip!(tools(&["snmpwalk"]));
    let lab = or_skip!(Lab::up("line:2", &format!("{FAST}families = ['ipv4']\n{AGENT}")));
    let folder = tempfile::tempdir().unwrap();
    for name in ["NHDP-MIB", "NHDPD-MIB"] {
        let module = program("nhdpctl").args(["mib", "--module", name]).ok();
        std::fs::write(folder.path().join(format!("{name}.txt")), module).unwrap();
    }
    lab.expect("n1", "links", &["eth0 192.0.2.2 symmetric"]);
    let words =
        format!("-M {} -m ALL -v2c -c public -Osq 127.0.0.1 nhdpdMIB", folder.path().display());
    let walk = lab.snmp("n1", &format!("snmpwalk {words}")).ok();
    let names = Vec::from_iter(walk.lines().filter_map(|line| line.split('.').next()));
    assert_eq!(names, ["nhdpdLinkRecentReceived", "nhdpdLinkRecentMissed"], "{walk}");
}

#[test]
fn a_host_that_stops_forwarding_in_one_family_is_named_with_the_reason() {
    let lab = or_skip!(Lab::up("line:3", &format!("{FAST}{ROUTING}{AGENT}")));
    lab.ping("n1", &["192.0.2.3", "2001:db8::3"], 2);
    lab.shell("n2", "echo 0 >/proc/sys/net/ipv4/conf/eth0/forwarding");
    let survey = expect(&lab, "survey", &["not_relaying 2 3 ipv4", "cut_node 2"]);
    let message = messages(&survey)[0];
    let start =
        "n2 does not relay in IPv4, as its host cannot forward: IPv4 forwarding is off on eth0";
    assert!(message.starts_with(start) && message.ends_with("cuts n3 off from n1"), "{message}");
    lab.shell("n2", "echo 1 >/proc/sys/net/ipv4/conf/eth0/forwarding");
    expect(&lab, "survey", &["cut_node 2"]);
}

#[test]
fn a_withheld_route_is_a_note_and_a_network_that_waits_a_finding() {
    let lab = or_skip!(Lab::up("line:2", &format!("{FAST}{ROUTING}{AGENT}")));
    let announce = |network: &str| {
        let attached = format!("attached = [{{ network = '{network}' }}]\n");
        lab.configure("n2", &format!("{FAST}{ROUTING}{attached}{AGENT}"));
        lab.ctl("n2", "reload").ok();
    };
    expect(&lab, "survey", NONE);
    lab.shell("n1", "ip route add 198.18.0.0/24 dev mgmt");
    announce("198.18.0.0/24");
    let page = lab.path("report.html");
    let survey = || lab.command("survey --json --html").arg(&page).json();
    let survey = until(survey, |all| findings(all).is_empty() && all["notes"][0].is_object());
    assert_eq!(survey["notes"][0]["kind"], "withheld_route");
    let note = "on n1, the host's own packets do not take the route to 198.18.0.0/24, as";
    let text = lab.run("survey");
    assert!(text.contains(&format!("No findings.\nNote: {note}")), "{text}");
    assert!(std::fs::read_to_string(&page).unwrap().contains(note));

    announce("0.0.0.0/0");
    let survey = expect(&lab, "survey", &["not_announced 2 ipv4"]);
    assert!(messages(&survey)[0].starts_with("on n2, 0.0.0.0/0 is not announced: "), "{survey}");
}
