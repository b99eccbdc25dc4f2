//! Which of the mesh's routes the host does not get, so that its own traffic stays its own.
//!
//! Packets that come from the mesh follow all its routes regardless, by the transit table.

use std::fmt;
use std::net::IpAddr;

use daemon_kit::{HostRoute, InterfaceKind, KernelRoute, RouteKind, RouteTable, acts_as_default};
use ipnet::IpNet;
use prefix_trie::joint::JointPrefixSet;

use super::networks::Network;
use super::public::is_public;
use super::site::{Site, family_of, is_default};
use crate::host::{Family, Host};
use crate::nhdp::settings as nhdp;
use crate::protocols::olsrv2::settings::{Interface, Olsrv2Keys};
use crate::store::Store;

/// A network that we announce is ours alone only if its prefix is at least this long. A shorter one
/// has other routers' networks within it.
const SHORTEST_OWN_PREFIX: u8 = 8;

/// Why a route is withheld. `Display` gives each reason in words.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Objection {
    NotAccepted,
    InSubnet,
    InAttached,
    SamePrefix,
    OverridesDefault,
    FarEnd(IpAddr),
    Public,
}

impl fmt::Display for Objection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotAccepted => "it is not within olsrv2.accept",
            Self::InSubnet => "it is in the subnet of an interface that does not route",
            Self::InAttached => "it is within a network that we announce",
            Self::SamePrefix => "the host has a route of its own to that prefix",
            Self::OverridesDefault => "so short a prefix would override a default route",
            Self::FarEnd(end) => return write!(f, "it covers {end}, the far end of a tunnel that routes"),
            Self::Public => "it has public addresses that the host reaches by its own uplink, and no key is required",
        })
    }
}

/// Decides for each of the mesh's routes whether the host gets it.
pub(super) struct Filter {
    table: RouteTable,
    /// The key `accept` as the user has written it, or `None` if it is not set.
    accept_list: Option<Vec<IpNet>>,
    /// The prefixes of `accept`, for lookups.
    accept: JointPrefixSet<IpNet>,
    /// Whether only routers that have a key are believed.
    requires_key: bool,
    /// The addresses of the interfaces that route, each with its subnet's length.
    mesh_addresses: Vec<IpNet>,
    /// The subnets of the other interfaces.
    subnets: JointPrefixSet<IpNet>,
    /// The networks that we announce, less those that have room for the mesh itself.
    attached: JointPrefixSet<IpNet>,
    /// The families in which the mesh is meant to carry public addresses.
    public_families: Vec<Family>,
}

/// The longest entry of `accept` that covers a route's destination, if any does.
#[derive(Clone, Copy)]
struct Acceptance(Option<IpNet>);

impl Acceptance {
    /// Whether the entry is exactly this prefix.
    fn names(self, prefix: IpNet) -> bool {
        self.0 == Some(prefix)
    }

    /// Whether the entry is narrower than 0.0.0.0/0 or ::/0, which only say "filter nothing".
    fn is_specific(self) -> bool {
        self.0.is_some_and(|entry| entry.prefix_len() > 0)
    }

    /// Whether the entry lies inside a protected prefix, and so lifts the protection.
    ///
    /// With a LAN on 192.168.1.0/24, an entry 192.168.1.7/32 lets the mesh have that address.
    /// The 0.0.0.0/0 that lets in a default route does not hand the LAN to the mesh.
    fn lifts(self, protected: IpNet) -> bool {
        self.0.is_some_and(|entry| protected.contains(&entry))
    }
}

impl Filter {
    pub(super) fn new(table: RouteTable) -> Self {
        Self {
            table,
            accept_list: None,
            accept: JointPrefixSet::new(),
            requires_key: false,
            mesh_addresses: Vec::new(),
            subnets: JointPrefixSet::new(),
            attached: JointPrefixSet::new(),
            public_families: Vec::new(),
        }
    }

    pub(super) fn configure(&mut self, keys: &Olsrv2Keys, requires_key: bool) {
        self.table = keys.route_table();
        self.accept_list =
            keys.accept.as_ref().map(|list| list.iter().map(|network| network.0).collect());
        self.accept = self.accept_list.iter().flatten().copied().collect();
        self.requires_key = requires_key;
    }

