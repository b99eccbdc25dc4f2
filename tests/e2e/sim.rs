//! `nhdpctl sim`, beside tshark and the lab.

use crate::air::tshark;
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
        ("line:2 --pcap /dev/full", "cannot write the capture"),
    ] {
        program("nhdpctl").arg("sim").args(words.split(' ')).outcome().assert_one_line(&[cause]);
    }
}
