//! What is to be simulated.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use daemon_kit::counted;
use nhdp_node::settings::Settings;

use super::files::{NO_COSTS, Options};
use crate::flows::FlowPlan;
use crate::limits::Error;
use crate::loss::{Losses, Share};
use crate::movement::Model;
use crate::ports::Ports;
use crate::radio::{Radio, Reach};

const USUAL_DELAY: Duration = Duration::from_millis(1);

/// Routers, their parameters, and what happens to them.
#[derive(Clone)]
pub struct Scenario {
    /// How much virtual time to run.
    pub duration: Duration,
    /// The seed of the run's random numbers.
    pub seed: u64,
    /// The loss on each link that has none of its own.
    pub loss: Share,
    /// Whether the routers have IPv6 addresses too.
    pub dual_stack: bool,
    /// How the radios send unicast, and what they report.
    pub radio: Radio,
    pub(crate) flows: Vec<FlowPlan>,
    pub(crate) delay: Duration,
    pub(crate) topology: Topology,
    pub(crate) ports: Ports,
    /// The links that the scenario adds to the topology, or gives another loss.
    pub(crate) links: Losses,
    /// The rates of the links that have their own, by the port that receives and the one that
    /// sends.
    pub(crate) bit_rates: BTreeMap<(usize, usize), u64>,
    pub(crate) events: Vec<(Duration, Happening)>,
    /// The routers that have no power at first.
    pub(crate) starts_off: BTreeSet<usize>,
    /// When the last router of a trace comes to rest.
    pub(super) trace_end: Duration,
    pub(crate) settings: Settings,
    /// The settings of the routers that differ from the rest.
    pub(crate) own_settings: BTreeMap<usize, Settings>,
    /// The daemon's sections as the file has them, for all routers.
    pub(super) configuration: toml::Table,
    /// Those sections for each router that differs from the rest.
    pub(super) own_configurations: BTreeMap<usize, toml::Table>,
}

#[derive(Clone, Debug)]
pub(crate) struct Topology {
    pub(super) names: Vec<String>,
    pub(super) indexes: BTreeMap<String, usize>,
    /// The routers that have a label besides their name.
    pub(super) labels: BTreeMap<usize, String>,
    /// Names that the input has or implies, and that are not routers.
    pub(super) left_out: BTreeSet<String>,
    pub(crate) layout: Layout,
    pub(super) notes: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) enum Layout {
    /// The links are given.
    Fixed(Losses),
    /// The links are made from the seed.
    Random,
    /// Routers that are within `reach` have a link. They move `until` this time.
    Moving { model: Model, reach: Reach, until: Duration },
}

#[derive(Clone, Debug)]
pub(crate) enum Happening {
    /// The link between two ports gets these losses there and back. `None` is the link's own, or
    /// else the scenario's.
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
    pub(super) fn of(topology: Topology) -> Self {
        Self {
            duration: Duration::from_secs(60),
            seed: 1,
            loss: Share::default(),
            delay: USUAL_DELAY,
            dual_stack: false,
            radio: Radio::default(),
            flows: Vec::new(),
            ports: Ports::new(topology.names.len()),
            topology,
            links: Losses::new(),
            bit_rates: BTreeMap::new(),
            events: Vec::new(),
            starts_off: BTreeSet::new(),
            trace_end: Duration::ZERO,
            settings: Settings::default(),
            own_settings: BTreeMap::new(),
            configuration: toml::Table::new(),
            own_configurations: BTreeMap::new(),
        }
    }

