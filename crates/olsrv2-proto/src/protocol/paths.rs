//! The way behind a Routing Tuple, for an operator who asks why it is as it is.

use alloc::vec::Vec;

use nhdp_proto::{Address, Prefix, Router};
use nhdp_types::RouteKey;

use super::state::Olsrv2;
use crate::neighbors::Neighbors;
use crate::routes::{Graph, Route, Step};

/// Each of these computes all shortest paths anew, so they are not for every packet.
impl<A: Address> Olsrv2<A> {
    /// The steps of the shortest path to exactly this destination, or none if there is no path. Where
    /// two are as short, the routers on the way may choose the other.
    pub fn path(&self, router: &Router<A>, key: RouteKey<Prefix<A>>) -> Vec<Step<A>> {
        self.graph(router, &self.neighbor_set(router)).steps(key.destination)
    }

    /// The route that `route` would give way to, if its next hop were no longer a neighbor.
    pub fn alternative(&self, router: &Router<A>, route: &Route<A>) -> Option<Route<A>> {
        let link = router.link_of_source(route.interface, route.next_hop)?.id();
        let mut others = self.neighbor_set(router);
        others.retain(|_, neighbor| !neighbor.links.contains(&link));
        self.graph(router, &others).routes().0.get(route.key()).copied()
    }

    pub(super) fn graph<'a>(
        &'a self,
        router: &'a Router<A>,
        neighbors: &'a Neighbors<A>,
    ) -> Graph<'a, A> {
        let Self { local, links, topology, .. } = self;
        Graph { router, local, links, neighbors, topology }
    }
}
