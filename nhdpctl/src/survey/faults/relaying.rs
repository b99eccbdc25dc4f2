//! The routers that do not relay, and whom that cuts off.
//!
//! A router whose host cannot forward in a family says WILL_NEVER there, whatever is configured.
//! Its own olsrv2WillRouting shows only what is configured, so the neighbors' tables tell of it.
//! nhdpd also says so itself, with the reason.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use nhdp_node::Family;
use nhdp_node::control::FaultKind;

use crate::map::{Finding, FindingKind, Map};
use crate::survey::network::{Network, Reach, RouterId};
use crate::survey::view::{Olsrv2View, OwnFault};

/// Why a router does not relay in one family, and what comes of that.
#[derive(PartialEq)]
struct Refusal {
    cause: String,
    cut: Option<Cut>,
}

/// A split of the network at a router that does not relay.
#[derive(PartialEq)]
struct Cut {
    /// A neighbor of that router that stays with the larger part.
    from: RouterId,
    /// The routers that this neighbor would reach if that router relayed.
    cut_off: Vec<RouterId>,
}

/// A finding for each router and family that does not relay, or one for both families where they
/// are alike.
pub(super) fn find(network: &Network<'_>, map: &Map) -> Vec<Finding> {
    let routers = BTreeSet::from_iter(network.unwilling.iter().map(|(router, _)| *router));
    if routers.is_empty() {
        return Vec::new();
    }
    let ipv4_reach = network.reach(Family::Ipv4);
    let ipv6_reach = network.reach(Family::Ipv6);
    let mut findings = Vec::new();
    for router in routers {
        let ipv4 = refusal(network, router, Family::Ipv4, &ipv4_reach);
        let ipv6 = refusal(network, router, Family::Ipv6, &ipv6_reach);
        if ipv4 == ipv6 {
            findings.extend(ipv4.map(|refusal| refusal.finding(map, router, None)));
        } else {
            findings.extend(ipv4.map(|refusal| refusal.finding(map, router, Some(Family::Ipv4))));
            findings.extend(ipv6.map(|refusal| refusal.finding(map, router, Some(Family::Ipv6))));
        }
    }
    findings
}

/// A router's refusal to relay in a family, unless it is willing there.
fn refusal(
    network: &Network<'_>,
    router: RouterId,
    family: Family,
    reach: &Reach,
) -> Option<Refusal> {
    if !network.unwilling.contains(&(router, family)) {
        return None;
    }
    let cause = match network.olsrv2(router) {
        Some(olsrv2) if olsrv2.is_willing => match why_it_cannot_forward(olsrv2, family) {
            Some(reason) => format!("its host cannot forward: {reason}"),
            None => "its host cannot forward".into(),
        },
        Some(_) => "it has will_routing = 0".into(),
        None => "it has will_routing = 0 or its host cannot forward".into(),
    };
    Some(Refusal { cause, cut: find_cut(network, router, family, reach) })
}

/// The reason that a router gives why its host cannot forward: its fault's text after the colon.
fn why_it_cannot_forward(olsrv2: &Olsrv2View, family: Family) -> Option<&str> {
    let is_about_relaying =
        |fault: &&OwnFault| fault.kind == FaultKind::NotRelaying && fault.family == family;
    let fault = olsrv2.faults.iter().find(is_about_relaying)?;
    let (_, reason) = fault.text.as_str().split_once(": ")?;
    Some(reason)
}

/// The split that a router makes by not relaying, if it makes one.
fn find_cut(network: &Network<'_>, router: RouterId, family: Family, reach: &Reach) -> Option<Cut> {
    let mut neighbors = Vec::from_iter(network.listeners(router).map(|(listener, _)| listener));
    neighbors.retain(|neighbor| network.has_routing_link(*neighbor, router, family));
    neighbors.sort_by_key(|neighbor| Reverse(reach[*neighbor].len()));

    for &from in &neighbors {
        let mut cut_off = BTreeSet::new();
        for &other in neighbors.iter().filter(|other| !reach[from].contains(other)) {
            cut_off.insert(other);
            if network.relays(other, family) {
                cut_off.extend(reach[other].difference(&reach[from]));
            }
        }
        // A way round may lead through routers that were not read, so the routes decide.
        cut_off.retain(|to| !network.unrouted(from, *to, family).is_empty());
        if !cut_off.is_empty() {
            return Some(Cut { from, cut_off: Vec::from_iter(cut_off) });
        }
    }
    None
}

impl Refusal {
    fn finding(self, map: &Map, router: RouterId, family: Option<Family>) -> Finding {
        let mut nodes = vec![router];
        let effect = match self.cut {
            Some(Cut { from, cut_off }) => {
                nodes.extend(&cut_off);
                format!("that cuts {} off from {}", map.list(&cut_off), map.nodes[from].label)
            }
            None => "that cuts off none of the routers that were read".into(),
        };
        let node = &map.nodes[router].label;
        let in_family = family.map(|family| format!(" in {family}")).unwrap_or_default();
        let message = format!("{node} does not relay{in_family}, as {}; {effect}", self.cause);
        Finding::new(FindingKind::NotRelaying, nodes, message).at(None, family)
    }
}
