//! Probes against the real kernel, and scenarios played to real daemons.

use serde_json::{Value, json};

use crate::harness::*;

/// No HELLO is overdue within a test, so only probes can show a break.
const SLOW_HELLOS: &str = "[olsrv2]\n[interface.eth0]
hello_interval = '10m'\nhello_min_interval = '100ms'";

fn triangle() -> Option<Lab> {
    tools(&["ping"])?;
    let lab = Lab::up("mesh:3", SLOW_HELLOS)?;
    for node in ["n1", "n2", "n3"] {
        until(|| lab.show(node)["routes"].as_array().unwrap().len(), |count| *count == 4);
    }
    Some(lab)
}

fn probes(lab: &Lab, node: &str) -> u64 {
    lab.counter(node, "routing/probes_sent")
}

#[test]
fn a_next_hop_that_stops_answering_is_routed_round_and_says_why() {
    for address in ["192.0.2.2", "2001:db8::2"] {
        let lab = or_skip!(triangle());
        let _ping = lab.command(&format!("exec n1 ping -i 0.2 -c 600 {address}")).background();
        lab.await_more("n1", "routing/probes_sent", 2);
        lab.run("cut n1 n2");
        let ping = format!("exec n1 ping -c 1 -W 1 {address}");
        until(|| lab.command(&ping).outcome().code, |code| *code == Some(0));

        assert!(lab.ctl("n1", "show links").ok().contains("no answer"));
        let explanation = lab.ctl("n1", &format!("explain {address}")).ok();
        assert!(
            explanation.contains("the highest metric, as it answers no probe"),
            "{explanation}"
        );
    }
}

#[test]
fn probes_end_with_the_traffic_in_both_families_and_leave_a_permanent_entry_alone() {
    let lab = or_skip!(triangle());
    lab.shell("n1", "ip neighbor replace 192.0.2.3 lladdr 02:00:00:00:00:03 dev eth0");
    for address in ["192.0.2.2", "2001:db8::2", "192.0.2.3"] {
        lab.run(&format!("exec n1 ping -i 0.2 -c 10 {address}"));
    }
    assert!(probes(&lab, "n1") > 0);
    assert!(lab.shell("n1", "ip neighbor show 192.0.2.3").contains("PERMANENT"));

    // A probe's answer in IPv6 is traffic too. These pings to itself only let time pass.
    let probes_meanwhile = || {
        let before = probes(&lab, "n1") + probes(&lab, "n2");
        lab.run("exec n3 ping -c 4 127.0.0.1");
        probes(&lab, "n1") + probes(&lab, "n2") - before
    };
    until(probes_meanwhile, |count| *count == 0);
}

#[test]
fn the_mib_shows_the_times_in_effect_and_a_set_of_one_fixes_them() {
    or_skip!(tools(&["snmpset"]));
    let lab = or_skip!(Lab::up("line:2", &format!("[olsrv2]\n[interface.eth0]\n{SNMP}")));
    lab.expect("n1", "links", N2_SYMMETRIC);
    let index = lab.shell("n1", "ip -o link show eth0 | cut -d: -f1");
    let hello_interval = format!("1.3.6.1.2.1.213.1.1.1.1.4.{}", index.trim());
    let get =
        || lab.run(&format!("exec n1 snmpget -v2c -c public -Oqv 127.0.0.1 {hello_interval}"));
    lab.run("cut n1 n2");
    until(get, |value| value.trim() == "1000");
    // That is the configured value, which a SET without routing would not save.
    lab.run(&format!("exec n1 snmpset -v2c -c writer 127.0.0.1 {hello_interval} u 2000"));
    assert_eq!(get().trim(), "2000");
}

/// Plays a scenario in the lab and in the simulator, and returns both reports.
fn play(lab: &Lab, scenario: &str, options: &str) -> [Value; 2] {
    let file = file_with(scenario);
    let played = lab.command(&format!("play --json {options}")).arg(file.path()).json();
    assert!(!lab.path("lab").exists());
    let mut simulator = program("nhdpctl");
    [
        played,
        simulator.args(["sim", "--json"]).args(options.split_whitespace()).arg(file.path()).json(),
    ]
}

#[test]
fn the_lab_plays_a_scenario_with_the_simulators_flows_events_and_report() {
    let lab = or_skip!(Lab::new());
    // No path exists while n3 is without power.
    let scenario = "topology = 'line:3'\nduration = '19950ms'
        flow = [{ from = 'n1', to = 'n3', rate = 5, start = '5s' }]
        event = [{ at = '10s', stop = 'n3' }, { at = '12s', start = 'n3' }]";
    let [played, simulated] = play(&lab, scenario, "--route");
    let keys = |value: &Value| Vec::from_iter(value.as_object().unwrap().keys().cloned());
    for section in ["routes", "flows"] {
        assert_eq!(keys(&played[section]), keys(&simulated[section]));
    }
    for report in [&played, &simulated] {
        let flows = &report["flows"];
        assert_eq!([&flows["sent"], &flows["due"]], [&json!(75), &json!(65)], "{report}");
        assert!(flows["delivered"].as_u64() > Some(0), "{report}");
        assert!(flows["overhead_bytes_per_second"].as_f64() > Some(0.0), "{report}");
    }
}

#[test]
fn the_labs_modems_report_to_the_daemons_which_get_the_scenarios_settings() {
    let lab = or_skip!(Lab::new());
    let scenario = file_with(
        "duration = '5m'\nradio.noise = 0\n[olsrv2]\n[node.b.olsrv2]\nwill_routing = 3
        [[link]]\nbetween = ['a', 'b']\nbit_rate = '2M'",
    );
    let _player = lab.command("play --modems").arg(scenario.path()).background();
    until(|| lab.path("lab/n1/control.sock").exists(), |exists| *exists);
    let seen = || {
        let show = lab.show("n1");
        let link = &show["links"][0];
        json!([link["bit_rate"], link["reported_quality"], show["mprs"][0]["will_routing"]])
    };
    until(seen, |seen| *seen == json!([2_000_000, 0.48, 3]));
    lab.command("cut n1 n2").outcome().assert_one_line(&["a scenario is being played"]);
}

#[test]
fn what_the_lab_cannot_play_is_refused_with_the_cause() {
    let lab = or_skip!(Lab::new());
    for (scenario, cause) in [
        ("", "without routing"),
        ("radio.reports = 'wifi'\n[olsrv2]", "no Wi-Fi drivers"),
        ("flow = [{ count = 6, rate = 100 }]\n[olsrv2]", "600 packets a second"),
    ] {
        let file = file_with(format!("topology = 'line:2'\n{scenario}"));
        lab.command("play").arg(file.path()).outcome().assert_one_line(&[cause]);
    }
}
