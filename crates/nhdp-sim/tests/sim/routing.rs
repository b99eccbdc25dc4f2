//! What the simulator has for routing, and what its judge makes of it.

use nhdp_sim::Routes;

use super::*;

const RING: &str = "[olsrv2]
    [[link]]\nbetween = ['a', 'b']\n[[link]]\nbetween = ['b', 'c']\n[[link]]\nbetween = ['c', 'd']
    [[link]]\nbetween = ['d', 'e']\n[[link]]\nbetween = ['e', 'a']\n";

fn routes(text: &str) -> Routes {
    report(text, 1).routes.unwrap()
}

/// One router's routes at the end, a line each.
fn table(text: &str, name: &str) -> Vec<String> {
    let scenario = load(&[("s", text), ("key", "the secret in a file\n")]).unwrap();
    let tables = finished(&scenario, 1).tables(scenario.find(name).unwrap()).unwrap();
    tables
        .routing
        .unwrap()
        .routes
        .iter()
        .map(|row| format!("{} {}", row.destination, row.way))
        .collect()
}

#[test]
fn a_cut_ring_is_repaired_once_a_hello_is_overdue() {
    let still = routes(RING);
    assert!(still.converged_ms < Some(5000) && still.repair.max_ms.is_none(), "{still:?}");
    let cut = routes(&format!("{RING}[[event]]\nat = '30s'\ncut = ['a', 'b']"));
    // A HELLO is overdue after 2.5 s, and the last one came up to 2 s before the cut.
    assert!((500..3500).contains(&cut.repair.max_ms.unwrap()), "{cut:?}");
    assert_eq!(cut.converged_ms, Some(30_000 + cut.repair.max_ms.unwrap()));
    assert!(
        cut.delivered_share < still.delivered_share && cut.delivered_at_end == Some(1.0),
        "{cut:?}"
    );
}

#[test]
fn routers_that_restart_out_of_hearing_are_believed_soon_after_they_are_back() {
    // n1 to n3 spend their first TCs on each other, while the rest holds their old numbers for minutes.
    let text = "topology = 'line:9'\nduration = '10m'\nevent = [{ at = '5m', cut = ['n3', 'n4'] },
        { at = '5m', restart = 'n1' }, { at = '5m', restart = 'n2' }, { at = '5m', restart = 'n3' },
        { at = '330s', heal = ['n3', 'n4'] }]\n[olsrv2]";
    for seed in 1..=4 {
        let routes = report(text, seed).routes.unwrap();
        assert!(routes.converged_ms.unwrap() < 345_000, "seed {seed}: {routes:?}");
    }
}

#[test]
fn the_judge_sees_black_holes_loops_and_detours() {
    let wrong_key =
        "[[security.key]]\nid = ''\nsecret = 'x'\n[[node.c.security.key]]\nid = ''\nsecret = 'y'";
    let apart = routes(&format!("{RING}{wrong_key}"));
    // The 8 pairs with c in them fail, of 20. Two others go the long way round.
    assert_eq!((apart.converged_ms, apart.delivered_at_end), (None, Some(0.6)));
    assert_eq!(apart.stretch_at_end, Some(1.083333));

    // a turns back towards e before e has heard of the cut, or the other way round.
    let cut = format!("{RING}[[event]]\nat = '30s'\ncut = ['a', 'b']");
    assert!((1..=5).any(|seed| report(&cut, seed).routes.unwrap().looped_share > Some(0.0)));
    assert_eq!(routes(RING).looped_share, Some(0.0));
}

#[test]
fn routes_follow_bit_rates_over_several_interfaces_in_both_families() {
    let text = "dual_stack = true\n[olsrv2]\n[[security.key]]\nid = '01'\nsecret_file = 'key'
        [[link]]\nbetween = ['a', 'b']\nbit_rate = '100 kbit/s'\nreverse_bit_rate = '1 Gbit/s'
        [[link]]\nbetween = ['a', 'c']\ninterface = 'wlan1'
        [[link]]\nbetween = ['c', 'b']
        [node.b.olsrv2]\nattached = [{ network = '0.0.0.0/0', metric = 5, distance = 3 }]
        [node.c.interface.wlan1]\nlink_metric = 100";
    assert_eq!(
        table(text, "a"),
        [
            "0.0.0.0/0 via 10.1.0.3 on wlan1, 5 hops, metric 2209",
            "10.0.0.2 via 10.1.0.3 on wlan1, 2 hops, metric 2204",
            "10.0.0.3 via 10.1.0.3 on wlan1, 1 hop, metric 100",
            "10.1.0.3 via 10.1.0.3 on wlan1, 1 hop, metric 100",
            "2001:db8::2 via fe80::1:3 on wlan1, 2 hops, metric 2204",
            "2001:db8::3 via fe80::1:3 on wlan1, 1 hop, metric 100",
            "2001:db8:1::3 via fe80::1:3 on wlan1, 1 hop, metric 100",
        ]
    );
    assert_eq!(table(text, "b")[0], "10.0.0.1 via 10.0.0.1 on eth0, 1 hop, metric 3");
}

