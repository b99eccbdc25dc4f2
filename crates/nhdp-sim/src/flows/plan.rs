//! Who sends data to whom, and when.

use std::time::Duration;

use rand::RngExt;

use crate::paths::Paths;
use crate::ports::Ports;
use crate::random::Random;

/// How many pairs are drawn in search of one whose routers are not neighbors.
const DRAWS: usize = 100;

/// A flow as the scenario gives it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FlowPlan {
    pub(crate) ends: Ends,
    pub(crate) start: Duration,
    pub(crate) end: Duration,
    /// The time from one packet to the next.
    pub(crate) interval: Duration,
}

/// The routers that a flow joins.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Ends {
    Named([usize; 2]),
    /// The seed chooses them.
    Random,
}

/// A flow in one run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Flow {
    pub(crate) from: usize,
    pub(crate) to: usize,
    pub(crate) plan: FlowPlan,
}

impl Flow {
    /// When the packet after the one at `time` is sent, unless the flow has ended by then.
    pub(crate) fn packet_after(&self, time: Duration) -> Option<Duration> {
        Some(time + self.plan.interval).filter(|next| *next < self.plan.end)
    }
}

/// Gives a flow its ends. Random ones are not neighbors at the start of the run, if that can be
/// helped. There must be at least two routers.
pub(crate) fn choose_ends(
    plan: FlowPlan,
    ports: &Ports,
    paths: &Paths,
    random: &mut Random,
) -> Flow {
    if let Ends::Named([from, to]) = plan.ends {
        return Flow { from, to, plan };
    }
    let count = ports.routers();
    let mut draw = || {
        let from = random.random_range(0..count as u32) as usize;
        let further = random.random_range(1..count as u32) as usize;
        Flow { from, to: (from + further) % count, plan }
    };
    let are_apart = |flow: &Flow| {
        paths.to_routers(ports, flow.from).iter().all(|neighbor| neighbor.to != flow.to)
    };
    let apart = (0..DRAWS).map(|_| draw()).find(are_apart);
    apart.unwrap_or_else(draw)
}
