//! The faults of links, each told for no more radios and families than it holds for.

use std::collections::BTreeMap;

use nhdp_node::Family;

use super::join::{Network, packets};
use super::parts::{Hearing, Radios};
use super::view::View;
use crate::map::{Finding, FindingKind, Link, LinkState, Map, Plain};

/// A fault of one pair of interfaces.
#[derive(Clone, Copy)]
struct Fault {
    /// Its state is `Lost` for a family in which neither end hears the other.
    link: Link,
    /// In the order of the link's ends.
    radios: Radios,
    /// `None` if it holds for each family that they have a link in.
    family: Option<Family>,
}

/// An interface that hears nobody in some family, or in any, and whether others hear it there.
type Deaf = (usize, u32, Option<Family>, LinkState);

impl Network<'_> {
    pub(super) fn link_faults(&self, map: &Map) -> Vec<Finding> {
        let (mut findings, mut deaf) = (Vec::new(), BTreeMap::<Deaf, Vec<Fault>>::new());
        for whole in &map.links {
            let radios = self.by_radio(whole.ends);
            let faults =
                radios.iter().flat_map(|(radios, all)| self.faults(whole.ends, *radios, all));
            let faults = Vec::from_iter(faults.filter(|fault| !self.is_rejected(fault)));
            let is_like_whole =
                |fault: &Fault| fault.family.is_none() && fault.link.state == whole.state;
            if faults.len() == radios.len() && faults.iter().all(is_like_whole) {
                findings.extend(map.fault_of(whole));
                continue;
            }
            for fault in faults {
                match self.deaf_end(fault) {
                    Some((end, fault)) => deaf.entry(end).or_default().push(fault),
                    None => findings.extend(self.told(map, &fault)),
                }
            }
        }
        for faults in deaf.values() {
            findings.extend(match &faults[..] {
                [fault] => self.told(map, fault),
                _ => self.told_together(map, faults),
            });
        }
        findings
    }

    fn faults(
        &self,
        ends: [usize; 2],
        radios: Radios,
        families: &BTreeMap<Family, Hearing<'_>>,
    ) -> Vec<Fault> {
        let fault = |link: Link, family| {
            let radios = if link.ends == ends { radios } else { [radios[1], radios[0]] };
            Some(Fault { link, radios, family }).filter(|_| link.state != LinkState::Symmetric)
        };
        let both =
            [0, 1].map(|way| Vec::from_iter(families.values().flat_map(|all| all[way].clone())));
        let whole = self.link(ends, [&both[0], &both[1]]);
        let link_in =
            |family| families.get(&family).map(|[there, back]| self.link(ends, [there, back]));
        let faults = match Family::ALL.map(link_in) {
            [Some(ipv4), Some(ipv6)] if differ(&ipv4, &ipv6, families) => {
                [fault(ipv4, Some(Family::Ipv4)), fault(ipv6, Some(Family::Ipv6))]
            }
            [Some(_), Some(_)] => [fault(whole, None), None],
            [ipv4, _] => {
                let missing = if ipv4.is_some() { Family::Ipv6 } else { Family::Ipv4 };
                let is_expected = whole.state > LinkState::OneWay
                    && (0..2).all(|end| self.has_address(ends[end], radios[end], missing));
                let lost = Link { state: LinkState::Lost, ..whole };
                [fault(whole, None), fault(lost, Some(missing)).filter(|_| is_expected)]
            }
        };
        faults.into_iter().flatten().collect()
    }

    fn has_address(&self, router: usize, interface: Option<u32>, family: Family) -> bool {
        let mut placed = self.routers[router].view.into_iter().flat_map(|view| &view.placed);
        placed.any(|(address, on)| Some(*on) == interface && Family::of(*address) == family)
    }

    /// Whether the link is one-way only because its first end accepts no HELLO, which is a finding already.
    fn is_rejected(&self, fault: &Fault) -> bool {
        let rejects = |(view, index): (&View, u32)| {
            view.interfaces.get(&index).is_some_and(|one| one.rejects)
        };
        fault.link.state == LinkState::OneWay
            && self.routers[fault.link.ends[0]].view.zip(fault.radios[0]).is_some_and(rejects)
    }

    /// An end that does not hear the other, nor any node. The fault comes back with that end first.
    fn deaf_end(&self, fault: Fault) -> Option<(Deaf, Fault)> {
        let Fault { link: Link { ends: [a, b], state, .. }, radios, family } = fault;
        let turned = Fault {
            link: Link { ends: [b, a], ..fault.link },
            radios: [radios[1], radios[0]],
            family,
        };
        let candidates = match state {
            LinkState::OneWay => &[fault][..],
            LinkState::Lost => &[fault, turned],
            LinkState::Weak | LinkState::Symmetric => &[],
        };
        candidates.iter().find_map(|fault| {
            let (router, interface) = (fault.link.ends[0], fault.radios[0]?);
            let mut links = self.routers[router].view?.links.iter();
            let hears = links.any(|link| {
                link.interface == interface && family.is_none_or(|family| link.family() == family)
            });
            (!hears).then_some(((router, interface, family, state), *fault))
        })
    }

    fn told(&self, map: &Map, Fault { link, radios, family }: &Fault) -> Option<Finding> {
        let [a, b] = link.ends.map(|end| &map.nodes[end].label);
        let mut finding = map.fault_of(link).unwrap_or_else(|| {
            let message = format!("{a} and {b} both have addresses for a link, and have none");
            Finding::new(FindingKind::OneFamily, link.ends.into(), message)
        });
        let names = self.interface_names(link.ends, *radios);
        finding.message += &place([a, b], &names, *family);
        let [first, second] = names;
        Some(finding.at(first.or(second), *family))
    }

    fn told_together(&self, map: &Map, faults: &[Fault]) -> Option<Finding> {
        let Fault { link, radios, family } = faults.first()?;
        let mut nodes = vec![link.ends[0]];
        nodes.extend(faults.iter().map(|fault| fault.link.ends[1]));
        nodes.dedup();
        let [name, _] = self.interface_names(link.ends, *radios);
        let (node, others) = (&map.nodes[nodes[0]].label, map.list(&nodes[1..]));
        let place = place([node; 2], &[name.clone(), name.clone()], *family);
        let (kind, message) = match link.state {
            LinkState::OneWay => (
                FindingKind::OneWay,
                format!("{node} hears nobody{place}, but is heard by {others}"),
            ),
            _ => (
                FindingKind::OneFamily,
                format!("{node} has no link{place}, but has in the other family to {others}"),
            ),
        };
        Some(Finding::new(kind, nodes, message).at(name, *family))
    }
}

