//! A scenario's truth and its judges, for routers that are real daemons.

use std::collections::VecDeque;
use std::time::Duration;

use nhdp_node::settings::LinkModel;
use nhdp_node::{Family, Instant};
use rand::SeedableRng;

use crate::data::Data;
use crate::flows::{Cause, Way, has_path};
use crate::input::{Happening, Scenario};
use crate::judge::RouteJudge;
use crate::limits::Error;
use crate::loss::Share;
use crate::medium::{MOVEMENT_STEP, Medium};
use crate::paths::Paths;
use crate::radio::Signal;
use crate::random::Random;
use crate::report::{Report, millis};
use crate::router;

/// One run of a [`Scenario`] that someone else carries out. The same seed gives the places, links
/// and flows that a [`Simulation`](crate::Simulation) has.
pub struct Playback<'a> {
    scenario: &'a Scenario,
    seed: u64,
    random: Random,
    medium: Medium<'a>,
    paths: Paths,
    /// The scenario's events that are still to come, in the order of time.
    events: VecDeque<&'a (Duration, Happening)>,
    /// The time of the next step.
    next_step: Duration,
    is_moving: bool,
    models: Vec<LinkModel>,
    judge: RouteJudge<'a>,
    data: Data<'a>,
    /// When each flow sends its next packet.
    next_packets: Vec<Option<Duration>>,
}

/// What one step has changed.
#[derive(Default)]
pub struct Changes {
    /// The links whose loss is new.
    pub links: Vec<LinkChange>,
    /// The routers that gain (true) or lose their power, in order.
    pub power: Vec<(usize, bool)>,
}

/// A change in one direction of a link. A loss of `None` lets nothing through.
#[derive(Clone, Copy)]
#[expect(missing_docs, reason = "the names say it")]
pub struct LinkChange {
    pub from: usize,
    pub to: usize,
    pub old: Option<Share>,
    pub new: Option<Share>,
}

/// A packet of a flow.
#[derive(Clone, Copy)]
pub struct Packet {
    /// The router that sends it.
    pub from: usize,
    /// The router that it is for.
    pub to: usize,
    /// When it is to be sent.
    pub time: Duration,
    flow: usize,
    is_due: bool,
    /// What has become of it, if it does not arrive.
    cause: Cause,
}

/// What a router's radio reports of a neighbor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Reading {
    /// The neighbor's signal.
    pub signal: Signal,
    /// The rate at which the router receives from it, if the scenario gives one.
    pub bit_rate: Option<u64>,
}

impl<'a> Playback<'a> {
    /// A run before its first step, which starts the routers.
    pub fn new(scenario: &'a Scenario, seed: u64) -> Result<Self, Error> {
        let mut random = Random::seed_from_u64(seed);
        let medium = Medium::new(scenario, Random::from_rng(&mut random)).map_err(Error)?;
        let mut events = Vec::from_iter(&scenario.events);
        events.sort_by_key(|(time, _)| *time);
        let models = router::link_models(scenario);
        let mut judge = RouteJudge::new(scenario, &models, &[Family::Ipv4]);
        judge.assume_routing(&models);
        Ok(Self {
            scenario,
            seed,
            random,
            medium,
            paths: Paths::new(scenario.ports.len()),
            events: events.into(),
            next_step: Duration::ZERO,
            is_moving: true,
            models,
            judge,
            data: Data::new(scenario),
            next_packets: scenario.flows.iter().map(|flow| Some(flow.start)).collect(),
        })
    }

    /// When [`Self::step`] is next to be called.
    pub fn next_step(&self) -> Duration {
        self.next_step
    }

