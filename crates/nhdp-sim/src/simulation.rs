//! The queue of what happens next, and the nodes that it happens to.

use std::collections::BTreeMap;
use std::time::Duration;

use nhdp_node::control::{self, Snapshot};
use nhdp_node::settings::LinkModel;
use nhdp_node::{Datagram, Instant, Node};
use rand::{RngExt, SeedableRng};

use crate::input::Happening;
use crate::judge::{NeighborhoodJudge, RouteJudge};
use crate::limits::{Error, MAX_IN_FLIGHT_MIB, MAX_ROUTING_ROUTERS};
use crate::medium::Medium;
use crate::memory::{Budget, Memory};
use crate::paths::Paths;
use crate::random::Random;
use crate::report::millis;
use crate::{Path, Report, Scenario, router};

/// How often routers that move are placed anew.
const MOVEMENT_STEP: Duration = Duration::from_millis(100);
/// How long changes of routes gather before they are judged.
const JUDGING_DELAY: Duration = Duration::from_millis(100);

enum Step<'a> {
    Timeout(usize),
    /// The sender and the receivers are ports.
    Arrival {
        sender: usize,
        datagram: Datagram,
        receivers: Vec<usize>,
    },
    Scripted(&'a Happening),
    Movement,
    JudgeRoutes,
}

impl Step<'_> {
    /// The memory that it takes as a packet on its way.
    fn size_in_flight(&self) -> usize {
        match self {
            Self::Arrival { datagram, receivers, .. } => {
                size_of::<Self>() + datagram.packet.len() + size_of_val(&receivers[..])
            }
            _ => 0,
        }
    }
}

/// A time, and the order of scheduling among equals.
type Slot = (Instant, u64);

/// One run of a [`Scenario`].
pub struct Simulation<'a> {
    scenario: &'a Scenario,
    seed: u64,
    random: Random,
    now: Instant,
    queue: BTreeMap<Slot, Step<'a>>,
    scheduled: u64,
    in_flight: usize,
    budget: Budget<'a>,
    /// `None` for one that is stopped.
    nodes: Vec<Option<Node>>,
    timers: Vec<Option<Slot>>,
    medium: Medium<'a>,
    paths: Paths,
    /// For each port.
    models: Vec<LinkModel>,
    judge: NeighborhoodJudge<'a>,
    /// `None` if no router routes.
    route_judge: Option<RouteJudge<'a>>,
    awaits_route_judging: bool,
    /// Whether a link or a router has come or gone since the route judge was last told.
    truth_has_changed: bool,
    checks_constraints: bool,
    /// The counts of packets, and the notifications of the nodes that have stopped.
    totals: Report,
}

impl<'a> Simulation<'a> {
    /// A run at time zero, with the routers just started.
    pub fn new(scenario: &'a Scenario, seed: u64) -> Result<Self, Error> {
        Self::within(scenario, seed, Memory::UNLIMITED)
    }

