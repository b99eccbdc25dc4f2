//! The Routing Set as routes for the kernel, and what becomes of each.

use std::net::IpAddr;
use std::ops::Bound::Unbounded;

use daemon_kit::{InterfaceKind, KernelRoute, RouteKey, RouteKind};
use nhdp_proto::Address;
use olsrv2_proto::Route;

use super::faults::fault_about;
use super::reports::describe_withheld;
use super::state::Forwarding;
use super::withhold::Objection;
use crate::control::{FaultKind, RoutingFault};
use crate::host::{Family, network, prefix};
use crate::stack::{Stack, Stacks, both};

/// Whether the host's own packets take a route of the mesh.
pub(crate) enum Installation<'a> {
    Installed,
    /// We keep the route from the host.
    Withheld(Objection),
    /// The kernel has not taken the route, for this cause.
    Refused(&'a str),
}

impl Forwarding {
    /// What has become of a Routing Tuple.
    pub(crate) fn installation<A: Address>(&self, route: &Route<A>) -> Installation<'_> {
        self.installation_of(&self.kernel_route(route))
    }

    fn installation_of(&self, route: &KernelRoute) -> Installation<'_> {
        if let Some(objection) = self.filter.objection(route, &self.site) {
            Installation::Withheld(objection)
        } else if let Some(cause) = self.site.state.refused.get(&route.key) {
            Installation::Refused(cause)
        } else {
            Installation::Installed
        }
    }

    /// A fault for each route that is not installed.
    pub(crate) fn route_faults(&self, stacks: &Stacks) -> impl Iterator<Item = RoutingFault> {
        self.kernel_routes(stacks).into_iter().filter_map(|route| {
            let key = route.key;
            let (kind, message) = match self.installation_of(&route) {
                Installation::Installed => return None,
                Installation::Withheld(why) => (FaultKind::Withheld, describe_withheld(key, why)),
                Installation::Refused(cause) => {
                    (FaultKind::Refused, format!("the kernel refuses the route to {key}: {cause}"))
                }
            };
            Some(fault_about(key.destination, kind, message))
        })
    }

    /// All routes of the mesh, in both families.
    pub(super) fn kernel_routes(&self, stacks: &Stacks) -> Vec<KernelRoute> {
        let mut routes = Vec::new();
        both!(stacks, |stack| if let Some(olsrv2) = stack.olsrv2() {
            routes.extend(olsrv2.routes(Unbounded).map(|route| self.kernel_route(route)));
        });
        routes
    }

    /// The next best route to where a withheld route leads, if the host may have that one.
    ///
    /// A tunnel may run across the mesh itself, and so give the best route to its own far end.
    pub(super) fn way_round_tunnel<A: Address>(
        &self,
        stack: &Stack<A>,
        withheld: &KernelRoute,
    ) -> Option<KernelRoute> {
        let olsrv2 = stack.olsrv2()?;
        let best = olsrv2.route(RouteKey::to(prefix(withheld.destination())?))?;
        let next_best = self.kernel_route(&olsrv2.alternative(stack.router(), best)?);
        self.filter.objection(&next_best, &self.site).is_none().then_some(next_best)
    }

    fn kernel_route<A: Address>(&self, route: &Route<A>) -> KernelRoute {
        let key = route.key().map(network);
        let interface = route.interface.0;
        let next_hop = route.next_hop.into();
        let is_direct = route.destination == route.next_hop.into();
        let has_gateway = !is_direct && !self.must_omit_next_hop(next_hop, interface);
        KernelRoute {
            key,
            kind: RouteKind::Unicast,
            gateway: has_gateway.then_some(next_hop),
            interface,
            source: self.site.mesh.sources.get(&Family::of(next_hop)).copied(),
        }
    }

    /// Linux refuses a global IPv6 next hop that the main table reaches by another interface, as
    /// where tunnels share a prefix. A tunnel with no link-layer addresses has no use for one.
    fn must_omit_next_hop(&self, next_hop: IpAddr, interface: u32) -> bool {
        let is_global = matches!(next_hop, IpAddr::V6(address) if !address.is_unicast_link_local());
        let device = self.site.interfaces.get(&interface);
        is_global
            && device
                .is_some_and(|device| device.kind == InterfaceKind::Tunnel && device.mac.is_none())
    }
}
