//! `nhdpctl survey`, of real daemons and of agents that misbehave.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use serde_json::Value;

use crate::harness::*;
use crate::maps::{NASTY, links, load_cleanly};

pub(crate) const AGENT: &str =
    "[snmp]\nlisten = ['0.0.0.0:161', '[::]:161']\n[[snmp.community]]\nname = 'public'\n";

/// Each as "KIND NODE… [INTERFACE] [FAMILY]", with a node's last number for the node.
pub(crate) fn findings(survey: &Value) -> Vec<String> {
    let line = |finding: &Value| {
        let nodes = finding["nodes"]
            .as_array()
            .unwrap()
            .iter()
            .map(|node| node.as_str().unwrap().rsplit('.').next().unwrap());
        let place = ["interface", "family"].into_iter().filter_map(|key| finding[key].as_str());
        Vec::from_iter(finding["kind"].as_str().into_iter().chain(nodes).chain(place)).join(" ")
    };
    survey["findings"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn a_survey_of_25_nodes_finds_just_what_is_planted_and_rebuilds_the_network() {
    let lab = or_skip!(Lab::up(
        "grid:5x5",
        &format!("[interface.eth0]\nhello_interval = '400ms'\nh_hold_time = '8s'\n{AGENT}")
    ));
    ["one-way n7 n8", "loss n17 n18 35", "stop n25"].iter().for_each(|words| drop(lab.run(words)));
    let grid = (1..25)
        .flat_map(|a| [(a % 5 != 0).then_some((a, a + 1)), Some((a, a + 5))])
        .flatten()
        .filter(|(_, b)| *b < 25);
    let link = |(a, b)| {
        let state = match (a, b) {
            (7, 8) => "one_way",
            (17, 18) => "weak",
            _ => "symmetric",
        };
        serde_json::json!({ "source": format!("192.0.2.{a}"), "target": format!("192.0.2.{b}"), "properties": { "state": state } })
    };
    let topology = links(&serde_json::json!({ "links": Vec::from_iter(grid.map(link)) }));
    let survey = until(|| lab.command("survey --json").json(), |survey| links(survey) == topology);
    assert_eq!(findings(&survey), ["no_answer 25", "one_way 7 8", "lossy 17 18"]);
    assert_eq!(survey["nodes"].as_array().unwrap().len(), 25);
    assert_eq!(
        survey["nodes"][1]["local_addresses"],
        serde_json::json!(["192.0.2.2", "2001:db8::2", "fe80::2"])
    );
    assert!(lab.run("survey").contains("One-way link: n8 hears n7, but n7 does not hear n8\n"));

    let file = file_with(survey.to_string());
    let paths = program("nhdpctl").args(["sim", "--paths"]).arg(file.path()).ok();
    assert!(
        paths.contains("n7 n8 0\n") && !paths.contains("n8 n7") && paths.contains("n17 n18 0."),
        "{paths}"
    );
    assert_eq!(paths.lines().count(), 1 + 2 * topology.len() - 1);

    lab.run("heal n17 n18");
    until(
        || findings(&lab.command("survey --json --over 2s").json()),
        |found| *found == ["no_answer 25", "one_way 7 8"],
    );
}

#[test]
fn partitions_cut_nodes_repeated_addresses_and_odd_timers_are_found() {
    let lab = or_skip!(Lab::up("line:7", &format!("{FAST}{AGENT}")));
    lab.run("cut n5 n6");
    lab.shell(
        "n1",
        "ip address add 198.51.100.9/32 dev eth0; ip address add fe80::99/64 dev eth0 nodad",
    );
    lab.shell(
        "n7",
        "ip address add 198.51.100.9/32 dev eth0; ip address add fe80::99/64 dev eth0 nodad",
    );
    lab.ctl("n1", "set hello_interval=2s h_hold_time=4s").ok();
    // Its neighbors know it in two families, and it counts once.
    lab.configure("n3", FAST);
    lab.ctl("n3", "reload").ok();
    let hosts = "192.0.2.1 192.0.2.2 192.0.2.3";
    let expected =
        ["partition 6 7", "repeated_address 1 7", "timers 1", "timers 1 2", "cut_node 2 4 3"];
    let survey =
        until(|| lab.command("survey --json").json(), |survey| findings(survey)[1..] == expected);
    assert_eq!(
        survey["nodes"][7]["local_addresses"],
        serde_json::json!(["192.0.2.3", "2001:db8::3", "fe80::3"])
    );

    let near =
        lab.command(&format!("exec n2 nhdpctl survey --json {hosts} 2001:db8::1 [::1]:161")).json();
    assert_eq!(near["nodes"].as_array().unwrap().len(), 3);
    assert!(
        near["findings"][0]["message"]
            .as_str()
            .unwrap()
            .ends_with("but its neighbors hear its HELLOs"),
        "{near}"
    );
}

#[test]
fn snmpv3_is_read_from_a_file_and_the_bytes_are_those_on_the_wire() {
    let user = "auth = 'sha-256'\nauth_password = 'first secret'\nprivacy = 'aes-128'\nprivacy_password = 'second secret'";
    let lab = or_skip!(Lab::up(
        "line:2",
        &format!("{FAST}[snmp]\nlisten = ['127.0.0.1:161']\n[[snmp.user]]\nname = 'noc'\n{user}")
    ));
    lab.expect("n1", "links", N2_SYMMETRIC);
    let survey = |text: &str| {
        lab.command("exec n1 nhdpctl survey --json 127.0.0.1 --credentials")
            .arg(file_with(text).path())
            .outcome()
    };
    lab.shell("n1", "nft 'add table ip t; add chain ip t c { type filter hook output priority 0; }; add rule ip t c oif lo udp dport != 269 counter'");
    let result = survey(&format!("\u{feff}user = 'noc' \r\n{}", user.replace("sha", "SHA"))).json();
    assert_eq!(links(&result), ["192.0.2.1 192.0.2.2 symmetric"]);
    let spent = result["bytes_sent"].as_u64().unwrap() + result["bytes_received"].as_u64().unwrap();
    assert!(
        spent < 6000
            && lab.shell("n1", "nft list table ip t").contains(&format!(" bytes {spent}\n")),
        "{spent}"
    );

    for (text, cause) in [
        (format!("user = 'nobody'\n{user}"), "no such user; in SNMPv3, check user, auth and"),
        (format!("user = 'noc'\n{}", user.replace("first", "wrong")), "check user, auth and"),
        ("user = 'noc'".into(), ":1: user: give either a community, or a user with auth"),
        ("comunity = 'x'".into(), "did you mean community"),
        ("community_file = 'gone'".into(), "cannot read \"gone\""),
    ] {
        let outcome = survey(&text);
        let said = format!("{}{}", outcome.stdout, outcome.stderr);
        assert!(
            outcome.code == Some(1) && said.contains(cause) && !said.contains(" secret"),
            "{outcome:?}"
        );
    }
}

#[test]
fn snmpv3_is_understood_by_net_snmps_agent_in_each_protocol() {
    or_skip!(tools(&["snmpd"]));
    let lab = or_skip!(Lab::up("line:1", FAST));
    let users = [
        ("SHA", "", "auth = 'sha-1'"),
        ("SHA-224", "AES", "auth = 'sha-224'\nprivacy = 'aes-128'"),
        ("SHA-256", "AES", "auth = 'sha-256'\nprivacy = 'aes-128'"),
        ("SHA-384", "AES-256", "auth = 'sha-384'\nprivacy = 'aes-256'"),
        ("SHA-512", "AES-256", "auth = 'sha-512'\nprivacy = 'aes-256'"),
    ];
    // With no privacy password of its own, a user of net-snmp's has the other one for both.
    let config = users.map(|(auth, cipher, _)| {
        format!("createUser {auth} {auth} password {cipher}\nrouser {auth}\n")
    });
    let _agent = lab.net_snmp_daemon("snmpd -I -smux 127.0.0.1:161", &config.concat());
    for (name, cipher, protocols) in users {
        let privacy = if cipher.is_empty() { "" } else { "privacy_password = 'password'" };
        let file = file_with(format!(
            "user = '{name}'\nauth_password = 'password'\n{protocols}\n{privacy}"
        ));
        let mut survey = lab.command("exec n1 nhdpctl survey --json 127.0.0.1 --credentials");
        // That is known only from a response that was verified and decrypted.
        let error = survey.arg(file.path()).outcome().json()["hosts"][0]["error"].to_string();
        assert!(error.contains("has no NHDP-MIB"), "{name}: {error}");
    }
}

#[test]
fn a_get_that_is_too_big_for_the_agent_is_asked_in_parts() {
    let small = format!("[snmp]\nname = '{}'\nmax_message_size = 484\n", "n".repeat(255));
    let (name, user) = ("u".repeat(32), "auth = 'sha-512'\nauth_password = 'password'");
    let lab = or_skip!(Lab::up(
        "line:2",
        &format!("{FAST}{small}listen = ['127.0.0.1:161']\n[[snmp.user]]\nname = '{name}'\n{user}")
    ));
    lab.expect("n1", "links", N2_SYMMETRIC);
    let first_get =
        ["1.3.0", "1.5.0", "213.1.2.1.0", "219.1.1.1.0"].map(|end| format!("1.3.6.1.2.1.{end}"));
    let get = format!("snmpget -v3 -l authNoPriv -u {name} -a SHA-512 -A password 127.0.0.1");
    let whole = lab.snmp("n1", &get).args(first_get).outcome();
    assert!(whole.stderr.contains("tooBig"), "{whole:?}");

    let file = file_with(format!("user = '{name}'\n{user}"));
    let mut survey = lab.command("exec n1 nhdpctl survey --json 127.0.0.1 --credentials");
    assert_eq!(links(&survey.arg(file.path()).json()), ["192.0.2.1 192.0.2.2 symmetric"]);
}

#[test]
fn a_silent_slow_or_broken_host_costs_only_its_own_row_and_names_stay_text() {
    or_skip!(tools(&["snmpd", "chromium", "dot"]));
    let lab = or_skip!(Lab::up(
        "line:2",
        &format!(
            "{FAST}{}",
            AGENT.replace("[snmp]\n", &format!("[snmp]\nname = {}\n", Value::from(NASTY)))
        )
    ));
    lab.configure("n2", &format!("{FAST}{AGENT}"));
    lab.ctl("n2", "reload").ok();
    lab.expect("n1", "links", N2_SYMMETRIC);
    let agent = |port: u16, next: &str| {
        let script = lab.path(&format!("agent{port}"));
        let up_time = r"printf '%s\ntimeticks\n0\n' $2";
        std::fs::write(
            &script,
            format!("#!/bin/sh\nif [ $1 = -g ]; then {up_time}; else {next}; fi\n"),
        )
        .unwrap();
        std::fs::set_permissions(&script, std::fs::Permissions::from_mode(0o700)).unwrap();
        let pass = if next.is_empty() {
            String::new()
        } else {
            format!("pass .1.3.6.1.2.1.213 {}", script.display())
        };
        lab.net_snmp_daemon(
            &format!("snmpd -I -smux 127.0.0.1:{port}"),
            &format!("rocommunity public\n{pass}"),
        )
    };
    let _agents = [
        agent(1001, ""),
        agent(1002, r"printf '.1.3.6.1.2.1.213.1.2.4.1.1.2.1\ninteger\n1\n'"),
        agent(1003, r"case $2 in *.4.1.[1-4]) printf '%s.2.1\nstring\nx\n' $2;; esac"),
        // Its rows have no end.
        agent(
            1004,
            r"case $2 in *.4.1.[1-4]) echo $2.2.1;; *) echo ${2%.*}.$((${2##*.} + 1));; esac; printf 'integer\n1\n'",
        ),
    ];
    lab.shell("n1", "nft 'add table ip t; add chain ip t c { type filter hook input priority 0; }; add rule ip t c udp dport 1005 drop'");
    let survey =
        |words: &str| lab.command(&format!("exec n1 nhdpctl survey 127.0.0.1 192.0.2.2 {words}"));
    let error = |words: &str| {
        let result = survey(&format!("--json {words}")).json();
        (links(&result), result["hosts"][2]["error"].as_str().unwrap_or_default().to_string())
    };
    for (words, cause) in [
        ("127.0.0.1:1001", "has no NHDP-MIB"),
        ("127.0.0.1:1002", "nhdpIibLinkSetTable is not in ascending order"),
        ("127.0.0.1:1003", "nhdpIibLinkSetTable has a row that is not as RFC 7939"),
        ("127.0.0.1:1004 --deadline 1s", "had not finished after 1s"),
        ("127.0.0.1:1005 --timeout 300ms", "no answer to 3 tries"),
        ("127.0.0.1:1006", "no SNMP agent listens"),
        ("127.0.0.1:port", "it is no address"),
    ] {
        until(
            || error(words),
            |(links, error)| *links == ["192.0.2.1 192.0.2.2 symmetric"] && error.contains(cause),
        );
    }

    lab.run("one-way n2 n1");
    let text = until(
        || survey("--html").arg(lab.path("report.html")).ok(),
        |text| text.contains("One-way"),
    );
    assert!(text.contains("</script>\"];\\N&lt;\\u{1b}[2J"), "{text}");
    assert!(load_cleanly(&lab.path("report.html")).contains("&lt;/script&gt;"));
    let dot = file_with(survey("--format dot").ok());
    let drawn = Command::new("dot").arg("-Tsvg").arg(dot.path()).ok();
    assert!(drawn.contains(r"&lt;/script&gt;&quot;];\N&amp;lt;\u{1b}[2J<"), "{drawn}");
}

#[test]
fn clones_are_two_nodes_and_a_link_that_quality_refuses_is_a_partition() {
    let agent = AGENT.replace("[snmp]\n", "[snmp]\nname = 'OpenWrt'\n");
    let lab = or_skip!(Lab::up(
        "line:6",
        &format!("{FAST}families = ['ipv4']\nlink_quality = 'external'\n{agent}")
    ));
    lab.shell("n6", "ip -4 address flush dev eth0; ip address add 192.0.2.1/24 dev eth0");
    lab.expect("n2", "neighbors", &["192.0.2.1 true", "192.0.2.3 true"]);
    lab.ctl("n2", "quality eth0 192.0.2.3 0.1").ok();
    let expected = ["partition 1 2", "repeated_address 1 1 (2)", "lossy 2 3", "cut_node 4 5"];
    until(|| findings(&lab.command("survey --json").json()), |found| *found == expected);
}
