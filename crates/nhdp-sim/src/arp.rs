//! The routers' ARP tables, as far as probes need them.
//!
//! A packet never waits for a MAC address here, though the request for one is sent and can be lost.

use std::collections::BTreeMap;
use std::time::Duration;

use daemon_kit::{Instant, NeighborCommand, Reachability};

/// The kernel asks so many times before it gives up.
const REQUESTS: u8 = 3;
/// The time from one of its requests to the next.
const RETRY: Duration = Duration::from_secs(1);

/// How an ARP request is addressed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Request {
    Unicast,
    Broadcast,
}

/// One port's entries, by the port that each is for.
pub(crate) type Table = BTreeMap<usize, Entry>;

/// An entry. Its methods take a function that sends a request, and returns whether it is answered.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) state: Reachability,
    requests: u8,
    last_request: Instant,
}

impl Default for Entry {
    fn default() -> Self {
        Self { state: Reachability::Unknown, requests: 0, last_request: Instant::ZERO }
    }
}

impl Entry {
    /// Notes that a packet is sent to the neighbor.
    pub(crate) fn note_use(&mut self, now: Instant, ask: impl FnOnce(Request) -> bool) {
        match self.state {
            Reachability::Unused => self.state = Reachability::Used,
            Reachability::Unknown => self.obey(now, NeighborCommand::Resolve, ask),
            _ => {}
        }
    }

    pub(crate) fn obey(
        &mut self,
        now: Instant,
        command: NeighborCommand,
        ask: impl FnOnce(Request) -> bool,
    ) {
        self.requests = 0;
        self.state = match command {
            NeighborCommand::Watch => Reachability::Unused,
            NeighborCommand::Probe => Reachability::Probed,
            NeighborCommand::Resolve => Reachability::Resolving,
        };
        self.ask_if_due(now, ask);
    }

    /// Sends the next request if one is due, or gives up.
    pub(crate) fn ask_if_due(&mut self, now: Instant, ask: impl FnOnce(Request) -> bool) {
        let request = match self.state {
            Reachability::Probed => Request::Unicast,
            Reachability::Resolving => Request::Broadcast,
            _ => return,
        };
        if self.requests > 0 && now < self.last_request + RETRY {
            return;
        }
        if self.requests == REQUESTS {
            self.state = Reachability::Unknown;
            return;
        }
        self.requests += 1;
        self.last_request = now;
        if ask(request) {
            self.state = Reachability::Answered;
        }
    }
}
