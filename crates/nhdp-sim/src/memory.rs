//! The memory that a run needs, so that one which does not fit ends with a reason and not an abort.

use crate::input::Scenario;
use crate::paths::Paths;

// The sizes, in octets for one family, are fitted to the peak address space of runs on lines,
// grids, stars, full meshes, random graphs and real meshes, with 64-bit pointers.
const ROUTER: u64 = 26_000;
const LINK: u64 = 1200;
const TWO_HOP_TUPLE: u64 = 26;
const TWO_HOP_NEIGHBOR: u64 = 170;
/// The metrics of a 2-Hop Tuple, with routing.
const TWO_HOP_METRICS: u64 = 60;
/// What a router that routes keeps for each other that it reaches.
const DESTINATION: u64 = 1700;
/// What a router that routes keeps besides for each other that sends TCs. Most of it is
/// Received, Processed and Forwarded Tuples, which are at their most in the first minute.
const ADVERTISING_ROUTER: u64 = 3000;

/// How many calls of a node pass between two looks at the memory that is taken.
const CALLS_BETWEEN_LOOKS: u32 = 128;
/// The memory that a run must have left, beside a thirty-second of its room. A table that grows
/// takes twice its size at once.
const RESERVE: u64 = 8 << 20;

/// The memory that the host has for a run, in octets.
#[derive(Clone, Copy)]
pub struct Memory<'a> {
    /// How much the run may take.
    pub room: u64,
    /// Tells how much the run has taken so far.
    pub taken: &'a dyn Fn() -> u64,
}

impl Memory<'_> {
    /// All the memory that a run wants, for a host that does not say what it has.
    pub const UNLIMITED: Self = Self { room: u64::MAX, taken: &|| 0 };

    fn usable(&self) -> u64 {
        self.room.saturating_sub(RESERVE + self.room / 32)
    }
}

/// Keeps a run within its memory.
pub(crate) struct Budget<'a> {
    memory: Memory<'a>,
    calls: u32,
}

impl<'a> Budget<'a> {
    pub(crate) fn new(memory: Memory<'a>) -> Self {
        Self { memory, calls: 0 }
    }

    /// Refuses a run whose tables for these `paths` would not fit.
    pub(crate) fn admit(&self, scenario: &Scenario, paths: &Paths) -> Result<(), String> {
        let needed = estimate(scenario, paths);
        if needed <= self.memory.usable() {
            return Ok(());
        }
        let less = match (scenario.dual_stack, scenario.routes()) {
            (true, _) => "fewer routers, or one family",
            (false, true) => "fewer routers, or no routing",
            (false, false) => "fewer routers",
        };
        Err(format!(
            "this run needs about {} of memory, and has {}: give it more, or simulate {less}",
            size(needed),
            size(self.memory.usable())
        ))
    }

    /// Counts a call of a node, and ends a run that has outgrown its estimate, as when routers move
    /// closer.
    pub(crate) fn count_call(&mut self) -> Result<(), String> {
        self.calls = (self.calls + 1) % CALLS_BETWEEN_LOOKS;
        if self.calls != 0 || (self.memory.taken)() <= self.memory.usable() {
            return Ok(());
        }
        Err(format!(
            "this run has grown past the {} of memory that it has: give it more, or simulate fewer routers",
            size(self.memory.usable())
        ))
    }
}

/// The octets that the routers take once they have learned these paths.
fn estimate(scenario: &Scenario, paths: &Paths) -> u64 {
    let links: usize = paths.all().iter().map(Vec::len).sum();
    let mut octets = ROUTER * scenario.names().len() as u64
        + LINK * links as u64
        + TWO_HOP_TUPLE * paths.two_hop_tuples()
        + TWO_HOP_NEIGHBOR * paths.two_hop_neighbors() as u64;
    if scenario.routes() {
        octets += TWO_HOP_METRICS * paths.two_hop_tuples() + topology_size(scenario, paths);
    }
    if scenario.dual_stack { 2 * octets } else { octets }
}

/// The octets of all Topology Information Bases. Each router knows its own part of the network.
fn topology_size(scenario: &Scenario, paths: &Paths) -> u64 {
    let ports = &scenario.ports;
    let neighbors_of = |router| {
        let linked = ports.of(router).flat_map(|port| {
            let hearers = paths.all()[port].iter().map(|path| path.to);
            hearers.filter(move |hearer| paths.has(*hearer, port))
        });
        let mut neighbors = Vec::from_iter(linked.map(|port| ports.router(port)));
        neighbors.sort_unstable();
        neighbors
    };
    let neighbors = Vec::from_iter((0..ports.routers()).map(neighbors_of));
    // Only a router that joins two others which have no link is sure to be an MPR.
    let advertises = |router: usize| {
        let own = &neighbors[router];
        let are_apart = |a: usize, b: &usize| a != *b && neighbors[a].binary_search(b).is_err();
        own.iter().any(|a| own.iter().any(|b| are_apart(*a, b)))
    };
    let mut is_counted = vec![false; neighbors.len()];
    let mut octets = 0;
    for first in 0..neighbors.len() {
        let mut open = vec![first];
        let mut routers = 0;
        let mut advertising = 0;
        while let Some(router) = open.pop() {
            if !std::mem::replace(&mut is_counted[router], true) {
                routers += 1;
                advertising += u64::from(advertises(router));
                open.extend(&neighbors[router]);
            }
        }
        octets += routers * (DESTINATION * routers + ADVERTISING_ROUTER * advertising);
    }
    octets
}

fn size(octets: u64) -> String {
    match octets >> 20 {
        mebibytes @ ..1024 => format!("{mebibytes} MiB"),
        mebibytes => format!("{:.1} GiB", mebibytes as f64 / 1024.0),
    }
}
