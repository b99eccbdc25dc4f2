//! The path behind a Routing Tuple, for an operator who asks why it is as it is.

use alloc::vec::Vec;

use nhdp_proto::{Address, Prefix, Router};
use nhdp_types::RouteKey;

use super::state::Olsrv2;
use crate::neighbors::Neighbors;
use crate::routes::{Graph, Route, Step};

impl<A: Address> Olsrv2<A> {
    /// The steps of the shortest path for exactly this key, or none if there is no path. Where two
    /// are as short, the routers on the way may choose the other.
    ///
    /// Each call computes all shortest paths anew, so this is not for every packet.
    pub fn path(&self, router: &Router<A>, key: RouteKey<Prefix<A>>) -> Vec<Step<A>> {
        let neighbors = self.neighbor_set(router);
        self.graph(router, &neighbors).steps(key)
    }

    /// The route that `route` would give way to, if its next hop were no longer a neighbor.
    ///
    /// Each call computes all shortest paths anew, so this is not for every packet.
    pub fn alternative(&self, router: &Router<A>, route: &Route<A>) -> Option<Route<A>> {
        let link = router.link_of_source(route.interface, route.next_hop)?.id();
        let mut other_neighbors = self.neighbor_set(router);
        other_neighbors.retain(|_, neighbor| !neighbor.links.contains(&link));
        let calculation = self.graph(router, &other_neighbors).calculate();
        calculation.routes.get(route.key()).copied()
    }

    /// The Network Topology Graph, with these neighbors.
    pub(super) fn graph<'a>(
        &'a self,
        router: &'a Router<A>,
        neighbors: &'a Neighbors<A>,
    ) -> Graph<'a, A> {
        Graph {
            router,
            local: &self.local,
            links: &self.links,
            neighbors,
            topology: &self.topology,
        }
    }
}
