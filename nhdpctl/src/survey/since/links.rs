//! Which links, or parts of links, are gone, new or worse.

use std::collections::{BTreeMap, BTreeSet};

use nhdp_node::Family;

use super::nodes::Matching;
use crate::loss::{LOSSY, percent, worse_of};
use crate::map::{Finding, FindingKind, Link, LinkState, Map, NodeState};
use crate::survey::earlier::{Earlier, EarlierLink};
use crate::survey::network::{InterfaceNames, Part, describe_part};

const WORSE: &str = "; this is worse than in the earlier survey";
const LOST: &str = "have lost their link";

/// The link between two nodes, or a part of it.
#[derive(Clone, Copy)]
struct Scope<'a> {
    ends: [usize; 2],
    /// The interface at each end, or `None` for any.
    interfaces: &'a InterfaceNames,
    /// The family, or `None` for both.
    family: Option<Family>,
}

impl Scope<'_> {
    fn whole_link(ends: [usize; 2]) -> Self {
        Self { ends, interfaces: &[None, None], family: None }
    }
}

/// A link's loss, in its worse direction, that has grown by enough to matter.
struct GrownLoss {
    before: f64,
    now: f64,
}

/// Reports the links that are gone, new or worse, and puts those that are gone on the map.
pub(super) fn compare(
    earlier: &Earlier,
    matching: &Matching,
    parts: &[Vec<Part>],
    map: &mut Map,
    findings: &mut Vec<Finding>,
) {
    let mut unmatched = BTreeMap::new();
    for (link, parts) in map.links.iter().zip(parts) {
        unmatched.insert(sorted(link.ends), (*link, parts));
    }
    let mut comparison = Comparison { map, findings, called_worse: BTreeSet::new() };
    for old in &earlier.links {
        let ends = old.ends.map(|end| matching.node_of_earlier[end]);
        if let Some((new, parts)) = unmatched.remove(&sorted(ends)) {
            comparison.compare_link(old, ends, &new, parts);
            continue;
        }
        // Between two nodes that were not read, a link may well still be there.
        let is_unread = |node: usize| {
            matching.is_present[node] && comparison.map.nodes[node].state != NodeState::Up
        };
        if !ends.into_iter().all(is_unread) {
            comparison.report_gone(old, ends);
        }
    }

    let earlier_nodes = BTreeMap::from_iter(matching.node_of_earlier.iter().zip(&earlier.nodes));
    for (link, _) in unmatched.into_values() {
        // A new node's links are no news, and neither is one that could not be seen before.
        if let [Some(first), Some(second)] = link.ends.map(|end| earlier_nodes.get(&end))
            && (first.was_read || second.was_read)
        {
            let scope = Scope::whole_link(link.ends);
            comparison.report(FindingKind::LinkNew, scope, "had no link in the earlier survey");
        }
    }
}

fn sorted(mut ends: [usize; 2]) -> [usize; 2] {
    ends.sort_unstable();
    ends
}

struct Comparison<'a> {
    map: &'a mut Map,
    findings: &'a mut Vec<Finding>,
    /// The positions of the findings that say by now that their link is worse.
    called_worse: BTreeSet<usize>,
}

