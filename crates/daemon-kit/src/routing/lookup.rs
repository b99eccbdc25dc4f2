//! Where the host would send a packet if the daemon's routes and rules were not there.
//!
//! The kernel cannot be asked that, since the daemon's own routes would hide the answer.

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
    /// The name of the interface that it came in by, or `lo` for the host's own.
    pub input: &'a str,
    /// `None` for one of the host's own, whose source is chosen to suit its route.
    pub source: Option<IpAddr>,
    /// Where it goes.
    pub destination: IpNet,
}

impl Packet<'_> {
    /// A packet of the host's own.
    pub fn own(destination: IpNet) -> Self {
        Self { input: "lo", source: None, destination }
    }

    fn matches(&self, rule: &Rule) -> bool {
        let has_source = |prefix: IpNet| self.source.is_some_and(|own| prefix.contains(&own));
        let matches = rule.source.is_none_or(has_source)
            && rule.destination.is_none_or(|prefix| prefix.contains(&self.destination))
            && rule.input.as_deref().is_none_or(|name| name == self.input)
            && rule.output.is_none()
            && rule.udp_port.is_none()
            && !rule.is_special;
        matches != rule.is_inverted
    }

    fn may_take(&self, route: &HostRoute) -> bool {
        route.only_from.zip(self.source).is_none_or(|(prefix, source)| prefix.contains(&source))
    }
}

/// The host's rules and routes, arranged for lookups.
#[derive(Default)]
pub struct HostTables {
    rules: Vec<Rule>,
    tables: BTreeMap<u32, JointPrefixMap<IpNet, Vec<HostRoute>>>,
}

impl HostTables {
    /// Arranges what has been reported.
    pub fn new(state: &HostState) -> Self {
        let mut tables = BTreeMap::<_, JointPrefixMap<_, Vec<_>>>::new();
        for one in &state.routes {
            let table = tables.entry(one.table).or_default();
            table.entry(one.route.destination()).or_default().push(*one);
        }
        Self { rules: state.rules.clone(), tables }
    }

    /// Each next hop of the route that a packet takes. There is none if a rule refuses it, or no route is found.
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
        let usable = Vec::from_iter(covering.filter(|one| packet.may_take(one)));
        let rank = |one: &HostRoute| {
            let source_len = one.only_from.map(|prefix| prefix.prefix_len());
            (one.route.destination().prefix_len(), source_len, std::cmp::Reverse(one.priority))
        };
        let best = usable.iter().map(|one| rank(one)).max();
        usable.into_iter().filter(|one| Some(rank(one)) == best).copied().collect()
    }

    /// The routes in one table to exactly this prefix.
    pub fn routes_to(&self, table: u32, prefix: IpNet) -> &[HostRoute] {
        self.tables.get(&table).and_then(|table| table.get(&prefix)).map_or(&[], Vec::as_slice)
    }

    /// The routes in all tables to this prefix, and to any part of it.
    pub fn routes_within(&self, prefix: IpNet) -> impl Iterator<Item = &HostRoute> {
        let each = self.tables.values().flat_map(move |table| table.children(&prefix));
        each.flat_map(|(_, routes)| routes)
    }
}

fn ends_search(found: &HostRoute, rule: &Rule) -> bool {
    let len = found.route.destination().prefix_len();
    found.route.kind != RouteKind::Throw && rule.suppress_up_to.is_none_or(|most| len > most)
}
