//! The Routing Tuples.

use alloc::vec::Vec;
use core::ops::Bound;

use nhdp_proto::{Address, Change, InterfaceId, Prefix};
use nhdp_types::RouteKey;

use crate::address::Key;

/// A Routing Tuple.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route<A> {
    /// R_dest_addr: the destination. It is routable, and has no bits beyond its prefix length.
    pub destination: Prefix<A>,
    /// R_next_iface_addr: an address of the link's other end. In IPv6 it is link-local if that has
    /// one.
    pub next_hop: A,
    /// The interface that has R_local_iface_addr.
    pub interface: InterfaceId,
    /// R_dist: the number of hops to the destination.
    pub hops: u32,
    /// R_metric: the sum of the metrics on the path.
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

/// The Routing Set. It is always calculated as a whole, so a list that is sorted by key will do.
#[derive(Debug)]
pub(crate) struct RoutingSet<A> {
    routes: Vec<Route<A>>,
}

impl<A: Address> RoutingSet<A> {
    pub(crate) fn new() -> Self {
        Self { routes: Vec::new() }
    }

    pub(super) fn from_sorted(mut routes: Vec<Route<A>>) -> Self {
        routes.shrink_to_fit();
        Self { routes }
    }

    pub(crate) fn get(&self, key: Key<A>) -> Option<&Route<A>> {
        let position = self.routes.binary_search_by_key(&key, Route::key).ok()?;
        self.routes.get(position)
    }

    pub(crate) fn starting_at(&self, start: Bound<Key<A>>) -> &[Route<A>] {
        let is_before = |route: &Route<A>| match start {
            Bound::Included(first) => route.key() < first,
            Bound::Excluded(last) => route.key() <= last,
            Bound::Unbounded => false,
        };
        &self.routes[self.routes.partition_point(is_before)..]
    }

    /// Replaces all routes, and reports each difference. The removals are reported last, so that a
    /// host has its new routes before it loses the old ones.
    pub(crate) fn replace(&mut self, new_set: Self, mut report: impl FnMut(Change<Route<A>>)) {
        let mut old_routes = self.routes.iter().copied().peekable();
        let mut removed = Vec::new();
        for &new in &new_set.routes {
            while let Some(old) = old_routes.next_if(|old| old.key() < new.key()) {
                removed.push(old);
            }
            match old_routes.next_if(|old| old.key() == new.key()) {
                Some(old) if old == new => {}
                Some(old) => report(Change::Updated { old, new }),
                None => report(Change::Added(new)),
            }
        }
        for old in removed.into_iter().chain(old_routes) {
            report(Change::Removed(old));
        }
        *self = new_set;
    }
}
