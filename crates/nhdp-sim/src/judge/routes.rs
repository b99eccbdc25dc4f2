//! Follows every router's route to every other in one family, and judges where packets would go.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Duration;

use nhdp_node::settings::LinkModel;
use nhdp_node::{Family, Instant, Node};

use super::forwarding::{Edge, Fate, Network};
use crate::Scenario;
use crate::paths::Paths;
use crate::report::{Repair, Routes, millis, rounded};

/// Judges the routes of all families together.
pub(crate) struct RouteJudge<'a> {
    scenario: &'a Scenario,
    families: Vec<FamilyJudge<'a>>,
    /// The router with each originator address.
    originators: BTreeMap<IpAddr, usize>,
    /// The counts at the last look, and when that was.
    last: (Counts, Instant),
    /// The counts until then, each times the seconds for which it held.
    sums: Counts,
    converged: Option<Instant>,
    outages: Outages,
}

/// Of the pairs of routers that have a path over good links.
#[derive(Clone, Copy, Default)]
struct Counts {
    pairs: f64,
    delivered: f64,
    looped: f64,
    /// The sum over those that are delivered.
    stretch: f64,
}

impl Counts {
    fn plus(self, more: Self, weight: f64) -> Self {
        Self {
            pairs: self.pairs + more.pairs * weight,
            delivered: self.delivered + more.delivered * weight,
            looped: self.looped + more.looped * weight,
            stretch: self.stretch + more.stretch * weight,
        }
    }
}

/// The times for which breaks have kept a pair's packets from arriving.
#[derive(Default)]
struct Outages {
    count: u64,
    total: Duration,
    longest: Option<Duration>,
}

struct FamilyJudge<'a> {
    family: Family,
    network: Network<'a>,
    /// For each port, whether OLSRv2 runs on it.
    routes_on: Vec<bool>,
    destinations: Vec<Destination>,
    /// The destinations to which a route has changed since the last look.
    changed: BTreeSet<usize>,
}

/// Each list has an entry for each router.
#[derive(Clone)]
struct Destination {
    /// The port that its table gives as the next hop.
    next_hop: Vec<Option<u32>>,
    best: Vec<Option<u32>>,
    was_delivered: Vec<bool>,
    /// The routers whose packets a break has stopped, and when.
    cut_off: BTreeMap<usize, Instant>,
    counts: Counts,
}

impl<'a> RouteJudge<'a> {
    pub(crate) fn new(scenario: &'a Scenario, models: &[LinkModel]) -> Self {
        let (ports, routers) = (&scenario.ports, scenario.ports.routers());
        let (cut_off, counts) = Default::default();
        let none = vec![None; routers];
        let destination = Destination {
            next_hop: none.clone(),
            best: none,
            was_delivered: vec![false; routers],
            cut_off,
            counts,
        };
        let judge = |family| FamilyJudge {
            family,
            network: Network {
                ports,
                edges: Vec::new(),
                is_transit: models[..routers].iter().map(|model| model.is_transit).collect(),
            },
            routes_on: vec![false; ports.len()],
            destinations: vec![destination.clone(); routers],
            changed: BTreeSet::new(),
        };
        let families =
            Family::ALL.into_iter().filter(|family| *family == Family::Ipv4 || scenario.dual_stack);
        let (originators, last, sums, converged, outages) = Default::default();
        Self {
            scenario,
            families: families.map(judge).collect(),
            originators,
            last,
            sums,
            converged,
            outages,
        }
    }

    /// Learns where a router that has just started routes, and forgets the routes that it had.
    pub(crate) fn start(&mut self, now: Instant, router: usize, node: &mut Node) {
        let summary = node.snapshot(now).routing.unwrap_or_default().summary;
        self.originators.extend(summary.originators.into_iter().map(|address| (address, router)));
        let (ports, interfaces) = (&self.scenario.ports, node.routing_interfaces());
        for judge in &mut self.families {
            for port in ports.of(router) {
                judge.routes_on[port] =
                    interfaces.contains(&(ports.interface(port).into(), judge.family));
            }
            judge
                .destinations
                .iter_mut()
                .for_each(|destination| destination.next_hop[router] = None);
        }
    }

    /// Takes a change in a router's table. Returns whether it calls for another [look](Self::look).
    pub(crate) fn set_route(
        &mut self,
        router: usize,
        destination: IpAddr,
        via: Option<IpAddr>,
    ) -> bool {
        let judge = self.families.iter_mut().find(|judge| judge.family == Family::of(destination));
        let Some((judge, &destination)) = judge.zip(self.originators.get(&destination)) else {
            return false;
        };
        let new = via.map(|via| self.scenario.ports.with_address(via) as u32);
        let has_changed =
            std::mem::replace(&mut judge.destinations[destination].next_hop[router], new) != new;
        if has_changed {
            judge.changed.insert(destination);
        }
        has_changed
    }

