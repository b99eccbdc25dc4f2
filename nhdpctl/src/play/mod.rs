//! The player behind `netns-scripts/lab play`, which runs it in the namespaces that it has made.
//!
//! [`Playback`] says what happens when. `air` makes the links so, `hosts` runs a daemon on each
//! node, `modem` is each one's radio, and `traffic` sends the flows' packets.

mod air;
mod configuration;
mod hosts;
mod modem;
mod traffic;

use std::io::{self, Write};
use std::path::PathBuf;
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use daemon_kit::host::write_json;
use nhdp_sim::{Flows, Playback, Report, Reports, Routes, Scenario};
use serde::Serialize;

use self::air::Air;
use self::hosts::Hosts;
use self::modem::Modems;
use self::traffic::Traffic;
use crate::sim::{ScenarioArguments, summary};

/// A step that starts later than this is *late*.
const LATE: Duration = Duration::from_millis(200);
/// A run with a larger share of late steps gets a note.
const MOST_LATE_SHARE: f64 = 0.02;
/// The most packets a second of all flows together. The lab is for light traffic.
const MOST_PACKETS: f64 = 500.0;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    scenario: ScenarioArguments,
    /// The lab's directory. Without it, only the number of nodes is printed
    #[arg(long, value_name = "DIR")]
    lab: Option<PathBuf>,
}

/// Those keys of the simulator's report that can be measured from outside the daemons.
#[derive(Serialize)]
struct LabReport<'a> {
    routers: usize,
    seed: u64,
    duration_ms: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    routes: Option<&'a Routes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    flows: Option<&'a Flows>,
}

pub(crate) fn run(out: &mut dyn Write, arguments: &Arguments, json: bool) -> anyhow::Result<()> {
    let scenario = arguments.scenario.load(&[])?;
    check(&scenario)?;
    let Some(lab) = &arguments.lab else {
        scenario.notes().into_iter().chain(notes(&scenario)).for_each(|note| say(&note));
        return Ok(writeln!(out, "{}", scenario.names().len())?);
    };
    let hosts = Hosts::new(lab, &scenario, &arguments.scenario)?;
    let report = Player::new(&scenario, hosts)?.play()?;
    if !json {
        return Ok(summary::write_of_lab(out, report)?);
    }
    let Report { routers, seed, duration_ms, ref routes, ref flows, .. } = report;
    let routes = routes.as_ref();
    Ok(write_json(out, &LabReport { routers, seed, duration_ms, routes, flows: flows.as_ref() })?)
}

/// Refuses what the lab cannot play.
fn check(scenario: &Scenario) -> anyhow::Result<()> {
    ensure!(scenario.interfaces().len() == 1, "the lab plays scenarios with one interface only");
    ensure!(
        scenario.routes(),
        "there is nothing to report without routing, which --route turns on"
    );
    ensure!(
        scenario.radio.reports != Reports::Wifi,
        "the lab has no Wi-Fi drivers; give --modems, or leave `reports` out"
    );
    let rate = scenario.packets_per_second();
    ensure!(
        rate <= MOST_PACKETS,
        "the flows send {rate:.0} packets a second, and the lab takes {MOST_PACKETS}"
    );
    Ok(())
}

/// What the scenario has that the lab does not use.
fn notes(scenario: &Scenario) -> Vec<String> {
    let mut notes = Vec::new();
    if scenario.has_delay() {
        notes.push("the lab's links have no delay".into());
    }
    if scenario.has_bit_rates() && scenario.radio.reports != Reports::Modem {
        notes.push("the links' bit rates reach the daemons only with --modems".into());
    }
    notes
}

fn say(note: &str) {
    let _ = writeln!(io::stderr(), "lab: note: {note}");
}

/// One run.
struct Player<'a> {
    scenario: &'a Scenario,
    playback: Playback<'a>,
    hosts: Hosts,
    air: Air,
    modems: Option<Modems>,
    traffic: Traffic,
}

impl<'a> Player<'a> {
    fn new(scenario: &'a Scenario, hosts: Hosts) -> anyhow::Result<Self> {
        let has_modems = scenario.radio.reports == Reports::Modem;
        Ok(Self {
            scenario,
            playback: Playback::new(scenario, scenario.seed)?,
            air: Air::new(&scenario.radio).context("cannot set the lab's links")?,
            modems: has_modems.then(|| Modems::new(&hosts)).transpose()?,
            traffic: Traffic::new(&hosts)?,
            hosts,
        })
    }

    fn play(mut self) -> anyhow::Result<Report> {
        let end = self.scenario.duration;
        // The first step starts all daemons, which takes a while. The clock starts after it.
        self.step()?;
        let start = Instant::now();
        let mut steps = 0_u32;
        let mut late_steps = 0_u32;
        loop {
            let next_step = self.playback.next_step();
            let time = self.playback.next_packet().map_or(next_step, |next| next.min(next_step));
            if time >= end {
                break;
            }
            sleep(time.saturating_sub(start.elapsed()));
            if time == next_step {
                steps += 1;
                late_steps += u32::from(start.elapsed() > time + LATE);
                self.step()?;
            } else {
                self.send_packet()?;
            }
            self.traffic.settle(&mut self.playback);
        }
        sleep(end.saturating_sub(start.elapsed()));
        let overhead = self.air.overhead()?;
        self.traffic.finish(&mut self.playback);
        if f64::from(late_steps) > MOST_LATE_SHARE * f64::from(steps) {
            say(&format!("{late_steps} of {steps} steps were late, as this machine is too busy"));
        }
        Ok(self.playback.report(end, overhead))
    }

    fn step(&mut self) -> anyhow::Result<()> {
        let time = self.playback.next_step();
        self.playback.set_routes(time, &self.hosts.next_hops()?);
        let changes = self.playback.step()?;
        self.air.change(&changes.links)?;
        for (node, is_on) in changes.power {
            self.hosts.set_power(node, is_on)?;
        }
        if let Some(modems) = &mut self.modems {
            modems.serve(time, || self.playback.readings());
        }
        Ok(())
    }

    fn send_packet(&mut self) -> anyhow::Result<()> {
        let Some(packet) = self.playback.take_packet() else { return Ok(()) };
        if self.traffic.is_unused() {
            self.playback.start_overhead(packet.time, self.air.overhead()?);
        }
        self.traffic.send(packet, |packet| {
            self.playback.set_routes(packet.time, &self.hosts.next_hops()?);
            self.playback.blame(packet);
            Ok(())
        })
    }
}
