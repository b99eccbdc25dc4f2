//! Graphs and reports, as Graphviz and Chromium read them.

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::NamedTempFile;

use crate::harness::*;

/// It would break out of HTML, SVG, DOT or a terminal.
pub(crate) const NASTY: &str = "</text><script>x()</script>\"];\\N&lt;\u{1b}[2J";

/// Each link of a NetworkGraph as "SOURCE TARGET STATE". Only one that is one-way keeps its direction.
pub(crate) fn links(graph: &Value) -> Vec<String> {
    let line = |link: &Value| {
        let (mut ends, state) = (
            ["source", "target"].map(|end| link[end].as_str().unwrap()),
            link["properties"]["state"].as_str().unwrap(),
        );
        if state != "one_way" {
            ends.sort_unstable();
        }
        format!("{} {state}", ends.join(" "))
    };
    let mut lines = Vec::from_iter(graph["links"].as_array().unwrap().iter().map(line));
    lines.sort();
    lines
}

/// The document as Chromium holds it. Its console is empty, and a report has only its own script.
#[track_caller]
pub(crate) fn load_cleanly(page: &Path) -> String {
    let mut browser = Browser::open(page);
    let document: String = browser.value("document.documentElement.outerHTML");
    let scripts = usize::from(document.starts_with("<html"));
    assert!(
        document.matches("<script").count() == scripts && !document.contains("parsererror"),
        "{document}"
    );
    browser.assert_quiet();
    document
}

/// The report of a simulation in a browser, and its file.
fn report(topology: impl AsRef<OsStr>) -> (Browser, NamedTempFile) {
    let page = tempfile::Builder::new().suffix(".html").tempfile().unwrap();
    program("nhdpctl")
        .args(["sim", "--duration", "20s", "--html"])
        .arg(page.path())
        .arg(topology)
        .ok();
    (Browser::open(page.path()), page)
}

/// Five nodes in a ring, of which one link is one-way and two are lossy, and a sixth behind `e`.
fn faulty_ring() -> NamedTempFile {
    let link = |source, target, there: f64, back: f64| json!({ "source": source, "target": target, "properties": { "loss": there, "reverse_loss": back } });
    let topology = json!({
        "nodes": ([NASTY, "b", "c", "d", "e", "f"].map(|id| json!({ "id": id }))),
        "links": [
            link("d", "e", 0.0, 0.0), link("b", "c", 0.15, 0.0), link("c", "d", 0.02, 0.2),
            link(NASTY, "b", 0.0, 1.0), link("e", NASTY, 0.0, 0.0), link("e", "f", 0.0, 0.01),
        ],
    });
    file_with(topology.to_string())
}

/// Waits until the node with this index is within a pixel or two of a point.
#[track_caller]
fn await_place(browser: &mut Browser, node: usize, point: [f64; 2]) {
    until(|| places(browser, [node]), |[place]| distance(*place, point) < 2.0);
}

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// Where the nodes with these indexes are in the window.
fn places<const N: usize>(browser: &mut Browser, nodes: [usize; N]) -> [[f64; 2]; N] {
    nodes.map(|node| browser.middle_of(&format!("#node-{node} .symbol")))
}

/// How many labels are shown, and each that touches a line, a symbol or another label.
fn labels_in_the_way(browser: &mut Browser) -> (usize, Vec<String>) {
    browser.value(include_str!("labels_in_the_way.js"))
}

#[test]
fn the_graph_tells_one_way_weak_and_lost_links_apart_in_each_format() {
    or_skip!(tools(&["dot", "chromium"]));
    let lab = or_skip!(Lab::up(
        "line:6",
        &format!("{FAST}l_hold_time = '1h'\nlink_quality = 'external'")
    ));
    ["heal n1 n4", "heal n1 n5", "one-way n6 n1", "cut n3 n4", "cut n4 n5", "cut n5 n6"]
        .iter()
        .for_each(|words| drop(lab.run(words)));
    let graph = || links(&lab.ctl("n1", "graph --family ipv4").json());
    until(graph, |links| {
        links.contains(&"192.0.2.1 192.0.2.4 symmetric".into())
            && links.contains(&"192.0.2.1 192.0.2.5 symmetric".into())
    });
    lab.ctl("n1", "quality eth0 192.0.2.4 0.5").ok();
    lab.run("stop n5");
    let expected = [
        "192.0.2.1 192.0.2.2 symmetric",
        "192.0.2.1 192.0.2.4 weak",
        "192.0.2.1 192.0.2.5 lost",
        "192.0.2.2 192.0.2.3 symmetric",
        "192.0.2.6 192.0.2.1 one_way",
    ];
    until(graph, |links| *links == expected);
    let both = lab.ctl("n1", "graph --json").json();
    assert!(
        both["router_id"] == "192.0.2.1"
            && links(&both).contains(&"192.0.2.1 2001:db8::2 symmetric".into()),
        "{both}"
    );

    let dot = file_with(lab.ctl("n1", "graph --family ipv4 --format dot").ok());
    let plain = Command::new("dot").arg("-Tplain").arg(dot.path()).ok();
    let edges = |style: &str| {
        plain.lines().filter(|line| line.starts_with("edge") && line.contains(style)).count()
    };
    assert_eq!(["solid black", "one-way", "dashed", "dotted"].map(edges), [2, 1, 1, 1]);
    std::fs::write(lab.path("graph.svg"), lab.ctl("n1", "graph --format svg").ok()).unwrap();
    let picture = load_cleanly(&lab.path("graph.svg"));
    assert!(
        [">192.0.2.3<", ">one-way<", ">weak<", ">lost<"].iter().all(|text| picture.contains(text))
    );
}