    /// Takes the true links anew, and looks at all routes.
    pub(crate) fn set_truth(&mut self, now: Instant, paths: &Paths, models: &[LinkModel]) {
        for judge in &mut self.families {
            judge.network.edges = vec![Vec::new(); models.len()];
            for (from, path) in paths
                .all()
                .iter()
                .enumerate()
                .flat_map(|(from, all)| all.iter().map(move |path| (from, path)))
            {
                let (to, delivered) = (path.to, 1.0 - path.loss.get());
                if judge.routes_on[from]
                    && judge.routes_on[to]
                    && let Some(back) = paths.loss(to, from)
                    && let Some(metric) = models[to]
                        .metric(delivered, self.scenario.bit_rates.get(&(to, from)).copied())
                {
                    let is_good =
                        models[to].accepts(delivered) && models[from].accepts(1.0 - back.get());
                    judge.network.edges[to].push(Edge { from, metric, is_good });
                }
            }
            for (index, destination) in judge.destinations.iter_mut().enumerate() {
                destination.best = judge.network.best_metrics(index);
            }
            judge.changed.extend(0..judge.destinations.len());
        }
        self.look_after(now, true);
    }

    /// Forwards packets to each destination to which a route has changed.
    pub(crate) fn look(&mut self, now: Instant) {
        self.look_after(now, false);
    }

    fn look_after(&mut self, now: Instant, truth_has_changed: bool) {
        let mut counts = Counts::default();
        for FamilyJudge { network, destinations, changed, .. } in &mut self.families {
            for index in std::mem::take(changed) {
                let destination = &mut destinations[index];
                let fates = network.forward(index, |router| {
                    destination.next_hop[router].map(|port| port as usize)
                });
                destination.count(now, &fates, truth_has_changed, &mut self.outages);
            }
            counts = destinations.iter().fold(counts, |all, one| all.plus(one.counts, 1.0));
        }
        (self.sums, self.last) = (self.sums_until(now), (counts, now));
        self.converged = self.converged.or(Some(now)).filter(|_| counts.delivered == counts.pairs);
    }

    fn sums_until(&self, now: Instant) -> Counts {
        self.sums.plus(self.last.0, (now - self.last.1).as_secs_f64())
    }

    pub(crate) fn report(&self, now: Instant) -> Routes {
        let (sums, (at_end, _), Outages { count, total, longest }) =
            (self.sums_until(now), self.last, &self.outages);
        let ratio = |part: f64, whole: f64| (whole > 0.0).then(|| rounded(part / whole));
        let destinations = self.families.iter().flat_map(|judge| &judge.destinations);
        let open = destinations.flat_map(|one| one.cut_off.values()).map(|since| now - *since);
        Routes {
            converged_ms: self
                .converged
                .filter(|_| sums.pairs > 0.0)
                .map(|time| millis(time - Instant::ZERO)),
            repair: Repair {
                mean_ms: millis(*total).checked_div(*count),
                max_ms: open.chain(*longest).max().map(millis),
            },
            delivered_share: ratio(sums.delivered, sums.pairs),
            looped_share: ratio(sums.looped, sums.pairs),
            stretch: ratio(sums.stretch, sums.delivered),
            delivered_at_end: ratio(at_end.delivered, at_end.pairs),
            stretch_at_end: ratio(at_end.stretch, at_end.delivered),
        }
    }
}

impl Destination {
    fn count(
        &mut self,
        now: Instant,
        fates: &[Fate],
        truth_has_changed: bool,
        outages: &mut Outages,
    ) {
        self.counts = Counts::default();
        for (router, fate) in fates.iter().enumerate() {
            let is_delivered = matches!(fate, Fate::Delivered(_));
            let was_delivered = std::mem::replace(&mut self.was_delivered[router], is_delivered);
            // The destination itself has the metric 0.
            let Some(best) = self.best[router].filter(|best| *best > 0) else {
                self.cut_off.remove(&router);
                continue;
            };
            self.counts.pairs += 1.0;
            self.counts.looped += f64::from(*fate == Fate::Looped);
            if let Fate::Delivered(metric) = *fate {
                self.counts.delivered += 1.0;
                // A way over a link that is not good can be shorter than the best.
                self.counts.stretch += (metric as f64 / f64::from(best)).max(1.0);
                if let Some(since) = self.cut_off.remove(&router) {
                    (outages.count, outages.total) =
                        (outages.count + 1, outages.total + (now - since));
                    outages.longest = outages.longest.max(Some(now - since));
                }
            } else if was_delivered && truth_has_changed {
                self.cut_off.insert(router, now);
            }
        }
    }
}
