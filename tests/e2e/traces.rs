//! `nhdpctl sim` on the movement that other tools write.

use crate::frames::nhdpctl;
use crate::harness::*;

/// Two routers, 100 m apart.
const PAIR: &str =
    "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$node_(1) set X_ 100\n$node_(1) set Y_ 0\n";

/// `keys` follow `trace` in the scenario. The result must be the same however the trace is saved.
#[track_caller]
fn sim(options: &str, keys: &str, trace: &str) -> Outcome {
    let saved = format!("\u{feff}{}", trace.trim_end().replace('\n', "\r\n"));
    let [plain, saved] = [trace, &saved].map(|text| {
        let file = file_with(text);
        let scenario = format!("[movement]\nrange = 250\ntrace = {:?}\n{keys}", file.path());
        nhdpctl(&format!("sim --json{options}"), scenario)
    });
    assert_eq!((plain.code, &plain.stdout), (Some(0), &saved.stdout), "{plain:?}");
    plain
}

fn shared_trace(name: &str) -> Option<String> {
    Some(std::fs::read_to_string(shared("faults")?.join(format!("{name}.ns2"))).unwrap())
}

#[test]
fn a_run_lasts_to_the_traces_end_or_says_what_it_cuts_off() {
    let trace = or_skip!(shared_trace("late"));
    let whole = sim("", "", &trace);
    assert_eq!((whole.json()["duration_ms"].as_u64(), &*whole.stderr), (Some(200_000), ""));
    assert_eq!(whole.json()["breaks"]["noticed"], 2);
    let short = sim(" --duration 60s", "", &trace).stderr;
    assert!(short.contains("ends at 60 s, which cuts off the trace: it goes on until 140 s"));
    assert_eq!(sim("", "until = '10s'", &trace).json()["duration_ms"], 70_000);
}

#[test]
fn only_the_routers_that_a_trace_names_exist() {
    let trace = or_skip!(shared_trace("gaps"));
    assert_eq!(sim("", "", &trace).json()["routers"], 2);
    assert_eq!(lines(&sim(" --show n6", "", &trace).json(), "neighbors"), ["10.0.0.2 true"]);
    let stopped = sim("", "[[event]]\nat = '1s'\nstop = 'n1'\ncut = ['n2', 'n6']", &trace).stderr;
    assert!(stopped.contains("are no routers: \"n1\", \"n2\""), "{stopped}");
}

#[test]
fn a_key_keeps_a_router_off_until_its_first_move() {
    let trace = or_skip!(shared_trace("not-departed"));
    let heard = |keys, seconds| {
        let shown = sim(&format!(" --show n1 --duration {seconds}"), keys, &trace).json();
        shown["counters"]["hellos_received"] != 0
    };
    let key = "off_until_first_move = true";
    assert_eq!([heard("", 10), heard(key, 499), heard(key, 502)], [true, false, true]);
    let report = sim("", key, &trace).json();
    assert!(report["notifications"]["interface"] == 2 && report["wrong_at_end"] == 0, "{report}");
}

#[test]
fn both_of_bonnmotions_fourth_numbers_are_read() {
    let leaving = |numbers| format!("$ns_ at 10 \"$node_(1) setdest 900 0 {numbers}\"\n");
    let expected = sim("", "", &(PAIR.to_string() + &leaving("20"))).json();
    assert_eq!(expected["breaks"]["noticed"], 2);
    for (heights, numbers, note) in [
        ("$node_(1) set Z_ 10\n", "10 20", "X Y Z SPEED"),
        ("", "0 20", "X Y Z SPEED"),
        ("", "20 0.0", "X Y SPEED STATUS"),
        ("", "20 1.0", "X Y SPEED STATUS"),
    ] {
        let outcome = sim("", "", &format!("{PAIR}{heights}{}", leaving(numbers)));
        assert!(outcome.json() == expected && outcome.stderr.contains(note), "{outcome:?}");
    }
}

#[test]
fn a_routing_agent_that_is_deactivated_stops_its_router() {
    let switch = |time, how| {
        format!("set RoutingAgent [$node_(1) agent 255]\n$ns_ at {time} \"$RoutingAgent {how}\"\n")
    };
    let trace = PAIR.to_string() + &switch(10, "deactivate") + &switch(40, "activate");
    let neighbors = [9, 39, 50].map(|seconds| {
        lines(&sim(&format!(" --show n1 --duration {seconds}"), "", &trace).json(), "neighbors")
            .len()
    });
    assert_eq!(neighbors, [1, 0, 1]);
}

#[test]
fn what_a_trace_lacks_or_has_in_vain_gets_a_note() {
    let more = "$node_(1) set Z_ 50\n$god_ set-dist 0 1 1\n$node_(2) set X_ 5\n";
    let notes = sim("", "", &format!("{PAIR}{more}")).stderr;
    for words in ["heights in Z_ are not used", "1 line for $god_", "taken as 0: \"n3\""] {
        assert!(notes.contains(words), "{words}: {notes}");
    }
}

#[test]
fn a_trace_with_times_since_1970_is_refused() {
    let trace = file_with(format!("{PAIR}$ns_ at 1700000000 \"$node_(1) setdest 9 0 1\""));
    let scenario = format!("[movement]\nrange = 250\ntrace = {:?}", trace.path());
    nhdpctl("sim", scenario).assert_one_line(&["more than 49 days"]);
}
