//! Which Routing Tuples the kernel is to have.

use std::net::IpAddr;
use std::time::Duration;

use daemon_kit::{KernelRoute, RouteTable};
use ipnet::IpNet;
use nhdp_proto::Address;
use olsrv2_proto::Route;

use crate::host::{Family, network};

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
    /// The subnets of the interfaces that are not in the MANET.
    pub(super) subnets: Vec<IpNet>,
}

impl Filter {
    /// Why there is to be no route to a destination.
    ///
    /// A wide entry of `accept`, such as the 0.0.0.0/0 that lets in a default route, lifts neither of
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
            Some("it is in the subnet of an interface outside the MANET")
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
