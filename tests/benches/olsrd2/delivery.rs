//! Whether TCs that back off give routes as good as TCs every 5 s do, when the network is not kind.
//!
//! The loss is that of HELLOs and TCs. A data packet arrives if each link on its route exists.

use anyhow::{Context, Result};
use nhdp_sim::Simulation;

use crate::network::scenario;

const SEEDS: u64 = 5;
const WALKING: &str = "[movement]\nrouters = 30\nrange = 250\narea = [900, 900]\nspeed = [1, 5]";

/// The means over the seeds.
fn measure(text: &str) -> Result<String> {
    let (scenario, mut sums) = (scenario(&format!("duration = '10m'\n{text}"))?, [0.0; 3]);
    for seed in 1..=SEEDS {
        let mut simulation = Simulation::new(&scenario, seed)?;
        simulation.run(scenario.duration, &mut |_, _| {})?;
        let report = simulation.report();
        let routes = report.routes.context("no routing")?;
        sums[0] += routes.delivered_share.context("no pairs")? * 100.0;
        sums[1] += routes.stretch.context("no pairs")?;
        sums[2] += report.bits_per_second_per_router / 8.0;
    }
    let [delivered, stretch, bytes] = sums.map(|sum| sum / SEEDS as f64);
    Ok(format!("{delivered:.2}% delivered, stretch {stretch:.3}, {bytes:.0} bytes a second"))
}

pub(crate) fn run() -> Result<()> {
    for (what, network) in [
        ("grid:7x7 at 20% loss", "topology = 'grid:7x7'\nloss = 0.2".into()),
        ("random:30 at 20% loss", "topology = 'random:30'\nloss = 0.2".into()),
        ("30 that move", WALKING.into()),
        ("30 that move and rest", format!("{WALKING}\npause = '5m'")),
        ("30 that move, at 20% loss", format!("loss = 0.2\n{WALKING}")),
    ] {
        for (timers, keys) in [("backing off", ""), ("fixed", "tc_interval = '5s'")] {
            println!("{what}, {timers}: {}", measure(&format!("{network}\n[olsrv2]\n{keys}"))?);
        }
    }
    Ok(())
}