    /// What the input has that the run will not use, or not as the user may think. A line each.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = self.topology.notes.clone();
        if self.has_bit_rates() && !self.routes() {
            notes
                .push("the links' bit rates matter only to routing, which --route turns on".into());
        }
        let ends = format!("the run ends at {} s", self.duration.as_secs_f64());
        let late = self.events.iter().map(|(time, _)| *time).filter(|time| *time > self.duration);
        let late = BTreeSet::from_iter(late);
        if let Some(first) = late.first() {
            let moments = counted(late.len(), "moment");
            let first = first.as_secs_f64();
            notes
                .push(format!("{ends}, which cuts off the events of {moments}, from {first} s on"));
        }
        if !self.flows.is_empty() && !self.routes() {
            notes.push("no flow has a route without routing, which --route turns on".into());
        }
        let idle = self.flows.iter().filter(|flow| flow.start >= self.duration).count();
        if idle > 0 {
            notes.push(format!("{ends}, before the start of {}", counted(idle, "flow")));
        }
        if self.trace_end > self.duration {
            let end = self.trace_end.as_secs_f64().ceil();
            notes.push(format!("{ends}, which cuts off the trace: it goes on until {end} s"));
        }
        notes
    }

    /// The index of the router with this name, or else with this label.
    pub fn find(&self, name: &str) -> Result<usize, Error> {
        self.topology.find(name).map_err(Error)
    }

    /// The routers' names, by index.
    pub fn names(&self) -> &[String] {
        &self.topology.names
    }

    /// Sets keys of the daemon's configuration on every router, as `nhdpctl set` would.
    pub fn set(&mut self, pairs: &[(String, String)]) -> Result<(), Error> {
        let mut all = self.own_settings.values_mut().chain([&mut self.settings]);
        all.try_for_each(|settings| settings.set(self.ports.interfaces(), pairs)).map_err(Error)
    }

    /// Turns routing on, as `--route` would on every router.
    pub fn route(&mut self) -> Result<(), Error> {
        let mut all = self.own_settings.values_mut().chain([&mut self.settings]);
        all.try_for_each(Settings::route).map_err(|error| Error(error.0))
    }

    /// Whether any router routes.
    pub fn routes(&self) -> bool {
        self.own_settings.values().chain([&self.settings]).any(Settings::routes)
    }

    /// What to call a router on a map: its label, or else its name.
    pub fn label(&self, index: usize) -> &str {
        self.topology.labels.get(&index).unwrap_or(&self.topology.names[index])
    }

    /// The names of the interfaces that any router has.
    pub fn interfaces(&self) -> &[String] {
        self.ports.interfaces()
    }

    /// The sections of a daemon's configuration that the file gives a router.
    pub fn configuration_of(&self, router: usize) -> &toml::Table {
        self.own_configurations.get(&router).unwrap_or(&self.configuration)
    }

    /// Whether the file gives packets a longer delay than the usual one.
    pub fn has_delay(&self) -> bool {
        self.delay > USUAL_DELAY
    }

    /// Whether any link has a bit rate of its own.
    pub fn has_bit_rates(&self) -> bool {
        !self.bit_rates.is_empty()
    }

    /// The packets that all flows together send in a second.
    pub fn packets_per_second(&self) -> f64 {
        self.flows.iter().map(|flow| 1.0 / flow.interval.as_secs_f64()).sum()
    }

    pub(crate) fn settings_of(&self, router: usize) -> &Settings {
        self.own_settings.get(&router).unwrap_or(&self.settings)
    }
}

impl Topology {
    pub(super) fn new(names: Vec<String>, layout: Layout) -> Self {
        let indexes = names.iter().cloned().zip(0..).collect();
        Self {
            names,
            indexes,
            labels: BTreeMap::new(),
            left_out: BTreeSet::new(),
            layout,
            notes: Vec::new(),
        }
    }

    pub(super) fn find(&self, name: &str) -> Result<usize, String> {
        if let Some(index) = self.indexes.get(name) {
            return Ok(*index);
        }
        let mut labelled =
            self.labels.iter().filter(|(_, label)| *label == name).map(|(index, _)| *index);
        match (labelled.next(), labelled.next()) {
            (Some(only), None) => Ok(only),
            (Some(first), Some(_)) => Err(format!(
                "several nodes have the label {name:?}; give an id, such as {:?}",
                self.names[first]
            )),
            (None, _) => Err(format!("there is no node {name:?}")),
        }
    }

    /// This topology, which is not read from JSON and so has no costs, with a note if ETX is asked
    /// for.
    pub(super) fn without_costs(mut self, options: Options) -> Self {
        if options.etx {
            self.notes.push(NO_COSTS.into());
        }
        self
    }

    /// Routers called n1, n2 and so on, as in the lab.
    pub(super) fn numbered(count: usize, layout: Layout) -> Self {
        Self::new((1..=count).map(|number| format!("n{number}")).collect(), layout)
    }
}
