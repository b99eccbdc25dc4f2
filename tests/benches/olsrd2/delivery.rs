//! How well the routes between all routers work while they move or lose packets, and how soon a
//! cut is repaired. All is simulated, with default settings.

use anyhow::{Context, Result};
use nhdp_sim::{Options, Report, Scenario, Simulation};

use crate::network::scenario;

const SEEDS: u64 = 5;
const CUTS: u64 = 100;
const THIRTY: &str = "[movement]\nrouters = 30\nrange = 250\narea = [900, 900]";

fn report(scenario: &Scenario, seed: u64) -> Result<Report> {
    let mut simulation = Simulation::new(scenario, seed)?;
    simulation.run(scenario.duration, &mut |_, _| {})?;
    Ok(simulation.report())
}

/// Prints the means over the seeds. A packet arrives here if each link on its route exists.
fn print_routes(what: &str, scenario: &Scenario) -> Result<()> {
    let mut sums = [0.0; 3];
    for seed in 1..=SEEDS {
        let report = report(scenario, seed)?;
        let routes = report.routes.context("no routing")?;
        sums[0] += routes.delivered_share.context("no pairs")? * 100.0;
        sums[1] += routes.looped_share.context("no pairs")? * 100.0;
        sums[2] += report.bits_per_second_per_router / 8.0;
    }
    let [delivered, looped, bytes] = sums.map(|sum| sum / SEEDS as f64);
    println!("{what}: {delivered:.2}% delivered, {looped:.2}% in loops, {bytes:.0} bytes a second");
    Ok(())
}

/// Prints the times to repair a silent cut in a still network, with and without a flow over it.
fn print_repairs(topology: &str) -> Result<()> {
    let mut idle = Vec::new();
    let mut busy = Vec::new();
    for seed in 1..=CUTS {
        let cut = format!(
            "topology = '{topology}'\nduration = '100s'\n[olsrv2]
            [[event]]\nat = '{}ms'\ncut = ['n1', 'n2']\n",
            80_000 + 37 * seed
        );
        let routes = report(&scenario(&cut)?, seed)?.routes.context("no routing")?;
        idle.push(routes.repair.max_ms.context("no repair")?);
        let with_flow = format!("{cut}[[flow]]\nfrom = 'n1'\nto = 'n2'\nrate = 50");
        let flows = report(&scenario(&with_flow)?, seed)?.flows.context("no flow")?;
        busy.push(flows.longest_outage_ms);
    }
    for (link, times) in [("an idle link", idle), ("a link with traffic", busy)] {
        let mean = times.iter().sum::<u64>() / CUTS;
        let longest = times.iter().max().context("no runs")?;
        println!("{topology}, a cut of {link}: {mean} ms, and at most {longest} ms");
    }
    Ok(())
}

pub(crate) fn run() -> Result<()> {
    for (what, network) in [
        ("30 that walk", format!("{THIRTY}\nspeed = [1, 5]")),
        ("30 that drive", format!("{THIRTY}\nspeed = [10, 20]")),
        ("grid:5x5 at 35% loss", "topology = 'grid:5x5'\nloss = 0.35".into()),
    ] {
        print_routes(what, &scenario(&format!("duration = '10m'\n{network}\n[olsrv2]"))?)?;
    }
    ["grid:2x2", "grid:5x5"].into_iter().try_for_each(print_repairs)
}

/// Measures a real mesh for five minutes, with the losses that its links' costs give.
pub(crate) fn run_real_mesh(topology: &str) -> Result<()> {
    let mut mesh =
        Scenario::load_with(topology, &|path| std::fs::read(path), Options { etx: true })?;
    mesh.route()?;
    mesh.duration = std::time::Duration::from_mins(5);
    print_routes("Ninux Roma", &mesh)
}
