//! The faults of whole nodes, of their interfaces and of their addresses.

use std::collections::BTreeSet;
use std::net::IpAddr;

use crate::map::{Finding, FindingKind, Map, Plain};
use crate::survey::addresses::is_link_local;
use crate::survey::asking::Host;
use crate::survey::network::{Network, RouterId};
use crate::survey::view::{IfIndex, Interface, Stopped, View};

/// A finding for each host that could not be read.
pub(super) fn silent_hosts(network: &Network<'_>, hosts: &[Host]) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (host, &router) in hosts.iter().zip(&network.router_of_host) {
        let Err(why) = &host.view else { continue };
        let mut message = format!("{}: {why}", host.name);
        if network.listeners(router).next().is_some() {
            message += "; but its neighbors hear its HELLOs";
        }
        findings.push(Finding::new(FindingKind::NoAnswer, vec![router], message));
    }
    findings
}

/// A finding for each interface that is down, or accepts no HELLO.
pub(super) fn interface_faults(network: &Network<'_>, map: &Map) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (router, view) in network.views() {
        for interface in view.interfaces.values() {
            findings.extend(interface_fault(router, &map.nodes[router].label, interface));
        }
    }
    findings
}

fn interface_fault(router: RouterId, node: &Plain, interface: &Interface) -> Option<Finding> {
    let name = &interface.name;
    let finding = if let Some(cause) = interface.stopped {
        let state = match cause {
            Stopped::SetDown => "is set down",
            Stopped::NoCarrier => "has no carrier",
            Stopped::NoAddress => "is down, or has lost its addresses",
        };
        Finding::new(FindingKind::InterfaceDown, vec![router], format!("{name} of {node} {state}"))
    } else if interface.rejects_hellos {
        let message =
            format!("{node} receives HELLOs on {name} and accepts none: check its keys and clock");
        Finding::new(FindingKind::NotAccepted, vec![router], message)
    } else {
        return None;
    };
    Some(finding.at(Some(name.clone()), None))
}

/// The map's partitions and single points of failure. A node that is cut off alone is left out if
/// a fault of its interfaces is the cause, as that has its own finding.
pub(super) fn weak_points(network: &Network<'_>, map: &Map) -> Vec<Finding> {
    let mut findings = Vec::new();
    for mut finding in map.weak_points() {
        if finding.kind == FindingKind::Partition
            && let &[alone] = &finding.nodes[..]
            && let Some(view) = network.view(alone)
            && view.links.is_empty()
        {
            if interfaces_explain_isolation(view) {
                continue;
            }
            if view.interfaces.values().any(|interface| interface.hellos_without_link.is_some()) {
                finding.message += "; it receives no HELLOs, as when it is out of range";
            }
        }
        findings.push(finding);
    }
    findings
}

/// Whether a host rejects HELLOs, or has an interface that is down and none that runs NHDP.
fn interfaces_explain_isolation(view: &View) -> bool {
    let interfaces = || view.interfaces.values();
    let rejects = interfaces().any(|interface| interface.rejects_hellos);
    let has_stopped = interfaces().any(|interface| interface.stopped.is_some());
    rejects || (has_stopped && !interfaces().any(Interface::runs_nhdp))
}

/// A finding for each address, or originator address, that several routers have.
pub(super) fn repeated_addresses(network: &Network<'_>, map: &Map) -> Vec<Finding> {
    let mut owners_by_address = network.owners.clone();
    for (router, view) in network.views() {
        if let Some(originator) = view.originator()
            && !view.addresses.contains(&originator)
        {
            owners_by_address.entry(originator).or_default().push(router);
        }
    }
    let mut findings = Vec::new();
    for (address, mut owners) in owners_by_address {
        if is_repeated(network, address, &owners) {
            owners.sort_unstable();
            let message = format!("{address} is on each of {}", map.list(&owners));
            findings.push(Finding::new(FindingKind::RepeatedAddress, owners, message));
        }
    }
    findings
}

/// Whether it is a fault that all these `owners` have an address. A link-local one may be used
/// again on another link, so it is repeated only where one interface meets it from two owners.
fn is_repeated(network: &Network<'_>, address: IpAddr, owners: &[RouterId]) -> bool {
    if owners.len() < 2 {
        return false;
    }
    if !is_link_local(&address) {
        return true;
    }
    let mut seen = BTreeSet::new();
    for &owner in owners {
        for interface in interfaces_that_meet(network, address, owner) {
            if !seen.insert(interface) {
                return true;
            }
        }
    }
    false
}

/// The owner's interfaces that have an address, and its neighbors' that hear that address from it.
fn interfaces_that_meet(
    network: &Network<'_>,
    address: IpAddr,
    owner: RouterId,
) -> BTreeSet<(RouterId, IfIndex)> {
    let mut interfaces = BTreeSet::new();
    if let Some(view) = network.view(owner) {
        interfaces.extend(view.interfaces_with(address).map(|index| (owner, index)));
    }
    for (listener, links) in network.listeners(owner) {
        for link in links.iter().filter(|link| link.addresses.contains(&address)) {
            interfaces.insert((listener, link.index.interface));
        }
    }
    interfaces
}
