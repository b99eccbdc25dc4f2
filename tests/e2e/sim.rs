//! `nhdpctl sim`, beside tshark and the lab.

use serde_json::json;

use crate::air::tshark;
use crate::frames::nhdpctl;
use crate::harness::*;

#[test]
fn the_manuals_scenario_prints_the_same_twice_and_faster_hellos_notice_sooner() {
    let manual = std::fs::read_to_string(root().join("docs/simulator.md")).unwrap();
    let scenario = file_with(manual.split_once("```toml").unwrap().1.split_once("```").unwrap().0);
    let sim = |words: &[&str]| {
        program("nhdpctl")
            .args(["sim", "--json", "--duration", "40s"])
            .arg(scenario.path())
            .args(words)
            .json()
    };
    let (slow, fast) = (sim(&[]), sim(&["--set", "hello_interval=500ms"]));
    let sweep = sim(&["--seed", "0", "--runs", "2"]);
    assert!(sweep[1] == slow && sweep[0]["bytes_sent"] != slow["bytes_sent"]);
    assert!(
        fast["breaks"]["mean_ms"].as_u64().unwrap() < slow["breaks"]["mean_ms"].as_u64().unwrap()
    );
    assert!(fast["bytes_sent"].as_u64().unwrap() > slow["bytes_sent"].as_u64().unwrap());
}

#[test]
fn tshark_counts_in_the_capture_what_the_report_says() {
    or_skip!(tools(&["tshark"]));
    let capture = file_with("");
    let report =
        program("nhdpctl").args(["sim", "grid:3x3", "--json", "--pcap"]).arg(capture.path()).json();
    let sound = "packetbb.msg.type == 0 && !(_ws.malformed || _ws.expert.severity >= warning)";
    let lengths = tshark(capture.path(), sound, &["udp.length"]);
    assert_eq!(report["hellos_sent"], lengths.len());
    assert_eq!(
        report["bytes_sent"],
        lengths.iter().map(|length| length.parse::<u64>().unwrap() - 8).sum::<u64>()
    );
}

#[test]
fn the_lab_ends_with_the_simulators_tables() {
    let scenario = file_with(
        "topology = 'grid:3x2'\nevent = [{ at = '0s', one_way = ['n1', 'n2'] }, { at = '0s', heal = ['n3', 'n4'] }]",
    );
    let topology = scenario.path().to_str().unwrap();
    let lab = or_skip!(Lab::up(topology, &format!("{FAST}families = ['ipv4']")));
    for node in (1..=6).map(|number| format!("n{number}")) {
        let simulated =
            program("nhdpctl").args(["sim", topology, "--json", "--show", &node]).json();
        assert_ne!(lines(&simulated, "two_hop"), NONE);
        for table in ["links", "neighbors", "two_hop", "lost"] {
            let rows = Vec::from_iter(
                lines(&simulated, table).iter().map(|row| row.replace("10.0.0.", "192.0.2.")),
            );
            lab.expect(&node, table, &Vec::from_iter(rows.iter().map(String::as_str)));
        }
    }
}

#[test]
fn mistakes_get_one_line() {
    for (words, cause) in [
        ("ring:3", "nor is it a shorthand"),
        ("random:99999999", "the limit is 20000"),
        ("line:2 --set hello_intervall=1s", "did you mean hello_interval"),
        ("line:2 --show n3", "there is no node"),
        ("line:2 --set families=[\"ipv6\"]", "n1 would send no HELLO"),
        ("line:2 --set addresses=[\"10.0.0.1\"]", "n2 would send no HELLO"),
        ("line:2 --set passive=true", "n1 would send no HELLO"),
        ("line:2 --set manet=false", "n1 would send no HELLO"),
        ("line:2 --pcap /dev/full", "cannot write the capture"),
    ] {
        program("nhdpctl").arg("sim").args(words.split(' ')).outcome().assert_one_line(&[cause]);
    }
}

#[test]
fn a_shown_router_has_counted_the_hellos_that_it_sent() {
    let sim =
        |words: &[&str]| program("nhdpctl").args(["sim", "line:3", "--json"]).args(words).json();
    let sent = ["n1", "n2", "n3"].map(|node| {
        let shown = sim(&["--show", node]);
        assert_eq!(shown["interfaces"][0]["hellos_sent"], shown["counters"]["hellos_sent"]);
        shown["counters"]["hellos_sent"].as_u64().unwrap()
    });
    assert!(sent.iter().all(|count| *count >= 30), "{sent:?}");
    assert_eq!(sim(&[])["hellos_sent"], sent.iter().sum::<u64>());
}