impl Comparison<'_> {
    /// Puts a link that is gone on the map, and reports it unless each of its parts is explained.
    fn report_gone(&mut self, old: &EarlierLink, ends: [usize; 2]) {
        self.map.links.push(Link { state: LinkState::Lost, ..Link::two_way(ends, [None; 2]) });
        let whole = Scope::whole_link(ends);
        let is_explained = if old.parts.is_empty() {
            self.is_explained(whole)
        } else {
            let mut parts = old.parts.iter();
            parts.all(|part| self.is_explained(Scope { interfaces: &part.interfaces, ..whole }))
        };
        if !is_explained {
            self.report(FindingKind::LinkGone, whole, LOST);
        }
    }

    /// Compares a link with what it was. `ends` are its nodes in the order that `old` has them.
    fn compare_link(&mut self, old: &EarlierLink, ends: [usize; 2], new: &Link, parts: &[Part]) {
        let mut parts = parts.to_vec();
        if new.ends != ends {
            for part in &mut parts {
                part.interfaces.reverse();
            }
        }
        let grown_loss = match (old.loss, worse_of(new.loss)) {
            (Some(before), Some(now)) if now - before >= LOSSY => Some(GrownLoss { before, now }),
            _ => None,
        };

        let mut is_worse = new.state < old.state || grown_loss.is_some();
        let mut gone = BTreeMap::<&InterfaceNames, Vec<Family>>::new();
        for before in &old.parts {
            let same = parts.iter().filter(|now| is_same_part(before, now));
            match same.map(|now| now.state).max() {
                Some(state) => is_worse |= state < before.state,
                None => gone.entry(&before.interfaces).or_default().push(before.family),
            }
        }
        for (interfaces, families) in gone {
            // The family is named only if the interfaces still have a link in the other.
            let had = old.parts.iter().filter(|part| part.interfaces == *interfaces).count();
            let family = if families.len() < had { families.first().copied() } else { None };
            let scope = Scope { ends, interfaces, family };
            if !self.is_explained(scope) {
                self.report(FindingKind::LinkGone, scope, LOST);
            }
        }
        if is_worse {
            self.report_worse(ends, grown_loss);
        }
    }

    /// Adds to a link's present faults that it is worse. Only a link that has none, and that no
    /// other finding explains, gets a finding of its own.
    fn report_worse(&mut self, ends: [usize; 2], grown_loss: Option<GrownLoss>) {
        let mut has_fault = false;
        for (position, finding) in self.findings.iter_mut().enumerate() {
            let is_fault = matches!(finding.kind, FindingKind::OneWay | FindingKind::Lossy);
            if is_fault && finding.concerns(ends) {
                has_fault = true;
                // The finding on an interface that hears nobody concerns several links.
                if self.called_worse.insert(position) {
                    finding.message += WORSE;
                }
            }
        }
        let whole = Scope::whole_link(ends);
        if has_fault || self.is_explained(whole) {
            return;
        }
        let what = match grown_loss {
            Some(GrownLoss { before, now }) => {
                format!("lose {} of their packets, and lost {}", percent(now), percent(before))
            }
            None => "have a worse link than before".into(),
        };
        self.report(FindingKind::LinkWorse, whole, &what);
    }

    /// Whether a finding already says why there is no good link within this scope.
    fn is_explained(&self, scope: Scope<'_>) -> bool {
        self.findings.iter().any(|finding| explains(finding, scope))
    }

    /// Adds a finding whose message is the labels of both ends, `what`, and the part of the link.
    fn report(&mut self, kind: FindingKind, scope: Scope<'_>, what: &str) {
        let Scope { ends, interfaces, family } = scope;
        let [first, second] = ends.map(|end| &self.map.nodes[end].label);
        let part = describe_part([first, second], interfaces, family);
        let message = format!("{first} and {second} {what}{part}");
        let interface = interfaces.iter().flatten().next().cloned();
        self.findings.push(Finding::new(kind, ends.into(), message).at(interface, family));
    }
}

/// Whether two parts have the same family and interfaces. The interface of a node that was not read
/// has no name, and may be any.
fn is_same_part(before: &Part, now: &Part) -> bool {
    let mut ends = before.interfaces.iter().zip(&now.interfaces);
    before.family == now.family
        && ends.all(|(old, new)| old.is_none() || new.is_none() || old == new)
}

/// Whether a finding says why there is no good link within a scope.
fn explains(finding: &Finding, scope: Scope<'_>) -> bool {
    match finding.kind {
        FindingKind::NodeGone => scope.ends.iter().any(|end| finding.nodes == [*end]),
        FindingKind::InterfaceDown | FindingKind::NotAccepted => {
            scope.ends.iter().zip(scope.interfaces).any(|(end, interface)| {
                finding.nodes == [*end] && (interface.is_none() || *interface == finding.interface)
            })
        }
        FindingKind::OneFamily => finding.concerns(scope.ends) && finding.family == scope.family,
        _ => false,
    }
}