    /// Notes the addresses and subnets of the host's interfaces.
    pub(super) fn follow_host(&mut self, host: &Host, store: &Store) {
        let mut nhdp_only = Vec::new();
        let mut not_manet = Vec::new();
        self.mesh_addresses.clear();
        for device in host.0.iter().filter(|device| device.up) {
            let given = store.given_for(&device.name);
            let addresses = device.addresses.iter().chain(&device.peers);
            if !store.has_row(device) || !nhdp::Interface::of(&given).manet {
                not_manet.extend(addresses);
            } else if Interface::of(&given).route {
                self.mesh_addresses.extend(addresses);
            } else {
                nhdp_only.extend(addresses);
            }
        }
        // Two radios may well share one subnet, of which only one routes.
        nhdp_only.retain(|subnet| !self.covers_mesh(*subnet));
        self.subnets = not_manet.iter().chain(&nhdp_only).map(IpNet::trunc).collect();
    }

    /// Notes which networks we announce.
    pub(super) fn follow_networks(&mut self, networks: &[Network], site: &Site) {
        let announced = networks.iter().filter(|network| network.is_announced());
        let announced = Vec::from_iter(announced.map(|network| network.prefix));

        // A network that covers our address in the mesh has other routers' addresses in it too.
        let is_ours_alone = |prefix: &IpNet| {
            prefix.prefix_len() >= SHORTEST_OWN_PREFIX && !self.covers_mesh(*prefix)
        };
        self.attached = announced.iter().copied().filter(is_ours_alone).collect();

        // A gateway is meant to carry public addresses, and so is a mesh that is numbered with them.
        let default_routes = announced.into_iter().filter(|prefix| acts_as_default(*prefix));
        let on_interfaces = self.mesh_addresses.iter().map(IpNet::addr);
        let own = on_interfaces.chain(site.mesh.sources.values().copied()).map(IpNet::from);
        let public = own.filter(|own| is_public(*own));
        self.public_families = default_routes.chain(public).map(family_of).collect();
    }

    /// Whether a prefix has the address of an interface that routes.
    fn covers_mesh(&self, prefix: IpNet) -> bool {
        self.mesh_addresses.iter().any(|own| prefix.contains(&own.addr()))
    }

    /// The length of the longest subnet of ours that has this address.
    pub(super) fn subnet_len(&self, address: IpAddr) -> Option<u8> {
        let in_mesh = self.mesh_addresses.iter().copied().filter(|own| own.contains(&address));
        let elsewhere = self.subnets.get_lpm(&address.into());
        in_mesh.chain(elsewhere).map(|subnet| subnet.prefix_len()).max()
    }

    /// Why the host is not to have a route, or `None` if it may.
    pub(super) fn objection(&self, route: &KernelRoute, site: &Site) -> Option<Objection> {
        let destination = route.destination();
        let accepted = Acceptance(self.accept.get_lpm(&destination));
        if self.accept_list.is_some() && accepted.0.is_none() {
            return Some(Objection::NotAccepted);
        }

        let is_protected_by = |prefixes: &JointPrefixSet<IpNet>| {
            prefixes.get_lpm(&destination).is_some_and(|narrowest| !accepted.lifts(narrowest))
        };
        if is_protected_by(&self.subnets) {
            return Some(Objection::InSubnet);
        }
        if is_protected_by(&self.attached) && is_delivered_here(destination, site) {
            return Some(Objection::InAttached);
        }

        let own_ways = site.own_ways(self.table, destination);
        if !accepted.names(destination) && self.host_has(destination, &own_ways, site) {
            return Some(Objection::SamePrefix);
        }
        let splits_default = acts_as_default(destination) && destination.prefix_len() > 0;
        if splits_default && !accepted.is_specific() && own_ways.iter().any(|way| site.works(way)) {
            return Some(Objection::OverridesDefault);
        }
        if !(accepted.names(destination) && accepted.is_specific())
            && let Some(far_end) = self.far_end_taken_by(route, site)
        {
            return Some(Objection::FarEnd(far_end));
        }
        if !accepted.is_specific() && self.takes_public_traffic(destination, &own_ways, site) {
            return Some(Objection::Public);
        }
        None
    }

