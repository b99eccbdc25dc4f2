//! The Routing Tuples.

use alloc::vec::Vec;
use core::ops::Bound;

use nhdp_proto::{Address, Change, InterfaceId, Prefix};
use nhdp_types::RouteKey;

/// A Routing Tuple.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route<A> {
    /// R_dest_addr. It is routable, and has no bits beyond its prefix length.
    pub destination: Prefix<A>,
    /// R_next_iface_addr: an address of the link's other end. In IPv6 it is link-local if that has one.
    pub next_hop: A,
    /// The interface that has R_local_iface_addr.
    pub interface: InterfaceId,
    /// R_dist.
    pub hops: u32,
    /// R_metric.
    pub metric: u32,
}

impl<A: Address> Route<A> {
    /// The key under which the Routing Set holds this route.
    pub fn key(&self) -> RouteKey<Prefix<A>> {
        RouteKey::to(self.destination)
    }
}

/// One edge of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step<A> {
    /// A router's originator address, or in the last step the destination.
    pub to: Prefix<A>,
    /// The metric of this edge alone.
    pub metric: u32,
}

/// Sorted by destination. It is always computed as a whole.
#[derive(Debug)]
pub(crate) struct Routes<A>(pub(super) Vec<Route<A>>);

impl<A: Address> Routes<A> {
    pub(crate) fn new() -> Self {
        Self(Vec::new())
    }

    pub(crate) fn get(&self, key: RouteKey<Prefix<A>>) -> Option<&Route<A>> {
        let position = self.0.binary_search_by_key(&key, Route::key).ok()?;
        self.0.get(position)
    }

    pub(crate) fn starting_at(&self, start: Bound<RouteKey<Prefix<A>>>) -> &[Route<A>] {
        let is_before = |route: &Route<A>| match start {
            Bound::Included(first) => route.key() < first,
            Bound::Excluded(last) => route.key() <= last,
            Bound::Unbounded => false,
        };
        &self.0[self.0.partition_point(is_before)..]
    }

    /// Becomes `routes`, and tells of each difference. Those that have gone come last, so that a
    /// host has the new way before it loses the old.
    pub(crate) fn replace(&mut self, routes: Self, mut tell: impl FnMut(Change<Route<A>>)) {
        let (mut old, mut gone) = (&self.0[..], Vec::new());
        for &new in &routes.0 {
            let earlier = old.iter().take_while(|old| old.destination < new.destination).count();
            gone.extend(old.split_off(..earlier).unwrap_or_default());
            match old.split_first().filter(|(old, _)| old.destination == new.destination) {
                Some((&before, rest)) => {
                    old = rest;
                    if before != new {
                        tell(Change::Updated { old: before, new });
                    }
                }
                None => tell(Change::Added(new)),
            }
        }
        gone.into_iter().chain(old).for_each(|old| tell(Change::Removed(*old)));
        *self = routes;
    }
}
