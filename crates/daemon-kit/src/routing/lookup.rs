//! Where the host would send a packet if the daemon's routes and rules were not there.
//!
//! The kernel cannot be asked that, since the daemon's own routes would hide the answer.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::net::IpAddr;

use ipnet::IpNet;
use prefix_trie::joint::JointPrefixMap;

use super::route::{HostRoute, RouteKind};
use super::rule::{Rule, RuleAction};
use super::state::HostState;
use crate::Family;

/// An ordinary packet, with no firewall mark, to any address of a prefix that has no longer route.
#[derive(Clone, Copy, Debug)]
pub struct Packet<'a> {
    /// The name of the interface that the packet came in by, or `lo` for the host's own.
    pub input: &'a str,
    /// The packet's source. `None` for the host's own, whose source is chosen to suit its route.
    pub source: Option<IpAddr>,
    /// The prefix that the packet goes to.
    pub destination: IpNet,
}

impl Packet<'_> {
    /// A packet of the host's own.
    pub fn own(destination: IpNet) -> Self {
        Self { input: "lo", source: None, destination }
    }

    /// Whether a rule applies to this packet.
    fn matches(&self, rule: &Rule) -> bool {
        let has_source = |prefix: IpNet| self.source.is_some_and(|source| prefix.contains(&source));
        let matches = rule.source.is_none_or(has_source)
            && rule.destination.is_none_or(|prefix| prefix.contains(&self.destination))
            && rule.input.as_deref().is_none_or(|name| name == self.input)
            && rule.output.is_none()
            && rule.udp_port.is_none()
            && !rule.is_special;
        matches != rule.is_inverted
    }

    /// Whether a route is for this packet's source. Any route is for a source yet to be chosen.
    fn may_take(&self, route: &HostRoute) -> bool {
        match (route.only_from, self.source) {
            (Some(prefix), Some(source)) => prefix.contains(&source),
            _ => true,
        }
    }
}

/// The host's rules and routes, arranged for lookups.
#[derive(Default)]
pub struct HostTables {
    rules: Vec<Rule>,
    /// Each table by its number, with its routes by their destinations.
    tables: BTreeMap<u32, JointPrefixMap<IpNet, Vec<HostRoute>>>,
}

impl HostTables {
    /// Arranges the rules and routes that have been reported.
    pub fn new(state: &HostState) -> Self {
        let mut tables = BTreeMap::<_, JointPrefixMap<_, Vec<_>>>::new();
        for host_route in &state.routes {
            let table = tables.entry(host_route.table).or_default();
            table.entry(host_route.route.destination()).or_default().push(*host_route);
        }
        Self { rules: state.rules.clone(), tables }
    }

    /// Each next hop of the route that a packet takes. There is none if a rule refuses the packet,
    /// or no route is found.
    pub fn lookup(&self, packet: Packet<'_>) -> Vec<HostRoute> {
        let family = Family::of(packet.destination.addr());
        let mut resume_at = 0;
        for rule in self.rules.iter().filter(|rule| rule.family == family) {
            if rule.priority < resume_at || !packet.matches(rule) {
                continue;
            }
            match rule.action {
                RuleAction::Nothing => {}
                RuleAction::Goto(priority) => resume_at = priority,
                RuleAction::Prohibit => break,
                RuleAction::Lookup => {
                    let hops = self.lookup_in(rule.table, packet);
                    if hops.first().is_some_and(|first| ends_search(first, rule)) {
                        return hops;
                    }
                }
            }
        }
        Vec::new()
    }

    /// Each next hop of the best route in one table.
    pub fn lookup_in(&self, table: u32, packet: Packet<'_>) -> Vec<HostRoute> {
        let Some(table) = self.tables.get(&table) else { return Vec::new() };
        let covering = table.cover(&packet.destination).flat_map(|(_, routes)| routes);
        let mut usable = Vec::from_iter(covering.filter(|route| packet.may_take(route)).copied());
        let best = usable.iter().map(Preference::of).max();
        usable.retain(|route| Some(Preference::of(route)) == best);
        usable
    }

    /// The routes in one table to exactly this prefix.
    pub fn routes_to(&self, table: u32, prefix: IpNet) -> &[HostRoute] {
        let routes = self.tables.get(&table).and_then(|table| table.get(&prefix));
        routes.map_or(&[], Vec::as_slice)
    }

    /// The routes in all tables to this prefix, and to any part of it.
    pub fn routes_within(&self, prefix: IpNet) -> impl Iterator<Item = &HostRoute> {
        let entries = self.tables.values().flat_map(move |table| table.children(&prefix));
        entries.flat_map(|(_, routes)| routes)
    }
}

/// How the kernel ranks the routes that cover a packet. The fields are compared in order, and the
/// greatest wins.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Preference {
    destination_len: u8,
    source_len: Option<u8>,
    metric: Reverse<u32>,
}

impl Preference {
    fn of(route: &HostRoute) -> Self {
        Self {
            destination_len: route.route.destination().prefix_len(),
            source_len: route.only_from.map(|prefix| prefix.prefix_len()),
            metric: Reverse(route.priority),
        }
    }
}

/// Whether the route that a rule's table gives is final, so that no further rule is tried.
fn ends_search(found: &HostRoute, rule: &Rule) -> bool {
    let len = found.route.destination().prefix_len();
    let is_suppressed = rule.suppress_up_to.is_some_and(|longest| len <= longest);
    found.route.kind != RouteKind::Throw && !is_suppressed
}
