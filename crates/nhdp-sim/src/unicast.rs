//! Sends unicast frames with their retries, and the ARP that goes with them.

use std::collections::BTreeMap;

use daemon_kit::{Instant, NeighborCommand, NeighborKey, Reachability};
use nhdp_node::Frames;
use rand::{RngExt, SeedableRng};

use crate::arp::{self, Request};
use crate::flows::Hop;
use crate::input::Scenario;
use crate::paths::Paths;
use crate::random::Random;

/// The length of an ARP request or reply, with its Ethernet header.
const ARP_FRAME: u64 = 42;

/// The unicast of all routers.
pub(crate) struct Unicast<'a> {
    scenario: &'a Scenario,
    /// The ARP table of each port that has sent anything.
    tables: BTreeMap<usize, arp::Table>,
    pub(crate) air: Air<'a>,
}

/// What decides on each frame, and counts them.
pub(crate) struct Air<'a> {
    scenario: &'a Scenario,
    random: Random,
    /// The frames from one port to another since a radio last reported them.
    pub(crate) frames: BTreeMap<(usize, usize), Frames>,
    pub(crate) arp_bytes: u64,
}

impl Air<'_> {
    /// Sends a frame with all its tries, and returns whether it arrives.
    fn send(&mut self, paths: &Paths, from: usize, to: usize) -> bool {
        let loss = paths.loss(from, to).map_or(1.0, |loss| self.scenario.radio.unicast_loss(loss));
        let has_arrived = self.random.random::<f64>() >= loss;
        let frames = self.frames.entry((from, to)).or_default();
        frames.sent = frames.sent.saturating_add(1);
        frames.failed = frames.failed.saturating_add(u32::from(!has_arrived));
        has_arrived
    }

    /// Sends an ARP request, and returns whether its reply arrives.
    fn ask(&mut self, paths: &Paths, from: usize, to: usize, request: Request) -> bool {
        self.arp_bytes += ARP_FRAME;
        let is_heard = match request {
            Request::Unicast => self.send(paths, from, to),
            Request::Broadcast => {
                paths.loss(from, to).is_some_and(|loss| self.random.random::<f64>() >= loss.get())
            }
        };
        if !is_heard {
            return false;
        }
        self.arp_bytes += ARP_FRAME;
        self.send(paths, to, from)
    }
}

impl<'a> Unicast<'a> {
    pub(crate) fn new(scenario: &'a Scenario, seed: u64) -> Self {
        let random = Random::seed_from_u64(seed.rotate_left(32));
        let air = Air { scenario, random, frames: BTreeMap::new(), arp_bytes: 0 };
        Self { scenario, tables: BTreeMap::new(), air }
    }

    /// Sends a packet of a flow over one hop, and returns whether it arrives.
    pub(crate) fn send_data(&mut self, now: Instant, paths: &Paths, hop: Hop) -> bool {
        let Hop { from, to, .. } = hop;
        let entry = self.tables.entry(from).or_default().entry(to).or_default();
        entry.note_use(now, |request| self.air.ask(paths, from, to, request));
        self.air.send(paths, from, to)
    }

    /// The states of a router's ARP entries, after the requests that are due.
    pub(crate) fn table_of(
        &mut self,
        now: Instant,
        paths: &Paths,
        router: usize,
    ) -> BTreeMap<NeighborKey, Reachability> {
        let ports = &self.scenario.ports;
        let mut states = BTreeMap::new();
        for from in ports.of(router) {
            for (&to, entry) in self.tables.get_mut(&from).into_iter().flatten() {
                entry.ask_if_due(now, |request| self.air.ask(paths, from, to, request));
                let [address, ..] = ports.addresses(to);
                states.insert(NeighborKey { interface: ports.ifindex(from), address }, entry.state);
            }
        }
        states
    }

    /// Does what a router asks of an entry of its ARP table.
    pub(crate) fn obey(
        &mut self,
        now: Instant,
        paths: &Paths,
        router: usize,
        (key, command): (NeighborKey, NeighborCommand),
    ) {
        let from = self.scenario.ports.at(router, key.interface);
        let to = self.scenario.ports.with_address(key.address);
        let entry = self.tables.entry(from).or_default().entry(to).or_default();
        entry.obey(now, command, |request| self.air.ask(paths, from, to, request));
    }
}
