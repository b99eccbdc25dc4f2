//! Sends the flows' packets over the medium.

use std::time::Duration;

use rand::SeedableRng;

use crate::flows::{Cause, Flow, Hop, Ledger, Way, choose_ends, has_path};
use crate::input::Scenario;
use crate::paths::Paths;
use crate::random::Random;
use crate::report::Flows;

/// The flows of one run, and what has become of their packets.
pub(crate) struct Data<'a> {
    scenario: &'a Scenario,
    pub(crate) flows: Vec<Flow>,
    ledger: Ledger,
    /// When the first packet was sent, and the bytes of overhead until then.
    first_packet: Option<(Duration, u64)>,
}

impl<'a> Data<'a> {
    pub(crate) fn new(scenario: &'a Scenario) -> Self {
        let ledger = Ledger::new(scenario.flows.len(), scenario.duration);
        Self { scenario, flows: Vec::new(), ledger, first_packet: None }
    }

    /// Gives the flows their ends, by the `paths` at the start.
    pub(crate) fn choose_ends(&mut self, seed: u64, paths: &Paths) {
        // The flows have randomness of their own, so that adding one changes no place.
        let mut random = Random::seed_from_u64(!seed);
        let with_ends = |plan: &_| choose_ends(*plan, &self.scenario.ports, paths, &mut random);
        self.flows = self.scenario.flows.iter().map(with_ends).collect();
    }

    /// Starts to count the overhead, unless an earlier packet has done so.
    pub(crate) fn note_packet(&mut self, time: Duration, overhead_so_far: u64) {
        self.first_packet.get_or_insert((time, overhead_so_far));
    }

    /// Sends a packet of the flow with this index. `next_hop` is the port that a router sends it to,
    /// and `crosses` sends it over one hop.
    pub(crate) fn send(
        &mut self,
        index: usize,
        time: Duration,
        paths: &Paths,
        next_hop: impl Fn(usize) -> Option<usize>,
        mut crosses: impl FnMut(Hop) -> bool,
    ) {
        let flow = &self.flows[index];
        let ports = &self.scenario.ports;
        let ends = [flow.from, flow.to];
        let way = Way::follow(ports, paths, ends, next_hop);
        let fatal_hop = way.hops.iter().copied().find(|hop| !crosses(*hop));
        let cause = fatal_hop.map(Hop::cause).or(way.dead_end);
        let outcome = has_path(ports, paths, ends).then_some(cause.map_or(Ok(()), Err));
        self.count(index, time, outcome);
    }

    /// Counts a packet of the flow with this index. It has no `outcome` if no path existed for it.
    pub(crate) fn count(
        &mut self,
        index: usize,
        time: Duration,
        outcome: Option<Result<(), Cause>>,
    ) {
        match outcome {
            Some(outcome) => self.ledger.count_due(index, &self.flows[index], time, outcome),
            None => self.ledger.count_hopeless(index),
        }
    }

    /// The figures at `time`, by which all routers have sent so many bytes of `overhead`. A
    /// scenario with no flows has none.
    pub(crate) fn report(&self, time: Duration, overhead: u64) -> Option<Flows> {
        let rate = self.first_packet.filter(|(first, _)| *first < time).map(|(first, before)| {
            let router_seconds = (time - first).as_secs_f64() * self.scenario.names().len() as f64;
            (overhead - before) as f64 / router_seconds
        });
        (!self.flows.is_empty()).then(|| self.ledger.report(rate))
    }
}
