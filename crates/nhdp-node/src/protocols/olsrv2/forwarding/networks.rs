//! Which attached networks are announced: those to which this host delivers.

use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use daemon_kit::{HostRoute, Inlet, RouteKind, RouteTable, acts_as_default};
use ipnet::IpNet;

use super::hindrances::{missing_forwarding, missing_rules};
use super::site::{Knowledge, Site, family_of, inlet_of, is_default};
use crate::host::Family;
use crate::protocols::olsrv2::settings::Attached;

const HOST_UNKNOWN: &str = "the host's routes are not known yet";
const LAN_GONE: &str = "it waits for its LAN, as the host has no address or route in it now";
const NO_UPLINK: &str = "it waits for an uplink, as the host has no default route";
const NO_ROUTE: &str = "it waits for a route, as the host has none to exactly that prefix";

/// One `[[olsrv2.attached]]`, and how it stands.
pub(super) struct Network {
    pub(super) keys: Attached,
    pub(super) prefix: IpNet,
    /// The interfaces that the network lies behind, which must forward its answers.
    pub(super) inlets: BTreeSet<Inlet>,
    /// The parts of the network that the host has routes to, if packets for the rest must be refused.
    pub(super) only_parts: Option<Vec<IpNet>>,
    /// Why the network is not announced.
    pub(super) why_waiting: Option<String>,
}

impl Network {
    pub(super) fn new(keys: Attached, table: RouteTable, site: &Site) -> Self {
        let prefix = keys.network.0;
        let only_parts = must_refuse_unused_parts(prefix, site).then(|| used_parts(prefix, site));
        let mut inlets = inlets_of(prefix, only_parts.as_deref(), site);
        let why_waiting = match site.knowledge {
            Knowledge::Assumed => None,
            Knowledge::Awaited => Some(HOST_UNKNOWN.into()),
            Knowledge::Reported if keys.when_routed && !is_routed(prefix, site) => {
                inlets.clear();
                Some(why_not_routed(prefix, site))
            }
            Knowledge::Reported if has_lost_its_lan(prefix, site) => Some(LAN_GONE.into()),
            Knowledge::Reported => why_not_forwarded(prefix, &inlets, table, site),
        };
        Self { keys, prefix, inlets, only_parts, why_waiting }
    }

    pub(super) fn is_announced(&self) -> bool {
        self.why_waiting.is_none()
    }
}

/// The interfaces by which the mesh's packets for a network, or for `only_parts` of it, leave the mesh.
fn inlets_of(network: IpNet, only_parts: Option<&[IpNet]>, site: &Site) -> BTreeSet<Inlet> {
    let parts = match only_parts {
        Some(parts) => parts.to_vec(),
        None if acts_as_default(network) => internet_within(network),
        None => [used_parts(network, site), vec![network]].concat(),
    };
    let leaves_host = |way: &HostRoute| {
        site.leads_out(way) && !site.device_of(way).is_some_and(|device| device.loopback)
    };
    let ways = parts.into_iter().flat_map(|part| site.ways_from_mesh(part));
    ways.filter(leaves_host).map(|way| inlet_of(&way)).collect()
}

/// Why packets do not pass between the mesh and a network behind these `inlets`, if they do not.
fn why_not_forwarded(
    network: IpNet,
    inlets: &BTreeSet<Inlet>,
    table: RouteTable,
    site: &Site,
) -> Option<String> {
    // A network that lies behind no interface is on the host itself, and needs no forwarding.
    if inlets.is_empty() {
        return None;
    }
    let family = family_of(network);
    let needed = Vec::from_iter(site.mesh_inlets(family).chain(inlets.iter().copied()));
    // Without our rules we turn no forwarding on. That matters unless the host forwards by itself.
    let hosts_forwarding = &site.state.sysctls.hosts_forwarding;
    if !needed.iter().all(|inlet| hosts_forwarding.contains(inlet))
        && let Some(why) = missing_rules(family, table, site)
    {
        return Some(why);
    }
    needed.into_iter().find_map(|inlet| missing_forwarding(inlet, site))
}

