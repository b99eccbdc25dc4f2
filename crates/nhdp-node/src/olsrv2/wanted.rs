//! What the node wants of its host while it routes, and what it promises the mesh in return.
//!
//! The rule is that a router forwards all that it attracts, and leaves the host's own traffic alone.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use daemon_kit::{HostRoute, Inlet, KernelRoute, Policy, RouteKey, RouteKind, RouteTable, Setup};
use daemon_kit::{WantedHost, WantedSysctls};
use ipnet::IpNet;
use nhdp_proto::Address;
use olsrv2_proto::Route;

use super::faults;
use super::hindrances::hindrance;
use super::networks::Network;
use super::rules::Rules;
use super::settings::Routing;
use super::site::{Knowledge, Site, family_of};
use super::transit::{loop_guards, transit_table};
use super::withhold::Filter;
use crate::control::RoutingFault;
use crate::host::{Family, network};

/// The host, and all that follows from it and the settings.
#[derive(Default)]
pub(super) struct Forwarding {
    pub(super) site: Site,
    pub(super) filter: Filter,
    pub(super) networks: Vec<Network>,
    pub(super) faults: Vec<RoutingFault>,
    lans: Vec<HostRoute>,
    /// Each global IPv6 address in `peers`, and the interfaces that route and send to it.
    pub(super) peers: BTreeMap<IpAddr, Vec<u32>>,
}

impl Forwarding {
    /// Derives all else from the site and the keys.
    pub(super) fn derive(&mut self, keys: &Routing) {
        self.site.find_homes(keys.attached.iter().map(|one| one.network.0));
        let network = |one: &_| Network::new(*one, keys.route_table(), &self.site);
        self.networks = keys.attached.iter().map(network).collect();
        self.lans = self.site.lans();
        self.filter.follow_networks(&self.networks, &self.site);
        self.faults = faults::find(keys, &self.networks, &self.site);
    }

    /// Whether the host forwards what other routers send through it.
    pub(super) fn can_relay(&self, family: Family) -> bool {
        self.site.knowledge != Knowledge::Awaited
            && hindrance(family, self.filter.table, &self.site).is_none()
    }

    /// `routes` are all the mesh's, and `installed` those that the host is to have too.
    pub(super) fn wanted(
        &self,
        keys: &Routing,
        routes: &[KernelRoute],
        installed: Vec<KernelRoute>,
    ) -> WantedHost {
        let far_ends = self.site.state.far_ends.iter().copied().map(IpNet::from);
        let is_known = self.site.knowledge != Knowledge::Awaited;
        WantedHost {
            table: keys.route_table(),
            learning_time: keys.t_hold_time.duration(),
            watched: self.networks.iter().map(|one| one.prefix).chain(far_ends).collect(),
            mesh: self.site.mesh.inlets.clone(),
            setup: is_known.then(|| self.setup(keys, routes, installed)),
        }
    }

    fn setup(&self, keys: &Routing, routes: &[KernelRoute], installed: Vec<KernelRoute>) -> Setup {
        let table = keys.route_table();
        let announced = Vec::from_iter(self.networks.iter().filter(|one| one.is_announced()));
        let mut setup = Setup {
            routes: [loop_guards(table, &installed, &announced, &self.site), installed].concat(),
            policy: None,
            sysctls: WantedSysctls { may_change: keys.prepare_host, forwarding: BTreeSet::new() },
        };
        let mut policy = Policy { direct: self.direct_routes(routes), ..Policy::default() };
        for family in Family::ALL {
            let forwarding = self.inlets(keys, family);
            if table.id == RouteTable::MAIN {
                let Ok(rules) = Rules::place(family, table, &self.site) else { continue };
                if family == Family::Ipv6 && !policy.direct.is_empty() {
                    policy.rules.push(rules.for_peers());
                }
                if forwarding.is_empty() {
                    continue;
                }
                policy.rules.extend(rules.for_mesh());
                if keys.prepare_host {
                    let behind = self
                        .networks
                        .iter()
                        .flat_map(|one| one.inlets.iter().map(|inlet| (*inlet, one.prefix)));
                    policy.rules.extend(rules.fences(&forwarding, behind));
                }
                policy.transit.extend(self.transit_table(family, routes));
            }
            setup.sysctls.forwarding.extend(forwarding);
        }
        setup.policy = (table.id == RouteTable::MAIN).then_some(policy);
        setup
    }

    /// Where packets must be forwarded from. A leaf, which neither relays nor has networks, has no such place.
    fn inlets(&self, keys: &Routing, family: Family) -> BTreeSet<Inlet> {
        let networks = || self.networks.iter().filter(|one| family_of(one.prefix) == family);
        let mut inlets = BTreeSet::from_iter(self.site.mesh_inlets(family));
        if keys.will_routing.0 == 0 && networks().next().is_none() {
            inlets.clear();
        }
        if !inlets.is_empty() {
            inlets.extend(networks().flat_map(|one| &one.inlets));
        }
        inlets
    }

    fn transit_table(&self, family: Family, routes: &[KernelRoute]) -> Vec<KernelRoute> {
        let routes =
            routes.iter().copied().filter(|route| family_of(route.destination()) == family);
        let is_announced = |one: &&Network| one.is_announced() && family_of(one.prefix) == family;
        let announced = Vec::from_iter(self.networks.iter().filter(is_announced));
        transit_table(family, &Vec::from_iter(routes), &announced, &self.lans, &self.site)
    }

    /// An IPv6 socket cannot ask to skip gateways, as an IPv4 one does. Of a peer's interfaces,
    /// the one needs help by which our route to that peer leaves.
    fn direct_routes(&self, routes: &[KernelRoute]) -> Vec<KernelRoute> {
        let direct = |(peer, interfaces): (&IpAddr, &Vec<u32>)| {
            let covering = routes.iter().filter(|route| route.destination().contains(peer));
            let detour = covering.max_by_key(|route| route.destination().prefix_len());
            let interface =
                detour.map(|route| &route.interface).filter(|one| interfaces.contains(one));
            Some(KernelRoute::on_link((*peer).into(), *interface.or(interfaces.first())?))
        };
        self.peers.iter().filter_map(direct).collect()
    }
}

pub(super) fn kernel_route<A: Address>(route: &Route<A>, source: Option<IpAddr>) -> KernelRoute {
    let is_direct = route.destination == route.next_hop.into();
    KernelRoute {
        key: RouteKey::to(network(route.destination)),
        kind: RouteKind::Unicast,
        gateway: (!is_direct).then(|| route.next_hop.into()),
        interface: route.interface.0,
        source,
    }
}