#[test]
fn no_output_overwrites_an_input_or_the_other_output() {
    let directory = tempfile::tempdir().unwrap();
    let path = |name: &str| directory.path().join(name);
    let files = [("s.toml", "topology = 'x.json'"), ("x.json", r#"{"nodes": [{"id": 1}]}"#)];
    files.iter().for_each(|(name, text)| std::fs::write(path(name), text).unwrap());
    std::fs::hard_link(path("x.json"), path("linked")).unwrap();
    std::os::unix::fs::symlink("new", path("dangling")).unwrap();
    for (words, cause) in [
        ("x.json --html x.json", "an input"),
        ("s.toml --pcap ./s.toml", "an input"),
        ("s.toml --html linked", "an input"),
        ("line:2 --pcap new --html ./new", "the other output"),
        ("line:2 --pcap new --html dangling", "the other output"),
    ] {
        let mut sim = program("nhdpctl");
        sim.current_dir(&directory).arg("sim").args(words.split(' '));
        sim.outcome().assert_one_line(&["would overwrite", cause]);
    }
    for (name, text) in files {
        assert_eq!(std::fs::read_to_string(path(name)).unwrap(), text);
    }
    assert!(!path("new").exists());
}

#[test]
fn a_star_too_large_for_memory_is_refused_before_the_run() {
    let star = |count: usize| {
        let nodes = Vec::from_iter((0..count).map(|id| json!({ "id": id })));
        let links = Vec::from_iter((1..count).map(|id| json!({ "source": 0, "target": id })));
        let file = file_with(json!({ "nodes": nodes, "links": links }).to_string());
        program("nhdpctl").args(["sim", "--paths"]).arg(file.path()).outcome()
    };
    star(4000).assert_one_line(&["more than 2000000 2-hop neighbors", "limit"]);
    assert_eq!(star(1415).stdout.lines().count(), 1 + 2 * 1414);
}

#[test]
fn packets_on_their_way_have_a_limit() {
    let text =
        "topology = 'mesh:100'\ndelay = '24h'\nduration = '23h'\ndefaults.hello_interval = '4ms'";
    nhdpctl("sim", text).assert_one_line(&["256 MiB of packets", "`delay`"]);
}

#[test]
fn endless_files_are_refused_at_their_limits() {
    let topology = file_with("topology = '/dev/zero'");
    let trace = file_with("movement = { range = 1, trace = '/dev/zero' }");
    let keyed = file_with("[[security.key]]\nid = '01'\nsecret_file = '/dev/zero'");
    let long = file_with("#".repeat(9 << 20));
    let name = |file: &tempfile::NamedTempFile| file.path().display().to_string();
    for (words, limit) in [
        ("decode /dev/zero".into(), "16 MiB"),
        ("replay /dev/zero --as 192.0.2.1".into(), "16 MiB"),
        ("replay /dev/null --as 192.0.2.1 --config /dev/zero".into(), "16 MiB"),
        (format!("replay /dev/null --as 192.0.2.1 --config {}", name(&keyed)), "64 KiB"),
        ("sim /dev/zero".into(), "64 MiB"),
        (format!("sim {}", name(&topology)), "64 MiB"),
        (format!("sim {}", name(&trace)), "64 MiB"),
        (format!("sim {}", name(&long)), "8 MiB"),
    ] {
        let mut bounded = std::process::Command::new("bash");
        bounded.args(["-c", r#"ulimit -v 1000000 && exec "$@""#, "bash"]);
        bounded.arg(bin().join("nhdpctl")).args(words.split(' '));
        bounded.outcome().assert_one_line(&[&format!("limit of {limit}")]);
    }
}

#[test]
fn thousands_of_events_at_once_all_take_effect() {
    let mut text = "topology = 'line:2001'\n".to_string();
    for a in 1..=2000 {
        text += &format!("[[event]]\nat = '0s'\none_way = ['n{a}', 'n{}']\n", a + 1);
    }
    let paths = nhdpctl("sim --paths", text).stdout;
    assert!(paths.lines().skip(1).eq((1..=2000).map(|a| format!("n{a} n{} 0", a + 1))));
}

#[test]
fn events_that_do_nothing_get_a_note() {
    let text = "topology = 'line:2'\nduration = '10s'\n\
        event = [{ at = '5s', start = 'n2' }, { at = '70s', cut = ['n1', 'n2'] }]";
    let outcome = nhdpctl("sim --json", text);
    assert_eq!((outcome.code, &outcome.json()["duration_ms"]), (Some(0), &json!(10_000)));
    for words in ["started while they run", "\"n2\"", "ends at 10 s", "from 70 s on"] {
        assert!(outcome.stderr.contains(words), "{outcome:?}");
    }
    assert!(!nhdpctl("sim --duration 70s", text).stderr.contains("cuts off"));
}

/// `nhdpctl sim` with these words, and with so many kilobytes of address space.
fn sim_within(kilobytes: u32, words: &str) -> std::process::Command {
    let mut bounded = std::process::Command::new("bash");
    bounded.args(["-c", &format!("ulimit -v {kilobytes} && exec timeout 50 $0 sim {words} $1")]);
    bounded.arg(bin().join("nhdpctl"));
    bounded
}

#[test]
fn a_run_that_does_not_fit_in_memory_is_refused_with_what_it_needs() {
    for words in ["--route grid:15x15", "--route --dual-stack grid:10x10", "line:5000"] {
        let outcome = sim_within(70_000, words).outcome();
        outcome.assert_one_line(&["this run needs about", "MiB of memory, and has"]);
    }
    sim_within(70_000, "--route --duration 12s grid:7x7").ok();
    let aachen = or_skip!(shared("topologies")).join("freifunk-aachen.json");
    let outcome = sim_within(4_000_000, "--route").arg(aachen).outcome();
    assert_eq!(outcome.code, Some(1), "{outcome:?}");
    assert!(outcome.stderr.contains("GiB of memory, and has 3."), "{outcome:?}");
}

#[test]
fn a_run_that_outgrows_its_memory_ends_with_the_reason() {
    let heal = |spoke| format!("[[event]]\nat = '1s'\nheal = ['n1', 'n{spoke}']\n");
    let star =
        file_with("topology = 'line:600'\n".to_string() + &String::from_iter((3..=600).map(heal)));
    let outcome = sim_within(70_000, "--duration 10s").arg(star.path()).outcome();
    outcome.assert_one_line(&["this run has grown past the", "MiB of memory"]);
}