    /// A run at time zero that is refused, or later ends with an error, if `memory` is too little for it.
    pub fn within(scenario: &'a Scenario, seed: u64, memory: Memory<'a>) -> Result<Self, Error> {
        router::check_all_speak(scenario).map_err(Error)?;
        let (count, mut random) = (scenario.names().len(), Random::seed_from_u64(seed));
        let most = MAX_ROUTING_ROUTERS / (1 + usize::from(scenario.dual_stack));
        if scenario.routes() && count > most {
            return Err(Error(format!(
                "there are {count} routers, and with routing the limit is {most}"
            )));
        }
        let models = router::link_models(scenario);
        // With randomness of its own, so that other parameters meet the same places and movement.
        let mut medium = Medium::new(scenario, Random::from_rng(&mut random)).map_err(Error)?;
        let moves = medium.advance(Duration::ZERO).map_err(Error)?;
        let mut simulation = Self {
            scenario,
            seed,
            random,
            now: Instant::ZERO,
            queue: BTreeMap::new(),
            scheduled: 0,
            in_flight: 0,
            budget: Budget::new(memory),
            nodes: Vec::new(),
            timers: vec![None; count],
            medium,
            paths: Paths::new(scenario.ports.len()),
            judge: NeighborhoodJudge::new(&scenario.ports),
            route_judge: None,
            models,
            awaits_route_judging: false,
            truth_has_changed: true,
            checks_constraints: false,
            totals: Report::default(),
        };
        for (time, happening) in &scenario.events {
            simulation.schedule(Instant::ZERO + *time, Step::Scripted(happening));
        }
        if moves {
            simulation.schedule(Instant::ZERO + MOVEMENT_STEP, Step::Movement);
        }
        simulation.update_truth();
        simulation.paths.check_size().map_err(Error)?;
        simulation.budget.admit(scenario, &simulation.paths).map_err(Error)?;
        // The nodes and the route judge are large, so they are made only now.
        simulation.nodes = (0..count).map(|_| None).collect();
        simulation.route_judge =
            scenario.routes().then(|| RouteJudge::new(scenario, &simulation.models));
        for index in (0..count).filter(|index| !scenario.starts_off.contains(index)) {
            simulation.start(index);
        }
        simulation.judge_anew()?;
        Ok(simulation)
    }

    /// From now on, a router that breaks RFC 6130 Appendix B or RFC 7181 Appendix A at any step ends the run with an error.
    pub fn check_constraints(&mut self) {
        self.checks_constraints = true;
    }

    /// Runs up to this time since the start. `on_air` sees each packet as it is sent.
    pub fn run(
        &mut self,
        until: Duration,
        on_air: &mut dyn FnMut(Duration, &Datagram),
    ) -> Result<(), Error> {
        let end = self.now.max(Instant::ZERO + until);
        while let Some(next) = self.queue.first_entry().filter(|next| next.key().0 <= end) {
            let ((time, _), step) = next.remove_entry();
            self.in_flight -= step.size_in_flight();
            if time > self.now {
                self.judge.conclude(self.now);
                self.now = time;
            }
            self.take(step, on_air)?;
        }
        self.judge.conclude(self.now);
        self.now = end;
        Ok(())
    }

    fn take(
        &mut self,
        step: Step<'_>,
        on_air: &mut dyn FnMut(Duration, &Datagram),
    ) -> Result<(), Error> {
        let now = self.now;
        match step {
            Step::Timeout(index) => self.drive(index, on_air, |node| node.handle_timeout(now)),
            Step::Arrival { sender, datagram, receivers } => {
                let Datagram { interface, source, destination, packet, .. } = datagram;
                for port in receivers {
                    self.drive(self.scenario.ports.router(port), on_air, |node| {
                        node.handle_packet(now, interface, source, destination, &packet)
                    })?;
                    if source.is_ipv4() {
                        self.judge.heard(&self.paths, port, sender);
                    }
                }
                Ok(())
            }
            Step::JudgeRoutes => {
                self.judge_routes();
                Ok(())
            }
            Step::Scripted(happening) => {
                self.judge_routes();
                match *happening {
                    Happening::Power { router, on: true } => self.start(router),
                    Happening::Power { router, on: false } => self.stop(router),
                    _ => {}
                }
                self.medium.apply(happening);
                self.update_truth();
                // The tables are compared once, after the last event of this moment.
                match self.queue.first_key_value() {
                    Some(((time, _), Step::Scripted(_))) if *time == now => Ok(()),
                    _ => self.judge_anew(),
                }
            }
            Step::Movement => {
                self.judge_routes();
                if self.medium.advance(now - Instant::ZERO).map_err(Error)? {
                    self.schedule(now + MOVEMENT_STEP, Step::Movement);
                }
                self.update_truth();
                self.judge_anew()
            }
        }
    }

