//! One run: it takes each step of the agenda to the nodes, and tells the judges what comes of it.

mod link_layer;

use std::time::Duration;

use nhdp_node::control::Snapshot;
use nhdp_node::{Datagram, Instant, Node};
use rand::{RngExt, SeedableRng};

use crate::agenda::{Agenda, Arrival, Step};
use crate::data::Data;
use crate::input::{Happening, Scenario};
use crate::judge::Judges;
use crate::limits::{Error, MAX_ROUTING_ROUTERS};
use crate::medium::{MOVEMENT_STEP, Medium};
use crate::memory::{Budget, Memory};
use crate::paths::{Path, Paths};
use crate::radio_reports::RadioReports;
use crate::random::Random;
use crate::report::{Notifications, Report, millis};
use crate::router;
use crate::traffic::Traffic;
use crate::unicast::Unicast;

/// How long changes of routes gather before they are judged.
const JUDGING_DELAY: Duration = Duration::from_millis(100);

/// Sees each packet as it is sent, with the time since the start.
type OnAir<'a> = &'a mut dyn FnMut(Duration, &Datagram);

/// One run of a [`Scenario`].
pub struct Simulation<'a> {
    scenario: &'a Scenario,
    seed: u64,
    random: Random,
    now: Instant,
    agenda: Agenda<'a>,
    budget: Budget<'a>,
    /// The node of each router, unless that is stopped.
    nodes: Vec<Option<Node>>,
    medium: Medium<'a>,
    paths: Paths,
    radios: RadioReports<'a>,
    unicast: Unicast<'a>,
    data: Data<'a>,
    judges: Judges<'a>,
    checks_constraints: bool,
    sent: Traffic,
    /// The notifications of the nodes that have stopped.
    past_notifications: Notifications,
}

impl<'a> Simulation<'a> {
    /// A run at time zero, with the routers just started.
    pub fn new(scenario: &'a Scenario, seed: u64) -> Result<Self, Error> {
        Self::within(scenario, seed, Memory::UNLIMITED)
    }

    /// A run at time zero that is refused, or later ends with an error, if `memory` is too little
    /// for it.
    pub fn within(scenario: &'a Scenario, seed: u64, memory: Memory<'a>) -> Result<Self, Error> {
        router::check_all_speak(scenario).map_err(Error)?;
        check_routing_limit(scenario)?;
        let mut random = Random::seed_from_u64(seed);
        // The medium has randomness of its own, so that other parameters meet the same places and
        // movement.
        let mut medium = Medium::new(scenario, Random::from_rng(&mut random)).map_err(Error)?;
        let moves = medium.advance(Duration::ZERO).map_err(Error)?;

        let mut agenda = Agenda::new(scenario.names().len());
        for (time, happening) in &scenario.events {
            agenda.schedule(Instant::ZERO + *time, Step::Scripted(happening));
        }
        if moves {
            agenda.schedule(Instant::ZERO + MOVEMENT_STEP, Step::Movement);
        }
        if let Some(interval) = scenario.radio.reports.interval() {
            agenda.schedule(Instant::ZERO + interval, Step::RadioReports);
        }
        let mut simulation = Self {
            scenario,
            seed,
            random,
            now: Instant::ZERO,
            agenda,
            budget: Budget::new(memory),
            nodes: Vec::new(),
            medium,
            paths: Paths::new(scenario.ports.len()),
            radios: RadioReports::new(scenario, seed),
            unicast: Unicast::new(scenario, seed),
            data: Data::new(scenario),
            judges: Judges::new(scenario),
            checks_constraints: false,
            sent: Traffic::default(),
            past_notifications: Notifications::default(),
        };
        simulation.follow_medium();
        simulation.paths.check_size().map_err(Error)?;
        simulation.budget.admit(scenario, &simulation.paths).map_err(Error)?;
        // The nodes and the judge of routes are large, so they are made only now that they fit.
        simulation.start_all()?;
        simulation.start_flows();
        Ok(simulation)
    }

    fn start_all(&mut self) -> Result<(), Error> {
        let count = self.scenario.names().len();
        self.nodes.resize_with(count, || None);
        if self.scenario.routes() {
            self.judges.judge_routes_too(self.scenario);
        }
        for index in 0..count {
            if !self.scenario.starts_off.contains(&index) {
                self.start(index);
            }
        }
        self.judge_anew()
    }