    /// Whether the host has a working route to exactly this prefix, whatever its metric.
    fn host_has(&self, destination: IpNet, own_ways: &[HostRoute], site: &Site) -> bool {
        let mut ways = site.tables.routes_to(self.table.id, destination).iter().chain(own_ways);
        ways.any(|way| way.route.destination() == destination && site.works(way))
    }

    /// The far end of a tunnel whose packets a route would take off their present way.
    ///
    /// A far end that only the mesh leads to may be reached through the mesh, but never through a tunnel.
    fn far_end_taken_by(&self, route: &KernelRoute, site: &Site) -> Option<IpAddr> {
        let destination = route.destination();
        let device = site.interfaces.get(&route.interface);
        let is_by_tunnel = device.is_some_and(|device| device.kind == InterfaceKind::Tunnel);
        let beats_route =
            |way: &HostRoute| way.route.destination().prefix_len() > destination.prefix_len();
        let is_outside_mesh =
            |way: &HostRoute| way.route.gateway.is_some() || !site.is_on_mesh(way);

        let covered = site.state.far_ends.range(destination.network()..=destination.broadcast());
        covered.copied().find(|far_end| {
            let ways = site.own_ways(self.table, (*far_end).into());
            !ways.iter().any(beats_route) && (is_by_tunnel || ways.iter().any(is_outside_mesh))
        })
    }

    /// Whether a route would let anyone on the medium draw traffic off the host's own uplink.
    fn takes_public_traffic(
        &self,
        destination: IpNet,
        own_ways: &[HostRoute],
        site: &Site,
    ) -> bool {
        let family = family_of(destination);
        // Of a host with a full BGP table, we are not told the way to each destination.
        let has_own_way =
            own_ways.iter().any(|way| site.leads_out(way)) || site.state.abridged.contains(&family);
        !self.requires_key
            && self.table.id == RouteTable::MAIN
            && !self.public_families.contains(&family)
            && is_public(destination)
            && has_own_way
    }

    /// The lines of `[olsrv2]` that would give the host a withheld route, and leave the others as they are.
    pub(super) fn remedy(
        &self,
        destination: IpNet,
        objection: Objection,
        site: &Site,
    ) -> Option<String> {
        let is_default_route = destination.prefix_len() == 0;
        if is_default_route && matches!(objection, Objection::FarEnd(_)) {
            return None;
        }
        let everywhere = Family::ALL.map(Family::everywhere);
        let mut entries = self.accept_list.clone().unwrap_or(everywhere.into());
        if !entries.contains(&destination) {
            entries.push(destination);
        }
        let quoted = Vec::from_iter(entries.iter().map(|entry| format!("\"{entry}\"")));
        let mut lines = format!("accept = [{}]", quoted.join(", "));

        // New entries for everywhere also let the mesh's default routes in, and the host's own must
        // still win.
        if self.accept_list.is_none()
            && !is_default_route
            && let Some(highest) = self.highest_default_metric(site)
            && highest >= self.table.priority
        {
            lines += &format!(" with priority = {}", highest.saturating_add(1));
        }
        Some(lines)
    }

    /// The highest metric among the host's working default routes in our table.
    fn highest_default_metric(&self, site: &Site) -> Option<u32> {
        let default_routes =
            |family: Family| site.tables.routes_to(self.table.id, family.everywhere());
        let ways = Family::ALL.into_iter().flat_map(default_routes);
        ways.filter(|way| site.works(way)).map(|way| way.priority).max()
    }
}

/// Whether the host itself delivers to a destination. The unused part of a network that we announce
/// may well be another router's.
fn is_delivered_here(destination: IpNet, site: &Site) -> bool {
    let ways = site.ways_from_mesh(destination);
    ways.iter().any(|way| way.route.kind != RouteKind::Unreachable && !is_default(way))
}
