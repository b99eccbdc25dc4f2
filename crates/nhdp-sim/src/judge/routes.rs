//! Follows every router's route to every other, and judges where packets would go.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Duration;

use nhdp_node::settings::LinkModel;
use nhdp_node::{Family, Instant, Node};
use nhdp_types::RouteKey;

use super::forwarding::{Edge, Fate, Network};
use crate::input::Scenario;
use crate::paths::Paths;
use crate::report::{Repair, Routes, millis, rounded};

/// Judges the routes of all families together.
pub(crate) struct RouteJudge<'a> {
    scenario: &'a Scenario,
    families: Vec<FamilyJudge<'a>>,
    /// The routes that are judged, which are those to originator addresses, each with its router.
    judged_routes: BTreeMap<RouteKey<IpAddr>, usize>,
    /// The counts at the last look.
    last_counts: Counts,
    last_look: Instant,
    /// The counts until then, each times the seconds for which it held.
    sums: Counts,
    /// The time since which all packets have been delivered.
    converged: Option<Instant>,
    outages: Outages,
}

/// Counts of the pairs of routers that have a path over good links.
#[derive(Clone, Copy, Default)]
struct Counts {
    pairs: f64,
    delivered: f64,
    looped: f64,
    /// The sum of the stretches of the pairs whose packets are delivered.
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

impl Outages {
    fn add(&mut self, length: Duration) {
        self.count += 1;
        self.total += length;
        self.longest = self.longest.max(Some(length));
    }
}

/// What has changed since the last look. Only the truth's changes start outages.
#[derive(Clone, Copy, PartialEq)]
enum Change {
    Routes,
    Truth,
}

/// The routes and the true links of one family.
struct FamilyJudge<'a> {
    family: Family,
    network: Network<'a>,
    /// For each port, whether OLSRv2 runs on it.
    routes_on: Vec<bool>,
    destinations: Vec<Destination>,
    /// The destinations to which a route has changed since the last look.
    changed: BTreeSet<usize>,
}

/// The routes of all routers to one router. Each list has an entry for each router.
#[derive(Clone)]
struct Destination {
    /// The port that each router's table gives as the next hop.
    next_hop: Vec<Option<u32>>,
    /// The metric of each router's best path over good links.
    best: Vec<Option<u32>>,
    was_delivered: Vec<bool>,
    /// The routers whose packets a break has stopped, and when.
    cut_off: BTreeMap<usize, Instant>,
    counts: Counts,
}