    /// From now on, a router that breaks RFC 6130 Appendix B or RFC 7181 Appendix A at any step
    /// ends the run with an error.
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
        while let Some((time, step)) = self.agenda.pop_until(end) {
            if time > self.now {
                self.judges.neighborhoods.conclude(self.now);
                self.now = time;
            }
            match step {
                Step::Timeout(index) => {
                    self.drive(index, on_air, |node| node.handle_timeout(time))?
                }
                Step::Arrival(arrival) => self.deliver(arrival, on_air)?,
                Step::Scripted(happening) => self.apply(happening)?,
                Step::Movement => self.move_routers()?,
                Step::JudgeRoutes => self.judges.look_at_routes(time),
                Step::Data(flow) => self.send_data(flow),
                Step::RadioReports => self.report_links(on_air)?,
                Step::Probing => self.probe(on_air)?,
            }
        }
        self.judges.neighborhoods.conclude(self.now);
        self.now = end;
        Ok(())
    }

    fn deliver(&mut self, arrival: Arrival, on_air: OnAir<'_>) -> Result<(), Error> {
        let now = self.now;
        let Datagram { interface, source, destination, packet, .. } = arrival.datagram;
        for port in arrival.receivers {
            self.drive(self.scenario.ports.router(port), on_air, |node| {
                node.handle_packet(now, interface, source, destination, &packet)
            })?;
            // The NHDP tables are judged in IPv4 only.
            if source.is_ipv4() {
                self.judges.neighborhoods.heard(&self.paths, port, arrival.sender);
            }
        }
        Ok(())
    }

    /// Lets an event of the scenario happen.
    fn apply(&mut self, happening: &Happening) -> Result<(), Error> {
        // The routes that have changed so far are judged by the truth before the event.
        self.judges.look_at_routes(self.now);
        match *happening {
            Happening::Power { router, on: true } => self.start(router),
            Happening::Power { router, on: false } => self.stop(router),
            Happening::Link { .. } | Happening::Partition(_) => {}
        }
        self.medium.apply(happening);
        self.follow_medium();
        // The tables are compared once, after the last event of this moment.
        if self.agenda.has_scripted_next(self.now) {
            return Ok(());
        }
        self.judge_anew()
    }

    fn move_routers(&mut self) -> Result<(), Error> {
        self.judges.look_at_routes(self.now);
        let will_move_again = self.medium.advance(self.elapsed()).map_err(Error)?;
        if will_move_again {
            self.agenda.schedule(self.now + MOVEMENT_STEP, Step::Movement);
        }
        self.follow_medium();
        self.judge_anew()
    }

    /// Calls a node, if it runs, and deals with all that comes of it.
    fn drive(
        &mut self,
        index: usize,
        on_air: OnAir<'_>,
        call: impl FnOnce(&mut Node),
    ) -> Result<(), Error> {
        let now = self.now;
        let elapsed = self.elapsed();
        let Some(node) = &mut self.nodes[index] else { return Ok(()) };
        call(node);
        if self.checks_constraints
            && let Err(violation) = node.check_constraints()
        {
            let name = self.scenario.names()[index].escape_debug();
            return Err(Error(format!("{name} at {elapsed:?}: {violation}")));
        }
        let routes_need_judging = self.judges.take_reports(now, index, node);

        let datagrams = Vec::from_iter(std::iter::from_fn(|| node.poll_transmit()));
        for datagram in &datagrams {
            node.handle_sent(now, datagram, Ok(()));
        }
        let deadline = node.poll_timeout();
        for datagram in datagrams {
            on_air(elapsed, &datagram);
            self.send(index, datagram);
        }
        if routes_need_judging {
            self.agenda.schedule(now + JUDGING_DELAY, Step::JudgeRoutes);
        }
        self.agenda.set_timer(now, index, deadline);
        self.agenda.check_size().map_err(Error)?;
        self.budget.count_call().map_err(Error)
    }

    /// Counts a packet, and lets it arrive at the ports that do not lose it.
    fn send(&mut self, router: usize, datagram: Datagram) {
        self.sent.count(&datagram);
        let sender = self.scenario.ports.at(router, datagram.interface);
        let mut receivers = Vec::new();
        for path in &self.paths.all()[sender] {
            if self.random.random::<f64>() >= path.loss.get() {
                receivers.push(path.to);
            }
        }
        let arrival = Arrival { sender, datagram, receivers };
        self.agenda.schedule(self.now + self.scenario.delay, Step::Arrival(arrival));
    }

    /// Starts a router, unless it runs.
    fn start(&mut self, index: usize) {
        if self.nodes[index].is_some() {
            return;
        }
        let mut node = router::start(self.scenario, index, self.now, self.random.random());
        self.judges.handle_start(self.now, index, &mut node);
        self.nodes[index] = Some(node);
        // The node is called at once, since with no jitter it has made its first HELLO already.
        self.agenda.set_timer(self.now, index, Some(self.now));
    }

    /// Stops a router as when its power fails: there is no goodbye.
    fn stop(&mut self, index: usize) {
        if let Some(node) = self.nodes[index].take() {
            self.past_notifications.add(&node);
            self.judges.neighborhoods.forget(self.now, index);
        }
    }

    /// Follows what has changed in the medium, at a cost that does not depend on the rest.
    fn follow_medium(&mut self) {
        let touched = self.medium.take_touched();
        for &(a, b) in &touched {
            self.paths.set(a, b, self.medium.loss(a, b));
            self.paths.set(b, a, self.medium.loss(b, a));
        }
        self.judges.handle_links(self.now, &self.paths, &touched);
    }

    fn judge_anew(&mut self) -> Result<(), Error> {
        self.paths.check_size().map_err(Error)?;
        self.judges.look_at_new_truth(self.now, &self.paths, &self.nodes);
        Ok(())
    }

    fn elapsed(&self) -> Duration {
        self.now - Instant::ZERO
    }

    /// For each router, who can hear it now, with the least loss on any interface.
    pub fn paths(&self) -> Vec<Vec<Path>> {
        let ports = &self.scenario.ports;
        (0..ports.routers()).map(|router| self.paths.to_routers(ports, router)).collect()
    }

    /// Where each router is now, in metres. There are no places unless the routers move.
    pub fn places(&self) -> &[[f64; 2]] {
        self.medium.places()
    }

    /// Whether a router has power now.
    pub fn is_running(&self, index: usize) -> bool {
        self.nodes.get(index).is_some_and(Option::is_some)
    }

    /// Whether a router's tables differ from the truth now, in more than the bad links that it
    /// leaves out.
    pub fn is_wrong(&self, index: usize) -> bool {
        self.judges.neighborhoods.is_wrong(index)
    }

    /// What `nhdpctl show` would print on a router, unless it is stopped.
    pub fn tables(&mut self, index: usize) -> Option<Snapshot> {
        Some(self.nodes.get_mut(index)?.as_mut()?.snapshot(self.now))
    }

    /// The figures so far.
    pub fn report(&self) -> Report {
        let mut notifications = self.past_notifications.clone();
        for node in self.nodes.iter().flatten() {
            notifications.add(node);
        }
        let router_seconds = self.elapsed().as_secs_f64() * self.nodes.len() as f64;
        let bit_rate =
            if router_seconds > 0.0 { self.sent.bits as f64 / router_seconds } else { 0.0 };
        Report {
            routers: self.nodes.len(),
            seed: self.seed,
            duration_ms: millis(self.elapsed()),
            hellos_sent: self.sent.hellos,
            packets_sent: self.sent.packets,
            bytes_sent: self.sent.bytes,
            bits_sent: self.sent.bits,
            bits_per_second_per_router: bit_rate.round(),
            notifications,
            flows: self.data.report(self.elapsed(), self.overhead()),
            ..self.judges.report(self.now)
        }
    }
}

fn check_routing_limit(scenario: &Scenario) -> Result<(), Error> {
    let count = scenario.names().len();
    let most = if scenario.dual_stack { MAX_ROUTING_ROUTERS / 2 } else { MAX_ROUTING_ROUTERS };
    if scenario.routes() && count > most {
        return Err(Error(format!(
            "there are {count} routers, and with routing the limit is {most}"
        )));
    }
    Ok(())
}
