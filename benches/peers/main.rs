//! The parts of `benches/run`, which gives a namespace to those that load a real daemon.

mod crowd;
mod discovery;
mod in_process;
mod lab;
mod line;
mod loops;
mod process;
mod receiving;
mod resident;
mod snmp;
mod speaker;
mod timing;

use std::net::{Ipv4Addr, UdpSocket};

use anyhow::{Result, bail, ensure};
use nhdp_rfc5444::MANET_PORT;

fn main() -> Result<()> {
    let part = std::env::args().nth(1).unwrap_or_default();
    match part.as_str() {
        "discovery" => return discovery::run(),
        "resident" => return resident::run(),
        "line" => return line::run(),
        "bare-listener" => return loops::bare(loops::group_socket(line::MIDDLE)?),
        "tokio-listener" => return loops::tokio(loops::group_socket(line::MIDDLE)?),
        "node" => return in_process::run(),
        "for-callgrind" => {
            return in_process::hellos::for_callgrind(&std::env::args().nth(2).unwrap_or_default());
        }
        _ => {}
    }
    let devices = std::fs::read_to_string("/proc/net/dev")?;
    let only_loopback =
        devices.lines().skip(2).all(|device| device.trim_start().starts_with("lo:"));
    ensure!(only_loopback, "this runs only where `lo` is the one device: use benches/run");
    let unicast = || UdpSocket::bind((Ipv4Addr::LOCALHOST, MANET_PORT));
    match part.as_str() {
        "bare-loop" => loops::bare(unicast()?),
        "tokio-loop" => loops::tokio(unicast()?),
        "receiving" => receiving::run(),
        "snmp" => snmp::run(),
        "timeliness" => timing::lateness(),
        "idle" => timing::idle(),
        _ => bail!("there is no part {part:?}; the top of benches/run lists them"),
    }
}

/// The value below which this share of `values` lies.
fn percentile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values
        .get((values.len() as f64 * share) as usize)
        .or(values.last())
        .copied()
        .unwrap_or(f64::NAN)
}

fn median_of(runs: usize, mut run: impl FnMut() -> Result<f64>) -> Result<f64> {
    Ok(percentile((0..runs).map(|_| run()).collect::<Result<_>>()?, 0.5))
}

/// The medians of figures that are taken in turns, so that a change in the machine's speed touches all alike.
fn in_turns<const N: usize>(
    rounds: usize,
    mut round: impl FnMut() -> Result<[f64; N]>,
) -> Result<[f64; N]> {
    let rounds = (0..rounds).map(|_| round()).collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|i| percentile(rounds.iter().map(|round| round[i]).collect(), 0.5)))
}
