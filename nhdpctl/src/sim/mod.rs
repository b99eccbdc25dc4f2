//! `nhdpctl sim`.

mod arguments;
mod capture;
mod files;
mod memory;
mod page;
pub(crate) mod summary;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, ensure};
use daemon_kit::host::write_json;
use indicatif::{ProgressBar, ProgressStyle};
use nhdp_sim::{Memory, Scenario, Simulation};

use crate::{settings, show};
pub(crate) use arguments::ScenarioArguments;
use capture::Capture;
use page::Timeline;

/// The virtual time between two looks at the progress bar.
const STRIDE: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    scenario: ScenarioArguments,
    /// Run this many seeds, from that one on
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000), conflicts_with_all = ["pcap", "show", "paths", "html"])]
    runs: Option<u32>,
    /// A key of nhdpd's configuration for every router, such as hello_interval=500ms
    #[arg(long, value_name = "KEY=VALUE", value_parser = settings::pair)]
    set: Vec<(String, String)>,
    /// Write every packet that is sent
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,
    /// Also write a report to look at, with the map and plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print the tables of the router with this name or label at the end, in place of the figures
    #[arg(long, value_name = "NODE")]
    show: Option<String>,
    /// Run nothing; print the number of routers, and FROM TO LOSS for each way that is open at the
    /// start
    #[arg(long, conflicts_with_all = ["pcap", "show", "json", "html"])]
    paths: bool,
}

pub(crate) fn run(out: &mut dyn Write, arguments: &Arguments, json: bool) -> anyhow::Result<()> {
    let outputs = [("--pcap", &arguments.pcap), ("--html", &arguments.html)];
    let mut scenario = arguments.scenario.load(&outputs)?;
    scenario.set(&arguments.set)?;
    let shown = arguments.show.as_ref().map(|name| scenario.find(name)).transpose()?;
    for note in scenario.notes() {
        let _ = writeln!(io::stderr(), "nhdpctl: note: {note}");
    }
    if arguments.paths {
        return write_paths(out, &scenario);
    }

    let runs = u64::from(arguments.runs.unwrap_or(1));
    let bar = ProgressBar::new(runs * u64::from(strides(scenario.duration)))
        .with_style(ProgressStyle::with_template("{wide_bar} {percent:>3}%, {eta} left")?);
    let root = Path::new("/");
    let size_before = memory::size(root);
    let taken = || memory::size(root).saturating_sub(size_before);
    let memory = Memory { room: memory::room(root), taken: &taken };
    let mut reports = Vec::new();
    // If the page cannot be saved, the figures are still printed before that error.
    let mut saved = Ok(());
    for seed in (0..runs).map(|run| scenario.seed.wrapping_add(run)) {
        let mut simulation = Simulation::within(&scenario, seed, memory)?;
        let timeline = run_to_end(&mut simulation, scenario.duration, arguments, &bar)?;
        if let Some((path, timeline)) = arguments.html.as_ref().zip(timeline) {
            saved = timeline.save(path, &arguments.scenario.topology, &scenario, &simulation);
        }
        if let Some(index) = shown {
            bar.finish_and_clear();
            let tables = simulation.tables(index).context("that router is stopped at the end")?;
            show::write(out, &tables, None, json)?;
            return saved;
        }
        reports.push(simulation.report());
    }
    bar.finish_and_clear();
    match (json, arguments.runs) {
        (true, None) => write_json(out, &reports[0]),
        (true, Some(_)) => write_json(out, &reports),
        (false, _) => summary::write(out, &reports),
    }?;
    saved
}

fn strides(duration: Duration) -> u32 {
    duration.as_nanos().div_ceil(STRIDE.as_nanos()) as u32
}

/// Runs a simulation stride by stride, and writes its packets for `--pcap`. For `--html`, it
/// returns the figures along the way.
fn run_to_end(
    simulation: &mut Simulation<'_>,
    duration: Duration,
    arguments: &Arguments,
    bar: &ProgressBar,
) -> anyhow::Result<Option<Timeline>> {
    let mut capture = arguments.pcap.as_deref().map(Capture::create).transpose()?;
    let mut timeline = arguments.html.is_some().then(|| Timeline::new(duration));
    for stride in 0..=strides(duration) {
        let until = (STRIDE * stride).min(duration);
        let mut sent = Vec::new();
        simulation.run(until, &mut |time, datagram| {
            if capture.is_some() {
                sent.push((time, datagram.clone()));
            }
        })?;
        if let Some(capture) = &mut capture {
            capture.write(&sent)?;
        }
        if let Some(timeline) = &mut timeline {
            timeline.sample(until, simulation);
        }
        // The first stride only does what happens at time zero.
        if stride > 0 {
            bar.inc(1);
        }
    }
    if let Some(capture) = capture {
        capture.finish()?;
    }
    Ok(timeline)
}

/// Prints who hears whom at the start. Routers are numbered as their addresses are, whatever their
/// names.
fn write_paths(out: &mut dyn Write, scenario: &Scenario) -> anyhow::Result<()> {
    ensure!(
        scenario.interfaces().len() == 1,
        "paths are for one interface, and this scenario has several; in the lab, `lab attach` adds one"
    );
    let mut simulation = Simulation::new(scenario, scenario.seed)?;
    simulation.run(Duration::ZERO, &mut |_, _| {})?;
    writeln!(out, "{}", scenario.names().len())?;
    for (paths, from) in simulation.paths().iter().zip(1..) {
        for path in paths {
            writeln!(out, "n{from} n{} {}", path.to + 1, path.loss.get())?;
        }
    }
    Ok(())
}
