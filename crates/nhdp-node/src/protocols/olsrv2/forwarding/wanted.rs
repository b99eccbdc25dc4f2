//! The routes, rules and sysctls that the node wants of its host while it routes.

use std::collections::{BTreeMap, BTreeSet};

use daemon_kit::{
    Inlet, KernelRoute, Policy, RouteKey, RouteTable, Setup, WantedHost, WantedSysctls,
};
use ipnet::IpNet;

use super::networks::Network;
use super::reports::describe_withheld;
use super::rules::Rules;
use super::site::{Knowledge, family_of};
use super::state::Forwarding;
use super::transit::{loop_guards, transit_table};
use super::withhold::Objection;
use crate::host::Family;
use crate::reporter::Reporter;
use crate::stack::Stacks;

/// How many withheld routes are remembered as logged after they have gone.
const REMEMBERED: usize = 1024;

impl Forwarding {
    /// All that the host is to have. Each route that is withheld for the first time is logged.
    pub(crate) fn wanted_host(&mut self, stacks: &Stacks, reporter: &mut Reporter) -> WantedHost {
        let routes = self.kernel_routes(stacks);
        let mut installed = Vec::new();
        let mut withheld = BTreeMap::new();
        for route in &routes {
            let Some(objection) = self.filter.objection(route, &self.site) else {
                installed.push(*route);
                continue;
            };
            withheld.insert(route.key, objection);
            if matches!(objection, Objection::FarEnd(_)) {
                installed.extend(self.way_round_tunnel(&stacks.ipv4, route));
                installed.extend(self.way_round_tunnel(&stacks.ipv6, route));
            }
        }
        self.log_withheld(&withheld, reporter);

        let networks = self.networks.iter().map(|network| network.prefix);
        let far_ends = self.site.state.far_ends.iter().copied().map(IpNet::from);
        let is_host_known = self.site.knowledge != Knowledge::Awaited;
        WantedHost {
            table: self.keys.route_table(),
            learning_time: self.keys.learning_time(),
            watched: networks.chain(far_ends).collect(),
            mesh: self.site.mesh.inlets.clone(),
            setup: is_host_known.then(|| self.setup(&routes, installed)),
        }
    }

    /// Names each withheld route once, even if it comes and goes.
    fn log_withheld(
        &mut self,
        withheld: &BTreeMap<RouteKey<IpNet>, Objection>,
        reporter: &mut Reporter,
    ) {
        if self.logged_as_withheld.len() > withheld.len() + REMEMBERED {
            self.logged_as_withheld.retain(|key| withheld.contains_key(key));
        }
        for (&key, &objection) in withheld {
            if self.logged_as_withheld.insert(key) {
                let mut notice = describe_withheld(key, objection);
                if let Some(lines) = self.filter.remedy(key.destination, objection, &self.site) {
                    notice += &format!("; in [olsrv2], {lines} would install it");
                }
                reporter.notice(notice);
            }
        }
    }

    /// The setup for all the mesh's `routes`, of which the host itself is to have the `installed`.
    fn setup(&self, routes: &[KernelRoute], installed: Vec<KernelRoute>) -> Setup {
        let table = self.keys.route_table();
        let announced = Vec::from_iter(self.announced());
        let guards = loop_guards(table, &installed, &announced, &self.site);

        let mut forwarding = BTreeSet::new();
        let mut policy = None;
        if table.id == RouteTable::MAIN {
            let direct = self.direct_routes(routes);
            let policy = policy.insert(Policy { direct, ..Policy::default() });
            for family in Family::ALL {
                // Forwarding is turned on only where our rules can fence it in.
                let Ok(rules) = Rules::place(family, table, &self.site) else { continue };
                let inlets = self.inlets(family);
                self.add_to_policy(policy, &rules, &inlets, routes);
                forwarding.extend(inlets);
            }
        } else {
            // A user who has chosen the table writes the rules too.
            forwarding.extend(Family::ALL.into_iter().flat_map(|family| self.inlets(family)));
        }
        Setup {
            routes: [guards, installed].concat(),
            policy,
            sysctls: WantedSysctls { may_change: self.keys.prepare_host, forwarding },
        }
    }

    /// Adds the rules and the transit routes of one family, which forwards from these `inlets`.
    fn add_to_policy(
        &self,
        policy: &mut Policy,
        rules: &Rules<'_>,
        inlets: &BTreeSet<Inlet>,
        routes: &[KernelRoute],
    ) {
        let family = rules.family;
        if family == Family::Ipv6 && !policy.direct.is_empty() {
            policy.rules.push(rules.for_peers());
        }
        if inlets.is_empty() {
            return;
        }
        policy.rules.extend(rules.for_mesh());
        if self.keys.prepare_host {
            policy.rules.extend(rules.fences(inlets, &self.networks_by_inlet()));
        }

        let is_in_family = |prefix| family_of(prefix) == family;
        let routes = routes.iter().copied().filter(|route| is_in_family(route.destination()));
        let routes = Vec::from_iter(routes);
        let announced: Vec<&Network> =
            self.announced().filter(|network| is_in_family(network.prefix)).collect();
        policy.transit.extend(transit_table(family, &routes, &announced, &self.lans, &self.site));
    }

    /// The attached networks that lie behind each interface.
    fn networks_by_inlet(&self) -> BTreeMap<Inlet, Vec<IpNet>> {
        let mut behind = BTreeMap::<_, Vec<_>>::new();
        for network in &self.networks {
            for inlet in &network.inlets {
                behind.entry(*inlet).or_default().push(network.prefix);
            }
        }
        behind
    }

    /// The interfaces from which packets of one family must be forwarded. A leaf that has no
    /// attached networks forwards nothing.
    fn inlets(&self, family: Family) -> BTreeSet<Inlet> {
        let networks = self.networks.iter().filter(|network| family_of(network.prefix) == family);
        let networks = Vec::from_iter(networks);
        let mut inlets = BTreeSet::from_iter(self.site.mesh_inlets(family));
        if inlets.is_empty() || (self.keys.is_leaf() && networks.is_empty()) {
            return BTreeSet::new();
        }
        inlets.extend(networks.into_iter().flat_map(|network| &network.inlets));
        inlets
    }

    /// A route on the link to each global IPv6 peer, for our HELLOs.
    ///
    /// An IPv6 socket cannot ask to skip gateways, as an IPv4 one does. Where several interfaces
    /// send to a peer, only the one by which our route to that peer leaves has such a gateway.
    fn direct_routes(&self, routes: &[KernelRoute]) -> Vec<KernelRoute> {
        let mut direct = Vec::new();
        for (peer, interfaces) in &self.peers {
            let covering = routes.iter().filter(|route| route.destination().contains(peer));
            let route_to_peer = covering.max_by_key(|route| route.destination().prefix_len());
            let with_gateway = route_to_peer.map(|route| &route.interface);
            let with_gateway = with_gateway.filter(|interface| interfaces.contains(interface));
            if let Some(interface) = with_gateway.or(interfaces.first()) {
                direct.push(KernelRoute::on_link((*peer).into(), *interface));
            }
        }
        direct
    }
}