impl<'a> RouteJudge<'a> {
    /// A judge of these `families`, of which IPv4 is the first.
    pub(crate) fn new(scenario: &'a Scenario, models: &[LinkModel], families: &[Family]) -> Self {
        let ports = &scenario.ports;
        let routers = ports.routers();
        let destination = Destination {
            next_hop: vec![None; routers],
            best: vec![None; routers],
            was_delivered: vec![false; routers],
            cut_off: BTreeMap::new(),
            counts: Counts::default(),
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
        Self {
            scenario,
            families: families.iter().copied().map(judge).collect(),
            judged_routes: BTreeMap::new(),
            last_counts: Counts::default(),
            last_look: Instant::ZERO,
            sums: Counts::default(),
            converged: None,
            outages: Outages::default(),
        }
    }

    /// Learns where a router that has just started routes, and forgets the routes that it had.
    pub(crate) fn start(&mut self, now: Instant, router: usize, node: &mut Node) {
        let summary = node.snapshot(now).routing.unwrap_or_default().summary;
        for originator in summary.originators {
            self.judged_routes.insert(RouteKey::to(originator), router);
        }
        let ports = &self.scenario.ports;
        let interfaces = node.routing_interfaces();
        for judge in &mut self.families {
            for port in ports.of(router) {
                judge.routes_on[port] =
                    interfaces.contains(&(ports.interface(port).into(), judge.family));
            }
            for destination in &mut judge.destinations {
                destination.next_hop[router] = None;
            }
        }
    }

    /// Takes a change in a router's table. Returns whether it calls for another [look](Self::look).
    pub(crate) fn set_route(
        &mut self,
        router: usize,
        key: RouteKey<IpAddr>,
        via: Option<IpAddr>,
    ) -> bool {
        let Some(&destination) = self.judged_routes.get(&key) else { return false };
        let family = Family::of(key.destination);
        let Some(judge) = self.families.iter_mut().find(|judge| judge.family == family) else {
            return false;
        };
        let new = via.map(|via| self.scenario.ports.with_address(via) as u32);
        judge.set_next_hop(router, destination, new)
    }

    /// Takes each port to route if its settings say so, where there is no node to ask.
    pub(crate) fn assume_routing(&mut self, models: &[LinkModel]) {
        for judge in &mut self.families {
            judge.routes_on = models.iter().map(LinkModel::routes).collect();
        }
    }

    /// Takes the port to which a router's table sends IPv4 packets for another router.
    pub(crate) fn set_next_hop(&mut self, router: usize, destination: usize, port: Option<usize>) {
        if let Some(ipv4) = self.families.first_mut() {
            ipv4.set_next_hop(router, destination, port.map(|port| port as u32));
        }
    }

    /// The port to which a router's table sends IPv4 packets for another router.
    pub(crate) fn next_hop(&self, router: usize, destination: usize) -> Option<usize> {
        let ipv4 = self.families.first()?;
        ipv4.destinations[destination].next_hop[router].map(|port| port as usize)
    }

    /// Takes the true links anew, and looks at all routes.
    pub(crate) fn set_truth(&mut self, now: Instant, paths: &Paths, models: &[LinkModel]) {
        for judge in &mut self.families {
            judge.network.edges = true_edges(self.scenario, paths, models, &judge.routes_on);
            for (index, destination) in judge.destinations.iter_mut().enumerate() {
                destination.best = judge.network.best_metrics(index);
            }
            judge.changed.extend(0..judge.destinations.len());
        }
        self.look_after(now, Change::Truth);
    }

    /// Forwards packets to each destination to which a route has changed.
    pub(crate) fn look(&mut self, now: Instant) {
        self.look_after(now, Change::Routes);
    }

    fn look_after(&mut self, now: Instant, change: Change) {
        let mut counts = Counts::default();
        for FamilyJudge { network, destinations, changed, .. } in &mut self.families {
            for index in std::mem::take(changed) {
                let destination = &mut destinations[index];
                let fates = network.forward(index, |router| {
                    destination.next_hop[router].map(|port| port as usize)
                });
                destination.count(now, &fates, change, &mut self.outages);
            }
            for destination in destinations {
                counts = counts.plus(destination.counts, 1.0);
            }
        }
        self.sums = self.sums_until(now);
        self.last_counts = counts;
        self.last_look = now;
        if counts.delivered == counts.pairs {
            self.converged.get_or_insert(now);
        } else {
            self.converged = None;
        }
    }

    fn sums_until(&self, now: Instant) -> Counts {
        self.sums.plus(self.last_counts, (now - self.last_look).as_secs_f64())
    }

    pub(crate) fn report(&self, now: Instant) -> Routes {
        let sums = self.sums_until(now);
        let at_end = self.last_counts;
        let Outages { count, total, longest } = &self.outages;
        let ratio = |part: f64, whole: f64| (whole > 0.0).then(|| rounded(part / whole));
        let destinations = self.families.iter().flat_map(|judge| &judge.destinations);
        let open = destinations
            .flat_map(|destination| destination.cut_off.values())
            .map(|since| now - *since);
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

impl FamilyJudge<'_> {
    /// Takes a router's next hop to a destination, and returns whether that is a change.
    fn set_next_hop(&mut self, router: usize, destination: usize, port: Option<u32>) -> bool {
        let old = std::mem::replace(&mut self.destinations[destination].next_hop[router], port);
        if old != port {
            self.changed.insert(destination);
        }
        old != port
    }
}

/// For each port, the edges that lead to it over links that work both ways, between ports that
/// both route.
fn true_edges(
    scenario: &Scenario,
    paths: &Paths,
    models: &[LinkModel],
    routes_on: &[bool],
) -> Vec<Vec<Edge>> {
    let mut edges = vec![Vec::new(); models.len()];
    for (from, paths_from) in paths.all().iter().enumerate() {
        for path in paths_from.iter().filter(|path| routes_on[from] && routes_on[path.to]) {
            let to = path.to;
            let Some(loss_back) = paths.loss(to, from) else { continue };
            let delivered = 1.0 - path.loss.get();
            let bit_rate = scenario.bit_rates.get(&(to, from)).copied();
            let delivered_back = 1.0 - loss_back.get();
            let Some(metric) = models[to].metric(delivered, delivered_back, bit_rate) else {
                continue;
            };
            let is_good = models[to].accepts(delivered) && models[from].accepts(delivered_back);
            edges[to].push(Edge { from, metric, is_good });
        }
    }
    edges
}

impl Destination {
    /// Counts what becomes of each router's packet, and starts and ends its outage.
    fn count(&mut self, now: Instant, fates: &[Fate], change: Change, outages: &mut Outages) {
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
                    outages.add(now - since);
                }
            } else if was_delivered && change == Change::Truth {
                self.cut_off.insert(router, now);
            }
        }
    }
}
