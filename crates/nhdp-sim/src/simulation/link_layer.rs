//! The steps of a run that happen below the routers: packets of data, probes and radios' reports.

use std::time::Duration;

use nhdp_node::{Instant, Node};

use super::{OnAir, Simulation};
use crate::agenda::Step;
use crate::limits::Error;

/// How often routers get their turn to look at their ARP tables, in a run with flows.
const PROBING_STEP: Duration = Duration::from_millis(100);

impl Simulation<'_> {
    pub(super) fn start_flows(&mut self) {
        self.data.choose_ends(self.seed, &self.paths);
        for (index, flow) in self.data.flows.iter().enumerate() {
            self.agenda.schedule(Instant::ZERO + flow.plan.start, Step::Data(index));
        }
        if !self.data.flows.is_empty() {
            self.agenda.schedule(Instant::ZERO + PROBING_STEP / 2, Step::Probing);
        }
    }

    pub(super) fn send_data(&mut self, index: usize) {
        let time = self.elapsed();
        let flow = self.data.flows[index];
        if let Some(next) = flow.packet_after(time) {
            self.agenda.schedule(Instant::ZERO + next, Step::Data(index));
        }
        self.data.note_packet(time, self.overhead());
        let next_hop =
            |router: usize| self.nodes[router].as_ref().and(self.judges.next_hop(router, flow.to));
        let crosses = |hop| self.unicast.send_data(self.now, &self.paths, hop);
        self.data.send(index, time, &self.paths, next_hop, crosses);
    }

    pub(super) fn probe(&mut self, on_air: OnAir<'_>) -> Result<(), Error> {
        let now = self.now;
        self.agenda.schedule(now + PROBING_STEP, Step::Probing);
        for router in 0..self.nodes.len() {
            let next_look = self.nodes[router].as_ref().and_then(Node::next_look_at_neighbors);
            if next_look.is_none_or(|time| now < time) {
                continue;
            }
            let table = self.unicast.table_of(now, &self.paths, router);
            let mut commands = Vec::new();
            self.drive(router, on_air, |node| commands = node.handle_reachability(now, &table))?;
            for command in commands {
                self.unicast.obey(now, &self.paths, router, command);
            }
        }
        Ok(())
    }

    pub(super) fn report_links(&mut self, on_air: OnAir<'_>) -> Result<(), Error> {
        let now = self.now;
        if let Some(interval) = self.scenario.radio.reports.interval() {
            self.agenda.schedule(now + interval, Step::RadioReports);
        }
        let frames = std::mem::take(&mut self.unicast.air.frames);
        for (router, reports) in self.radios.report(&self.medium, &self.paths, frames) {
            self.drive(router, on_air, |node| node.handle_link_reports(now, &reports))?;
        }
        Ok(())
    }

    /// The bytes of all frames so far, but for those of the flows.
    pub(super) fn overhead(&self) -> u64 {
        self.sent.frame_bytes() + self.unicast.air.arp_bytes
    }
}
