//! What a run reports, on scenarios whose answer can be worked out; and what link quality achieves.

use super::*;

const STEADY: &str =
    "[defaults]\nhello_interval = '1s'\nhp_max_jitter = '0s'\ntriggered_hellos = false\n";

#[test]
fn each_figure_is_what_a_clockwork_pair_must_give() {
    let events =
        "event = [{ at = '10500ms', cut = ['n1', 'n2'] }, { at = '15500ms', heal = ['n1', 'n2'] },
        { at = '17500ms', one_way = ['n1', 'n2'] }, { at = '18500ms', heal = ['n1', 'n2'] }]";
    let text = format!(
        "topology = 'line:2'\nduration = '20s'\ndelay = '10ms'\n{events}\n{STEADY}[notifications]\nneighbor_threshold = 0"
    );
    let scenario = load(&[("s", &text)]).unwrap();
    let mut simulation = Simulation::new(&scenario, 1).unwrap();
    let mut bytes = 0;
    simulation.run(scenario.duration, &mut |_, sent| bytes += sent.packet.len() as u64).unwrap();
    let report = simulation.report();
    // Each first hears the other at 10 ms, and that it is heard at 1,010 ms.
    assert_eq!(report.converged_ms, Some(1010));
    // The HELLO that came at 10,010 ms is valid for 3 s.
    assert_eq!(
        report.breaks,
        nhdp_sim::Breaks { noticed: 2, unnoticed: 2, mean_ms: Some(2510), max_ms: Some(2510) }
    );
    assert_eq!(report.wrong_share, f64::from(1010 + 2510 + 1510 + 1000) / 20_000.0);
    assert_eq!(
        (report.hellos_sent, report.bytes_sent, report.flaps, report.wrong_at_end),
        (42, bytes, 0, 0)
    );
    // Down, heard and symmetric at each end, after the quiet start.
    assert_eq!((report.notifications.neighbor, report.notifications.interface), (6, 2));
}

#[test]
fn a_stale_or_missing_2_hop_tuple_counts_as_wrong() {
    let text = format!(
        "topology = 'line:3'\nduration = '11s'\nevent = [{{ at = '10s', stop = 'n3' }}]\n{STEADY}"
    );
    assert_eq!((report(&text, 1).converged_ms, report(&text, 1).wrong_at_end), (Some(2001), 2));
    assert_eq!(report("topology = 'line:3'\nduration = '100ms'", 1).converged_ms, None);
}

#[test]
fn a_link_that_times_out_just_after_it_heals_is_no_flap() {
    for kind in ["cut", "one_way"] {
        let text = format!(
            "topology = 'line:2'\nevent = [{{ at = '10s', {kind} = ['n1', 'n2'] }}, {{ at = '15s', heal = ['n1', 'n2'] }}]"
        );
        for report in (0..40).map(|seed| report(&text, seed)) {
            assert_eq!(report.breaks.noticed + report.breaks.unnoticed, 2);
            // One end that has noticed may be misled by a HELLO from the other, and then does flap.
            assert!(report.flaps == 0 || report.breaks.noticed == 2, "{report:?}");
        }
    }
}

#[test]
fn triggers_add_no_traffic_once_the_tables_are_steady() {
    let steady_hellos = |triggered: bool| {
        let [early, all] = [10, 1010].map(|seconds| {
            let text = format!(
                "topology = 'line:3'\nduration = '{seconds}s'\n[defaults]\ntriggered_hellos = {triggered}"
            );
            report(&text, 1).hellos_sent
        });
        all - early
    };
    // Three nodes, 1,000 s, and 2 s less a mean jitter of 250 ms between HELLOs.
    for hellos in [true, false].map(steady_hellos) {
        assert!(hellos.abs_diff(1714) < 17, "{hellos}");
    }
}

#[test]
fn the_seed_decides_the_run() {
    let run = |seed| Report {
        seed: 0,
        ..report("topology = 'random:15'\nloss = 0.3\nduration = '20s'", seed)
    };
    assert_eq!(run(1), run(1));
    assert_ne!(run(1), run(2));
}

/// An hour of one link.
fn lossy(loss: f64, source: &str, seed: u64) -> Report {
    report(
        &format!(
            "topology = 'line:2'\nduration = '1h'\nloss = {loss}\n[defaults]\nlink_quality = '{source}'"
        ),
        seed,
    )
}

#[test]
fn the_loss_estimate_calms_a_bad_link_and_spares_a_good_one() {
    for seed in 1..=5 {
        let none = lossy(0.4, "none", seed);
        let bad = lossy(0.4, "loss", seed);
        let fair = lossy(0.1, "loss", seed);
        let clean = lossy(0.0, "loss", seed);
        println!(
            "flaps {} against {}; wrong {} at 10%; usable after {:?} ms",
            bad.flaps, none.flaps, fair.wrong_share, clean.converged_ms
        );
        assert!(none.flaps > 50 && bad.flaps * 5 <= none.flaps);
        assert!(fair.wrong_share <= 0.05);
        assert!(clean.converged_ms.unwrap() <= 10_000 && clean.flaps == 0);
    }
}
