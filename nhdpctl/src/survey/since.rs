//! What is gone, new or worse since an earlier survey. What a present fault explains is not told twice.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use nhdp_node::Family;

use super::addresses::telling;
use super::earlier::{self, Earlier};
use super::link_faults::place;
use super::parts::Part;
use crate::map::{Finding, FindingKind, LOSSY, Link, LinkState, Map, Node, NodeState, Plain};

const WORSE: &str = "; this is worse than in the earlier survey";

/// Adds to the findings, and to the map the nodes and links that are gone. `hosts` are the names that
/// were asked, each with its node, and `parts` are those of each of the map's links.
pub(super) fn compare<'a>(
    earlier: &Earlier,
    hosts: impl Iterator<Item = (&'a Plain, usize)>,
    parts: &[Vec<Part>],
    map: &mut Map,
    findings: &mut Vec<Finding>,
) {
    let mut linked = vec![false; map.nodes.len()];
    map.links.iter().flat_map(|link| link.ends).for_each(|end| linked[end] = true);
    let is_there = |(node, is_linked): (&Node, bool)| is_linked || node.state != NodeState::Silent;
    let is_there = map.nodes.iter().zip(linked).map(is_there).collect();
    let mut comparison = Comparison { map, findings, is_there };
    let same = comparison.compare_nodes(earlier, &hosts.collect());
    comparison.compare_links(earlier, &same, parts);
}

struct Comparison<'a> {
    map: &'a mut Map,
    findings: &'a mut Vec<Finding>,
    /// For each node, whether it has answered or is heard.
    is_there: Vec<bool>,
}

