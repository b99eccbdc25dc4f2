//! The way that the routers' tables give a packet, and whether it could have had one at all.

use crate::loss::Share;
use crate::paths::Paths;
use crate::ports::Ports;

/// A link that loses more than this is *bad*. No packet is due over bad links alone.
const BAD_LOSS: f64 = 0.5;

/// Why a packet has not arrived.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    NoRoute,
    /// Its next hop was out of reach.
    DeadLink,
    /// A link that loses more than half of its frames has lost it.
    BadLink,
    /// Another link has lost it.
    LossyLink,
    Loop,
    /// Its way was clean. Only a real host loses such a packet, as while it waits for ARP.
    Other,
}

/// One step of a packet, from a port to another.
#[derive(Clone, Copy)]
pub(crate) struct Hop {
    pub(crate) from: usize,
    pub(crate) to: usize,
    /// The link's loss, or `None` if nothing gets through.
    pub(crate) loss: Option<Share>,
}

impl Hop {
    /// The cause that a packet has if it is lost in this step.
    pub(crate) fn cause(self) -> Cause {
        match self.loss {
            None => Cause::DeadLink,
            Some(loss) if loss.get() > BAD_LOSS => Cause::BadLink,
            Some(_) => Cause::LossyLink,
        }
    }
}

/// The steps that the tables give a packet, as far as it can come.
pub(crate) struct Way {
    pub(crate) hops: Vec<Hop>,
    /// What ends the way before the destination, however lucky the packet is.
    pub(crate) dead_end: Option<Cause>,
}

impl Way {
    /// Follows the tables. `next_hop` is the port that a router sends the packet to.
    pub(crate) fn follow(
        ports: &Ports,
        paths: &Paths,
        [source, destination]: [usize; 2],
        next_hop: impl Fn(usize) -> Option<usize>,
    ) -> Self {
        let mut hops = Vec::<Hop>::new();
        let mut router = source;
        let dead_end = loop {
            if router == destination {
                break None;
            }
            if hops.iter().any(|hop| ports.router(hop.from) == router) {
                break Some(Cause::Loop);
            }
            let Some(to) = next_hop(router) else { break Some(Cause::NoRoute) };
            let from = ports.at(router, ports.ifindex(to));
            let loss = paths.loss(from, to);
            hops.push(Hop { from, to, loss });
            if loss.is_none() {
                break Some(Cause::DeadLink);
            }
            router = ports.router(to);
        };
        Self { hops, dead_end }
    }

    /// The cause to give a packet of which it is known only that it has not arrived.
    pub(crate) fn likeliest_cause(&self) -> Cause {
        let loss = |hop: &Hop| hop.loss.map_or(1.0, Share::get);
        let lossy = self.hops.iter().filter(|hop| loss(hop) > 0.0);
        let worst = lossy.max_by(|a, b| loss(a).total_cmp(&loss(b)));
        self.dead_end.or(worst.map(|hop| hop.cause())).unwrap_or(Cause::Other)
    }
}

/// Whether links that are bad in neither direction lead from one router to another.
pub(crate) fn has_path(ports: &Ports, paths: &Paths, [source, destination]: [usize; 2]) -> bool {
    let is_fair = |from, to| paths.loss(from, to).is_some_and(|loss| loss.get() <= BAD_LOSS);
    let mut is_reached = vec![false; ports.routers()];
    is_reached[source] = true;
    let mut open = vec![source];
    while let Some(router) = open.pop() {
        for port in ports.of(router) {
            for path in &paths.all()[port] {
                let next = ports.router(path.to);
                if !is_reached[next] && is_fair(port, path.to) && is_fair(path.to, port) {
                    is_reached[next] = true;
                    open.push(next);
                }
            }
        }
    }
    is_reached[destination]
}
