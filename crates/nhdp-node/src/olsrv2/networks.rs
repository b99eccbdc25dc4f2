//! Which attached networks are announced: those to which this host delivers.

use std::collections::BTreeSet;
use std::net::{Ipv4Addr, Ipv6Addr};

use daemon_kit::{HostRoute, Inlet, RouteKind, RouteTable, acts_as_default};
use ipnet::IpNet;

use super::hindrances::{forwarding_is_off, rules_are_missing};
use super::settings::Attached;
use super::site::{Knowledge, Site, family_of, inlet_of};
use crate::host::Family;

/// One `[[olsrv2.attached]]`, and how it stands.
pub(super) struct Network {
    pub(super) keys: Attached,
    pub(super) prefix: IpNet,
    /// The interfaces that it lies behind, which must forward its answers.
    pub(super) inlets: BTreeSet<Inlet>,
    /// The parts of it that the host has routes to, if packets for the rest must be refused.
    pub(super) only_parts: Option<Vec<IpNet>>,
    /// Why it is not announced.
    pub(super) wait: Option<String>,
}

impl Network {
    pub(super) fn new(keys: Attached, table: RouteTable, site: &Site) -> Self {
        let prefix = keys.network.0;
        let only_parts = lacks_way_for_rest(prefix, site).then(|| used_parts(prefix, site));
        let parts = match &only_parts {
            Some(parts) => parts.clone(),
            None if acts_as_default(prefix) => internet_within(prefix),
            None => [used_parts(prefix, site), vec![prefix]].concat(),
        };
        let is_outward = |way: &HostRoute| {
            let interface = site.interfaces.get(&way.route.interface);
            site.leads_out(way) && !interface.is_some_and(|one| one.loopback)
        };
        let ways = parts.into_iter().flat_map(|part| site.ways_from_mesh(part));
        let inlets = ways.filter(is_outward).map(|way| inlet_of(&way)).collect();
        let mut network = Self { keys, prefix, inlets, only_parts, wait: None };
        match site.knowledge {
            Knowledge::Assumed => {}
            Knowledge::Awaited => network.wait = Some("the host's routes are not known yet".into()),
            Knowledge::Reported if keys.when_routed && !is_routed(prefix, site) => {
                network.inlets.clear();
                network.wait = Some(missing_route(prefix, site));
            }
            Knowledge::Reported if has_lost_its_lan(prefix, site) => {
                network.wait = Some(
                    "it waits for its LAN, as the host has no address or route in it now".into(),
                );
            }
            Knowledge::Reported => network.wait = network.missing_forwarding(table, site),
        }
        network
    }

    pub(super) fn is_announced(&self) -> bool {
        self.wait.is_none()
    }

    /// A network that lies behind no interface is on the host itself, and needs no forwarding.
    fn missing_forwarding(&self, table: RouteTable, site: &Site) -> Option<String> {
        self.inlets.first()?;
        let family = family_of(self.prefix);
        let needed = || site.mesh_inlets(family).chain(self.inlets.iter().copied());
        // Without our rules, we turn no forwarding on.
        let needs_us = needed().any(|inlet| !site.state.sysctls.hosts_forwarding.contains(&inlet));
        let no_rules = rules_are_missing(family, table, site).filter(|_| needs_us);
        no_rules.or_else(|| needed().find_map(|inlet| forwarding_is_off(inlet, site)))
    }
}

/// Whether a network that was on this site now has nothing but a default route, if that.
fn has_lost_its_lan(network: IpNet, site: &Site) -> bool {
    site.is_home_of(network)
        && site.holders(network).next().is_none()
        && used_parts(network, site).is_empty()
        && site.ways_from_mesh(network).iter().all(|way| acts_as_default(way.route.destination()))
}

/// The destinations of the host's routes within a network, where those do not lead back into the mesh.
fn used_parts(network: IpNet, site: &Site) -> Vec<IpNet> {
    let is_used = |one: &&HostRoute| {
        one.route.kind == RouteKind::Unicast
            && !site.leads_into_mesh(one)
            && site.ways_from_mesh(one.route.destination()).contains(one)
    };
    site.tables.routes_within(network).filter(is_used).map(|one| one.route.destination()).collect()
}

/// Whether the host's route for a network as a whole is one that its packets must not take.
///
/// One such route leads back into the mesh. Another is a default route, where the network is this
/// site's own, like a /56 of which a LAN uses a /64: a provider would only send the rest back (RFC 7084 §4.2).
fn lacks_way_for_rest(network: IpNet, site: &Site) -> bool {
    if acts_as_default(network) {
        return false;
    }
    let ways = site.ways_from_mesh(network);
    let is_by_default = ways.iter().any(|way| acts_as_default(way.route.destination()));
    ways.iter().any(|way| site.leads_into_mesh(way)) || is_by_default && site.is_home_of(network)
}

/// The Internet's unicast addresses within a short prefix, as prefixes of length 4.
/// A VPN may take the place of a default route with several routes that are as long as that.
fn internet_within(network: IpNet) -> Vec<IpNet> {
    let all: Vec<IpNet> = match family_of(network) {
        Family::Ipv4 => {
            (0..14).map(|n| IpNet::new_assert(Ipv4Addr::from_bits(n << 28).into(), 4)).collect()
        }
        Family::Ipv6 => {
            (2..4).map(|n| IpNet::new_assert(Ipv6Addr::from_bits(n << 124).into(), 4)).collect()
        }
    };
    let within = Vec::from_iter(all.into_iter().filter(|part| network.contains(part)));
    if within.is_empty() { vec![network] } else { within }
}

/// Whether the host would send the mesh's packets for a network out of the mesh.
/// Unless the network stands for the Internet, that takes a route to exactly its prefix.
fn is_routed(network: IpNet, site: &Site) -> bool {
    let delivers = |way: &HostRoute| way.route.kind == RouteKind::Local || site.leads_out(way);
    if acts_as_default(network) {
        internet_within(network)
            .into_iter()
            .all(|part| site.ways_from_mesh(part).iter().any(delivers))
    } else {
        site.ways_from_mesh(network)
            .iter()
            .any(|way| way.route.destination() == network && delivers(way))
    }
}

/// What a network that is not routed waits for.
fn missing_route(network: IpNet, site: &Site) -> String {
    let family = family_of(network);
    let is_default = acts_as_default(network);
    let is_candidate = |one: &&HostRoute| {
        let destination = one.route.destination();
        one.route.kind == RouteKind::Unicast
            && (destination == network || is_default && acts_as_default(destination))
    };
    let scope = if is_default { family.everywhere() } else { network };
    let Some(nearest) = site.tables.routes_within(scope).find(is_candidate) else {
        return match is_default {
            true => "it waits for an uplink, as the host has no default route".into(),
            false => "it waits for a route, as the host has none to exactly that prefix".into(),
        };
    };
    let source = site.mesh.sources.get(&family);
    let why = match nearest.only_from.zip(source) {
        Some((sources, own)) if !sources.contains(own) => {
            format!("is only for packets from {sources}, and our address in the mesh is {own}")
        }
        _ if !site.works(nearest) => "has no carrier".into(),
        _ if site.leads_into_mesh(nearest) => "leads back into the mesh".into(),
        _ => format!("in table {} does not get all the mesh's packets", nearest.table),
    };
    let interface = site.name(nearest.route.interface);
    format!(
        "it waits for a route that the mesh's packets would take, as the one by {interface} {why}"
    )
}
