//! The parts of `tests/benches/run` that are written in Rust.

mod arrival;
mod babeld;
mod bgp;
mod discovery;
mod dlep;
mod idle;
mod in_process;
mod lab;
mod process;
mod resident;
mod statistics;

use anyhow::{Result, bail};

fn main() -> Result<()> {
    let argument = |number| std::env::args().nth(number).unwrap_or_default();
    match argument(1).as_str() {
        "arrival" => arrival::beside_babeld(&argument(2)),
        "play" => arrival::in_lab_and_simulator(),
        "babeld" => babeld::run(),
        "bgp" => bgp::run(),
        "discovery" => discovery::run(),
        "dlep" => dlep::run(),
        "resident" => resident::run(argument(2) == "routing"),
        "idle" => idle::run(),
        "node" => in_process::run(),
        "networks" => in_process::networks::run(),
        "for-callgrind" => in_process::hellos::for_callgrind(&argument(2)),
        part => bail!("there is no part {part:?}; the top of tests/benches/run lists them"),
    }
}
