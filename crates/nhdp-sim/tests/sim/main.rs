//! The simulator, and the protocol as the simulator shows it.
#![cfg(test)]

mod delivery;
mod figures;
mod flows;
mod input;
mod networks;
mod random;
mod restarts;
mod routing;

use std::io::ErrorKind;
use std::path::Path;

use nhdp_sim::{Report, Scenario, Simulation};

/// Loads the first of these files.
fn load(files: &[(&str, &str)]) -> Result<Scenario, String> {
    let read = |path: &Path| {
        let file = files.iter().find(|(name, _)| Path::new(name) == path);
        file.map(|(_, text)| text.as_bytes().into()).ok_or(ErrorKind::NotFound.into())
    };
    Scenario::load(files[0].0, &read).map_err(|error| error.to_string())
}

fn finished(scenario: &Scenario, seed: u64) -> Simulation<'_> {
    let mut simulation = Simulation::new(scenario, seed).unwrap();
    simulation.check_constraints();
    simulation
        .run(scenario.duration, &mut |_, _| {})
        .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    simulation
}

fn report(text: &str, seed: u64) -> Report {
    finished(&load(&[("s", text)]).unwrap(), seed).report()
}
