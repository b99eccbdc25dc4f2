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
    pub(super) family: Family,
    table: RouteTable,
    /// The priority of our lookups. The fences have the two before it.
    priority: u32,
    site: &'a Site,
}

/// The host has a rule that ours must come before, and too few priorities are free there.
pub(super) struct NoRoom {
    /// The priority of that rule.
    pub(super) before: u32,
}

impl<'a> Rules<'a> {
    /// Finds the priorities for our rules among the host's.
    ///
    /// Ours go as late as they can, so that the user's rules which refuse packets still do. But they
    /// go before any rule that would divert the mesh's packets, as a VPN's does.
    pub(super) fn place(family: Family, table: RouteTable, site: &'a Site) -> Result<Self, NoRoom> {
        let rules = Vec::from_iter(site.state.rules.iter().filter(|rule| rule.family == family));
        // Packets for the host itself must be found first, so ours come after the local table's rule.
        let local = rules.iter().position(|rule| rule.table == RouteTable::LOCAL);
        let earliest = local.map_or(0, |position| rules[position].priority);

        let diverting = rules.iter().skip(local.unwrap_or(0)).find(|rule| diverts(rule));
        let before = diverting.map_or(MAIN_PRIORITY, |rule| rule.priority);
        if before < earliest.saturating_add(STAGES) {
            return Err(NoRoom { before });
        }
        Ok(Self { family, table, priority: before - 1, site })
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

    /// The rules that fence in the other interfaces on which we turn `forwarding` on. Packets pass
    /// from those only if they come from an attached network, and only by the transit table.
    /// `behind` has the attached networks that lie behind each interface.
    pub(super) fn fences(
        &self,
        forwarding: &BTreeSet<Inlet>,
        behind: &BTreeMap<Inlet, Vec<IpNet>>,
    ) -> Vec<Rule> {
        let sysctls = &self.site.state.sysctls;
        let is_opened_by_us = |inlet: &Inlet| {
            inlet.family == self.family && !sysctls.hosts_forwarding.contains(inlet)
        };

        // For each interface, the sources whose packets may pass.
        let mut sources = behind.clone();
        let opens_all = self.family == Family::Ipv6 && sysctls.ipv6_forwards_all_or_none;
        if opens_all && forwarding.iter().any(is_opened_by_us) {
            for device in self.site.interfaces.values().filter(|device| !device.loopback) {
                sources.entry(Inlet { family: self.family, interface: device.index }).or_default();
            }
        }
        sources.retain(|inlet, _| is_opened_by_us(inlet) && !self.site.mesh.inlets.contains(inlet));
        sources.iter().flat_map(|(inlet, sources)| self.fence(*inlet, sources)).collect()
    }

    /// The rules that let only packets from these `sources` pass from one interface.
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
        // A packet that the transit table throws goes on to the next rule. So the refusal stands
        // before the lookup, and the sources that may pass jump over it.
        let mut rules = vec![lookup.clone()];
        for source in summarize(sources) {
            rules.push(Rule {
                priority: self.priority - 2,
                action: RuleAction::Goto(self.priority),
                source: Some(source),
                ..lookup.clone()
            });
        }
        rules.push(refusal);
        rules
    }

    /// The rule that looks the packets from one interface up in the transit table.
    fn lookup(&self, inlet: Inlet) -> Option<Rule> {
        let input = Some(self.site.interfaces.get(&inlet.interface)?.name.clone());
        Some(Rule { input, ..Rule::lookup(self.family, self.priority, self.table.transit().id) })
    }
}

/// Whether a rule of the host's would send the mesh's packets to another table by accident.
/// A rule that names an interface is taken to be meant so.
fn diverts(rule: &Rule) -> bool {
    let names_interface = (rule.input.is_some() || rule.output.is_some()) && !rule.is_inverted;
    let leads_elsewhere = match rule.action {
        // A VRF's rule has no table of its own, and reads as table 0.
        RuleAction::Lookup => rule.table != 0 && rule.table != RouteTable::LOCAL,
        RuleAction::Goto(_) => true,
        RuleAction::Prohibit | RuleAction::Nothing => false,
    };
    leads_elsewhere && !names_interface
}

/// At most [`MAX_SOURCES`] prefixes that cover all these. The longest are widened until they merge.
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
