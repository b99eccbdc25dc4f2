//! Addresses that stand for two routers within two hops.
//!
//! HELLOs name a 2-hop neighbor only by its addresses. If one router's only address is also a further
//! address of another, an MPR for the second seems to cover the first, which is then cut off.
//! Our neighbors' TCs tell the two apart, as they say which addresses are originator addresses.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use nhdp_proto::{Address, Prefix, Router};

use crate::address::is_routable;
use crate::neighbors::Neighbors;
use crate::topology::Topology;

/// Each is a neighbor's originator address, and a further address of that neighbor or of one of its
/// own neighbors, which is another router's originator address.
pub(crate) type Aliases<A> = BTreeSet<(A, Prefix<A>)>;

pub(crate) fn find_aliases<A: Address>(
    router: &Router<A>,
    neighbors: &Neighbors<A>,
    topology: &Topology<A>,
) -> Aliases<A> {
    let advertisers = || neighbors.keys().filter_map(|neighbor| topology.routers.get(neighbor));
    let mut further = Vec::new();
    for neighbor in neighbors.values() {
        let addresses = neighbor.addresses(router).map(|address| address.prefix());
        let others =
            addresses.filter(|one| *one != neighbor.originator.into() && is_routable(*one));
        further.extend(others.map(|address| (neighbor.originator, address)));
    }
    for from in advertisers() {
        let addresses = from.addresses().iter().map(|tuple| tuple.to);
        let others =
            addresses.filter(|one| from.routers().binary_search_by_key(one, |it| it.to).is_err());
        further.extend(others.map(|address| (from.originator(), address)));
    }
    if further.is_empty() {
        return Aliases::new();
    }
    let near = neighbors.keys().map(|originator| Prefix::from(*originator));
    let far = advertisers().flat_map(|from| from.routers()).map(|tuple| tuple.to);
    let originators = BTreeSet::from_iter(near.chain(far));
    further.into_iter().filter(|(_, address)| originators.contains(address)).collect()
}