/// Words that follow what is said of a link, to say which part of it is meant.
pub(super) fn place(
    nodes: [&Plain; 2],
    interfaces: &[Option<Plain>; 2],
    family: Option<Family>,
) -> String {
    let [a, b] = nodes;
    let radios = match interfaces {
        [Some(one), Some(other)] if one == other => format!(" on {one}"),
        [Some(one), Some(other)] => format!(" between {one} of {a} and {other} of {b}"),
        [Some(one), None] => format!(" on {one} of {a}"),
        [None, Some(other)] => format!(" on {other} of {b}"),
        [None, None] => String::new(),
    };
    radios + &family.map(|family| format!(" in {family}")).unwrap_or_default()
}

/// Whether the two families of one pair of interfaces fare differently, by more than chance.
fn differ(ipv4: &Link, ipv6: &Link, families: &BTreeMap<Family, Hearing<'_>>) -> bool {
    let is_one_way = |link: &Link| link.state == LinkState::OneWay;
    if is_one_way(ipv4) || is_one_way(ipv6) {
        return (ipv4.state, ipv4.ends) != (ipv6.state, ipv6.ends);
    }
    let counts = families.values().map(|[there, back]| packets(&[&there[..], back].concat()));
    let &[counts_4, counts_6] = &Vec::from_iter(counts)[..] else { return false };
    let is_apart = crate::map::losses_differ(counts_4, counts_6);
    ipv4.refused != ipv6.refused || ipv4.state != ipv6.state && is_apart
}
