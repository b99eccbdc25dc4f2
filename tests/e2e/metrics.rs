//! Prometheus's own tools on `/metrics` and on the files that we ship for it.

use std::process::Command;

use crate::harness::*;

fn curl(lab: &Lab, url: &str) -> String {
    lab.command("exec n1 curl -si --noproxy *").arg(url).outcome().stdout
}

fn body(response: &str) -> &str {
    assert!(response.lines().next().unwrap().contains(" 200 OK"), "{response}");
    response.split_once("\r\n\r\n").unwrap().1
}

#[test]
fn promtool_passes_the_metrics_and_the_rules() {
    or_skip!(tools(&["promtool", "curl"]));
    let lab = or_skip!(Lab::up(
        "line:3",
        &format!("{FAST}[interface.'a\"b\\c']\n[metrics]\nlisten = '127.0.0.1:9269'\n")
    ));
    let scrape = || body(&curl(&lab, "127.0.0.1:9269/metrics")).to_string();
    let plain = until(scrape, |text| {
        text.contains("nhdp_two_hop_tuples{family=\"ipv6\"} 2\n")
            && text.contains("nhdp_two_hop_tuples{family=\"ipv4\"} 1\n")
    });
    assert!(
        plain.contains("nhdp_links{interface=\"eth0\",family=\"ipv4\",status=\"symmetric\"} 1\n")
            && !plain.contains("address="),
        "{plain}"
    );
    assert!(curl(&lab, "127.0.0.1:9269/other").starts_with("HTTP/1.0 404"));

    lab.configure("n1", &format!("{FAST}[metrics]\nlisten = '0.0.0.0:9269'\nper_link = true"));
    lab.ctl("n1", "reload").ok();
    let per_link = scrape();
    assert!(
        per_link.contains("nhdp_link_symmetric{interface=\"eth0\",address=\"192.0.2.2\"} 1\n"),
        "{per_link}"
    );
    for text in [&plain, &per_link] {
        Command::new("promtool")
            .args(["check", "metrics"])
            .stdin(file_with(text).reopen().unwrap())
            .ok();
    }

    let rules = root().join("packaging/prometheus/alerts.yml");
    Command::new("promtool").args(["check", "rules"]).arg(&rules).ok();
    let rules = std::fs::read_to_string(rules).unwrap();
    for metric in rules
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| word.starts_with("nhdp_"))
    {
        // The test of routing's metrics has that one.
        let is_there =
            metric == "nhdp_routing_faults" || plain.contains(&format!("# TYPE {metric} "));
        assert!(is_there, "the rules use {metric}");
    }
}

#[test]
fn snmp_exporter_scrapes_a_node_with_our_module() {
    or_skip!(tools(&["prometheus-snmp-exporter", "curl"]));
    let lab =
        or_skip!(Lab::up("line:2", &format!("{FAST}{SNMP}{}", user("prometheus", "sha-256", ""))));
    let module = std::fs::read_to_string(root().join("packaging/prometheus/snmp.yml")).unwrap();
    let file = file_with(
        module
            .replace("CHANGE-THIS-AUTH-PASSWORD", "auth-secret")
            .replace("CHANGE-THIS-PRIVACY-PASSWORD", "privacy-secret"),
    );
    let _exporter = lab
        .command(
            "exec n1 prometheus-snmp-exporter --web.listen-address=127.0.0.1:9116 --config.file",
        )
        .arg(file.path())
        .background();
    let response = until(
        || curl(&lab, "127.0.0.1:9116/snmp?module=nhdp&target=127.0.0.1"),
        |text| {
            text.lines()
                .filter(|line| {
                    line.starts_with("nhdpNibNeighborSetNSymmetric{") && line.ends_with(" 1")
                })
                .count()
                == 2
        },
    );
    assert!(
        response.contains("nhdpIfStatus{nhdpIfIndex=\"2\",nhdpIfName=\"eth0\"} 1\n"),
        "{response}"
    );
    for metric in module.lines().filter_map(|line| line.trim().strip_prefix("- name: ")) {
        assert!(
            body(&response).lines().any(|line| line.starts_with(metric)),
            "{metric} is not in {response}"
        );
    }
}