impl Comparison<'_> {
    /// Returns the node on the map that each earlier one is.
    fn compare_nodes(&mut self, earlier: &Earlier, hosts: &BTreeMap<&Plain, usize>) -> Vec<usize> {
        let (count, mut owners) = (self.map.nodes.len(), BTreeMap::<IpAddr, Vec<usize>>::new());
        for (index, node) in self.map.nodes.iter().enumerate() {
            // A silent host that nobody hears has only its name.
            let addresses = node.addresses.iter().chain([&node.id]).filter_map(|a| a.parse().ok());
            for address in telling(&Vec::from_iter(addresses)) {
                owners.entry(address).or_default().push(index);
            }
        }
        let (mut same, mut taken) = (Vec::new(), BTreeSet::new());
        for old in &earlier.nodes {
            let by_address =
                telling(&old.addresses).into_iter().filter_map(|a| owners.get(&a)).flatten();
            let by_host = old.hosts.iter().filter_map(|host| hosts.get(host));
            let candidates = by_address.chain(by_host).copied().filter(|one| !taken.contains(one));
            let best = candidates
                .min_by_key(|one| (!self.is_there[*one], self.map.nodes[*one].label != old.label));
            let node = best.unwrap_or_else(|| self.add_gone(old));
            if !self.is_there[node] {
                self.tell_gone(node, old);
            }
            taken.insert(node);
            same.push(node);
        }
        for node in (0..count).filter(|node| self.is_there[*node] && !taken.contains(node)) {
            let message = format!("{} was not in the earlier survey", self.map.nodes[node].label);
            self.findings.push(Finding::new(FindingKind::NodeNew, vec![node], message));
        }
        same
    }

    fn add_gone(&mut self, old: &earlier::Node) -> usize {
        let mut id = old.id.to_string();
        while self.map.nodes.iter().any(|node| node.id == id) {
            id += " (gone)";
        }
        let addresses = old.addresses.iter().map(ToString::to_string).collect();
        self.map.nodes.push(Node::new(id, old.label.clone(), addresses, NodeState::Silent));
        self.is_there.push(false);
        self.map.nodes.len() - 1
    }

    /// This takes the place of the finding that its host does not answer.
    fn tell_gone(&mut self, node: usize, old: &earlier::Node) {
        self.map.nodes[node].label = old.label.clone();
        let is_its = |one: &mut Finding| one.kind == FindingKind::NoAnswer && one.nodes == [node];
        let silence = self.findings.extract_if(.., is_its).map(|one| format!("; {}", one.message));
        let message = format!("nobody hears {}{}", old.label, String::from_iter(silence));
        self.findings.push(Finding::new(FindingKind::NodeGone, vec![node], message));
    }

    fn compare_links(&mut self, earlier: &Earlier, same: &[usize], parts: &[Vec<Part>]) {
        let sorted = |[a, b]: [usize; 2]| [a.min(b), a.max(b)];
        let mut unmatched = BTreeMap::new();
        unmatched.extend(
            self.map.links.iter().zip(parts).map(|one| (sorted(one.0.ends), (*one.0, one.1))),
        );
        for old in &earlier.links {
            let ends = old.ends.map(|end| same[end]);
            match unmatched.remove(&sorted(ends)) {
                Some((new, parts)) => self.compare_link(old, ends, &new, parts),
                // Between two nodes that were not read, a link may well still be there.
                None if ends.iter().all(|end| self.is_there[*end] && !self.is_read(*end)) => {}
                None => self.tell_link_gone(old, ends),
            }
        }
        let mut was_read = BTreeMap::new();
        was_read.extend(same.iter().zip(&earlier.nodes).map(|(node, old)| (*node, old.was_read)));
        for (Link { ends, .. }, _) in unmatched.into_values() {
            if let [Some(a), Some(b)] = ends.map(|end| was_read.get(&end))
                && (*a || *b)
            {
                self.tell(FindingKind::LinkNew, ends, "had no link in the earlier survey", None);
            }
        }
    }

    fn is_read(&self, node: usize) -> bool {
        self.map.nodes[node].state == NodeState::Up
    }

    fn tell_link_gone(&mut self, old: &earlier::Link, ends: [usize; 2]) {
        self.map.links.push(Link { state: LinkState::Lost, ..Link::two_way(ends, [None; 2]) });
        let is_explained = match &old.parts[..] {
            [] => self.is_explained(ends, &[None, None], None),
            parts => parts.iter().all(|part| self.is_explained(ends, &part.interfaces, None)),
        };
        if !is_explained {
            self.tell(FindingKind::LinkGone, ends, "have lost their link", None);
        }
    }

    fn compare_link(&mut self, old: &earlier::Link, ends: [usize; 2], new: &Link, parts: &[Part]) {
        let loss = new.loss.into_iter().flatten().reduce(f64::max);
        let more_loss = old.loss.zip(loss).filter(|(old, new)| new - old >= LOSSY);
        let mut is_worse = new.state < old.state || more_loss.is_some();
        let mut gone = BTreeMap::<&[Option<Plain>; 2], Vec<Family>>::new();
        for before in &old.parts {
            let is_same = |now: &&Part| {
                let mut names = now.interfaces.each_ref();
                if new.ends != ends {
                    names.reverse();
                }
                // The interface of a node that is not read has no name.
                let agree = |end: usize| {
                    names[end].iter().zip(&before.interfaces[end]).all(|(a, b)| a == b)
                };
                now.family == before.family && agree(0) && agree(1)
            };
            match parts.iter().filter(is_same).map(|now| now.state).max() {
                Some(state) => is_worse |= state < before.state,
                None => gone.entry(&before.interfaces).or_default().push(before.family),
            }
        }
        for (interfaces, families) in gone {
            let had = old.parts.iter().filter(|part| part.interfaces == *interfaces).count();
            let family = families.first().copied().filter(|_| families.len() < had);
            if !self.is_explained(ends, interfaces, family) {
                self.tell(
                    FindingKind::LinkGone,
                    ends,
                    "have lost their link",
                    Some((interfaces, family)),
                );
            }
        }
        if is_worse {
            self.tell_worse(ends, more_loss);
        }
    }

    /// A link's present fault says that it is worse. Only one that has none gets a finding of its own.
    fn tell_worse(&mut self, ends: [usize; 2], more_loss: Option<(f64, f64)>) {
        let mut is_told = self.is_explained(ends, &[None, None], None);
        let is_fault =
            |one: &&mut Finding| matches!(one.kind, FindingKind::OneWay | FindingKind::Lossy);
        for finding in self.findings.iter_mut().filter(is_fault).filter(|one| one.concerns(ends)) {
            is_told = true;
            if !finding.message.ends_with(WORSE) {
                finding.message += WORSE;
            }
        }
        if !is_told {
            let what = more_loss.map_or("have a worse link than before".into(), |(old, new)| {
                format!("lose {:.0}% of their packets, and lost {:.0}%", new * 100.0, old * 100.0)
            });
            self.tell(FindingKind::LinkWorse, ends, &what, None);
        }
    }

    /// Whether a finding already says why there is no good link between these interfaces.
    fn is_explained(
        &self,
        ends: [usize; 2],
        names: &[Option<Plain>; 2],
        family: Option<Family>,
    ) -> bool {
        self.findings.iter().any(|one| match one.kind {
            FindingKind::NodeGone => ends.iter().any(|end| one.nodes == [*end]),
            FindingKind::InterfaceDown | FindingKind::NotAccepted => (0..2).any(|end| {
                one.nodes == [ends[end]] && (names[end].is_none() || names[end] == one.interface)
            }),
            FindingKind::OneFamily => one.concerns(ends) && one.family == family,
            _ => false,
        })
    }

    /// `what` follows the names of both ends.
    fn tell(
        &mut self,
        kind: FindingKind,
        ends: [usize; 2],
        what: &str,
        part: Option<(&[Option<Plain>; 2], Option<Family>)>,
    ) {
        let (interfaces, family) = part.unwrap_or((&[None, None], None));
        let [a, b] = ends.map(|end| &self.map.nodes[end].label);
        let message = format!("{a} and {b} {what}{}", place([a, b], interfaces, family));
        let interface = interfaces.iter().flatten().next().cloned();
        self.findings.push(Finding::new(kind, ends.into(), message).at(interface, family));
    }
}
