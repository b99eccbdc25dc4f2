//! The Neighbor Graphs for flooding MPRs (§18.4) and routing MPRs (§18.5).

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;

use nhdp_proto::{Address, InterfaceId, Router, Scoped};

use super::aliases::{Alias, Aliases};
use super::select::{Candidate, select};
use crate::links::{Links, TwoHopMetrics, UsableLink};
use crate::metric::Metric;
use crate::neighbors::{MprSelection, Neighbors};
use crate::parameters::{WILL_ALWAYS, WILL_NEVER};

/// An address that the MPRs must cover: an element y of N2 (§18.2).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Target<A> {
    address: Scoped<A>,
    /// Whether the address is an [`Alias`], and so not the router that has it as its originator.
    is_alias: bool,
}

/// The direct way to an address of a neighbor.
struct DirectLink<A> {
    /// The originator address of that neighbor.
    neighbor: A,
    /// d1(y): the metric between us and that neighbor.
    metric: u32,
}

/// A Neighbor Graph (§18.2).
struct NeighborGraph<A> {
    /// N1: the neighbors, or the links to them, that are willing to be MPRs.
    candidates: Vec<Candidate<A, Target<A>>>,
    /// The addresses of all neighbors, willing or not.
    direct: BTreeMap<Target<A>, DirectLink<A>>,
}

/// What the Neighbor Graphs are made from.
struct Neighborhood<'a, A> {
    router: &'a Router<A>,
    links: Vec<UsableLink<'a, A>>,
    neighbors: &'a Neighbors<A>,
    aliases: &'a Aliases<A>,
}

/// Selects the flooding MPRs of all interfaces, and the routing MPRs.
pub(crate) fn select_all<A: Address>(
    router: &Router<A>,
    links: &Links<A>,
    neighbors: &Neighbors<A>,
    aliases: &Aliases<A>,
) -> MprSelection<A> {
    let usable = links.usable(router).collect();
    let neighborhood = Neighborhood { router, links: usable, neighbors, aliases };

    let mut flooding = BTreeSet::new();
    for interface in links.interfaces() {
        flooding.extend(neighborhood.flooding_graph(interface).select());
    }

    let graph = neighborhood.routing_graph();
    let bypassed = graph.bypassed_neighbors();
    let routing = graph.select().into_iter().filter(|mpr| !bypassed.contains(mpr)).collect();
    MprSelection { flooding, routing }
}

impl<A: Address> Neighborhood<'_, A> {
    /// The graph for one interface's flooding MPRs (§18.4). It has metrics, so that messages are
    /// flooded over good links.
    fn flooding_graph(&self, interface: InterfaceId) -> NeighborGraph<A> {
        let mut graph = NeighborGraph::new();
        for link in self.links.iter().filter(|link| link.tuple.interface() == interface) {
            let neighbor = link.sender.originator;
            let metric = link.out_metric.get();
            for target in self.targets_of(neighbor) {
                let direct = graph.direct.entry(target).or_insert(DirectLink { neighbor, metric });
                direct.metric = direct.metric.min(metric);
            }
            if link.sender.will_flooding != WILL_NEVER {
                let mut candidate = Candidate::new(neighbor, link.sender.will_flooding, metric);
                self.add_two_hop(&mut candidate, link, |metrics| metrics.outgoing);
                graph.candidates.push(candidate);
            }
        }
        graph
    }

    /// The graph for the routing MPRs (§18.5), with its candidates sorted by originator address.
    ///
    /// The last step of §18.5 names N2_out_metric for d2(x,y). But these paths lead towards us, and
    /// the rest of that section and §17.6 have N2_in_metric.
    fn routing_graph(&self) -> NeighborGraph<A> {
        let mut graph = NeighborGraph::new();
        for (&originator, neighbor) in self.neighbors {
            let metric = neighbor.in_metric.get();
            for target in self.targets_of(originator) {
                graph.direct.insert(target, DirectLink { neighbor: originator, metric });
            }
            if neighbor.will_routing != WILL_NEVER {
                graph.candidates.push(Candidate::new(originator, neighbor.will_routing, metric));
            }
        }
        for link in &self.links {
            if let Some(position) = graph.position(link.sender.originator) {
                self.add_two_hop(&mut graph.candidates[position], link, |metrics| metrics.incoming);
            }
        }
        graph
    }

    /// Adds a link's 2-hop neighbors to a candidate, with the metrics of one `direction`.
    fn add_two_hop(
        &self,
        candidate: &mut Candidate<A, Target<A>>,
        link: &UsableLink<'_, A>,
        direction: fn(TwoHopMetrics) -> Option<Metric>,
    ) {
        for (address, metrics) in link.two_hop() {
            let Some(metric) = direction(metrics).map(Metric::get) else { continue };
            let target = self.target(candidate.id, address.on(link.tuple.interface()));
            let least = candidate.two_hop.entry(target).or_insert(metric);
            *least = metric.min(*least);
        }
    }

    /// A neighbor's own addresses, as targets.
    fn targets_of(&self, originator: A) -> impl Iterator<Item = Target<A>> {
        let neighbor = self.neighbors.get(&originator).into_iter();
        let addresses = neighbor.flat_map(|neighbor| neighbor.addresses(self.router));
        addresses.map(move |address| self.target(originator, address))
    }

    /// The target that an address stands for in the HELLOs of `neighbor`.
    fn target(&self, neighbor: A, address: Scoped<A>) -> Target<A> {
        let is_alias = self.aliases.contains(&Alias { neighbor, address: address.prefix() });
        Target { address, is_alias }
    }
}

impl<A: Address> NeighborGraph<A> {
    fn new() -> Self {
        Self { candidates: Vec::new(), direct: BTreeMap::new() }
    }

    /// The originator addresses of an MPR Set for this graph.
    fn select(&self) -> Vec<A> {
        select(&self.candidates, |target| self.direct.get(&target).map(|link| link.metric))
    }

    /// Finds a neighbor among the candidates, which must be sorted.
    fn position(&self, originator: A) -> Option<usize> {
        self.candidates.binary_search_by_key(&originator, |candidate| candidate.id).ok()
    }

    /// The neighbors that have a shorter path to us through other neighbors than over their own
    /// link. No best path ends with that link, so they need not advertise it (RFC 7187 §4).
    ///
    /// This is Dijkstra's algorithm among the candidates, which must be sorted.
    fn bypassed_neighbors(&self) -> BTreeSet<A> {
        let mut shortest = Vec::from_iter(self.candidates.iter().map(|candidate| candidate.metric));
        let mut queue: BTreeSet<(u32, usize)> = shortest.iter().copied().zip(0..).collect();
        let mut bypassed = BTreeSet::new();
        while let Some((path_metric, position)) = queue.pop_first() {
            let candidate = &self.candidates[position];
            if path_metric < candidate.metric && candidate.willingness != WILL_ALWAYS {
                bypassed.insert(candidate.id);
            }
            for (target, second_hop) in &candidate.two_hop {
                let longer = path_metric + second_hop;
                if let Some(direct) = self.direct.get(target)
                    && let Some(next) = self.position(direct.neighbor)
                    && longer < shortest[next]
                {
                    queue.remove(&(shortest[next], next));
                    queue.insert((longer, next));
                    shortest[next] = longer;
                }
            }
        }
        bypassed
    }
}
