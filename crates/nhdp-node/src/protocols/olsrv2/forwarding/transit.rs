//! What becomes of the packets that this router attracts.
//!
//! Packets from the mesh are looked up in the transit table. That has every route of the mesh, and
//! throws to the host's own tables only what we announce and what is for the host's LANs.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use daemon_kit::{HostRoute, KernelRoute, RouteKey, RouteKind, RouteTable, acts_as_default};
use ipnet::IpNet;
use prefix_trie::joint::{JointPrefixMap, JointPrefixSet};

use super::networks::Network;
use super::site::{Site, family_of, inlet_of};
use crate::host::Family;

/// The router to which the mesh sends the packets for a prefix.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    Us,
    AnotherRouter,
}

/// The transit table of one family, while it is being made.
struct Transit {
    routes: BTreeMap<RouteKey<IpNet>, KernelRoute>,
    owners: JointPrefixMap<IpNet, Owner>,
}

/// The transit table of one family, from all the mesh's `routes` and our `announced` networks in it.
pub(super) fn transit_table(
    family: Family,
    routes: &[KernelRoute],
    announced: &[&Network],
    lans: &[HostRoute],
    site: &Site,
) -> Vec<KernelRoute> {
    let mut transit = Transit::new(routes, announced);
    for network in announced {
        transit.add_network(network);
    }
    for lan in lans.iter().filter(|lan| family_of(lan.route.destination()) == family) {
        transit.add_lan(lan.route.destination(), is_open_to_mesh(lan, site));
    }
    // Nothing else may fall through to an uplink that we do not announce.
    transit.add(RouteKind::Unreachable, family.everywhere());
    transit.routes.into_values().collect()
}

impl Transit {
    fn new(routes: &[KernelRoute], announced: &[&Network]) -> Self {
        let theirs = routes.iter().map(|route| (route.destination(), Owner::AnotherRouter));
        let ours = announced.iter().map(|network| (network.prefix, Owner::Us));
        // Forwarded packets have a source address already.
        let keyed = |route: &KernelRoute| (route.key, KernelRoute { source: None, ..*route });
        Self { routes: routes.iter().map(keyed).collect(), owners: theirs.chain(ours).collect() }
    }

    /// Adds a route with no next hop, unless the table has one to that prefix.
    fn add(&mut self, kind: RouteKind, prefix: IpNet) {
        let key = RouteKey::to(prefix);
        self.routes.entry(key).or_insert(KernelRoute::of_kind(kind, key));
    }

    fn add_network(&mut self, network: &Network) {
        let Some(parts) = &network.only_parts else {
            return self.add(RouteKind::Throw, network.prefix);
        };
        for part in parts {
            if let Some((_, Owner::Us)) = self.owners.get_lpm(part) {
                self.add(RouteKind::Throw, *part);
            }
        }
        self.add(RouteKind::Unreachable, network.prefix);
    }

    fn add_lan(&mut self, lan: IpNet, is_open: bool) {
        match self.owners.get_lpm(&lan) {
            // Some router announces the LAN, and its route decides.
            Some((announced, _)) if !acts_as_default(announced) => {}
            // The answers to a masqueraded LAN must get there, and not to the gateway.
            _ if is_open => self.add(RouteKind::Throw, lan),
            // The default route that we announce must not lead into a private LAN.
            Some((_, Owner::Us)) => self.add(RouteKind::Unreachable, lan),
            _ => {}
        }
    }
}

/// Whether the mesh could reach a LAN before we came. To turn forwarding on for the mesh must not
/// open a private LAN to it.
fn is_open_to_mesh(lan: &HostRoute, site: &Site) -> bool {
    let lan_inlet = inlet_of(lan);
    let mut inlets = site.mesh_inlets(lan_inlet.family).chain([lan_inlet]);
    site.is_on_mesh(lan) || inlets.all(|inlet| site.state.sysctls.hosts_forwarding.contains(&inlet))
}

/// A route for each of our networks whose packets an `installed` route would send back into the mesh.
///
/// Say we announce 10.1.0.0/16, which lies beyond our uplink, and the mesh has a route to
/// 10.0.0.0/8. The guard is then a route to 10.1.0.0/16 by the uplink. Where the host has no way
/// of its own, the guard refuses the packets.
pub(super) fn loop_guards(
    table: RouteTable,
    installed: &[KernelRoute],
    announced: &[&Network],
    site: &Site,
) -> Vec<KernelRoute> {
    if announced.is_empty() {
        return Vec::new();
    }
    let installed = JointPrefixSet::from_iter(installed.iter().map(KernelRoute::destination));
    announced.iter().filter_map(|network| loop_guard(table, &installed, network, site)).collect()
}

fn loop_guard(
    table: RouteTable,
    installed: &JointPrefixSet<IpNet>,
    network: &Network,
    site: &Site,
) -> Option<KernelRoute> {
    let covering = installed.get_lpm(&network.prefix).filter(|found| *found != network.prefix)?;
    // The kernel takes the longest prefix, and of those the lowest metric.
    let rank = |prefix: IpNet, priority| (prefix.prefix_len(), Reverse(priority));
    let beats_ours = |way: &HostRoute| {
        rank(way.route.destination(), way.priority) > rank(covering, table.priority)
    };
    let ways = site.own_ways(table, network.prefix);
    if ways.iter().any(beats_ours) {
        return None;
    }
    let key = RouteKey::to(network.prefix);
    Some(match ways.iter().find(|way| site.leads_out(way)) {
        Some(way) if network.only_parts.is_none() => KernelRoute { key, ..way.route },
        _ => KernelRoute::of_kind(RouteKind::Unreachable, key),
    })
}
