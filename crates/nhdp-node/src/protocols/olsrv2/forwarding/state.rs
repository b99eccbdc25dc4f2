//! What the node knows of its host's routing, and what the routers may promise because of it.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use daemon_kit::{HostRoute, HostState, RouteKey};
use ipnet::IpNet;
use nhdp_proto::Address;
use olsrv2_proto::{Attached, Limits, Metric, WILL_NEVER};

use super::hindrances::hindrance;
use super::mesh::Mesh;
use super::networks::Network;
use super::site::{Knowledge, Site};
use super::withhold::Filter;
use super::{faults, reports};
use crate::control::RoutingFault;
use crate::host::{Family, Host, prefix};
use crate::nhdp::settings::{self as nhdp, Policy, Signing};
use crate::protocols::olsrv2::settings::{Olsrv2Keys, TableLimits};
use crate::reporter::Reporter;
use crate::stack::{Stack, Stacks, both};
use crate::store::Store;

/// The host, and all that follows from it and the settings.
///
/// After a call that tells it something new, call [`Self::reconsider`].
pub(crate) struct Forwarding {
    pub(super) keys: Olsrv2Keys,
    limits: Limits,
    pub(super) site: Site,
    pub(super) filter: Filter,
    /// Each global IPv6 address in `peers`, and the interfaces that route and send to it.
    pub(super) peers: BTreeMap<IpAddr, Vec<u32>>,
    /// The routes that the log has named as withheld.
    pub(super) logged_as_withheld: BTreeSet<RouteKey<IpNet>>,

    // These are derived from the fields above.
    pub(super) networks: Vec<Network>,
    pub(super) lans: Vec<HostRoute>,
    faults: Vec<RoutingFault>,
}

impl Forwarding {
    pub(crate) fn new(keys: Olsrv2Keys) -> Self {
        Self {
            filter: Filter::new(keys.route_table()),
            keys,
            limits: Limits::default(),
            site: Site::default(),
            peers: BTreeMap::new(),
            logged_as_withheld: BTreeSet::new(),
            networks: Vec::new(),
            lans: Vec::new(),
            faults: Vec::new(),
        }
    }

    pub(crate) fn keys(&self) -> &Olsrv2Keys {
        &self.keys
    }

    /// Takes new settings.
    pub(crate) fn configure(&mut self, keys: Olsrv2Keys, store: &Store, signing: &Signing) {
        let given = store.given();
        let requires_key = signing.security.is_some() && Policy::of(&given).require;
        self.filter.configure(&keys, requires_key);
        self.limits = TableLimits::of(&given).limits();
        self.keys = keys;
    }

    /// Takes the host's interfaces, after OLSRv2 has been told which of them it runs on.
    pub(crate) fn follow_interfaces(&mut self, host: &Host, store: &Store, stacks: &Stacks) {
        self.filter.follow_host(host, store);
        self.site.interfaces = host.0.iter().map(|device| (device.index, device.clone())).collect();

        self.peers.clear();
        let ipv6_interfaces =
            stacks.ipv6.olsrv2().into_iter().flat_map(|olsrv2| olsrv2.interfaces());
        for device in ipv6_interfaces.filter_map(|id| host.get(id)) {
            for peer in nhdp::Interface::of(&store.given_for(&device.name)).peers {
                if matches!(peer.0, IpAddr::V6(address) if !address.is_unicast_link_local()) {
                    self.peers.entry(peer.0).or_default().push(device.index);
                }
            }
        }
    }

    /// From now on, nothing is promised that the host has not reported.
    pub(crate) fn expect_host(&mut self) {
        if self.site.knowledge == Knowledge::Assumed {
            self.site.knowledge = Knowledge::Awaited;
        }
    }

    /// Takes a report of the host. Returns how many routes the kernel has newly refused.
    pub(crate) fn take_state(&mut self, state: &HostState, reporter: &mut Reporter) -> u64 {
        let newly_refused = reports::report_refusals(&self.site.state, state, reporter);
        self.site.set_state(state.clone());
        newly_refused
    }

    /// Takes why the host cannot be made to agree at all, or `None` if it can.
    pub(crate) fn set_failure(&mut self, failure: Option<String>) {
        self.site.failure = failure;
    }

    /// Whether the router's part in the mesh differs from what was last considered.
    pub(crate) fn has_mesh_changed(&self, stacks: &Stacks) -> bool {
        Mesh::of(stacks, &self.site.interfaces) != self.site.mesh
    }

    /// Works out anew what the host allows, and tells the routers and the operator.
    pub(crate) fn reconsider(&mut self, stacks: &mut Stacks, reporter: &mut Reporter) {
        self.site.mesh = Mesh::of(stacks, &self.site.interfaces);
        self.site.find_own_networks(self.keys.networks());
        let table = self.keys.route_table();
        let attached = self.keys.attached.iter();
        self.networks = attached.map(|keys| Network::new(*keys, table, &self.site)).collect();
        self.lans = self.site.lans();
        self.filter.follow_networks(&self.networks, &self.site);

        let faults = faults::of_host(&self.keys, &self.networks, &self.site);
        reports::report_faults(&self.faults, &faults, &self.keys, reporter);
        self.faults = faults;

        both!(stacks, |stack| self.promise(stack));
    }

    /// Sets the willingness and the networks that one family's HELLOs and TCs carry.
    fn promise<A: Address>(&self, stack: &mut Stack<A>) {
        let mut parameters = self.keys.parameters();
        parameters.limits = self.limits;
        if !self.can_relay(stack.family) {
            parameters.will_routing = WILL_NEVER;
        }
        let attached = self.announced().filter_map(|network| {
            let metric = Metric::at_least(network.keys.metric.0);
            Some(Attached::new(prefix(network.prefix)?, metric, network.keys.distance.0 as u8))
        });
        stack.update_olsrv2(|_, olsrv2| {
            // This cannot fail, as the settings passed the same check when they were read.
            _ = olsrv2.set_parameters(parameters);
            olsrv2.set_attached(attached);
        });
    }

    /// Whether the host forwards what other routers send through it.
    fn can_relay(&self, family: Family) -> bool {
        self.site.knowledge != Knowledge::Awaited
            && hindrance(family, self.keys.route_table(), &self.site).is_none()
    }

    /// The attached networks that are announced now.
    pub(super) fn announced(&self) -> impl Iterator<Item = &Network> {
        self.networks.iter().filter(|network| network.is_announced())
    }

    /// The faults of the router as a whole, as against those of single routes.
    pub(crate) fn router_faults(&self, stacks: &Stacks) -> Vec<RoutingFault> {
        let conflicts = [faults::of_conflict(&stacks.ipv4), faults::of_conflict(&stacks.ipv6)];
        conflicts.into_iter().flatten().chain(self.faults.iter().cloned()).collect()
    }

    /// The length of the host's longest subnet that has this address.
    pub(crate) fn own_subnet_len(&self, address: IpAddr) -> Option<u8> {
        self.filter.subnet_len(address)
    }
}