#[test]
fn a_simulations_report_loads_with_no_error_and_names_stay_text() {
    or_skip!(tools(&["chromium"]));
    let (mut browser, page) = report(faulty_ring().path());
    let document = load_cleanly(page.path());
    assert!(document.contains("b hears &lt;/text&gt;&lt;script&gt;"), "{document}");
    assert!(!document.contains('\u{1b}'));

    // The script writes the name twice more.
    let name = r#"</text><script>x()</script>"];\N&lt;\u{1b}[2J"#;
    browser.click("#findings button[data-caption^=One-way]");
    until(|| browser.text_of("#caption"), |caption| caption.contains(name));
    browser.await_tooltip("#node-0 .symbol", name);
    assert_eq!(browser.value::<usize>("document.querySelectorAll('script, #frame p *').length"), 1);
    browser.assert_quiet();
}

#[test]
fn the_reports_policy_refuses_any_other_script() {
    or_skip!(tools(&["chromium"]));
    let (_, page) = report("line:2");
    let original = std::fs::read_to_string(&page).unwrap();
    for changed in [
        original.clone() + "<script>document.title = 'broken into'</script>",
        original.replace("// @ts-check", "document.title = 'broken into';"),
    ] {
        std::fs::write(&page, changed).unwrap();
        let mut browser = Browser::open(page.path());
        until(|| browser.console().concat(), |said| said.contains("Content Security Policy"));
        assert_eq!(browser.value::<String>("document.title"), "NHDP simulation of line:2");
    }
}

#[test]
fn the_map_fills_the_window_and_is_zoomed_and_panned_by_mouse_keys_and_fingers() {
    or_skip!(tools(&["chromium"]));
    let (mut browser, _page) = report("grid:4x4");
    let shares = "[frame.clientWidth / innerWidth, frame.clientHeight / innerHeight]";
    until(|| browser.value::<[f64; 2]>(shares), |[width, height]| *width > 0.98 && *height > 0.7);
    let nodes = |browser: &mut Browser| places(browser, [5, 10]);
    let start = nodes(&mut browser);
    let zoom = |browser: &mut Browser| {
        let [a, b] = nodes(browser);
        (distance(a, b) / distance(start[0], start[1]) * 100.0).round() / 100.0
    };
    let label_height = "document.querySelector('#node-5 text').getBoundingClientRect().height";
    let height: f64 = browser.value(label_height);

    // What is under the pointer stays there, and text keeps its size.
    browser.wheel(start[0], -120.0);
    until(|| zoom(&mut browser), |zoom| *zoom > 1.2);
    await_place(&mut browser, 5, start[0]);
    until(|| browser.value::<f64>(label_height), |now| (now - height).abs() < 1.5);
    let [a, b] = nodes(&mut browser);

    browser.mouse("mousePressed", a);
    browser.mouse("mouseMoved", [a[0] + 60.0, a[1] - 40.0]);
    browser.mouse("mouseReleased", [a[0] + 60.0, a[1] - 40.0]);
    browser.mouse("mouseMoved", a);
    await_place(&mut browser, 10, [b[0] + 60.0, b[1] - 40.0]);
    browser.key("ArrowRight");
    await_place(&mut browser, 10, [b[0] - 20.0, b[1] - 40.0]);

    browser.click("#show-all");
    await_place(&mut browser, 10, start[1]);
    browser.click("#zoom-in");
    until(|| zoom(&mut browser), |zoom| *zoom == 1.5);
    browser.key("+");
    until(|| zoom(&mut browser), |zoom| *zoom == 2.25);
    browser.click("#zoom-out");
    until(|| zoom(&mut browser), |zoom| *zoom == 1.5);
    (0..3).for_each(|_| browser.key("-"));
    until(|| zoom(&mut browser), |zoom| *zoom == 1.0);

    browser.touch("touchStart", &[[600.0, 400.0], [700.0, 400.0]]);
    browser.touch("touchMove", &[[550.0, 400.0], [750.0, 400.0]]);
    browser.touch("touchEnd", &[]);
    until(|| zoom(&mut browser), |zoom| *zoom == 2.0);

    // With nothing left to zoom out of, the wheel goes on to the tables.
    browser.key("0");
    browser.wheel(start[0], 120.0);
    until(|| browser.value::<f64>("scrollY"), |scrolled| *scrolled > 0.0);
    browser.assert_quiet();
}

