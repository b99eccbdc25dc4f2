//! The Grafana dashboard and the Zabbix templates ask only for what real daemons give.

use std::fs;

use serde_json::Value;

use crate::harness::*;

const METRICS: &str = "[metrics]\nlisten = '0.0.0.0:9269'\nper_link = true\n";
const KEY: &str = "[[security.key]]\nid = '01'\nsecret = 'the secret of this test network'\n";

/// n3 is reached by a route.
const PROMETHEUS: &str = "
global: { scrape_interval: 1s }
scrape_configs:
  - job_name: mesh
    static_configs: [{ targets: ['192.0.2.1:9269', '192.0.2.2:9269', '192.0.2.3:9269'] }]
";

/// A routed lab with each of the faults whose panels are otherwise empty.
fn troubled_lab() -> Option<Lab> {
    let config = format!("{FAST}link_quality = 'loss'\n{ROUTING}{METRICS}{KEY}");
    let lab = Lab::up("line:4", &config)?;
    lab.run("one-way n1 n3");
    // The HELLOs ask to be believed for longer.
    lab.configure("n3", &format!("{config}[limits]\nmax_validity = '2500ms'\n"));
    lab.configure("n4", &config.replace("this test", "another"));
    for node in ["n3", "n4"] {
        lab.ctl(node, "reload").ok();
    }
    Some(lab)
}

/// The label sets that Prometheus on n1 returns for a query, with Grafana's variables filled in.
fn series(lab: &Lab, query: &str) -> Vec<Value> {
    let query =
        query.replace("$job", "mesh").replace("$instance", ".+").replace("$__rate_interval", "1m");
    let outcome = lab
        .command("exec n1 curl -s --noproxy * 127.0.0.1:9090/api/v1/query --data-urlencode")
        .arg(format!("query={query}"))
        .outcome();
    let answer = outcome.json();
    assert_eq!(answer["status"], "success", "{query}: {answer}");
    let results = answer["data"]["result"].as_array().unwrap().iter();
    results.filter(|one| one["value"][1] != "NaN").map(|one| one["metric"].clone()).collect()
}

/// Waits for data in which each series has all these labels.
#[track_caller]
fn await_data(lab: &Lab, query: &str, labels: &[&str]) {
    let (_, found) = until(|| (query, series(lab, query)), |(_, found)| !found.is_empty());
    for one in found {
        assert!(
            labels.iter().all(|label| one[label].is_string()),
            "{query}: {one} lacks one of {labels:?}"
        );
    }
}

#[test]
fn each_query_of_the_dashboard_returns_data_from_prometheus() {
    or_skip!(tools(&["prometheus", "curl"]));
    let lab = or_skip!(troubled_lab());
    let config = file_with(PROMETHEUS);
    let prometheus = lab
        .command("exec n1 prometheus --web.listen-address=127.0.0.1:9090 --config.file")
        .arg(config.path())
        .arg("--storage.tsdb.path")
        .arg(lab.path("tsdb"))
        .background();
    prometheus.wait_for("Server is ready to receive web requests");

    let text = fs::read_to_string(root().join("packaging/grafana/nhdpd.json")).unwrap();
    let dashboard: Value = serde_json::from_str(&text).unwrap();
    let variables = dashboard["templating"]["list"].as_array().unwrap();
    for variable in variables.iter().filter(|variable| variable["type"] == "query") {
        let arguments = variable["query"].as_str().unwrap().strip_prefix("label_values(").unwrap();
        let (query, label) = arguments.trim_end_matches(')').rsplit_once(", ").unwrap();
        await_data(&lab, query, &[label]);
    }
    let panels = dashboard["panels"].as_array().unwrap();
    let targets =
        Vec::from_iter(panels.iter().filter_map(|panel| panel["targets"].as_array()).flatten());
    assert_eq!(targets.len(), text.matches("\"expr\"").count());
    for target in targets {
        let query = target["expr"].as_str().unwrap();
        assert_eq!(query.matches('{').count(), query.matches("$instance").count(), "{query}");
        let legend = target["legendFormat"].as_str().unwrap_or_default();
        let labels = legend.split("{{").filter_map(|rest| Some(rest.split_once("}}")?.0));
        await_data(&lab, query, &Vec::from_iter(labels));
    }
}

/// The value of a key in one item's lines of YAML.
fn field<'a>(item: &'a str, key: &str) -> Option<&'a str> {
    let value = item.lines().find_map(|line| line.trim().strip_prefix(key)?.strip_prefix(": "));
    value.map(|value| value.trim_matches('\''))
}

/// The object's name and type in the first variable that a tool on n1 prints, going by the RFCs' modules.
#[track_caller]
fn first_variable(lab: &Lab, tool: &str, oid: &str) -> (String, String) {
    let mut command = lab.snmp("n1", &format!("{tool} -v2c -c public -Os 127.0.0.1 {oid}"));
    command.env("MIBDIRS", shared("mibs").unwrap()).env("MIBS", "NHDP-MIB:OLSRv2-MIB");
    let output =
        until(|| command.ok(), |output| output.contains(" = ") && !output.contains("= No "));
    let (name, value) = output.split_once(" = ").unwrap();
    (name.split('.').next().unwrap().into(), value.split(':').next().unwrap().into())
}

#[test]
fn each_oid_of_the_zabbix_templates_answers_with_a_type_that_fits() {
    or_skip!(tools(&["snmpwalk"]).and_then(|()| shared("mibs")));
    let lab = or_skip!(Lab::up("line:3", &format!("{FAST}{ROUTING}{SNMP}")));
    let text = fs::read_to_string(root().join("packaging/zabbix/nhdpd.yaml")).unwrap();
    let items = Vec::from_iter(text.split("- uuid: ").filter(|item| item.contains("snmp_oid")));
    assert_eq!(items.len(), text.matches("type: SNMP_AGENT").count());
    for item in items {
        let oid = field(item, "snmp_oid").unwrap();
        let variables = match oid.strip_prefix("discovery[") {
            Some(pairs) => {
                let columns = pairs.trim_end_matches(']').split(',').skip(1).step_by(2);
                Vec::from_iter(columns.map(|column| first_variable(&lab, "snmpwalk", column)))
            }
            None => {
                let variable = first_variable(&lab, "snmpget", &oid.replace("{#SNMPINDEX}", "2"));
                let is_rate = item.contains("CHANGE_PER_SECOND");
                // Zabbix's default is an unsigned number.
                let fits = match (&*variable.1, field(item, "value_type")) {
                    ("Counter32" | "Counter64", Some("FLOAT")) => is_rate,
                    ("INTEGER" | "Gauge32" | "Timeticks", None) => !is_rate,
                    _ => false,
                };
                assert!(fits, "{variable:?} in {item}");
                vec![variable]
            }
        };
        let objects = Vec::from_iter(variables.into_iter().map(|(object, _)| object)).join(", ");
        let description = field(item, "description").unwrap();
        assert!(description.starts_with(&format!("{objects}: ")), "{objects} in {item}");
    }
}
