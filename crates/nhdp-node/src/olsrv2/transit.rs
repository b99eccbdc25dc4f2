//! What becomes of the packets that this router attracts.
//!
//! Those from the mesh are looked up in the transit table. It has every route of the mesh, and throws
//! to the host's own tables only what we announce and what is for the host's LANs.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use daemon_kit::{HostRoute, KernelRoute, RouteKey, RouteKind, RouteTable, acts_as_default};
use ipnet::IpNet;
use prefix_trie::joint::{JointPrefixMap, JointPrefixSet};

use super::networks::Network;
use super::site::{Site, family_of, inlet_of};
use crate::host::Family;

/// The transit table of one family. `routes` are all the mesh's, and `announced` our networks.
pub(super) fn transit_table(
    family: Family,
    routes: &[KernelRoute],
    announced: &[&Network],
    lans: &[HostRoute],
    site: &Site,
) -> Vec<KernelRoute> {
    let without_source = routes.iter().map(|route| KernelRoute { source: None, ..*route });
    let mut table = BTreeMap::from_iter(without_source.map(|route| (route.destination(), route)));
    let mut add = |kind, prefix| {
        table.entry(prefix).or_insert(KernelRoute::of_kind(kind, RouteKey::to(prefix)));
    };
    // Who the mesh sends each prefix to: true for us.
    let theirs = routes.iter().map(|route| (route.destination(), false));
    let ours = announced.iter().map(|network| (network.prefix, true));
    let owners = JointPrefixMap::<IpNet, bool>::from_iter(theirs.chain(ours));

    for network in announced {
        let Some(parts) = &network.only_parts else {
            add(RouteKind::Throw, network.prefix);
            continue;
        };
        for part in
            parts.iter().filter(|part| owners.get_lpm(part).is_some_and(|(_, is_ours)| *is_ours))
        {
            add(RouteKind::Throw, *part);
        }
        add(RouteKind::Unreachable, network.prefix);
    }

    let hosts_forwarding = &site.state.sysctls.hosts_forwarding;
    let was_router = site.mesh_inlets(family).all(|inlet| hosts_forwarding.contains(&inlet));
    for lan in lans.iter().filter(|lan| family_of(lan.route.destination()) == family) {
        let prefix = lan.route.destination();
        // Turning forwarding on for the mesh must not open a private LAN to it.
        let is_open =
            site.is_on_mesh(lan) || was_router && hosts_forwarding.contains(&inlet_of(lan));
        match owners.get_lpm(&prefix) {
            Some((owned, _)) if !acts_as_default(owned) => {}
            // So the answers to a masqueraded LAN get there, and not to the gateway.
            _ if is_open => add(RouteKind::Throw, prefix),
            Some((_, true)) => add(RouteKind::Unreachable, prefix),
            _ => {}
        }
    }

    // Nothing else may fall through to an uplink that we do not announce.
    add(RouteKind::Unreachable, family.everywhere());
    table.into_values().collect()
}

/// Routes for those of our networks whose packets one of the `installed` routes would send back into the mesh.
/// Each goes the host's own way, or refuses the packets where there is none.
pub(super) fn loop_guards(
    table: RouteTable,
    installed: &[KernelRoute],
    announced: &[&Network],
    site: &Site,
) -> Vec<KernelRoute> {
    if announced.is_empty() {
        return Vec::new();
    }
    let installed = JointPrefixSet::from_iter(installed.iter().map(|route| route.destination()));
    let guard = |network: &&Network| {
        let prefix = network.prefix;
        let ours = installed.get_lpm(&prefix).filter(|ours| *ours != prefix)?;
        let beats_ours = |way: &HostRoute| {
            (way.route.destination().prefix_len(), Reverse(way.priority))
                > (ours.prefix_len(), Reverse(table.priority))
        };
        let ways = site.own_ways(table, prefix);
        if ways.iter().any(beats_ours) {
            return None;
        }
        Some(match ways.iter().find(|way| network.only_parts.is_none() && site.leads_out(way)) {
            Some(way) => KernelRoute { key: RouteKey::to(prefix), ..way.route },
            None => KernelRoute::of_kind(RouteKind::Unreachable, RouteKey::to(prefix)),
        })
    };
    announced.iter().filter_map(guard).collect()
}
