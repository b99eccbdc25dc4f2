//! What is to be simulated, and the forms in which users write it.

mod events;
mod links;
mod netjson;
mod notes;
mod ns2;
mod scenario_file;
mod shorthand;

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::Path;
use std::time::Duration;

use daemon_kit::counted;
use nhdp_node::settings::Settings;

use crate::Share;
use crate::limits::Error;
use crate::loss::Losses;
use crate::movement::Model;

/// The name of each router's one interface.
pub(crate) const INTERFACE: &str = "eth0";

/// Ends the error for a file that may be of some other format.
const FORMATS: &str = "The formats that are read are NetJSON's NetworkGraph, node-link JSON with \
    `id`, `source` and `target`, and a scenario in TOML, which may name an ns-2 trace";
const NO_COSTS: &str = "ETX is asked for, but no link has a `cost`";

/// How a topology is to be read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Whether a link's `cost` is its ETX, and so gives its loss.
    pub etx: bool,
}

/// Reads a file.
pub type Read<'a> = &'a dyn Fn(&Path) -> io::Result<Vec<u8>>;

/// Routers, their parameters, and what happens to them.
#[derive(Clone)]
pub struct Scenario {
    /// How long to run it.
    pub duration: Duration,
    /// The seed to run it with.
    pub seed: u64,
    /// The loss on each link that has none of its own.
    pub loss: Share,
    pub(crate) delay: Duration,
    pub(crate) topology: Topology,
    pub(crate) events: Vec<(Duration, Happening)>,
    /// The routers that have no power at first.
    pub(crate) starts_off: BTreeSet<usize>,
    /// When the last router of a trace comes to rest.
    trace_end: Duration,
    pub(crate) settings: Settings,
}

#[derive(Clone, Debug)]
pub(crate) struct Topology {
    names: Vec<String>,
    indexes: BTreeMap<String, usize>,
    /// Names that the input has or implies, and that are not routers.
    left_out: BTreeSet<String>,
    pub(crate) layout: Layout,
    notes: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) enum Layout {
    Fixed(Losses),
    /// Made from the seed.
    Random,
    Moving {
        model: Model,
        range: f64,
        until: Duration,
    },
}

#[derive(Clone, Debug)]
pub(crate) enum Happening {
    /// The losses there and back; `None` is the link's own, or else the scenario's.
    Link {
        ends: [usize; 2],
        losses: [Option<Share>; 2],
    },
    /// These routers are cut off from the others, in place of any earlier partition.
    Partition(BTreeSet<usize>),
    Power {
        router: usize,
        on: bool,
    },
}

impl Scenario {
    /// From a shorthand such as `grid:3x3`, or the path of a NetJSON or scenario file.
    pub fn load(source: &str, read: Read<'_>) -> Result<Self, Error> {
        Self::load_with(source, read, Options::default())
    }

    /// The same, with options.
    pub fn load_with(source: &str, read: Read<'_>, options: Options) -> Result<Self, Error> {
        let load = || match Source::open(source, Path::new(""), read, options)? {
            Source::Topology(topology) => Settings::parse("", b"", &[INTERFACE.into()], None)
                .map(|defaults| Self::of(topology, defaults))
                .map_err(|error| error.to_string()),
            Source::Other(text) => scenario_file::parse(source, &text, read, options),
        };
        load().map_err(Error)
    }

    fn of(topology: Topology, settings: Settings) -> Self {
        Self {
            duration: Duration::from_secs(60),
            seed: 1,
            loss: Share::default(),
            delay: Duration::from_millis(1),
            topology,
            events: Vec::new(),
            starts_off: BTreeSet::new(),
            trace_end: Duration::ZERO,
            settings,
        }
    }

    /// What the input has that the run will not use, or not as the user may think. A line each.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = self.topology.notes.clone();
        let ends = format!("the run ends at {} s", self.duration.as_secs_f64());
        let late = self.events.iter().map(|(time, _)| *time).filter(|time| *time > self.duration);
        let late = BTreeSet::from_iter(late);
        if let Some(first) = late.first() {
            let (moments, first) = (counted(late.len(), "moment"), first.as_secs_f64());
            notes
                .push(format!("{ends}, which cuts off the events of {moments}, from {first} s on"));
        }
        if self.trace_end > self.duration {
            let end = self.trace_end.as_secs_f64().ceil();
            notes.push(format!("{ends}, which cuts off the trace: it goes on until {end} s"));
        }
        notes
    }

    /// The index of the router with this name.
    pub fn find(&self, name: &str) -> Result<usize, Error> {
        self.topology.find(name).map_err(Error)
    }

    /// The routers' names, by index.
    pub fn names(&self) -> &[String] {
        &self.topology.names
    }

    /// Sets keys of the daemon's configuration on every router, as `nhdpctl set` would.
    pub fn set(&mut self, pairs: &[(String, String)]) -> Result<(), Error> {
        self.settings.set(INTERFACE, pairs).map_err(Error)
    }
}

impl Topology {
    fn new(names: Vec<String>, layout: Layout) -> Self {
        let indexes = names.iter().cloned().zip(0..).collect();
        Self { names, indexes, left_out: BTreeSet::new(), layout, notes: Vec::new() }
    }

    fn find(&self, name: &str) -> Result<usize, String> {
        self.indexes.get(name).copied().ok_or_else(|| format!("there is no node {name:?}"))
    }

    /// For a topology that is not read from JSON.
    fn without_costs(mut self, options: Options) -> Self {
        if options.etx {
            self.notes.push(NO_COSTS.into());
        }
        self
    }

    /// Routers called n1, n2 and so on, as in the lab.
    fn numbered(count: usize, layout: Layout) -> Self {
        Self::new((1..=count).map(|number| format!("n{number}")).collect(), layout)
    }
}

enum Source {
    Topology(Topology),
    /// The text of a file that is not JSON.
    Other(String),
}

impl Source {
    fn open(
        source: &str,
        directory: &Path,
        read: Read<'_>,
        options: Options,
    ) -> Result<Self, String> {
        if let Some(topology) = shorthand::parse(source) {
            return topology
                .map(|topology| Self::Topology(topology.without_costs(options)))
                .map_err(|why| format!("{}: {why}", source.escape_debug()));
        }
        let path = directory.join(source);
        let text = read_text(&path, read).map_err(|why| match source.contains(['.', '/']) {
            true => why,
            false => format!("{why}; nor is it a shorthand such as {}", shorthand::EXAMPLES),
        })?;
        // No TOML starts with a slash, so that is a comment in what is meant as JSON.
        match text.trim_start().starts_with(['{', '/']) {
            true => netjson::parse(&text, options)
                .map(Self::Topology)
                .map_err(|why| format!("{}:{why}", shown(&path))),
            false => Ok(Self::Other(text)),
        }
    }
}

fn read_text(path: &Path, read: Read<'_>) -> Result<String, String> {
    let octets = read(path).map_err(|error| format!("cannot read {}: {error}", shown(path)))?;
    let text = String::from_utf8(octets)
        .map_err(|_| format!("{} is not UTF-8; save it in that encoding", shown(path)))?;
    Ok(text.trim_start_matches('\u{feff}').into())
}

/// A path that a file gave, made safe for a terminal.
fn shown(path: &Path) -> String {
    let spelled = |c: char| if c.is_control() { c.escape_debug().to_string() } else { c.into() };
    path.to_string_lossy().chars().map(spelled).collect()
}
