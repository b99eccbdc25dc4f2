//! `nhdpctl sim` on the graphs that other tools export.

use serde_json::json;

use crate::frames::nhdpctl;
use crate::harness::*;

/// The number of routers and the paths, on one line, and the notes.
#[track_caller]
fn paths(options: &str, text: &str) -> (String, String) {
    let saved = format!("\u{feff}{}", text.trim_end().replace('\n', "\r\n"));
    let [plain, saved] = [text, &saved].map(|text| nhdpctl(&format!("sim --paths{options}"), text));
    assert_eq!((plain.code, &plain.stdout), (Some(0), &saved.stdout), "{plain:?}");
    (plain.stdout.trim_end().replace('\n', ", "), plain.stderr)
}

fn graph(links: serde_json::Value) -> String {
    format!("{:#}", json!({ "nodes": [{ "id": "a" }, { "id": "b" }], "links": links }))
}

#[test]
fn each_shared_graph_has_two_routers_and_one_link() {
    let faults = or_skip!(shared("faults"));
    let read = [
        ("alias", 0.0, ""),
        ("edges", 0.0, ""),
        ("quality-dropped", 0.9, ""),
        ("repeated-node", 0.0, "listed more than once, and each is one router: \"b\""),
        ("links-only", 0.0, "named only by links"),
        ("unlisted-node", 0.0, "check their spelling: \"gw\""),
        ("attached", 0.0, "attached networks"),
    ];
    for (name, loss, note) in read {
        let text = std::fs::read_to_string(faults.join(format!("{name}.json"))).unwrap();
        let (paths, notes) = paths("", &text);
        assert_eq!(paths, format!("2, n1 n2 {loss}, n2 n1 {loss}"), "{name}");
        assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{name}: {notes}");
    }
}

#[test]
fn every_real_topology_simulates() {
    let folder = or_skip!(shared("topologies"));
    for (name, routers) in [
        ("freifunk-aachen", 1972),
        ("freifunk-cologne-bonn", 279),
        ("freifunk-leipzig", 210),
        ("ninux-roma", 147),
        ("olsrd2-netjsoninfo", 8),
    ] {
        let duration = if routers > 1000 { "600ms" } else { "5s" };
        let mut sim = program("nhdpctl");
        sim.args(["sim", "--json", "--duration", duration])
            .arg(folder.join(format!("{name}.json")));
        let report = sim.json();
        assert_eq!(report["routers"], routers, "{name}");
        assert!(report["hellos_sent"].as_u64().unwrap() >= routers, "{name}");
        assert!(name.starts_with("freifunk") || report["wrong_at_end"] == 0, "{name}");
    }
}

#[test]
fn qualities_give_each_way_its_loss_and_the_best_of_parallel_links_counts() {
    let link = |there, back| json!({ "source": "a", "target": "b", "source_tq": there, "target_tq": back });
    assert_eq!(paths("", &graph(json!([link(0.75, 0.0)]))).0, "2, n1 n2 0.25");
    let (best, notes) = paths("", &graph(json!([link(0.5, 0.5), link(0.9, 0.8), link(1.0, 0.1)])));
    assert_eq!(best, "2, n1 n2 0.1, n2 n1 0.2");
    assert!(notes.contains("passed over 2 links beside one with the same ends"), "{notes}");
}

