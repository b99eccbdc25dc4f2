//! Whether TCs that back off deliver as many packets as TCs every 5 s, when the network is not kind.

use anyhow::{Context, Result};
use nhdp_sim::Simulation;

use crate::network::scenario;

const SEEDS: u64 = 5;
const WALKING: &str = "[movement]\nrouters = 50\nrange = 250\narea = [1200, 1200]\nspeed = [1, 5]";

/// The means of the share of packets that arrive, and of the bytes that a router sends in a second.
fn measure(text: &str) -> Result<[f64; 2]> {
    let (scenario, mut sums) = (scenario(&format!("duration = '10m'\n{text}"))?, [0.0; 2]);
    for seed in 1..=SEEDS {
        let mut simulation = Simulation::new(&scenario, seed)?;
        simulation.run(scenario.duration, &mut |_, _| {})?;
        let report = simulation.report();
        sums[0] += report.routes.and_then(|routes| routes.delivered_share).context("no pairs")?;
        sums[1] += report.bits_per_second_per_router / 8.0;
    }
    Ok(sums.map(|sum| sum / SEEDS as f64))
}

pub(crate) fn run() -> Result<()> {
    for (what, network) in [
        ("grid:7x7 at 20% loss", "topology = 'grid:7x7'\nloss = 0.2".into()),
        ("random:50 at 20% loss", "topology = 'random:50'\nloss = 0.2".into()),
        ("50 that move", WALKING.into()),
        ("50 that move and rest", format!("{WALKING}\npause = '5m'")),
        ("50 that move, at 20% loss", format!("loss = 0.2\n{WALKING}")),
    ] {
        let [ours, fixed] = ["", "tc_interval = '5s'"].map(|interval| {
            let [share, bytes] = measure(&format!("{network}\n[olsrv2]\n{interval}"))?;
            anyhow::Ok(format!("{:.2}% delivered with {bytes:.0} bytes a second", share * 100.0))
        });
        println!("{what}: {}; with a fixed interval, {}", ours?, fixed?);
    }
    Ok(())
}