    /// Calls a node, if it runs, and deals with all that comes of it.
    fn drive(
        &mut self,
        index: usize,
        on_air: &mut dyn FnMut(Duration, &Datagram),
        call: impl FnOnce(&mut Node),
    ) -> Result<(), Error> {
        let (now, Some(node)) = (self.now, &mut self.nodes[index]) else { return Ok(()) };
        call(node);
        if self.checks_constraints {
            let name = self.scenario.names()[index].escape_debug();
            node.check_constraints().map_err(|violation| {
                Error(format!("{name} at {:?}: {violation}", now - Instant::ZERO))
            })?;
        }
        let (mut nhdp_has_changed, mut routes_have_changed) = (false, false);
        while let Some(report) = node.poll_report() {
            match (report, &mut self.route_judge) {
                (control::Report::Route { destination, new, .. }, Some(judge)) => {
                    routes_have_changed |= destination
                        .host()
                        .is_some_and(|to| judge.set_route(index, to, new.map(|way| way.via)));
                }
                _ => nhdp_has_changed = true,
            }
        }
        if nhdp_has_changed {
            self.judge.look_at(now, index, node.ipv4());
        }
        let sent = Vec::from_iter(std::iter::from_fn(|| node.poll_transmit()));
        sent.iter().for_each(|datagram| node.handle_sent(now, datagram, Ok(())));
        for datagram in sent {
            on_air(now - Instant::ZERO, &datagram);
            self.send(index, datagram);
        }
        if routes_have_changed && !std::mem::replace(&mut self.awaits_route_judging, true) {
            self.schedule(now + JUDGING_DELAY, Step::JudgeRoutes);
        }
        self.set_timer(index);
        if self.in_flight > MAX_IN_FLIGHT_MIB << 20 {
            return Err(Error(format!(
                "more than {MAX_IN_FLIGHT_MIB} MiB of packets are on their way, which is the limit; shorten `delay`"
            )));
        }
        self.budget.count_call().map_err(Error)
    }

    /// Counts a packet, and lets it arrive at the ports that do not lose it.
    fn send(&mut self, router: usize, datagram: Datagram) {
        let (size, ip_and_udp) =
            (datagram.packet.len() as u64, if datagram.source.is_ipv4() { 20 + 8 } else { 40 + 8 });
        self.totals.hellos_sent += u64::from(datagram.is_hello());
        self.totals.packets_sent += 1;
        self.totals.bytes_sent += size;
        self.totals.bits_sent += 8 * (size + ip_and_udp);
        let sender = self.scenario.ports.at(router, datagram.interface);
        let heard = self.paths.all()[sender]
            .iter()
            .filter(|path| self.random.random::<f64>() >= path.loss.get());
        let receivers = heard.map(|path| path.to).collect();
        self.schedule(
            self.now + self.scenario.delay,
            Step::Arrival { sender, datagram, receivers },
        );
    }

    fn schedule(&mut self, time: Instant, step: Step<'a>) -> Slot {
        self.scheduled += 1;
        self.in_flight += step.size_in_flight();
        self.queue.insert((time, self.scheduled), step);
        (time, self.scheduled)
    }

    fn set_timer(&mut self, index: usize) {
        let (old, new) =
            (self.timers[index], self.nodes[index].as_ref().and_then(Node::poll_timeout));
        if old.is_none_or(|(time, _)| Some(time) != new || time <= self.now) {
            old.map(|slot| self.queue.remove(&slot));
            self.timers[index] =
                new.map(|time| self.schedule(time.max(self.now), Step::Timeout(index)));
        }
    }

    fn start(&mut self, index: usize) {
        if self.nodes[index].is_none() {
            let seed = self.random.random();
            let node =
                self.nodes[index].insert(router::start(self.scenario, index, self.now, seed));
            if let Some(judge) = &mut self.route_judge {
                judge.start(self.now, index, node);
            }
            self.truth_has_changed = true;
            // With no jitter it has made its first HELLO already.
            if let Some(slot) = self.timers[index].take() {
                self.queue.remove(&slot);
            }
            self.timers[index] = Some(self.schedule(self.now, Step::Timeout(index)));
        }
    }

