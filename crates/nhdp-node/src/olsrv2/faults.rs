//! What keeps this router from doing all that its settings ask, in words for the operator.

use ipnet::IpNet;

use super::hindrances::hindrance;
use super::networks::Network;
use super::settings::Routing;
use super::site::{Knowledge, Site, family_of};
use crate::control::{FaultKind, RoutingFault};
use crate::host::Family;

/// All faults but those of single routes.
pub(super) fn find(keys: &Routing, networks: &[Network], site: &Site) -> Vec<RoutingFault> {
    let mut all = Vec::new();
    if site.knowledge == Knowledge::Awaited && site.failure.is_none() {
        return all;
    }
    for family in Family::ALL.into_iter().filter(|one| site.mesh_inlets(*one).next().is_some()) {
        let found = match keys.will_routing.0 {
            0 => Some((FaultKind::Leaf, "will_routing is 0".into())),
            _ => {
                hindrance(family, keys.route_table(), site).map(|why| (FaultKind::NotRelaying, why))
            }
        };
        if let Some((kind, why)) = found {
            let message = format!("this router does not relay {family}: {why}");
            all.push(RoutingFault { kind, family, network: None, message });
        }
    }
    for Network { prefix, wait, .. } in networks {
        if let Some(why) = wait {
            all.push(about(
                FaultKind::Waiting,
                *prefix,
                format!("{prefix} is not announced: {why}"),
            ));
        }
    }
    all.extend(wrong_sysctls(site).into_iter().map(|message| RoutingFault {
        kind: FaultKind::Sysctl,
        family: Family::Ipv4,
        network: None,
        message,
    }));
    all
}

pub(super) fn about(kind: FaultKind, network: IpNet, message: String) -> RoutingFault {
    RoutingFault { kind, family: family_of(network), network: Some(network.into()), message }
}

fn wrong_sysctls(site: &Site) -> Vec<String> {
    let sysctls = &site.state.sysctls;
    let lacks_subnet = |interface: &u32| {
        let mut addresses =
            site.interfaces.get(interface).into_iter().flat_map(|one| &one.addresses);
        !addresses.any(|own| own.addr().is_ipv4() && own.prefix_len() < 32)
    };
    let mut all = Vec::new();
    let mut add = |interface, what, obstacle| {
        all.push(format!("{}: {what} ({obstacle})", site.name(interface)));
    };
    for (interface, obstacle) in &sysctls.redirecting {
        add(
            *interface,
            "ICMP redirects are sent, which point neighbors at routers that they cannot hear",
            obstacle,
        );
    }
    for (interface, obstacle) in &sysctls.strict_filters {
        add(
            *interface,
            "a strict rp_filter drops packets that come by another way than ours go",
            obstacle,
        );
    }
    for (interface, obstacle) in sysctls.loose_filters.iter().filter(|(one, _)| lacks_subnet(one)) {
        add(
            *interface,
            "with no subnet, rp_filter drops the HELLOs of a neighbor that has no route yet",
            obstacle,
        );
    }
    all
}
