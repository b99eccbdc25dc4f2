//! The faults of links, each reported for no more radios and families than it holds for.

use std::collections::BTreeMap;

use nhdp_node::Family;

use crate::map::{Finding, FindingKind, Link, LinkState, Map};
use crate::survey::network::{Hearing, Network, Radios, RouterId, describe_part};
use crate::survey::view::IfIndex;

/// A fault of one pair of interfaces.
#[derive(Clone, Copy)]
struct Fault {
    /// The link between them. Its state is `Lost` for a family in which neither hears the other.
    link: Link,
    /// The interfaces, in the order of the link's ends.
    radios: Radios,
    /// The family that has the fault, or `None` for each family that they have a link in.
    family: Option<Family>,
}

impl Fault {
    /// This fault with its ends the other way round.
    fn reversed(mut self) -> Self {
        self.link.ends.reverse();
        self.radios.reverse();
        self
    }

    /// The router at the first end and its interface, if that is known. On a one-way link this is
    /// the end that does not hear.
    fn first_end(&self) -> Option<(RouterId, IfIndex)> {
        let [router, _] = self.link.ends;
        let [interface, _] = self.radios;
        Some((router, interface?))
    }
}

/// An interface that hears nobody. All of its links have the same fault, which is reported once.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct DeafInterface {
    router: RouterId,
    interface: IfIndex,
    /// The family in which it hears nobody, or `None` for both.
    family: Option<Family>,
    /// The state of its links: `OneWay` if others hear it, and otherwise `Lost`.
    state: LinkState,
}

/// The findings on all links of the map.
pub(super) fn find(network: &Network<'_>, map: &Map) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut by_deaf_interface = BTreeMap::<DeafInterface, Vec<Fault>>::new();
    for whole in &map.links {
        let by_radio = network.hearing_by_radio(whole.ends);
        let mut faults = Vec::new();
        for (radios, families) in &by_radio {
            faults.extend(faults_of_radios(network, whole.ends, *radios, families));
        }
        faults.retain(|fault| !comes_from_rejected_hellos(network, fault));

        // If every radio fares as the whole link does, no radio needs naming.
        let is_like_whole =
            |fault: &Fault| fault.family.is_none() && fault.link.state == whole.state;
        if faults.len() == by_radio.len() && faults.iter().all(is_like_whole) {
            findings.extend(map.fault_of(whole));
            continue;
        }
        for fault in faults {
            match find_deaf_end(network, fault) {
                Some((deaf, fault)) => by_deaf_interface.entry(deaf).or_default().push(fault),
                None => findings.push(finding_on_link(network, map, &fault)),
            }
        }
    }
    for (deaf, faults) in &by_deaf_interface {
        findings.push(match &faults[..] {
            [fault] => finding_on_link(network, map, fault),
            _ => finding_on_deaf_interface(network, map, deaf, faults),
        });
    }
    findings
}

/// The faults of one pair of interfaces, which hear this of each other in each of the `families`.
fn faults_of_radios(
    network: &Network<'_>,
    ends: [RouterId; 2],
    radios: Radios,
    families: &BTreeMap<Family, Hearing<'_>>,
) -> Vec<Fault> {
    let mut in_any_family = Hearing::default();
    for hearing in families.values() {
        in_any_family.there.extend(&hearing.there);
        in_any_family.back.extend(&hearing.back);
    }
    let whole = network.link(ends, &in_any_family);

    let mut faults = Vec::new();
    let mut judge = |link: Link, family: Option<Family>| {
        let mut radios = radios;
        if link.ends != ends {
            radios.reverse();
        }
        if link.state != LinkState::Symmetric {
            faults.push(Fault { link, radios, family });
        }
    };
    match (families.get(&Family::Ipv4), families.get(&Family::Ipv6)) {
        (Some(ipv4), Some(ipv6)) if fare_differently(network, ends, ipv4, ipv6) => {
            judge(network.link(ends, ipv4), Some(Family::Ipv4));
            judge(network.link(ends, ipv6), Some(Family::Ipv6));
        }
        (Some(_), Some(_)) => judge(whole, None),
        (ipv4, _) => {
            judge(whole, None);
            let missing = if ipv4.is_some() { Family::Ipv6 } else { Family::Ipv4 };
            let works_both_ways = whole.state > LinkState::OneWay;
            if works_both_ways && both_have_addresses(network, ends, radios, missing) {
                judge(Link { state: LinkState::Lost, ..whole }, Some(missing));
            }
        }
    }
    faults
}