    /// Moves the routers on, and lets the events happen that are due.
    pub fn step(&mut self) -> Result<Changes, Error> {
        let time = self.next_step;
        self.next_step += MOVEMENT_STEP;
        let mut changes = Changes::default();
        if self.is_moving {
            self.is_moving = self.medium.advance(time).map_err(Error)?;
        }
        if time.is_zero() {
            let routers = 0..self.scenario.names().len();
            let running = routers.filter(|router| !self.scenario.starts_off.contains(router));
            changes.power.extend(running.map(|router| (router, true)));
            self.follow_medium(&mut changes);
            self.data.choose_ends(self.seed, &self.paths);
        }
        while let Some((_, happening)) = self.events.pop_front_if(|(at, _)| *at <= time) {
            self.medium.apply(happening);
            if let Happening::Power { router, on } = *happening {
                changes.power.push((router, on));
            }
        }
        self.follow_medium(&mut changes);
        if !changes.links.is_empty() {
            self.judge.set_truth(Instant::ZERO + time, &self.paths, &self.models);
        }
        Ok(changes)
    }

    fn follow_medium(&mut self, changes: &mut Changes) {
        for (a, b) in self.medium.take_touched() {
            for (from, to) in [(a, b), (b, a)] {
                let old = self.paths.loss(from, to);
                let new = self.medium.loss(from, to);
                if new != old {
                    self.paths.set(from, to, new);
                    changes.links.push(LinkChange { from, to, old, new });
                }
            }
        }
    }

    /// For each router, what its radio reads of each router that it hears.
    pub fn readings(&mut self) -> Vec<Vec<(usize, Reading)>> {
        let mut readings = vec![Vec::new(); self.scenario.names().len()];
        for (sender, paths_from) in self.paths.all().iter().enumerate() {
            for path in paths_from {
                let distance = self.medium.relative_distance(sender, path);
                let signal = self.scenario.radio.read_signal(distance, &mut self.random);
                let bit_rate = self.scenario.bit_rates.get(&(path.to, sender)).copied();
                readings[path.to].push((sender, Reading { signal, bit_rate }));
            }
        }
        readings
    }

    /// Takes each router's next hop to each other router, and judges those routes.
    pub fn set_routes(&mut self, time: Duration, next_hops: &[Vec<Option<usize>>]) {
        for (router, table) in next_hops.iter().enumerate() {
            for (destination, next_hop) in table.iter().enumerate() {
                self.judge.set_next_hop(router, destination, *next_hop);
            }
        }
        self.judge.look(Instant::ZERO + time);
    }

    /// When the next packet of any flow is to be sent.
    pub fn next_packet(&self) -> Option<Duration> {
        self.next_packets.iter().flatten().min().copied()
    }

    /// Takes that packet.
    pub fn take_packet(&mut self) -> Option<Packet> {
        let time = self.next_packet()?;
        let index = self.next_packets.iter().position(|next| *next == Some(time))?;
        let flow = self.data.flows.get(index)?;
        self.next_packets[index] = flow.packet_after(time);
        let is_due = has_path(&self.scenario.ports, &self.paths, [flow.from, flow.to]);
        Some(Packet {
            from: flow.from,
            to: flow.to,
            time,
            flow: index,
            is_due,
            cause: Cause::Other,
        })
    }

    /// Notes what is most likely to stop a packet, by the routes that were last set.
    pub fn blame(&self, packet: &mut Packet) {
        let next_hop = |router| self.judge.next_hop(router, packet.to);
        let way =
            Way::follow(&self.scenario.ports, &self.paths, [packet.from, packet.to], next_hop);
        packet.cause = way.likeliest_cause();
    }

    /// Counts a packet. Those of one flow must come in their order.
    pub fn count(&mut self, packet: Packet, has_arrived: bool) {
        let outcome = if has_arrived { Ok(()) } else { Err(packet.cause) };
        self.data.count(packet.flow, packet.time, packet.is_due.then_some(outcome));
    }

    /// Starts to count the overhead, of which there have been so many bytes until `time`.
    pub fn start_overhead(&mut self, time: Duration, bytes_so_far: u64) {
        self.data.note_packet(time, bytes_so_far);
    }

    /// A report with only the figures on routes and flows. `overhead` is all the bytes so far of
    /// other frames than the flows'.
    pub fn report(&self, time: Duration, overhead: u64) -> Report {
        Report {
            routers: self.scenario.names().len(),
            seed: self.seed,
            duration_ms: millis(time),
            routes: self.scenario.routes().then(|| self.judge.report(Instant::ZERO + time)),
            flows: self.data.report(time, overhead),
            ..Report::default()
        }
    }
}
