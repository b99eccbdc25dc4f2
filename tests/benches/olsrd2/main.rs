//! The workloads for which olsrd2 has been measured, all in this process or under valgrind.

mod aachen;
mod delivery;
mod figure;
mod hellos;
mod network;
mod router;
mod valgrind;

use anyhow::{Result, bail};

fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    match Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["hellos"] => hellos::run(),
        ["router"] => router::run(),
        ["network"] => network::run(),
        ["delivery"] => delivery::run(),
        ["ninux", topology] => delivery::run_real_mesh(topology),
        ["aachen", topology] => aachen::run(topology),
        ["count", "hellos", work, crowd] => hellos::count(work, crowd),
        ["count", "router", recording] => router::count(recording),
        ["count", "aachen", topology] => aachen::count(topology),
        _ => bail!("there is no such part; the top of tests/benches/run lists them"),
    }
}
