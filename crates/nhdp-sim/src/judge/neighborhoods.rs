//! Compares the routers' NHDP tables in IPv4 with the truth, whenever either changes.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;

use nhdp_node::Instant;
use nhdp_node::settings::LinkModel;
use nhdp_proto::{LinkStatus, Router};

use super::breaks::BreakLog;
use super::standings::Standings;
use super::truth::{Tables, Truth};
use crate::paths::Paths;
use crate::ports::Ports;
use crate::report::{Correctness, Report};

pub(crate) struct NeighborhoodJudge<'a> {
    ports: &'a Ports,
    /// The truth with every link that any packet gets through.
    all: Truth,
    /// The truth with only the links that are good enough for their receivers to accept.
    good: Truth,
    /// The routers whose truth has changed since they were last taken.
    changed: BTreeSet<usize>,
    /// The standings if a router must have all links.
    strict: Standings,
    /// The standings if a router may leave out links that are not good.
    lenient: Standings,
    breaks: BreakLog,
}

impl<'a> NeighborhoodJudge<'a> {
    pub(crate) fn new(ports: &'a Ports) -> Self {
        Self {
            ports,
            all: Truth::new(ports),
            good: Truth::new(ports),
            changed: BTreeSet::new(),
            strict: Standings::new(ports.routers()),
            lenient: Standings::new(ports.routers()),
            breaks: BreakLog::new(ports.len()),
        }
    }

    /// Takes the new truth about what `port` has with `other`.
    pub(crate) fn set_truth(
        &mut self,
        now: Instant,
        paths: &Paths,
        models: &[LinkModel],
        port: usize,
        other: usize,
    ) {
        let ways = [(other, port), (port, other)];
        let is_good = |(from, to): (usize, usize)| {
            paths.loss(from, to).is_some_and(|loss| models[to].accepts(1.0 - loss.get()))
        };
        let has_changed = self.all.set(port, other, ways.map(|(from, to)| paths.has(from, to)));
        if has_changed {
            self.breaks.follow_truth(now, paths, port);
        }
        if self.good.set(port, other, ways.map(is_good)) || has_changed {
            self.changed.insert(self.ports.router(port));
        }
    }

    /// The routers that must be looked at again, since their truth or a neighbor's has changed.
    pub(crate) fn take_affected(&mut self) -> BTreeSet<usize> {
        let ports = self.ports;
        let changed = std::mem::take(&mut self.changed);
        for &router in &changed {
            self.all.derive_neighbors(ports, router);
            self.good.derive_neighbors(ports, router);
        }
        let linked = changed
            .iter()
            .flat_map(|router| ports.of(*router))
            .flat_map(|port| &self.all.symmetric[port]);
        linked.map(|port| ports.router(*port)).chain(changed.iter().copied()).collect()
    }

    /// Notes that a port has processed another's packet. Call it after its router has been looked
    /// at.
    pub(crate) fn heard(&mut self, paths: &Paths, port: usize, other: usize) {
        self.breaks.heard(paths, port, other);
    }

    /// Counts a router that has stopped as right, since it has no tables to be wrong.
    pub(crate) fn forget(&mut self, now: Instant, index: usize) {
        for port in self.ports.of(index) {
            self.breaks.forget(port);
        }
        self.strict.record(now, index, true);
        self.lenient.record(now, index, true);
    }

    /// Compares one router's tables with the truth.
    pub(crate) fn look_at(&mut self, now: Instant, index: usize, router: &Router<Ipv4Addr>) {
        let tables = Tables { ports: self.ports, index, router };
        for port in self.ports.of(index) {
            self.breaks.follow_links(
                now,
                port,
                tables.links(port, &[LinkStatus::Symmetric]),
                &self.all.symmetric[port],
            );
        }
        let is_tolerable = tables.lie_between(&self.good, &self.all);
        self.lenient.record(now, index, is_tolerable);
        self.strict.record(now, index, is_tolerable && tables.lie_between(&self.all, &self.all));
    }

    /// Notes whether all tables are right. Call it when all that happens at one moment has been
    /// looked at.
    pub(crate) fn conclude(&mut self, now: Instant) {
        self.strict.conclude(now);
        self.lenient.conclude(now);
    }

    /// Whether a router's tables are wrong in more than the bad links that it leaves out.
    pub(crate) fn is_wrong(&self, index: usize) -> bool {
        self.lenient.is_wrong(index)
    }

    pub(crate) fn report(&self, now: Instant) -> Report {
        let Correctness { converged_ms, wrong_share, wrong_at_end } = self.strict.report(now);
        Report {
            good_links: self.lenient.report(now),
            converged_ms,
            wrong_share,
            wrong_at_end,
            breaks: self.breaks.report(),
            flaps: self.breaks.flaps,
            ..Report::default()
        }
    }
}
