//! How many packets arrive with default settings, in virtual time. The benchmarks have the figures.

use super::*;

const SEEDS: u64 = 3;

/// The mean share of packets that arrive, and the mean overhead, of a scenario of the benchmarks.
fn measure(text: &str, more: &str) -> (f64, f64) {
    let scenario = load(&[("s", &format!("{text}\n{more}"))]).unwrap();
    let mut sums = (0.0, 0.0);
    for seed in 1..=SEEDS {
        let mut simulation = Simulation::new(&scenario, seed).unwrap();
        simulation.run(scenario.duration, &mut |_, _| {}).unwrap();
        let flows = simulation.report().flows.unwrap();
        sums.0 += flows.delivered_share.unwrap() / SEEDS as f64;
        sums.1 += flows.overhead_bytes_per_second.unwrap() / SEEDS as f64;
    }
    sums
}

#[test]
fn packets_arrive_at_a_walk_through_a_grey_zone_for_little_overhead() {
    let (delivered, overhead) =
        measure(include_str!("../../../../tests/scenarios/grey-walk.toml"), "");
    assert!(delivered > 0.94 && overhead < 800.0, "{delivered} {overhead}");
}

#[test]
fn packets_arrive_at_a_drive_and_more_of_them_where_the_radios_report() {
    let drive = include_str!("../../../../tests/scenarios/hard-drive.toml");
    let [plain, wifi, modem] = ["none", "wifi", "modem"]
        .map(|reports| measure(drive, &format!("[radio]\nreports = '{reports}'")).0);
    assert!(plain > 0.88 && wifi > plain && modem > 0.95, "{plain} {wifi} {modem}");
}

#[test]
fn routes_keep_to_clean_links_where_there_are_any() {
    let diagonals = String::from_iter(
        [(1, 5, 0.1), (5, 9, 0.15), (2, 6, 0.4), (4, 8, 0.6)]
            .map(|(a, b, loss)| format!("[[link]]\nbetween = ['n{a}', 'n{b}']\nloss = {loss}\n")),
    );
    let grid = "topology = 'grid:3x3'\nduration = '3m'\nradio.tries = 1
        flow = [{ from = 'n1', to = 'n9', start = '1m' }, { from = 'n6', to = 'n4', start = '1m' }]";
    for bit_rate in ["1M", "10G"] {
        let settings = format!("{diagonals}[olsrv2]\n[defaults]\nbit_rate = '{bit_rate}'");
        let (delivered, _) = measure(grid, &settings);
        assert!(delivered > 0.97, "{bit_rate}: {delivered}");
    }
}

/// In a square and a triangle, the way round is over links that no MPR selector has asked for.
#[test]
fn a_silent_cut_is_repaired_in_a_second_under_traffic_and_in_a_few_without() {
    for topology in ["mesh:3", "grid:2x2", "grid:4x4"] {
        for seed in 1..=25 {
            let cut = format!(
                "topology = '{topology}'\nduration = '50s'\n[olsrv2]
                [[event]]\nat = '{}ms'\ncut = ['n1', 'n2']\n",
                40_000 + 37 * seed
            );
            let idle = report(&cut, seed).routes.unwrap().repair;
            assert!(idle.max_ms.unwrap() <= 3500, "{topology}, seed {seed}: {idle:?}");
            let busy = report(&format!("{cut}[[flow]]\nfrom = 'n1'\nto = 'n2'\nrate = 50"), seed);
            let outage = busy.flows.unwrap().longest_outage_ms;
            assert!((200..=1200).contains(&outage), "{topology}, seed {seed}: {outage}");
        }
    }
}

#[test]
fn a_router_whose_only_way_is_a_bad_link_uses_it() {
    let routes = report("topology = 'line:3'\nloss = 0.6\nduration = '20m'\n[olsrv2]", 1).routes;
    assert!(routes.as_ref().unwrap().delivered_share > Some(0.9), "{routes:?}");
}
