//! The edges that start at this router (Appendix C.1, C.2 and C.4).

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::net::IpAddr;

use nhdp_proto::{Address, InterfaceId, Prefix, Router};

use super::path::{LastEdge, Path};
use crate::address::{is_host, is_routable, network};
use crate::links::Links;
use crate::metric::Metric;
use crate::neighbors::{Neighbor, Neighbors};

/// The best link to an address of a neighbor. Between paths that are as short, the least of these decides.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct FirstHop<A> {
    /// N_will_routing and N_mpr_selector.
    preference: Reverse<(u8, bool)>,
    pub(super) interface: InterfaceId,
    pub(super) next_hop: A,
    pub(super) to: Prefix<A>,
    pub(super) edge: LastEdge,
    metric: Metric,
}

impl<A: Address> FirstHop<A> {
    /// Those to each neighbor's originator address and to each of its other addresses, sorted.
    pub(super) fn all(router: &Router<A>, links: &Links<A>, neighbors: &Neighbors<A>) -> Vec<Self> {
        let mut all = BinaryHeap::new();
        for neighbor in neighbors.values() {
            let originator = (neighbor.originator.into(), LastEdge::Router);
            let addresses = neighbor.addresses(router).map(|it| (it.prefix(), LastEdge::Address));
            for (to, edge) in addresses.filter(|(to, _)| *to != originator.0).chain([originator]) {
                all.extend(Self::new(router, links, neighbor, to, edge));
            }
        }
        all.into_sorted_vec()
    }

    /// Of equal links, that which has the address that is `wanted`.
    fn new(
        router: &Router<A>,
        links: &Links<A>,
        neighbor: &Neighbor<A>,
        wanted: Prefix<A>,
        edge: LastEdge,
    ) -> Option<Self> {
        let is_best = |id: &&_| {
            links.all.get(id).and_then(|link| link.out_metric) == Some(neighbor.out_metric)
        };
        let tuples = neighbor.links.iter().filter(is_best).filter_map(|id| router.link(*id));
        let tuple = tuples.min_by_key(|tuple| {
            (tuple.addresses().binary_search(&wanted).is_err(), tuple.interface())
        })?;
        let rank = |address: &&Prefix<A>| {
            let is_ipv6 = Into::<IpAddr>::into(address.address()).is_ipv6();
            (!is_host(**address), is_routable(**address) == is_ipv6, **address != wanted)
        };
        Some(Self {
            preference: Reverse((neighbor.will_routing, neighbor.routing_selector)),
            interface: tuple.interface(),
            next_hop: tuple.addresses().iter().min_by_key(rank)?.address(),
            to: network(wanted),
            edge,
            metric: neighbor.out_metric,
        })
    }

    /// The path of this one edge, which is at `position` among all.
    pub(super) fn path(&self, position: usize) -> Path {
        Path { metric: self.metric.get(), hops: 1, first_hop: position as u32, last_router: None }
    }
}
