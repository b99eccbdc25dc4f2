//! The recipes of `docs/snmp.md`, run as they are written. n1 is the node, and n2 the manager.

use std::fs;

use crate::harness::*;

/// The code blocks of one language under a heading.
fn blocks(heading: &str, language: &str) -> String {
    let page = fs::read_to_string(root().join("docs/snmp.md")).unwrap();
    let section = page
        .split_once(heading)
        .unwrap()
        .1
        .split("\n### ")
        .next()
        .unwrap()
        .split("\n## ")
        .next()
        .unwrap();
    section.split("```").filter_map(|block| block.strip_prefix(&format!("{language}\n"))).collect()
}

/// Returns what the recipe's commands print.
fn cook(heading: &str) -> Option<(Lab, String)> {
    tools(&["snmpset"])?;
    let lab = Lab::up("line:3", FAST)?;
    fs::write(lab.path("lab/n1/noc.auth"), "AUTH-PASSWORD\n").unwrap();
    fs::write(lab.path("lab/n1/noc.privacy"), "PRIVACY-PASSWORD\n").unwrap();
    lab.configure("n1", &(blocks("## Recipes", "toml") + &blocks(heading, "toml")));
    lab.restart("n1");
    if blocks(heading, "toml").contains("[interface") {
        until(|| lines(&lab.show("n1"), "two_hop").len(), |count| *count == 3);
    }
    let mut shell = lab.snmp("n2", "bash -eo pipefail -c");
    fs::write(lab.path("net-snmp/snmp.conf"), blocks("## Recipes", "conf")).unwrap();
    let output = shell.arg(blocks(heading, "sh")).ok();
    Some((lab, output))
}

#[test]
fn before_deployment() {
    let (lab, _) = or_skip!(cook("### Before deployment"));
    lab.restart("n1");
    lab.expect("n1", "neighbors", &["192.0.2.2 true", "2001:db8::2,fe80::2 true"]);
    assert_eq!(
        lab.ctl("n1", "mib nhdpHelloInterval").ok(),
        "nhdpHelloInterval.2 = 4000 milliseconds\n"
    );
}

#[test]
fn over_a_thin_link() {
    let (lab, output) = or_skip!(cook("### Over a thin link"));
    assert!(output.contains("nhdpNibNeighborSetChanges.0 = Counter32: "), "{output}");
    assert_eq!(
        lab.ctl("n1", "mib nhdpNbrStateChangeThreshold").ok(),
        "nhdpNbrStateChangeThreshold.0 = 30 changes\n"
    );
}

#[test]
fn from_the_same_network() {
    let (_lab, output) = or_skip!(cook("### From the same network"));
    assert!(output.contains("C0 00 02 02") && output.contains("ipv4.\"192.0.2.3\""), "{output}");
}

#[test]
fn quality_thresholds() {
    or_skip!(tools(&["perl"]));
    let (lab, output) = or_skip!(cook("### Quality thresholds"));
    assert!(output.ends_with("\n0.6\n0.4\n0.3\n"), "{output}");
    let saved = fs::read_to_string(lab.path("lab/n1/state/settings.toml")).unwrap();
    for line in ["hyst_accept = 0.6", "hyst_reject = 0.4", "initial_quality = 0.3"] {
        assert!(saved.contains(line), "{saved}");
    }
    let opaque = lab.snmp("n2", "snmpset -Ir 192.0.2.1 nhdpInitialQuality.2 F 0.5").outcome();
    assert!(opaque.stderr.contains("wrongType"), "{opaque:?}");
}