    /// As when the power fails: there is no goodbye.
    fn stop(&mut self, index: usize) {
        if let Some(node) = self.nodes[index].take() {
            self.totals.notifications.add(&node);
            self.judge.forget(self.now, index);
        }
    }

    /// Follows what has changed in the medium, at a cost that does not depend on the rest.
    fn update_truth(&mut self) {
        let touched = self.medium.take_touched();
        self.truth_has_changed |= !touched.is_empty();
        for &(a, b) in &touched {
            self.paths.set(a, b, self.medium.loss(a, b));
            self.paths.set(b, a, self.medium.loss(b, a));
        }
        for (a, b) in touched {
            self.judge.set_truth(self.now, &self.paths, &self.models, a, b);
            self.judge.set_truth(self.now, &self.paths, &self.models, b, a);
        }
    }

    fn judge_anew(&mut self) -> Result<(), Error> {
        self.paths.check_size().map_err(Error)?;
        for index in self.judge.take_affected() {
            if let Some(node) = &self.nodes[index] {
                self.judge.look_at(self.now, index, node.ipv4());
            }
        }
        if let Some(judge) =
            self.route_judge.as_mut().filter(|_| std::mem::take(&mut self.truth_has_changed))
        {
            judge.set_truth(self.now, &self.paths, &self.models);
        }
        Ok(())
    }

    fn judge_routes(&mut self) {
        if let Some(judge) = self.route_judge.as_mut().filter(|_| self.awaits_route_judging) {
            judge.look(self.now);
            self.awaits_route_judging = false;
        }
    }

    /// For each router, who can hear it now, with the least loss on any interface.
    pub fn paths(&self) -> Vec<Vec<Path>> {
        let ports = &self.scenario.ports;
        let from = |router| {
            let paths = ports.of(router).flat_map(|port| &self.paths.all()[port]);
            let mut paths =
                Vec::from_iter(paths.map(|path| Path { to: ports.router(path.to), ..*path }));
            paths.sort_by(|a, b| a.to.cmp(&b.to).then(a.loss.get().total_cmp(&b.loss.get())));
            paths.dedup_by_key(|path| path.to);
            paths
        };
        (0..ports.routers()).map(from).collect()
    }

    /// Whether a router has power now.
    pub fn is_running(&self, index: usize) -> bool {
        self.nodes.get(index).is_some_and(Option::is_some)
    }

    /// Whether a router's tables differ from the truth now, in more than the bad links that it leaves out.
    pub fn is_wrong(&self, index: usize) -> bool {
        self.judge.is_wrong(index)
    }

    /// What `nhdpctl show` would print on a router, unless it is stopped.
    pub fn tables(&mut self, index: usize) -> Option<Snapshot> {
        Some(self.nodes.get_mut(index)?.as_mut()?.snapshot(self.now))
    }

    /// The figures so far.
    pub fn report(&self) -> Report {
        let Report { hellos_sent, packets_sent, bytes_sent, bits_sent, mut notifications, .. } =
            self.totals.clone();
        self.nodes.iter().flatten().for_each(|node| notifications.add(node));
        let mut report = Report {
            routers: self.nodes.len(),
            seed: self.seed,
            duration_ms: millis(self.now - Instant::ZERO),
            routes: self.route_judge.as_ref().map(|judge| judge.report(self.now)),
            hellos_sent,
            packets_sent,
            bytes_sent,
            bits_sent,
            notifications,
            ..self.judge.report(self.now)
        };
        let router_seconds = (self.now - Instant::ZERO).as_secs_f64() * self.nodes.len() as f64;
        if router_seconds > 0.0 {
            report.bits_per_second_per_router = (bits_sent as f64 / router_seconds).round();
        }
        report
    }
}
