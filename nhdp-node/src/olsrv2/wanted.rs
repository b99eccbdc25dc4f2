//! Which Routing Tuples the kernel is to have.

use std::net::IpAddr;
use std::time::Duration;

use daemon_kit::{KernelRoute, RouteTable};
use ipnet::IpNet;
use nhdp_proto::Address;
use olsrv2_proto::Route;

use super::settings::Interface;
use crate::host::{Family, Host, network};
use crate::nhdp::settings as nhdp;
use crate::store::Store;

/// What the node wants of the kernel while it routes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WantedRoutes {
    /// Where its routes go, and how they are marked.
    pub table: RouteTable,
    /// All its routes.
    pub routes: Vec<KernelRoute>,
    /// The networks that it announces only while the kernel has another's route to them.
    pub watched: Vec<IpNet>,
    /// How long it may take to learn again the routes that a daemon which crashed has left.
    pub learning_time: Duration,
    /// The name of each interface that it routes on, once for each family.
    pub interfaces: Vec<(String, Family)>,
}

/// Keeps the mesh from taking the host's own traffic.
#[derive(Default)]
pub(super) struct Filter {
    pub(super) accept: Option<Vec<IpNet>>,
    /// The subnets of the interfaces that route.
    mesh: Vec<IpNet>,
    /// The subnets of the other interfaces.
    subnets: Vec<IpNet>,
    /// The networks that we announce, less those that have room for the mesh itself.
    attached: Vec<IpNet>,
}

impl Filter {
    pub(super) fn follow_host(&mut self, host: &Host, store: &Store) {
        let mut nhdp_only = Vec::new();
        (self.mesh, self.subnets) = Default::default();
        for one in host.0.iter().filter(|one| one.up) {
            let given = store.given_for(&one.name);
            let list = match (
                store.has_row(one) && nhdp::Interface::of(&given).manet,
                Interface::of(&given).route,
            ) {
                (true, true) => &mut self.mesh,
                (true, false) => &mut nhdp_only,
                (false, _) => &mut self.subnets,
            };
            list.extend(one.addresses.iter().chain(&one.peers));
        }
        // Two radios may well share one subnet.
        nhdp_only.retain(|subnet| !self.mesh.iter().any(|mesh| subnet.contains(&mesh.addr())));
        self.subnets.append(&mut nhdp_only);
    }

    /// A default route has other routers' networks within it, and so has any that covers our address in the mesh.
    pub(super) fn set_attached(&mut self, networks: impl Iterator<Item = IpNet>) {
        let is_ours_alone = |network: &IpNet| {
            network.prefix_len() >= 8
                && !self.mesh.iter().any(|mesh| network.contains(&mesh.addr()))
        };
        self.attached = networks.filter(is_ours_alone).collect();
    }

    /// The length of the longest subnet of ours that has this address.
    pub(super) fn subnet_len(&self, address: IpAddr) -> Option<u8> {
        let all = self.mesh.iter().chain(&self.subnets);
        all.filter(|subnet| subnet.contains(&address)).map(IpNet::prefix_len).max()
    }

    /// Why there is to be no route to a destination.
    ///
    /// A wide entry of `accept`, such as the 0.0.0.0/0 that lets in a default route, lifts none of
    /// the other rules. It takes an entry that the rule itself would hold for.
    pub(super) fn objection(&self, destination: IpNet) -> Option<&'static str> {
        let entries = self.accept.iter().flatten().filter(|entry| entry.contains(&destination));
        let narrowest = entries.max_by_key(|entry| entry.prefix_len());
        let takes = |subnet: &IpNet| {
            subnet.contains(&destination) && !narrowest.is_some_and(|entry| subnet.contains(entry))
        };
        let is_short = |network: &IpNet| (1..8).contains(&network.prefix_len());
        if self.accept.is_some() && narrowest.is_none() {
            Some("it is not within olsrv2.accept")
        } else if self.subnets.iter().any(takes) {
            Some("it is in the subnet of an interface that does not route")
        } else if self.attached.iter().any(takes) {
            Some("it is within a network that we announce")
        } else if is_short(&destination) && !narrowest.is_some_and(is_short) {
            Some("so short a prefix would override a default route")
        } else {
            None
        }
    }
}

pub(super) fn kernel_route<A: Address>(route: &Route<A>, source: Option<IpAddr>) -> KernelRoute {
    let is_direct = route.destination == route.next_hop.into();
    KernelRoute {
        destination: network(route.destination),
        gateway: (!is_direct).then(|| route.next_hop.into()),
        interface: route.interface.0,
        source,
    }
}