#[test]
fn a_cost_is_noted_or_taken_as_an_etx() {
    let text = graph(json!([{ "source": "a", "target": "b", "cost": 4 }]));
    let (perfect, notes) = paths("", &text);
    assert!(perfect == "2, n1 n2 0, n2 n1 0" && notes.contains("`cost` is not used"), "{notes}");
    let lossy = ("2, n1 n2 0.5, n2 n1 0.5".to_string(), String::new());
    assert_eq!(paths(" --etx", &text), lossy);
    let file = file_with(&text);
    assert_eq!(paths("", &format!("etx = true\ntopology = {:?}", file.path())), lossy);

    nhdpctl("sim --etx", text.replace('4', "0.5")).assert_one_line(&["links[0]", "at least 1"]);
    assert!(paths(" --etx", "topology = 'line:2'").1.contains("no link has a `cost`"));
    let other = text.replacen('{', r#"{"metric": "TQ","#, 1);
    assert!(paths(" --etx", &other).1.contains("the metric is \"TQ\""));
}

#[test]
fn whatever_else_of_a_graph_is_not_used_gets_a_note() {
    let first = json!({ "directed": true, "links": [
        { "source": "a", "target": "\u{1b}[2J", "weight": 3, "source_tq": 200, "properties": { "lq": 0.5 } },
        { "source": "a", "target": "a" },
    ]});
    let text =
        json!({ "type": "NetworkCollection", "collection": [first, { "nodes": [{ "id": 1 }] }] });
    let (paths, notes) = paths("", &text.to_string());
    assert!(paths == "2, n1 n2 0, n2 n1 0" && !notes.contains('\u{1b}'));
    for words in [
        "`directed` is not used",
        "not used: \"properties.lq\", \"weight\"",
        "1 link from a router to itself",
        "1 value of source_tq",
        "only the first graph",
    ] {
        assert!(notes.contains(words), "{words}: {notes}");
    }
}

#[test]
fn a_file_of_another_format_is_told_the_formats_that_are_read() {
    for text in [
        r#"{"nodes": [{"node_id": "a"}], "links": []}"#,
        r#"{"nodes": {"a": {}}}"#,
        r#"[{"source": "a", "target": "b"}]"#,
        "<?xml version=\"1.0\"?>\n<graphml></graphml>",
        "graph G {\n  a -- b\n}",
        "// mine\ndigraph { a -> b }",
        "$node_(0) set X_ 1",
    ] {
        nhdpctl("sim", text).assert_one_line(&["formats that are read", "NetJSON", "TOML"]);
    }
}

#[test]
fn the_lab_takes_a_topology_that_has_notes() {
    let file = file_with(r#"{"links": [{"source": "a", "target": "b"}]}"#);
    let lab =
        or_skip!(Lab::up(file.path().to_str().unwrap(), &format!("{FAST}families = ['ipv4']")));
    lab.expect("n1", "neighbors", &["192.0.2.2 true"]);
}

#[test]
fn a_graph_that_would_be_misread_is_noted_or_refused() {
    let there = json!({ "source": "a", "target": "b", "source_tq": 0.75, "target_tq": 0.5 });
    let both = graph(json!([there, { "source": "b", "target": "a" }]));
    assert_eq!(paths("", &both).0, "2, n1 n2 0.25, n2 n1 0.5");

    let as_text = json!([{ "source": "a", "target": "b", "loss": "50%", "lq": "0.3" }]);
    let claimed = json!({ "nodes": [{ "id": "a", "local_addresses": ["b"] }, { "id": "b" }] });
    for (text, note) in [
        (graph(as_text), "not used: \"loss\", \"lq\""),
        (both.replace("links", "Links"), "no list called `links`"),
        (claimed.to_string(), "has their id as an address: \"b\""),
    ] {
        assert!(paths("", &text).1.contains(note), "{note}");
    }
    nhdpctl("sim", graph(json!([{ "source": 0, "target": 1 }]))).assert_one_line(&["node's id"]);
}

/// The real qualities become bit rates in place of losses, so that the metrics come to rest.
#[test]
fn on_real_topologies_every_route_ends_as_a_best_path() {
    let folder = or_skip!(shared("topologies"));
    for name in ["freifunk-leipzig", "freifunk-cologne-bonn", "ninux-roma"] {
        let paths = program("nhdpctl")
            .args(["sim", "--paths", "--etx"])
            .arg(folder.join(format!("{name}.json")))
            .ok();
        let ways = paths
            .lines()
            .skip(1)
            .map(|line| <[&str; 3]>::try_from(Vec::from_iter(line.split(' '))).unwrap());
        let losses = std::collections::BTreeMap::from_iter(
            ways.map(|[a, b, loss]| ((a, b), loss.parse::<f64>().unwrap())),
        );
        let mut text = String::from("duration = '20s'\n");
        for (&(a, b), there) in losses.iter().filter(|((a, b), _)| a < b) {
            let Some(back) = losses.get(&(b, a)) else { continue };
            let [there, back] = [there, back].map(|loss| (1e6 * (1.0 - loss)) as u32 + 1);
            text += &format!(
                "[[link]]\nbetween = ['{a}', '{b}']\nbit_rate = {there}\nreverse_bit_rate = {back}\n"
            );
        }
        let routes = &nhdpctl("sim --route --json", &text).json()["routes"];
        assert_eq!(
            [&routes["delivered_at_end"], &routes["stretch_at_end"]],
            [1.0, 1.0],
            "{name}: {routes}"
        );
    }
}
