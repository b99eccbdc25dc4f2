//! The policy rules that lead to our tables, and that fence in the forwarding which we have turned on.

use std::collections::{BTreeMap, BTreeSet};

use daemon_kit::{Inlet, RouteTable, Rule, RuleAction, acts_as_default};
use ipnet::IpNet;
use nhdp_rfc5444::MANET_PORT;

use super::site::Site;
use crate::host::Family;

/// The priority of the rule for the main table, unless the user has moved it.
const MAIN_PRIORITY: u32 = 32766;
/// How many priorities our rules take.
const STAGES: u32 = 3;
/// The most source prefixes that get a rule on one interface.
const MAX_SOURCES: usize = 16;

/// Writes our rules for one family.
pub(super) struct Rules<'a> {
    family: Family,
    table: RouteTable,
    /// The priority of our lookups. The fences have the two before it.
    priority: u32,
    site: &'a Site,
}

impl<'a> Rules<'a> {
    /// Our rules go as late as they can, so that the user's rules which refuse packets still do. But they
    /// go before any that would look the mesh's packets up elsewhere, as a VPN's do, unless that names the interface.
    ///
    /// It fails with the priority of such a rule if there is no room before it.
    pub(super) fn place(family: Family, table: RouteTable, site: &'a Site) -> Result<Self, u32> {
        let rules = Vec::from_iter(site.state.rules.iter().filter(|rule| rule.family == family));
        // Packets for the host itself must be found first.
        let local = rules.iter().position(|rule| rule.table == RouteTable::LOCAL);
        let earliest = local.map_or(0, |position| rules[position].priority);
        let diverts = |rule: &&&Rule| {
            let is_meant = (rule.input.is_some() || rule.output.is_some()) && !rule.is_inverted;
            let leads_away = match rule.action {
                // A VRF's rule has no table of its own.
                RuleAction::Lookup => ![0, RouteTable::LOCAL].contains(&rule.table),
                RuleAction::Goto(_) => true,
                RuleAction::Prohibit | RuleAction::Nothing => false,
            };
            leads_away && !is_meant
        };
        let first = rules.iter().skip(local.unwrap_or(0)).find(diverts);
        match first.map_or(MAIN_PRIORITY, |rule| rule.priority) {
            first if first < earliest.saturating_add(STAGES) => Err(first),
            first => Ok(Self { family, table, priority: first - 1, site }),
        }
    }

    /// The rule by which HELLOs reach a peer directly while our route to it leads round a broken link.
    pub(super) fn for_peers(&self) -> Rule {
        let rule = Rule::lookup(self.family, self.priority, self.table.direct().id);
        Rule { input: Some("lo".into()), udp_port: Some(MANET_PORT), ..rule }
    }

    /// The rules for packets that come from the mesh.
    pub(super) fn for_mesh(&self) -> impl Iterator<Item = Rule> {
        self.site.mesh_inlets(self.family).filter_map(|inlet| self.lookup(inlet))
    }

    /// Where forwarding is on only because of us, packets pass only from what we announce, and only by the transit table.
    /// `networks` has each attached network with each interface that it lies behind.
    pub(super) fn fences(
        &self,
        forwarding: &BTreeSet<Inlet>,
        networks: impl Iterator<Item = (Inlet, IpNet)>,
    ) -> Vec<Rule> {
        let sysctls = &self.site.state.sysctls;
        let is_ours = |inlet: &Inlet| {
            inlet.family == self.family && !sysctls.hosts_forwarding.contains(inlet)
        };
        let mut sources = BTreeMap::<Inlet, Vec<IpNet>>::new();
        let opens_all = self.family == Family::Ipv6 && sysctls.ipv6_forwards_all_or_none;
        if opens_all && forwarding.iter().any(is_ours) {
            let all = self.site.interfaces.values().filter(|one| !one.loopback);
            sources.extend(
                all.map(|one| (Inlet { family: self.family, interface: one.index }, Vec::new())),
            );
        }
        for (inlet, network) in networks {
            sources.entry(inlet).or_default().push(network);
        }
        sources.retain(|inlet, _| is_ours(inlet) && !self.site.mesh.inlets.contains(inlet));
        sources.iter().flat_map(|(inlet, sources)| self.fence(*inlet, sources)).collect()
    }

    fn fence(&self, inlet: Inlet, sources: &[IpNet]) -> Vec<Rule> {
        let Some(lookup) = self.lookup(inlet) else { return Vec::new() };
        let refusal =
            Rule { priority: self.priority - 1, action: RuleAction::Prohibit, ..lookup.clone() };
        if sources.is_empty() {
            return vec![refusal];
        }
        if sources.iter().any(|source| acts_as_default(*source)) {
            return vec![lookup];
        }
        // What the transit table throws must get past the refusal too, so that comes before the lookup.
        let pass = |source| Rule {
            priority: self.priority - 2,
            action: RuleAction::Goto(self.priority),
            source: Some(source),
            ..lookup.clone()
        };
        [lookup.clone()]
            .into_iter()
            .chain(summarize(sources).into_iter().map(pass))
            .chain([refusal])
            .collect()
    }

    fn lookup(&self, inlet: Inlet) -> Option<Rule> {
        let input = Some(self.site.interfaces.get(&inlet.interface)?.name.clone());
        Some(Rule { input, ..Rule::lookup(self.family, self.priority, self.table.transit().id) })
    }
}

/// A few prefixes that cover all these.
fn summarize(prefixes: &[IpNet]) -> Vec<IpNet> {
    let mut summary = IpNet::aggregate(&prefixes.to_vec());
    while summary.len() > MAX_SOURCES {
        let longest = summary.iter().map(IpNet::prefix_len).max();
        for prefix in summary.iter_mut().filter(|prefix| Some(prefix.prefix_len()) == longest) {
            *prefix = prefix.supernet().unwrap_or(*prefix);
        }
        summary = IpNet::aggregate(&summary);
    }
    summary
}
