//! One sorted set of tuples. A change to it costs little more than the tuples that it names, since a
//! large set is made by many parts of a TC.

use alloc::vec::Vec;

use nhdp_proto::{Address, Instant, Prefix};
use nhdp_types::RouteKey;

use crate::metric::Metric;

/// A Router Topology, Routable Address Topology or Attached Network Tuple. It is from the
/// [`AdvertisingRouter`](crate::AdvertisingRouter) that holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TopologyTuple<A> {
    /// TR_to_orig_addr, TA_dest_addr or AN_net_addr.
    pub to: Prefix<A>,
    /// The metric of the way there.
    pub metric: Metric,
    /// AN_dist. It is 1 in the other sets.
    pub distance: u8,
    /// The ANSN of the last TC that had it.
    pub ansn: u16,
    /// When it goes.
    pub expires: Instant,
}

impl<A: Address> TopologyTuple<A> {
    /// The key of the route that this tuple offers. Each set is sorted by it.
    pub fn key(&self) -> RouteKey<Prefix<A>> {
        RouteKey::to(self.to)
    }
}

/// Sorted by address.
pub(super) type Tuples<A> = Vec<TopologyTuple<A>>;

/// Adds sorted tuples whose addresses the set does not have.
pub(super) fn insert<A: Address>(set: &mut Tuples<A>, new: &[TopologyTuple<A>]) {
    if set.capacity() < set.len() + new.len() {
        set.reserve_exact(new.len().max(set.len() / 4));
    }
    // From the back, so that no tuple moves twice. Those before `unmoved` are still where they were.
    let mut unmoved = set.len();
    set.extend_from_slice(new);
    for (earlier, tuple) in new.iter().enumerate().rev() {
        let place = set[..unmoved].partition_point(|old| old.to < tuple.to);
        set.copy_within(place..unmoved, place + earlier + 1);
        set[place + earlier] = *tuple;
        unmoved = place;
    }
}

/// Removes the tuples at these sorted positions.
pub(super) fn remove<A: Address>(set: &mut Tuples<A>, positions: &[usize]) {
    for (earlier, position) in positions.iter().enumerate() {
        let next = positions.get(earlier + 1).copied().unwrap_or(set.len());
        set.copy_within(position + 1..next, position - earlier);
    }
    set.truncate(set.len() - positions.len());
}
