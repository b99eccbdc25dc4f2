//! Topologies and scenarios as people and tools write them.

use std::time::Duration;

use super::*;

fn paths(scenario: &Scenario, seconds: u64) -> String {
    let mut simulation = Simulation::new(scenario, 1).unwrap();
    simulation.run(Duration::from_secs(seconds), &mut |_, _| {}).unwrap();
    let names = scenario.names();
    let all = names.iter().zip(simulation.paths()).flat_map(|(from, paths)| {
        paths.into_iter().map(move |path| format!("{from}>{}:{}", names[path.to], path.loss.get()))
    });
    Vec::from_iter(all).join(" ").replace(":0 ", " ").trim_end_matches(":0").into()
}

#[test]
fn shorthands_have_their_shapes() {
    assert_eq!(
        paths(&load(&[("Grid:2X2", "")]).unwrap(), 0),
        "n1>n2 n1>n3 n2>n1 n2>n4 n3>n1 n3>n4 n4>n2 n4>n3"
    );
    for (shorthand, count) in [
        ("line:1", 0),
        ("line:5", 8),
        ("mesh:5", 20),
        ("random:1", 0),
        ("random:4", 12),
        ("random:300", 3000),
    ] {
        assert_eq!(
            paths(&load(&[(shorthand, "")]).unwrap(), 0).matches('>').count(),
            count,
            "{shorthand}"
        );
    }
}

#[test]
fn netjson_is_read_as_tools_export_it() {
    let graph = r#"{"type": "NetworkGraph", "protocol": "olsrv2", "metric": null,
        "nodes": [{"id": "a", "label": "x"}, {"id": "b", "local_addresses": []}, {"id": 3}],
        "links": [{"source": "a", "target": "b", "cost": 1.0, "properties": {"lq": 1}},
                  {"source": "b", "target": 3, "properties": {"loss": 0.25}},
                  {"source": "3", "target": "b", "properties": {"loss": 1}}]}"#;
    let collection = format!(
        "\u{feff}{{\"type\": \"NetworkCollection\", \"collection\": [{{\"type\": \"NetworkRoutes\", \"nodes\": null}}, {graph}]}}\r\n"
    );
    for text in [graph, &collection] {
        assert_eq!(paths(&load(&[("g", text)]).unwrap(), 0), "a>b b>a b>3:0.25");
    }
    let scenario = "topology = 'g.json'\nloss = 0.5\nevent = [{ at = '1s', partition = ['3'] }, { at = '1s', cut = ['b', '3'] }, { at = '2s', heal = ['b', '3'], partition = [], stop = 'a' }]";
    let scenario = load(&[("d/s", scenario), ("d/g.json", graph)]).unwrap();
    assert_eq!(
        [1, 2].map(|seconds| paths(&scenario, seconds)),
        ["a>b:0.5 b>a:0.5", "b>3:0.25 3>b:0.5"]
    );
}

#[test]
fn a_trace_moves_routers_in_and_out_of_range() {
    let trace = "$node_(0) set X_ 0.0\n$node_(0) set Y_ 0.0\n$node_(1) set X_ 300.0\r\n$node_(1) set Y_ 0\n$node_(1) set Z_ 0\n\
        # $ns_ at 0.0 \"$node_(0) setdest 9 9 0.0\"\n$ns_ at 25.0 \"$node_(1) setdest 900.0 0.0 1.0E1\"\n\
        $ns_ at 0.0 \"\\$node_(1) setdest 0.0 0.0 10.0\"\n$god_ set-dist 0 1 1\n";
    let scenario = load(&[("s", "[movement]\ntrace = 't'\nrange = 100"), ("t", trace)]).unwrap();
    assert_eq!(
        [19, 21, 29, 31].map(|seconds| paths(&scenario, seconds).is_empty()),
        [true, false, false, true]
    );
}

#[test]
fn each_mistake_is_named_with_its_place() {
    let graph = |nodes: &str, link: &str| {
        format!("{{\"nodes\": [{{\"id\": \"a\"}},\n{nodes}],\n\"links\": [\n{link}]}}")
    };
    let b = "{\"id\": \"b\"}";
    let line = "topology = 'line:2'\n";
    for (text, expected) in [
        (format!("// mine\n{}", graph(b, "")), "f:1: JSON has no comments; take this one out"),
        (graph("7", ""), "f:2: nodes[1]: expected an object with text for \"id\""),
        (
            graph(
                r#"{"id": "b", "local_addresses": ["x"]}, {"id": "c", "local_addresses": ["x"]}"#,
                r#"{"source": "a", "target": "x"}"#,
            ),
            "f:4: links[0]: target: several nodes have the address \"x\"",
        ),
        (
            graph(b, r#"{"source": "a", "target": "b", "properties": {"loss": 40}}"#),
            "f:4: links[0]: properties.loss: a loss of 40 is not",
        ),
        (graph(b, "{"), "f:4: "),
        ("{}".into(), "f:1: there is no NetworkGraph"),
        (String::new(), "f: a scenario needs either"),
        ("version = 2\nnew = 1".into(), "f:1: version: this release reads version 1"),
        (
            "topology = 'line:20001'".into(),
            "f:1: topology: line:20001: there are 20001 routers, and the limit is 20000",
        ),
        (
            "topology = 'mesh:300'".into(),
            "f:1: topology: mesh:300: the routers would have more than 16000000",
        ),
        ("topology = 'grid:3'".into(), "f:1: topology: grid:3: expected a shorthand"),
        ("topology = 'f'".into(), "f:1: topology: this file is not NetJSON"),
        (format!("{line}loss = -0.1"), "f:2: loss: a loss of -0.1 is not from 0 to 1"),
        (format!("{line}[defaults]\nhello_interval = '0s'"), "f:3: defaults.hello_interval: "),
        (
            format!(
                "{line}[[event]]\nat = '1s'\nstop = 'n1'\n[[event]]\nat = '1s'\ncut = ['n1', 'n3']"
            ),
            "f:7: event.cut: there is no node \"n3\"",
        ),
        (
            format!("{line}[[event]]\nat = '1s'\ncut = ['n1', 'n2', 'n1']"),
            "f:4: event.cut: expected a list of two",
        ),
        (format!("{line}[[event]]\nat = '1s'"), "f:2: event: nothing happens"),
        (
            "[movement]\nrange = 1\noff_until_first_move = true".into(),
            "f:3: movement.off_until_first_move: this needs a `trace`",
        ),
        ("[movement]\nrange = 0".into(), "f:2: movement.range: 0 is not from"),
        (
            "[movement]\nrange = 1\ntrace = 'f'".into(),
            "f:3: movement.trace: f:1: expected `$node_(N)",
        ),
    ] {
        let error = load(&[("f", &text)]).err().unwrap();
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn the_scenarios_of_version_1_run() {
    let linked = report(include_str!("../../../../tests/version-1/scenario.toml"), 7);
    assert_eq!((linked.routers, linked.duration_ms, linked.wrong_at_end), (4, 90_000, 0));
    assert_eq!(linked.routes.unwrap().delivered_at_end, Some(1.0));
    let moving = report(include_str!("../../../../tests/version-1/movement.toml"), 1);
    assert_eq!((moving.routers, moving.duration_ms, moving.wrong_at_end), (5, 30_000, 0));
}
