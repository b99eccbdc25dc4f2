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
use super::settings::Interface;
use super::site::{Site, family_of};
use crate::host::{Family, Host};
use crate::nhdp::settings as nhdp;
use crate::store::Store;

/// Why a route is withheld.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Objection {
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

pub(super) struct Filter {
    pub(super) table: RouteTable,
    /// As the user has written it.
    accept_list: Option<Vec<IpNet>>,
    accept: JointPrefixSet<IpNet>,
    has_key: bool,
    /// The addresses of the interfaces that route, each with its subnet's length.
    mesh: Vec<IpNet>,
    /// The subnets of the other interfaces.
    subnets: JointPrefixSet<IpNet>,
    /// The networks that we announce, less those that have room for the mesh itself.
    attached: JointPrefixSet<IpNet>,
    /// The families in which the mesh is meant to carry public addresses.
    public_families: Vec<Family>,
}

impl Default for Filter {
    fn default() -> Self {
        Self {
            table: RouteTable { id: RouteTable::MAIN, protocol: 0, priority: 0 },
            accept_list: None,
            accept: JointPrefixSet::new(),
            has_key: false,
            mesh: Vec::new(),
            subnets: JointPrefixSet::new(),
            attached: JointPrefixSet::new(),
            public_families: Vec::new(),
        }
    }
}

impl Filter {
    pub(super) fn configure(
        &mut self,
        table: RouteTable,
        accept: Option<Vec<IpNet>>,
        has_key: bool,
    ) {
        self.table = table;
        self.accept = accept.iter().flatten().copied().collect();
        self.accept_list = accept;
        self.has_key = has_key;
    }

    pub(super) fn follow_host(&mut self, host: &Host, store: &Store) {
        let mut nhdp_only = Vec::new();
        let mut others = Vec::new();
        self.mesh.clear();
        for one in host.0.iter().filter(|one| one.up) {
            let given = store.given_for(&one.name);
            let is_manet = store.has_row(one) && nhdp::Interface::of(&given).manet;
            let list = match (is_manet, Interface::of(&given).route) {
                (true, true) => &mut self.mesh,
                (true, false) => &mut nhdp_only,
                (false, _) => &mut others,
            };
            list.extend(one.addresses.iter().chain(&one.peers));
        }
        // Two radios may well share one subnet.
        nhdp_only.retain(|subnet| !self.covers_mesh(*subnet));
        self.subnets = others.into_iter().chain(nhdp_only).map(|one| one.trunc()).collect();
    }

    /// A default route has other routers' networks within it, and so has any that covers our address in the mesh.
    pub(super) fn follow_networks(&mut self, networks: &[Network], site: &Site) {
        let announced = || networks.iter().filter(|one| one.is_announced()).map(|one| one.prefix);
        let is_ours_alone = |prefix: &IpNet| prefix.prefix_len() >= 8 && !self.covers_mesh(*prefix);
        self.attached = announced().filter(is_ours_alone).collect();
        let gateways = announced().filter(|prefix| acts_as_default(*prefix));
        let own = self.mesh.iter().map(IpNet::addr).chain(site.mesh.sources.values().copied());
        let public = own.map(IpNet::from).filter(|own| is_public(*own));
        self.public_families = gateways.chain(public).map(family_of).collect();
    }

    fn covers_mesh(&self, prefix: IpNet) -> bool {
        self.mesh.iter().any(|own| prefix.contains(&own.addr()))
    }

    /// The length of the longest subnet of ours that has this address.
    pub(super) fn subnet_len(&self, address: IpAddr) -> Option<u8> {
        let mesh = self.mesh.iter().copied().filter(|subnet| subnet.contains(&address));
        mesh.chain(self.subnets.get_lpm(&address.into())).map(|subnet| subnet.prefix_len()).max()
    }

