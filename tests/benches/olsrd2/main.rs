//! The workloads for which olsrd2 has been measured, all in this process or under valgrind.

mod aachen;
mod delivery;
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
        ["aachen", topology] => aachen::run(topology),
        ["count", "hellos", work, crowd] => hellos::count(work, crowd),
        ["count", "router", recording] => router::count(recording),
        ["count", "aachen", topology] => aachen::count(topology),
        _ => bail!("there is no such part; the top of tests/benches/run lists them"),
    }
}

/// Prints one of our figures, with olsrd2's if it has been measured.
fn print(what: &str, ours: impl std::fmt::Display, olsrd2: Option<&str>) {
    println!("{what}: {ours}{}", olsrd2.map(|it| format!(" (olsrd2: {it})")).unwrap_or_default());
}
