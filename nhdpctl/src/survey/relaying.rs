//! The routers that do not relay, and whom that cuts off.
//!
//! A router whose host cannot forward in a family says WILL_NEVER there, whatever is configured. Its own
//! olsrv2WillRouting shows only what is configured, so the neighbors' tables tell of it. nhdpd also
//! says so itself, with the reason.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use nhdp_node::Family;
use nhdp_node::control::FaultKind;

use super::join::Network;
use super::view::{Heard, OwnFault, Routing};
use crate::map::{Finding, FindingKind, Map};

/// For each router, those that it reaches in one family. It reaches itself.
type Reach = Vec<BTreeSet<usize>>;

/// What is to be told of a router that does not relay in one family.
#[derive(PartialEq)]
struct Refusal {
    cause: String,
    /// A router that stays with the larger part, and the routers that it does not reach.
    cut: Option<(usize, Vec<usize>)>,
}

impl Network<'_> {
    pub(super) fn gather_unwilling(&self) -> BTreeSet<(usize, Family)> {
        let mut unwilling = BTreeSet::new();
        for (&[sender, listener], links) in &self.hearing {
            let Some(routing) = self.routing(listener) else { continue };
            let seen = links.iter().filter(|link| routing.unwilling.contains(&link.router));
            unwilling.extend(seen.map(|link| (sender, link.family())));
        }
        for (router, view) in self.views() {
            let own = view.routing.iter().flat_map(|routing| &routing.faults);
            let refusals =
                own.filter(|one| matches!(one.kind, FaultKind::NotRelaying | FaultKind::Leaf));
            unwilling.extend(refusals.map(|fault| (router, fault.family)));
        }
        unwilling
    }

    /// Whether a router is known to pass on the packets of others in this family.
    pub(super) fn relays(&self, router: usize, family: Family) -> bool {
        self.routing(router).is_some_and(|routing| routing.is_willing)
            && !self.unwilling.contains(&(router, family))
    }

    /// Whom each router should have routes to: by links that route, through routers that relay.
    pub(super) fn reach(&self, family: Family) -> Reach {
        let mut neighbors = vec![Vec::new(); self.routers.len()];
        for &[sender, listener] in self.hearing.keys() {
            if self.routing(sender).is_some() && self.routes_to([listener, sender], family) {
                neighbors[listener].push(sender);
            }
        }
        let reached_from = |from: usize| {
            let mut reached = BTreeSet::from([from]);
            let mut open = vec![from];
            while let Some(router) = open.pop() {
                if router == from || self.relays(router, family) {
                    open.extend(neighbors[router].iter().filter(|next| reached.insert(**next)));
                }
            }
            reached
        };
        (0..self.routers.len()).map(reached_from).collect()
    }

    /// Whether the first router has a link to the second that routes can use.
    fn routes_to(&self, [from, to]: [usize; 2], family: Family) -> bool {
        let is_routed = |link: &&Heard| {
            let has_metric =
                self.routing(from).is_some_and(|one| one.links.contains(&link.index()));
            link.family() == family && link.symmetric && !link.refused && has_metric
        };
        self.hearing.get(&[to, from]).is_some_and(|links| links.iter().any(is_routed))
    }

    /// A finding for each router and family, or one for both families where they are alike.
    pub(super) fn relay_faults(&self, map: &Map) -> Vec<Finding> {
        let routers = BTreeSet::from_iter(self.unwilling.iter().map(|(router, _)| *router));
        if routers.is_empty() {
            return Vec::new();
        }
        let reaches = Family::ALL.map(|family| (family, self.reach(family)));
        let mut findings = Vec::new();
        for router in routers {
            let [ipv4, ipv6] =
                reaches.each_ref().map(|(family, reach)| self.refusal(router, *family, reach));
            let refusals = if ipv4 == ipv6 {
                vec![(None, ipv4)]
            } else {
                vec![(Some(Family::Ipv4), ipv4), (Some(Family::Ipv6), ipv6)]
            };
            for (family, refusal) in refusals {
                findings.extend(refusal.map(|refusal| refusal.told(map, router, family)));
            }
        }
        findings
    }

    fn refusal(&self, router: usize, family: Family, reach: &Reach) -> Option<Refusal> {
        if !self.unwilling.contains(&(router, family)) {
            return None;
        }
        let cause = match self.routing(router) {
            Some(routing) if routing.is_willing => match hindrance(routing, family) {
                Some(reason) => format!("its host cannot forward: {reason}"),
                None => "its host cannot forward".into(),
            },
            Some(_) => "it has will_routing = 0".into(),
            None => "it has will_routing = 0 or its host cannot forward".into(),
        };
        Some(Refusal { cause, cut: self.cut_by(router, family, reach) })
    }

    /// One of a router's neighbors, and the routers that it would reach if that router relayed.
    fn cut_by(&self, router: usize, family: Family, reach: &Reach) -> Option<(usize, Vec<usize>)> {
        let hearers = self.hearing.range([router, 0]..=[router, usize::MAX]);
        let mut neighbors = Vec::from_iter(hearers.map(|([_, listener], _)| *listener));
        neighbors.retain(|neighbor| self.routes_to([*neighbor, router], family));
        neighbors.sort_by_key(|neighbor| Reverse(reach[*neighbor].len()));
        neighbors.iter().find_map(|&from| {
            let apart = neighbors.iter().filter(|other| !reach[from].contains(other));
            let passed = apart.clone().filter(|other| self.relays(**other, family));
            let beyond = passed.flat_map(|other| reach[*other].difference(&reach[from]));
            let mut cut_off = Vec::from_iter(BTreeSet::from_iter(apart.chain(beyond).copied()));
            // A way round may lead through routers that were not read.
            cut_off
                .retain(|to| self.lacking([from, *to], family).is_some_and(|all| !all.is_empty()));
            (!cut_off.is_empty()).then_some((from, cut_off))
        })
    }
}

/// The reason that a router gives why its host cannot forward.
fn hindrance(routing: &Routing, family: Family) -> Option<&str> {
    let is_it = |fault: &&OwnFault| (fault.kind, fault.family) == (FaultKind::NotRelaying, family);
    let (_, reason) = routing.faults.iter().find(is_it)?.text.as_str().split_once(": ")?;
    Some(reason)
}

impl Refusal {
    fn told(self, map: &Map, router: usize, family: Option<Family>) -> Finding {
        let label = |router: usize| &map.nodes[router].label;
        let place = family.map(|family| format!(" in {family}")).unwrap_or_default();
        let mut nodes = vec![router];
        let effect = match self.cut {
            Some((from, cut_off)) => {
                nodes.extend(&cut_off);
                format!("that cuts {} off from {}", map.list(&cut_off), label(from))
            }
            None => "that cuts off none of the routers that were read".into(),
        };
        let message =
            format!("{} does not relay{place}, as {}; {effect}", label(router), self.cause);
        Finding::new(FindingKind::NotRelaying, nodes, message).at(None, family)
    }
}
