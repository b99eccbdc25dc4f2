//! The edges that start at this router (Appendix C.1, C.2 and C.4).

use alloc::vec::Vec;
use core::cmp::Reverse;
use core::net::IpAddr;

use nhdp_proto::{Address, InterfaceId, Link, Prefix, Router};

use super::path::{LastEdge, Path};
use crate::address::{Key, is_host, is_routable, network_key};
use crate::links::Links;
use crate::metric::Metric;
use crate::neighbors::{Neighbor, Neighbors};

/// The best link to an address of a neighbor.
///
/// First hops compare by their fields in order. Of paths that are equally short, the one with the
/// least first hop is chosen.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct FirstHop<A> {
    /// N_will_routing. A more willing neighbor is preferred.
    willingness: Reverse<u8>,
    /// N_mpr_selector. A neighbor that has selected us is preferred.
    is_selector: Reverse<bool>,
    pub(super) interface: InterfaceId,
    pub(super) next_hop: A,
    pub(super) to: Key<A>,
    pub(super) edge: LastEdge,
    metric: Metric,
}

impl<A: Address> FirstHop<A> {
    /// The first hops to each neighbor's originator address and to each of its other addresses,
    /// sorted.
    pub(super) fn all(router: &Router<A>, links: &Links<A>, neighbors: &Neighbors<A>) -> Vec<Self> {
        let mut hops = Vec::new();
        for neighbor in neighbors.values() {
            let originator = Prefix::from(neighbor.originator);
            hops.extend(Self::new(router, links, neighbor, originator, LastEdge::Router));
            for address in neighbor.addresses(router).map(|address| address.prefix()) {
                if address != originator {
                    hops.extend(Self::new(router, links, neighbor, address, LastEdge::Address));
                }
            }
        }
        hops.sort_unstable();
        hops
    }

    fn new(
        router: &Router<A>,
        links: &Links<A>,
        neighbor: &Neighbor<A>,
        destination: Prefix<A>,
        edge: LastEdge,
    ) -> Option<Self> {
        let link = best_link(router, links, neighbor, destination)?;
        Some(Self {
            willingness: Reverse(neighbor.will_routing),
            is_selector: Reverse(neighbor.routing_selector),
            interface: link.interface(),
            next_hop: best_next_hop(link, destination)?,
            to: network_key(destination),
            edge,
            metric: neighbor.out_metric,
        })
    }

    /// The path that has only this edge, which is at `position` among all first hops.
    pub(super) fn path(&self, position: usize) -> Path {
        Path { metric: self.metric.get(), hops: 1, first_hop: position as u32, last_router: None }
    }
}

/// The link to a neighbor that has the least metric. Of several, one that has `destination` among
/// its addresses is preferred, and then the one on the lowest interface.
fn best_link<'a, A: Address>(
    router: &'a Router<A>,
    links: &Links<A>,
    neighbor: &Neighbor<A>,
    destination: Prefix<A>,
) -> Option<&'a Link<A>> {
    let out_metric = |id| links.by_id.get(id).and_then(|link| link.out_metric());
    let cheapest = neighbor.links.iter().filter(|id| out_metric(*id) == Some(neighbor.out_metric));
    cheapest.filter_map(|id| router.link(*id)).min_by_key(|tuple| {
        let lacks_destination = tuple.addresses().binary_search(&destination).is_err();
        (lacks_destination, tuple.interface())
    })
}

/// The address of a link's other end to use as the next hop. A whole address is preferred to a
/// prefix, then one that is link-local in IPv6 or routable in IPv4, and then `destination` itself.
fn best_next_hop<A: Address>(link: &Link<A>, destination: Prefix<A>) -> Option<A> {
    let best = link.addresses().iter().copied().min_by_key(|&address| {
        let has_usual_scope = match address.address().into() {
            IpAddr::V4(_) => is_routable(address),
            IpAddr::V6(_) => !is_routable(address),
        };
        (!is_host(address), !has_usual_scope, address != destination)
    });
    best.map(|address| address.address())
}