#[test]
fn findings_are_marked_where_they_are_and_a_click_brings_one_into_view() {
    or_skip!(tools(&["chromium"]));
    let (mut browser, _page) = report(faulty_ring().path());
    assert_eq!(browser.value::<usize>("document.querySelectorAll('#map .sign').length"), 3);
    // `f` is the end of a branch, and `e` holds the network together.
    let is_ringed = "[4, 5].map((node) => !!document.querySelector(`#node-${node} .ring`))";
    assert_eq!(browser.value::<[bool; 2]>(is_ringed), [true, false]);
    browser.await_tooltip("#node-4 .symbol", "Single point of failure: the network would");

    (0..3).for_each(|_| browser.key("+"));
    browser.click("#findings button[data-caption*='from c to d']");
    let off_center = || {
        let [c, d] = places(&mut browser, [2, 3]);
        distance([c[0].midpoint(d[0]), c[1].midpoint(d[1])], browser.middle_of("#map"))
    };
    until(off_center, |pixels| *pixels < 2.0);
    browser.await_value("scrollY", 0.0);
    browser.await_value("document.querySelectorAll('.chosen').length", 3);
    assert_eq!(
        browser.await_tooltip("#map", "c to d"),
        "c to d (weak)\nLossy link: 2% is lost from c to d, and 20% back"
    );
    browser.key("Escape");
    until(|| browser.text_of("#caption"), String::is_empty);
    browser.assert_quiet();
}

#[test]
fn a_tooltip_that_a_late_layout_has_hidden_comes_back_at_the_next_move() {
    or_skip!(tools(&["chromium"]));
    let (mut browser, _page) = report("line:3");
    let shrink_at_a_move =
        "addEventListener('pointermove', () => frame.style.width = '900px', { once: true })";
    browser.value::<Value>(shrink_at_a_move);
    let [node] = places(&mut browser, [1]);
    browser.mouse("mouseMoved", node);
    browser.await_value("frame.clientWidth < 1000 && tooltip.hidden", true);
    browser.await_tooltip("#node-1 .symbol", "n2");
}

#[test]
fn the_signs_of_links_that_cross_do_not_cover_each_other() {
    or_skip!(tools(&["chromium"]));
    let (mut browser, _page) = report(file_with("topology = 'mesh:7'\nloss = 0.2").path());
    let symbols = "[...document.querySelectorAll('#map .symbol')].map((symbol) => symbol.getScreenCTM()).map(({ e, f }) => [e, f])";
    let are_apart = |all: &Vec<[f64; 2]>| {
        (0..all.len()).all(|index| all[..index].iter().all(|b| distance(all[index], *b) > 16.0))
    };
    assert_eq!(until(|| browser.value(symbols), are_apart).len(), 7 + 21);
}

#[test]
fn the_table_of_links_has_the_worst_first() {
    or_skip!(tools(&["chromium"]));
    let (mut browser, _page) = report(faulty_ring().path());
    let rows: Vec<String> = browser.value(
        "[...document.querySelectorAll('#links tbody tr')]
            .map((row) => [...row.cells].map((cell) => cell.textContent.slice(0, 9)).join(' '))",
    );
    let expected = [
        "</text><s b one-way 0% not heard",
        "c d weak 2% 20%",
        "b c weak 15% 0%",
        "e f symmetric 0% 1%",
        "</text><s e symmetric 0% 0%",
        "d e symmetric 0% 0%",
    ];
    assert_eq!(rows, expected);
}

#[test]
fn the_axis_of_a_share_runs_to_100_percent_however_low_the_share_is() {
    or_skip!(tools(&["chromium"]));
    let page = tempfile::Builder::new().suffix(".html").tempfile().unwrap();
    program("nhdpctl")
        .args(["sim", "line:3", "--route", "--duration", "200ms", "--html"])
        .arg(page.path())
        .ok();
    let ticks: Vec<String> = Browser::open(page.path()).value(
        "[...document.querySelectorAll('main > svg')].map((plot) => (plot.textContent.match(/\\d+%/g) ?? []).join(' '))",
    );
    assert_eq!(ticks, ["0% 20% 40% 60% 80% 100%", "0% 20% 40% 60% 80% 100%", ""]);
}

#[test]
fn every_label_of_a_grid_is_clear_of_lines_at_any_zoom() {
    or_skip!(tools(&["chromium"]));
    for (topology, nodes) in [("grid:3x3", 9), ("grid:10x5", 50)] {
        let (mut browser, _page) = report(topology);
        for _ in 0..4 {
            until(|| labels_in_the_way(&mut browser), |seen| *seen == (nodes, vec![]));
            browser.key("+");
        }
    }
}

#[test]
fn the_labels_of_a_real_mesh_appear_as_they_get_room() {
    or_skip!(tools(&["chromium"]));
    let (mut browser, _page) = report(or_skip!(shared("topologies")).join("freifunk-leipzig.json"));
    let mut shown = 50;
    for _ in 0..4 {
        let has_more = |(now, in_the_way): &(usize, Vec<_>)| *now > shown && in_the_way.is_empty();
        shown = until(|| labels_in_the_way(&mut browser), has_more).0;
        browser.key("+");
    }
    (0..10).for_each(|_| browser.key("+"));
    let names = "document.querySelectorAll('.node text[display=inline]').length";
    browser.await_value(names, 210);
    browser.assert_quiet();
}