#[test]
fn a_router_that_does_not_route_keeps_its_links_and_carries_no_packets() {
    let text = format!("{RING}[node.b.olsrv2]\nenabled = false");
    let report = report(&text, 1);
    assert_eq!((report.wrong_at_end, report.routes.unwrap().delivered_at_end), (0, Some(1.0)));
    assert_eq!(table(&text, "a")[0], "10.0.0.3 via 10.0.0.5 on eth0, 3 hops, metric 6312");
}

#[test]
fn a_bad_link_that_is_rightly_rejected_counts_only_against_the_strict_figures() {
    let report = report(
        &format!(
            "{RING}[defaults]\nlink_quality = 'loss'\n[[link]]\nbetween = ['a', 'c']\nloss = 0.8"
        ),
        1,
    );
    assert_eq!((report.converged_ms, report.wrong_at_end), (None, 5));
    assert!(
        report.good_links.converged_ms.is_some() && report.good_links.wrong_at_end == 0,
        "{report:?}"
    );
    let routes = report.routes.unwrap();
    assert_eq!((routes.delivered_at_end, routes.stretch_at_end), (Some(1.0), Some(1.0)));
}

#[test]
fn a_node_can_be_named_by_a_label_that_no_other_has() {
    let graph = r#"{"nodes": [{"id": "1", "label": "Town hall"}, {"id": "2", "label": "mast"}, {"id": "3", "label": "mast"},
        {"id": "4", "label": "1"}], "links": []}"#;
    let scenario =
        load(&[("s", "topology = 'g'\n[node.'Town hall'.olsrv2]"), ("g", graph)]).unwrap();
    assert_eq!(["Town hall", "1"].map(|name| scenario.find(name)), [Ok(0), Ok(0)]);
    assert!(
        scenario.routes()
            && scenario.find("mast").unwrap_err().to_string().contains("several nodes")
    );
}

#[test]
fn mistakes_in_links_and_nodes_name_their_line() {
    for (text, error) in [
        ("[[link]]\nbetween = ['n1', 'n9']", "s:3: link.between: there is no node \"n9\""),
        ("[[link]]\nbetween = ['n1', 'n1']", "s:3: link.between: a link needs two different ends"),
        (
            "[[link]]\nbetween = ['n1', 'n2']\n[[link]]\nbetween = ['n2', 'n1']",
            "s:5: link.between: an earlier",
        ),
        (
            "[[link]]\nbetween = ['n1', 'n2']\ninterface = 'a b'",
            "s:4: link.interface: \"a b\" is not",
        ),
        (
            "[[link]]\nbetween = ['n1', 'n2']\nbit_rate = '1 MB/s'",
            "s:4: link.bit_rate: \"1 MB/s\" is not a bit rate",
        ),
        ("[node.n9.defaults]", "s:2: node.n9: there is no node"),
        (
            "[node.n1]\nwill_routing = 0",
            "s:3: node.n1.will_routing: a node has only these sections",
        ),
        (
            "[olsrv2]\nwill_routing = 1\n[node.n1.olsrv2]\nwill_routing = 16",
            "s:5: olsrv2.will_routing: 16 is not from 0 to 15",
        ),
        ("[interface.wlan0]", "s:2: interface.wlan0: no router has this interface"),
        (
            "[[event]]\nat = '1s'\nstop = 'n1'\ninterface = 'eth0'",
            "s:5: event.interface: this goes with",
        ),
    ] {
        let found = load(&[("s", &format!("topology = 'line:2'\n{text}"))]).err().unwrap();
        assert!(found.starts_with(error), "{found}");
    }
}

#[test]
fn an_outage_that_lasts_to_the_end_counts_and_a_run_with_no_pairs_has_no_figures() {
    let slow = routes(&format!(
        "duration = '60s'\n{RING}[defaults]\nh_hold_time = '100s'\nlink_metric = 1\n[[event]]\nat = '20s'\ncut = ['a', 'b']"
    ));
    assert_eq!((slow.repair.mean_ms, slow.repair.max_ms), (None, Some(40_000)));
    assert_eq!(routes(&format!("{RING}[defaults]\nroute = false")), Routes::default());
}
