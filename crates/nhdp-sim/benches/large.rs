//! A minute of 10,000 still routers of mean degree 10, from their start.

use std::error::Error;
use std::time::Instant;

use nhdp_sim::{Scenario, Simulation};

fn main() -> Result<(), Box<dyn Error>> {
    let start = Instant::now();
    let scenario = Scenario::load("random:10000", &|path| std::fs::read(path))?;
    let mut simulation = Simulation::new(&scenario, 1)?;
    simulation.run(scenario.duration, &mut |_, _| {})?;
    println!("{:?} took {:.1?}: {:#?}", scenario.duration, start.elapsed(), simulation.report());
    let status = std::fs::read_to_string("/proc/self/status")?;
    println!("{}", status.lines().find(|line| line.starts_with("VmHWM")).ok_or("no VmHWM")?);
    Ok(())
}
