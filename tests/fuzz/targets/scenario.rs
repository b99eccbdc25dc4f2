//! Shorthands, NetJSON, scenario files and ns-2 traces. A NUL parts the file from one that it names.
#![no_main]

use std::path::Path;
use std::time::Duration;

use nhdp_sim::{Scenario, Simulation};

libfuzzer_sys::fuzz_target!(|octets: &[u8]| {
    let mut files = octets.split(|octet| *octet == 0);
    let [first, second] = [files.next(), files.next()].map(Option::unwrap_or_default);
    let read = |path: &Path| Ok(if path == "first.toml" { first } else { second }.to_vec());
    if let Ok(scenario) = Scenario::load("first.toml", &read)
        && scenario.names().len() <= 4
        && let Ok(mut simulation) = Simulation::new(&scenario, 1)
    {
        simulation.check_constraints();
        simulation.run(Duration::from_millis(300), &mut |_, _| {}).unwrap();
        simulation.report();
    }
});