/// Whether the two families of one pair of interfaces fare differently, by more than chance.
fn fare_differently(
    network: &Network<'_>,
    ends: [RouterId; 2],
    ipv4: &Hearing<'_>,
    ipv6: &Hearing<'_>,
) -> bool {
    let ipv4_link = network.link(ends, ipv4);
    let ipv6_link = network.link(ends, ipv6);
    let states_differ = ipv4_link.state != ipv6_link.state;
    if ipv4_link.state == LinkState::OneWay || ipv6_link.state == LinkState::OneWay {
        return states_differ || ipv4_link.ends != ipv6_link.ends;
    }
    ipv4_link.refused != ipv6_link.refused
        || (states_differ && ipv4.packets().loss_differs_from(ipv6.packets()))
}

/// Whether the interfaces at both ends are known to have an address of this family.
fn both_have_addresses(
    network: &Network<'_>,
    ends: [RouterId; 2],
    radios: Radios,
    family: Family,
) -> bool {
    ends.into_iter().zip(radios).all(|(router, interface)| {
        let Some(view) = network.view(router) else { return false };
        let mut addresses = view.local_addresses.iter();
        addresses.any(|own| Some(own.interface) == interface && Family::of(own.address) == family)
    })
}

/// Whether a link is one-way only because its first end accepts no HELLO, which is a finding
/// already.
fn comes_from_rejected_hellos(network: &Network<'_>, fault: &Fault) -> bool {
    let Some((router, index)) = fault.first_end() else { return false };
    fault.link.state == LinkState::OneWay
        && network.interface(router, index).is_some_and(|interface| interface.rejects_hellos)
}

/// Finds an end of a faulty link that hears neither the other end nor any node. The fault comes
/// back with that end first.
fn find_deaf_end(network: &Network<'_>, fault: Fault) -> Option<(DeafInterface, Fault)> {
    let candidates = match fault.link.state {
        LinkState::OneWay => vec![fault],
        LinkState::Lost => vec![fault, fault.reversed()],
        LinkState::Weak | LinkState::Symmetric => return None,
    };
    candidates.into_iter().find_map(|fault| Some((deaf_first_end(network, &fault)?, fault)))
}

/// The interface at a fault's first end, if it hears nobody in the fault's family.
fn deaf_first_end(network: &Network<'_>, fault: &Fault) -> Option<DeafInterface> {
    let (router, interface) = fault.first_end()?;
    let hears_anybody = network.view(router)?.links.iter().any(|link| {
        link.index.interface == interface
            && fault.family.is_none_or(|family| link.family() == family)
    });
    if hears_anybody {
        return None;
    }
    Some(DeafInterface { router, interface, family: fault.family, state: fault.link.state })
}

fn finding_on_link(network: &Network<'_>, map: &Map, fault: &Fault) -> Finding {
    let Fault { link, radios, family } = *fault;
    let [first, second] = link.ends.map(|end| &map.nodes[end].label);
    // The map finds no fault with a link that is `Lost`.
    let mut finding = map.fault_of(&link).unwrap_or_else(|| {
        let message = format!("{first} and {second} both have addresses for a link, and have none");
        Finding::new(FindingKind::OneFamily, link.ends.into(), message)
    });
    let names = network.interface_names(link.ends, radios);
    finding.message += &describe_part([first, second], &names, family);
    finding.at(names.into_iter().flatten().next(), family)
}

/// One finding for the `faults` of all of a deaf interface's links.
fn finding_on_deaf_interface(
    network: &Network<'_>,
    map: &Map,
    deaf: &DeafInterface,
    faults: &[Fault],
) -> Finding {
    let mut neighbors = Vec::new();
    for fault in faults {
        let [_, neighbor] = fault.link.ends;
        neighbors.push(neighbor);
    }
    neighbors.dedup();

    let node = &map.nodes[deaf.router].label;
    let name = network.interface(deaf.router, deaf.interface).map(|own| own.name.clone());
    let part = describe_part([node, node], &[name.clone(), name.clone()], deaf.family);
    let others = map.list(&neighbors);
    let nodes = [vec![deaf.router], neighbors].concat();
    let finding = if deaf.state == LinkState::OneWay {
        let message = format!("{node} hears nobody{part}, but is heard by {others}");
        Finding::new(FindingKind::OneWay, nodes, message)
    } else {
        let message = format!("{node} has no link{part}, but has in the other family to {others}");
        Finding::new(FindingKind::OneFamily, nodes, message)
    };
    finding.at(name, deaf.family)
}