/// Whether a network that was on this site now has nothing but a default route, if that.
fn has_lost_its_lan(network: IpNet, site: &Site) -> bool {
    site.is_own_network(network)
        && !site.has_address_in(network)
        && used_parts(network, site).is_empty()
        && site.ways_from_mesh(network).iter().all(is_default)
}

/// The destinations of the host's routes within a network, where those do not lead back into the mesh.
fn used_parts(network: IpNet, site: &Site) -> Vec<IpNet> {
    let is_used = |way: &&HostRoute| {
        way.route.kind == RouteKind::Unicast
            && !site.leads_into_mesh(way)
            && site.is_taken_from_mesh(way)
    };
    let ways = site.tables.routes_within(network).filter(is_used);
    ways.map(|way| way.route.destination()).collect()
}

/// Whether the host's route for a network as a whole is one that its packets must not take.
///
/// One such route leads back into the mesh. Another is a default route, where the network is this
/// site's own. If a LAN uses one /64 of our /56, the provider would only send packets for the rest
/// back to us (RFC 7084 §4.2).
fn must_refuse_unused_parts(network: IpNet, site: &Site) -> bool {
    if acts_as_default(network) {
        return false;
    }
    let ways = site.ways_from_mesh(network);
    let loops_in_mesh = ways.iter().any(|way| site.leads_into_mesh(way));
    let loops_at_provider = ways.iter().any(is_default) && site.is_own_network(network);
    loops_in_mesh || loops_at_provider
}

/// The Internet's unicast addresses within a short prefix, as prefixes of length 4.
///
/// A VPN may take the place of a default route with several routes that are as long as that.
fn internet_within(network: IpNet) -> Vec<IpNet> {
    let first_addresses: Vec<IpAddr> = match family_of(network) {
        // From 0.0.0.0/4 to 208.0.0.0/4. Multicast begins after that.
        Family::Ipv4 => (0..14).map(|n| Ipv4Addr::from_bits(n << 28).into()).collect(),
        // 2000::/4 and 3000::/4.
        Family::Ipv6 => (2..4).map(|n| Ipv6Addr::from_bits(n << 124).into()).collect(),
    };
    let parts = first_addresses.into_iter().map(|first| IpNet::new_assert(first, 4));
    let within = Vec::from_iter(parts.filter(|part| network.contains(part)));
    if within.is_empty() { vec![network] } else { within }
}

/// Whether the host would send the mesh's packets for a network out of the mesh.
///
/// Unless the network stands for the Internet, that takes a route to exactly its prefix.
fn is_routed(network: IpNet, site: &Site) -> bool {
    let delivers = |way: &HostRoute| way.route.kind == RouteKind::Local || site.leads_out(way);
    if acts_as_default(network) {
        let parts = internet_within(network);
        parts.into_iter().all(|part| site.ways_from_mesh(part).iter().any(delivers))
    } else {
        let ways = site.ways_from_mesh(network);
        ways.iter().any(|way| way.route.destination() == network && delivers(way))
    }
}

/// What a network waits for, where [`is_routed`] is false.
fn why_not_routed(network: IpNet, site: &Site) -> String {
    let family = family_of(network);
    let is_internet = acts_as_default(network);
    let would_serve = |way: &&HostRoute| {
        way.route.kind == RouteKind::Unicast
            && (way.route.destination() == network || (is_internet && is_default(way)))
    };
    let scope = if is_internet { family.everywhere() } else { network };
    let Some(way) = site.tables.routes_within(scope).find(would_serve) else {
        return if is_internet { NO_UPLINK } else { NO_ROUTE }.into();
    };

    let flaw = match (way.only_from, site.mesh.sources.get(&family)) {
        (Some(sources), Some(own)) if !sources.contains(own) => {
            format!("is only for packets from {sources}, and our address in the mesh is {own}")
        }
        _ if !site.works(way) => "has no carrier".into(),
        _ if site.leads_into_mesh(way) => "leads back into the mesh".into(),
        _ => format!("in table {} does not get all the mesh's packets", way.table),
    };
    let interface = site.name(way.route.interface);
    format!(
        "it waits for a route that the mesh's packets would take, as the one by {interface} {flaw}"
    )
}
