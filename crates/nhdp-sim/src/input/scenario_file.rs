//! The scenario file: TOML, with the daemon's own sections for the parameters.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::Duration;

use daemon_kit::{Document, SettingsError, Time};
use serde::Deserialize;

use super::declared_links::{self, Link};
use super::events::{self, Event, Problem, Two};
use super::files::{FORMATS, Options, Read, read_text, shown};
use super::flows::{Flow, Radio};
use super::notes::listed;
use super::ns2::{self, Switch};
use super::scenario::{Happening, Layout, Scenario, Topology};
use super::settings::Sections;
use super::source::Source;
use crate::limits::check_count;
use crate::loss::Share;
use crate::movement::Model;
use crate::radio::Reach;

/// The largest scenario file. Parsing TOML takes some dozens of times the size of the text.
const LIMIT_MIB: usize = 8;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    topology: Option<String>,
    #[serde(default)]
    etx: bool,
    movement: Option<Movement>,
    duration: Option<Time>,
    seed: Option<u64>,
    loss: Option<Share>,
    delay: Option<Time>,
    #[serde(default)]
    dual_stack: bool,
    #[serde(default)]
    link: Vec<Link>,
    #[serde(default)]
    event: Vec<Event>,
    #[serde(default)]
    flow: Vec<Flow>,
    #[serde(default)]
    radio: Radio,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Movement {
    range: Positive,
    #[serde(default)]
    grey_zone: f64,
    until: Option<Time>,
    trace: Option<String>,
    #[serde(default)]
    off_until_first_move: bool,
    routers: Option<usize>,
    area: Option<Two<Positive>>,
    speed: Option<Two<Positive>>,
    pause: Option<Time>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
struct Positive(f64);

impl TryFrom<f64> for Positive {
    type Error = String;

    fn try_from(number: f64) -> Result<Self, String> {
        if !(1e-3..=1e9).contains(&number) {
            return Err(format!("{number} is not from 0.001 to 1e9"));
        }
        Ok(Self(number))
    }
}

pub(super) fn parse(
    name: &str,
    text: &str,
    read: Read<'_>,
    options: Options,
) -> Result<Scenario, String> {
    if text.len() > LIMIT_MIB << 20 {
        return Err(format!(
            "{name} is larger than the limit of {LIMIT_MIB} MiB for a scenario. {FORMATS}"
        ));
    }
    let words = |error: SettingsError| error.to_string();
    let mut document =
        Document::parse(name, text.as_bytes()).map_err(|error| format!("{error}. {FORMATS}"))?;
    let sections = Sections::split_off(&mut document).map_err(words)?;
    document.show_values();
    let file: File = document.deserialize().map_err(words)?;
    // An error is on the line of its key in `table`, or else on that of the table.
    let place = |table: &[&str], (key, why): Problem| {
        let table = Vec::from_iter(table.iter().map(|step| step.to_string()));
        let key_in_table = [&table[..], &[key.into()]].concat();
        words(document.error(&[key_in_table, table], &why))
    };

    let directory = Path::new(name).parent().unwrap_or(Path::new(""));
    let options = Options { etx: options.etx || file.etx };
    let mut scenario = match (file.topology, file.movement) {
        (Some(source), None) => {
            let topology = open_topology(&source, directory, read, options);
            Scenario::of(topology.map_err(|why| place(&[], ("topology", why)))?)
        }
        (None, Some(movement)) => {
            let made = movement.scenario(directory, read);
            let made = made.map_err(|problem| place(&["movement"], problem))?;
            Scenario { topology: made.topology.without_costs(options), ..made }
        }
        (None, None) if !file.link.is_empty() => {
            let topology = declared_links::routers(&file.link);
            Scenario::of(topology.map_err(|why| place(&[], ("link", why)))?)
        }
        _ => {
            let why = "a scenario needs either `topology` or [movement], or else a [[link]]";
            return Err(place(&[], ("topology", why.into())));
        }
    };
    for (position, link) in file.link.iter().enumerate() {
        link.add_to(&mut scenario)
            .map_err(|problem| place(&["link", &position.to_string()], problem))?;
    }
    let mut dropped = BTreeSet::new();
    for (position, event) in file.event.iter().enumerate() {
        let happenings = event
            .happenings(&mut scenario, &mut dropped)
            .map_err(|problem| place(&["event", &position.to_string()], problem))?;
        scenario.events.extend(happenings.into_iter().map(|what| (event.at.duration(), what)));
    }
    for (position, flow) in file.flow.iter().enumerate() {
        flow.add_to(&mut scenario)
            .map_err(|problem| place(&["flow", &position.to_string()], problem))?;
    }
    scenario.radio = file.radio.model().map_err(|problem| place(&["radio"], problem))?;
    sections.add_to(&mut scenario, directory, read).map_err(words)?;
    let dropped =
        listed("the events of these nodes are left out, as they are no routers", &dropped);
    let idle = events::idle_starts(&scenario);
    scenario.topology.notes.extend(dropped.into_iter().chain(idle));

    let events = scenario.events.iter().map(|(time, _)| *time);
    let flow_starts = scenario.flows.iter().map(|flow| flow.start);
    let last = events.chain(flow_starts).fold(scenario.trace_end, Ord::max);
    Ok(Scenario {
        duration: file.duration.map_or(last + scenario.duration, Time::duration),
        seed: file.seed.unwrap_or(scenario.seed),
        loss: file.loss.unwrap_or(scenario.loss),
        delay: file.delay.map_or(scenario.delay, Time::duration),
        dual_stack: file.dual_stack,
        ..scenario
    })
}

/// Reads the shorthand or the NetJSON file that a scenario names as its `topology`.
fn open_topology(
    source: &str,
    directory: &Path,
    read: Read<'_>,
    options: Options,
) -> Result<Topology, String> {
    match Source::open(source, directory, read, options)? {
        Source::Topology(topology) => Ok(topology),
        Source::Other(_) => Err(format!("this file is not NetJSON. {FORMATS}")),
    }
}

impl Movement {
    fn scenario(&self, directory: &Path, read: Read<'_>) -> Result<Scenario, Problem> {
        if !(0.0..=self.range.0).contains(&self.grey_zone) {
            return Err(("grey_zone", format!("{} is not from 0 to the range", self.grey_zone)));
        }
        match (&self.trace, self.routers, &self.area, &self.speed) {
            (Some(trace), None, None, None) if self.pause.is_none() => {
                let path = directory.join(trace);
                let parse = |text: String| {
                    ns2::parse(&text).map_err(|why| format!("{}:{why}", shown(&path)))
                };
                let trace = read_text(&path, read).and_then(parse).map_err(|why| ("trace", why))?;
                Ok(self.following(trace))
            }
            (None, ..) if self.off_until_first_move => {
                Err(("off_until_first_move", "this needs a `trace`".into()))
            }
            (None, Some(routers), Some(area), Some(speed)) => {
                let [area, speed] = [area, speed].map(|two| two.0.map(|number| number.0));
                let pause = self.pause.map_or(0.0, |pause| pause.duration().as_secs_f64());
                let count = check_count(routers).map_err(|why| ("routers", why))?;
                let layout = self.layout(Model::Waypoint { area, speed, pause });
                Ok(Scenario::of(Topology::numbered(count, layout)))
            }
            _ => Err(("", "give either `trace`, or `routers`, `area` and `speed`".into())),
        }
    }

    /// The scenario in which the routers follow a trace.
    fn following(&self, trace: ns2::Trace) -> Scenario {
        let ns2::Trace { names, tracks, switches, left_out, notes } = trace;
        let first_moves = tracks.iter().enumerate().filter_map(|(router, track)| {
            let time = track.orders.first()?.time;
            (self.off_until_first_move && time > 0.0).then_some(Switch { time, router, on: true })
        });
        let starts_off = first_moves.clone().map(|switch| switch.router).collect();
        let events = first_moves
            .chain(switches)
            .map(|Switch { time, router, on }| (moment(time), Happening::Power { router, on }))
            .collect();
        let end = tracks.iter().map(|track| moment(track.end())).max().unwrap_or_default();
        let trace_end = end.min(self.until());
        let topology = Topology::new(names, self.layout(Model::Trace(tracks)));
        let plain = Scenario::of(Topology { left_out, notes, ..topology });
        Scenario { events, starts_off, trace_end, ..plain }
    }

    fn layout(&self, model: Model) -> Layout {
        let reach = Reach { range: self.range.0, grey_zone: self.grey_zone };
        Layout::Moving { model, reach, until: self.until() }
    }

    fn until(&self) -> Duration {
        self.until.map_or(Duration::MAX, Time::duration)
    }
}

/// A time of a trace, in whole milliseconds and at most as late as those of a scenario.
fn moment(seconds: f64) -> Duration {
    Time((seconds * 1000.0).round() as u32).duration()
}
