//! What keeps this router from doing all that its settings ask, in words for the operator.

use daemon_kit::Obstacle;
use ipnet::IpNet;
use nhdp_proto::Address;

use super::hindrances::hindrance;
use super::networks::Network;
use super::site::{Knowledge, Site, family_of};
use crate::control::{FaultKind, RoutingFault};
use crate::host::Family;
use crate::protocols::olsrv2::events::describe_conflict;
use crate::protocols::olsrv2::settings::Olsrv2Keys;
use crate::stack::Stack;

const REDIRECTS: &str =
    "ICMP redirects are sent, which point neighbors at routers that they cannot hear";
const STRICT_FILTER: &str =
    "a strict rp_filter drops packets that come by another way than ours go";
const LOOSE_FILTER: &str =
    "with no subnet, rp_filter drops the HELLOs of a neighbor that has no route yet";

/// The faults that lie in the host or the settings, but for those of single routes.
pub(super) fn of_host(keys: &Olsrv2Keys, networks: &[Network], site: &Site) -> Vec<RoutingFault> {
    let mut faults = Vec::new();
    // To wait a moment for the first report is no fault.
    if site.knowledge == Knowledge::Awaited && site.failure.is_none() {
        return faults;
    }
    faults.extend(Family::ALL.into_iter().filter_map(|family| not_relaying(family, keys, site)));
    for Network { prefix, why_waiting, .. } in networks {
        if let Some(why) = why_waiting {
            let message = format!("{prefix} is not announced: {why}");
            faults.push(fault_about(*prefix, FaultKind::Waiting, message));
        }
    }
    faults.extend(wrong_sysctls(site));
    faults
}

/// A fault if another router has one of our addresses.
pub(super) fn of_conflict<A: Address>(stack: &Stack<A>) -> Option<RoutingFault> {
    let message = describe_conflict(&stack.olsrv2()?.conflict()?);
    Some(RoutingFault { kind: FaultKind::Duplicate, family: stack.family, network: None, message })
}

/// A fault that concerns one attached network, or the route to one destination.
pub(super) fn fault_about(network: IpNet, kind: FaultKind, message: String) -> RoutingFault {
    RoutingFault { kind, family: family_of(network), network: Some(network.into()), message }
}

/// A fault if the router is part of the mesh in this family, and relays nothing.
fn not_relaying(family: Family, keys: &Olsrv2Keys, site: &Site) -> Option<RoutingFault> {
    site.mesh_inlets(family).next()?;
    let (kind, why) = if keys.is_leaf() {
        (FaultKind::Leaf, "will_routing is 0".into())
    } else {
        (FaultKind::NotRelaying, hindrance(family, keys.route_table(), site)?)
    };
    let message = format!("this router does not relay {family}: {why}");
    Some(RoutingFault { kind, family, network: None, message })
}

fn wrong_sysctls(site: &Site) -> Vec<RoutingFault> {
    let fault = |interface: &u32, harm: &str, obstacle: &Obstacle| RoutingFault {
        kind: FaultKind::Sysctl,
        family: Family::Ipv4,
        network: None,
        message: format!("{}: {harm} ({obstacle})", site.name(*interface)),
    };
    let sysctls = &site.state.sysctls;
    let mut faults = Vec::new();
    for (interface, obstacle) in &sysctls.redirecting {
        faults.push(fault(interface, REDIRECTS, obstacle));
    }
    for (interface, obstacle) in &sysctls.strict_filters {
        faults.push(fault(interface, STRICT_FILTER, obstacle));
    }
    for (interface, obstacle) in &sysctls.loose_filters {
        if !has_ipv4_subnet(*interface, site) {
            faults.push(fault(interface, LOOSE_FILTER, obstacle));
        }
    }
    faults
}

fn has_ipv4_subnet(interface: u32, site: &Site) -> bool {
    let Some(device) = site.interfaces.get(&interface) else { return false };
    device.addresses.iter().any(|own| own.addr().is_ipv4() && own.prefix_len() < 32)
}