    /// Why the host is not to have a route.
    ///
    /// An `accept` entry lifts a protection only if it lies inside the protected prefix. So the
    /// 0.0.0.0/0 that lets in a default route does not hand a LAN to the mesh.
    pub(super) fn objection(&self, route: &KernelRoute, site: &Site) -> Option<Objection> {
        let destination = route.destination();
        let entry = self.accept.get_lpm(&destination);
        let is_named = entry == Some(destination);
        let is_invited = entry.is_some_and(|entry| entry.prefix_len() > 0);
        let is_protected_by = |prefixes: &JointPrefixSet<IpNet>| {
            let narrowest = prefixes.get_lpm(&destination);
            narrowest.is_some_and(|prefix| !entry.is_some_and(|entry| prefix.contains(&entry)))
        };
        let ways = site.own_ways(self.table, destination);
        let has_way =
            |test: &dyn Fn(&HostRoute) -> bool| ways.iter().any(|way| site.works(way) && test(way));
        let is_short = acts_as_default(destination) && destination.prefix_len() > 0;

        if self.accept_list.is_some() && entry.is_none() {
            Some(Objection::NotAccepted)
        } else if is_protected_by(&self.subnets) {
            Some(Objection::InSubnet)
        } else if is_protected_by(&self.attached) && self.is_delivered_here(destination, site) {
            Some(Objection::InAttached)
        } else if !is_named && self.host_has(destination, &ways, site) {
            Some(Objection::SamePrefix)
        } else if is_short && !is_invited && has_way(&|_| true) {
            Some(Objection::OverridesDefault)
        } else if let Some(end) =
            self.far_end_taken_by(route, site).filter(|_| !(is_named && is_invited))
        {
            Some(Objection::FarEnd(end))
        } else if !is_invited
            && self.guards_public(destination)
            && (has_way(&|way| site.leads_out(way))
                || site.state.abridged.contains(&family_of(destination)))
        {
            Some(Objection::Public)
        } else {
            None
        }
    }

    /// The unused part of a network that we announce may well be another router's.
    fn is_delivered_here(&self, destination: IpNet, site: &Site) -> bool {
        site.ways_from_mesh(destination).iter().any(|way| {
            way.route.kind != RouteKind::Unreachable && !acts_as_default(way.route.destination())
        })
    }

    /// Whether the host has a working route to exactly this prefix, whatever its metric.
    fn host_has(&self, destination: IpNet, ways: &[HostRoute], site: &Site) -> bool {
        let mut all = site.tables.routes_to(self.table.id, destination).iter().chain(ways);
        all.any(|way| way.route.destination() == destination && site.works(way))
    }

    /// A far end that only the mesh leads to may be reached through it, but never through a tunnel.
    fn far_end_taken_by(&self, route: &KernelRoute, site: &Site) -> Option<IpAddr> {
        let device = site.interfaces.get(&route.interface);
        let is_by_tunnel = device.is_some_and(|one| one.kind == InterfaceKind::Tunnel);
        let covered = site
            .state
            .far_ends
            .range(route.destination().network()..=route.destination().broadcast());
        covered.copied().find(|end| {
            let ways = site.own_ways(self.table, (*end).into());
            let is_longer = |way: &HostRoute| {
                way.route.destination().prefix_len() > route.destination().prefix_len()
            };
            let is_outside = |way: &HostRoute| way.route.gateway.is_some() || !site.is_on_mesh(way);
            !ways.iter().any(is_longer) && (is_by_tunnel || ways.iter().any(is_outside))
        })
    }

    fn guards_public(&self, destination: IpNet) -> bool {
        !self.has_key
            && self.table.id == RouteTable::MAIN
            && !self.public_families.contains(&family_of(destination))
            && is_public(destination)
    }

    /// The lines of `[olsrv2]` that would give the host a withheld route, and leave the others as they are.
    pub(super) fn remedy(
        &self,
        destination: IpNet,
        objection: Objection,
        site: &Site,
    ) -> Option<String> {
        let is_default = destination.prefix_len() == 0;
        if is_default && matches!(objection, Objection::FarEnd(_)) {
            return None;
        }
        let everywhere = Family::ALL.map(Family::everywhere);
        let mut entries = self.accept_list.clone().unwrap_or(everywhere.into());
        if !entries.contains(&destination) {
            entries.push(destination);
        }
        let quoted = Vec::from_iter(entries.iter().map(|entry| format!("\"{entry}\"")));
        let mut lines = format!("accept = [{}]", quoted.join(", "));
        // Those entries also let the mesh's default routes in, and the host's own must still win.
        let defaults = everywhere.iter().flat_map(|all| site.tables.routes_to(self.table.id, *all));
        let highest = defaults.filter(|way| site.works(way)).map(|way| way.priority).max();
        if let Some(highest) = highest.filter(|highest| *highest >= self.table.priority)
            && self.accept_list.is_none()
            && !is_default
        {
            lines += &format!(" with priority = {}", highest.saturating_add(1));
        }
        Some(lines)
    }
}
