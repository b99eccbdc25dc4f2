//! Addresses that stand for two routers within two hops.
//!
//! HELLOs name a 2-hop neighbor only by its addresses. Suppose that router X has only 172.17.0.1,
//! and router Y has 10.0.0.5 and also 172.17.0.1. An MPR for Y then seems to cover X, which is cut
//! off. Our neighbors' TCs tell the two apart, as they say which addresses are originator
//! addresses.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use nhdp_proto::{Address, Prefix, Router};

use crate::address::is_routable;
use crate::neighbors::Neighbors;
use crate::topology::Topology;

/// An address that is a router's originator address, where a neighbor means another router by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Alias<A> {
    /// The originator address of the neighbor.
    pub(super) neighbor: A,
    /// A further address of that neighbor, or of one of its own neighbors.
    pub(super) address: Prefix<A>,
}

pub(crate) type Aliases<A> = BTreeSet<Alias<A>>;

/// Finds the aliases among the addresses of our neighbors and of theirs.
pub(crate) fn find_aliases<A: Address>(
    router: &Router<A>,
    neighbors: &Neighbors<A>,
    topology: &Topology<A>,
) -> Aliases<A> {
    let further = further_addresses(router, neighbors, topology);
    if further.is_empty() {
        return Aliases::new();
    }
    let mut originators = BTreeSet::new();
    for &neighbor in neighbors.keys() {
        originators.insert(Prefix::from(neighbor));
        if let Some(advertised) = topology.routers.get(&neighbor) {
            originators.extend(advertised.routers().iter().map(|tuple| tuple.to));
        }
    }
    further.into_iter().filter(|alias| originators.contains(&alias.address)).collect()
}

/// The addresses that routers within two hops have beside their originator addresses.
fn further_addresses<A: Address>(
    router: &Router<A>,
    neighbors: &Neighbors<A>,
    topology: &Topology<A>,
) -> Vec<Alias<A>> {
    let mut further = Vec::new();
    for (&originator, neighbor) in neighbors {
        for address in neighbor.addresses(router).map(|address| address.prefix()) {
            if address != originator.into() && is_routable(address) {
                further.push(Alias { neighbor: originator, address });
            }
        }
        if let Some(advertised) = topology.routers.get(&originator) {
            for tuple in advertised.further_addresses() {
                further.push(Alias { neighbor: originator, address: tuple.to });
            }
        }
    }
    further
}
