//! Routers that restart are believed again, whoever was out of their hearing at the time.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;

/// `NHDP_SCENARIOS` asks for more.
fn seeds() -> u64 {
    std::env::var("NHDP_SCENARIOS").map_or(30, |count| count.parse().unwrap())
}

fn ring(routers: usize) -> String {
    format!(
        "topology = 'line:{routers}'\nlink = [{{ between = ['n1', 'n{routers}'] }}]\n[olsrv2]\n"
    )
}

fn event(second: u64, what: &str) -> String {
    format!("[[event]]\nat = '{second}s'\n{what}\n")
}

fn restarts(second: u64, routers: impl IntoIterator<Item = usize>) -> String {
    routers.into_iter().map(|number| event(second, &format!("restart = 'n{number}'"))).collect()
}

/// All packets must arrive from 10 s after the last event, and until any old TC has run out.
fn assert_whole_soon_and_for_good(scenario: &str, last_event: u64, seed: u64) {
    let text = format!("duration = '{}s'\n{scenario}", last_event + 280);
    let scenario = load(&[("s", &text)]).unwrap();
    let mut simulation = Simulation::new(&scenario, seed).unwrap();
    simulation.run(scenario.duration, &mut |_, _| {}).unwrap();
    let converged = simulation.report().routes.unwrap().converged_ms;
    let is_in_time = converged.is_some_and(|time| time <= (last_event + 10) * 1000);
    assert!(is_in_time, "seed {seed}: whole from {converged:?} ms in\n{text}");
}

#[test]
fn most_of_a_ring_restarts_out_of_hearing_and_a_later_cut_is_repaired() {
    for (routers, away) in [(6, 1), (12, 2)] {
        let names = Vec::from_iter((1..=away).map(|number| format!("n{number}")));
        let middle = routers / 2;
        let scenario = [
            ring(routers),
            event(100, &format!("partition = {names:?}")),
            restarts(101, away + 1..=routers),
            event(120, "partition = []"),
            event(130, &format!("cut = ['n{middle}', 'n{}']", middle + 1)),
        ];
        for seed in 1..=seeds() / 3 {
            assert_whole_soon_and_for_good(&scenario.concat(), 130, seed);
        }
    }
}

#[test]
fn routes_stay_after_a_merge_at_any_time_after_the_restarts() {
    for (seed, merge) in (1..).zip((210..=450).step_by(30)) {
        let scenario = [
            ring(8),
            event(200, "partition = ['n1', 'n2', 'n3']"),
            restarts(201, 4..=8),
            event(merge, "partition = []"),
        ];
        assert_whole_soon_and_for_good(&scenario.concat(), merge, seed);
    }
}

#[test]
fn any_routers_may_restart_again_and_again_in_partitions_that_change() {
    for seed in 0..seeds() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut scenario, routers) = match seed % 3 {
            0 => (ring(9), 9),
            1 => ("topology = 'grid:3x4'\n[olsrv2]\n".into(), 12),
            _ => ("topology = 'line:7'\n[olsrv2]\n".into(), 7),
        };
        let mut second = rng.random_range(10..250);
        for _ in 0..rng.random_range(1..=3) {
            let away = (1..=routers).filter(|_| rng.random_bool(0.3));
            let names = Vec::from_iter(away.map(|number| format!("n{number}")));
            scenario += &event(second, &format!("partition = {names:?}"));
            scenario += &restarts(second + 1, (1..=routers).filter(|_| rng.random_bool(0.6)));
            second += rng.random_range(2..100);
        }
        scenario += &event(second, "partition = []");
        assert_whole_soon_and_for_good(&scenario, second, seed);
    }
}
