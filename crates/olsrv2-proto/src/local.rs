//! The Local Information Base (§7), and which addresses are ours (§12.2).

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::ops::Bound;
use core::time::Duration;

use nhdp_proto::{Address, Instant, Prefix, Router};
use nhdp_types::RouteKey;

use crate::address::{contains, is_host, is_routable, network};
use crate::conflicts::{Conflict, Conflicts, Standing};
use crate::metric::Metric;

/// The most Originator Tuples. The oldest makes room.
const MAX_FORMER: usize = 16;

/// A Local Attached Network Tuple: a network that this router is a gateway to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attached<A> {
    /// AL_net_addr.
    pub network: Prefix<A>,
    /// AL_metric.
    pub metric: Metric,
    /// AL_dist, in hops.
    pub distance: u8,
}

impl<A: Address> Attached<A> {
    /// Any bits of `network` beyond its prefix length are cleared.
    pub fn new(network: Prefix<A>, metric: Metric, distance: u8) -> Self {
        Self { network: self::network(network), metric, distance }
    }

    /// The key of the route that other routers make of this network.
    pub fn key(&self) -> RouteKey<Prefix<A>> {
        RouteKey::to(network(self.network))
    }
}

#[derive(Debug)]
pub(crate) struct Local<A> {
    /// The originator address that the host has asked for.
    pub(crate) fixed: Option<A>,
    pub(crate) originator: Option<A>,
    /// The Originator Set, oldest first.
    pub(crate) former: Vec<(A, Instant)>,
    pub(crate) conflicts: Conflicts<A>,
    /// Our addresses that have been in conflict. They are the last to be chosen.
    shunned: Vec<A>,
    /// As the host has given them, with any that [`Self::attached`] leaves out.
    networks: BTreeMap<RouteKey<Prefix<A>>, Attached<A>>,
}

impl<A: Address> Local<A> {
    pub(crate) fn new() -> Self {
        Self {
            fixed: None,
            originator: None,
            former: Vec::new(),
            conflicts: Conflicts::new(),
            shunned: Vec::new(),
            networks: BTreeMap::new(),
        }
    }

    /// Returns whether that is a change.
    pub(crate) fn set_attached(&mut self, attached: impl Iterator<Item = Attached<A>>) -> bool {
        let networks = BTreeMap::from_iter(attached.map(|one| (one.key(), one)));
        core::mem::replace(&mut self.networks, networks) != self.networks
    }

    /// The Local Attached Network Set. One of our own addresses may not be in it (Appendix A), and
    /// is announced anyway.
    pub(crate) fn attached(&self, router: &Router<A>) -> impl Iterator<Item = &Attached<A>> {
        self.attached_from(router, Bound::Unbounded)
    }

    /// The Local Attached Network Set, from a given place on.
    pub(crate) fn attached_from(
        &self,
        router: &Router<A>,
        start: Bound<RouteKey<Prefix<A>>>,
    ) -> impl Iterator<Item = &Attached<A>> {
        let given = self.networks.range((start, Bound::Unbounded)).map(|(_, one)| one);
        given.filter(|one| !self.is_own_address(router, one.network))
    }

    /// Keeps the originator address while we have it and no other router does, or chooses another (§17.1).
    /// Returns whether it has changed.
    ///
    /// A link-local address is never chosen, since it need not be unique in the MANET.
    pub(crate) fn choose_originator(&mut self, router: &Router<A>, hold_time: Duration) -> bool {
        let candidates = || {
            let addresses = router.interfaces().flat_map(|interface| {
                interface.config().addresses.iter().map(|address| (!interface.is_manet(), *address))
            });
            addresses.filter(|(_, address)| is_routable((*address).into()))
        };
        let is_candidate = |address| candidates().any(|(_, candidate)| candidate == address);
        self.conflicts.retain(|address| is_candidate(address) || Some(address) == self.fixed);
        self.shunned.retain(|address| is_candidate(*address) && !self.conflicts.has(*address));
        self.shunned.extend(self.conflicts.addresses());

        let is_shunned = |address| self.shunned.contains(&address);
        let best = candidates().min_by_key(|candidate| (is_shunned(candidate.1), *candidate));
        let best = best.map(|(_, address)| address);
        let gives_way = |old| self.conflicts.has(old) && best.is_some_and(|best| !is_shunned(best));
        let kept = self.originator.filter(|old| is_candidate(*old) && !gives_way(*old));
        let new = self.fixed.or(kept).or(best);
        let old = core::mem::replace(&mut self.originator, new);
        self.former.retain(|(former, _)| Some(*former) != new);
        // An address that has given way is the other router's originator address at once.
        if let Some(old) = old.filter(|old| Some(*old) != new && !self.conflicts.has(*old)) {
            self.former.drain(..self.former.len().saturating_sub(MAX_FORMER - 1));
            self.former.push((old, router.now() + hold_time));
        }
        old != new
    }

    /// How an address that is in conflict stands.
    pub(crate) fn conflict(&self, address: A) -> Conflict<A> {
        let standing = if self.fixed == Some(address) {
            Standing::Set
        } else if self.originator == Some(address) {
            Standing::OnlyAddress
        } else {
            Standing::Yielded
        };
        Conflict { address, beside: self.conflicts.witness(address), standing }
    }

    /// Whether an address of ours is left to another router as its originator address. It gets no
    /// route, but paths may lead through it, to that router's networks and beyond.
    pub(crate) fn has_yielded(&self, address: A) -> bool {
        self.originator != Some(address) && self.conflicts.has(address)
    }

    /// Our originator address, and those of the Originator Set.
    pub(crate) fn originators(&self) -> impl Iterator<Item = A> {
        self.originator.into_iter().chain(self.former.iter().map(|(former, _)| *former))
    }

    /// Whether an address is our originator address, or could be chosen as that.
    pub(crate) fn is_present_address(&self, router: &Router<A>, address: A) -> bool {
        self.originator == Some(address)
            || router.is_own_address(address)
                && router.removed_address(address).is_none()
                && is_routable(address.into())
    }

    /// "Fully owned", but for attached networks. A link-local address of ours may be another's too.
    pub(crate) fn is_own_address(&self, router: &Router<A>, prefix: Prefix<A>) -> bool {
        let address = prefix.address();
        is_host(prefix)
            && (self.originators().any(|own| own == address)
                || router.is_own_address(address) && is_routable(prefix))
    }

    /// "Fully owned". `prefix` has no bits beyond its length.
    pub(crate) fn owns_fully(&self, router: &Router<A>, prefix: Prefix<A>) -> bool {
        self.is_own_address(router, prefix) || self.networks.contains_key(&RouteKey::to(prefix))
    }

    /// Whether a TC may make a tuple for a neighbor's address, or else for a network (§16.3.3).
    ///
    /// Unlike in §16.3.3.4, another gateway to one of our own attached networks is kept. It gives no
    /// route while that network is ours, and one at once when it no longer is (§17.7).
    pub(crate) fn may_learn(
        &self,
        router: &Router<A>,
        prefix: Prefix<A>,
        is_network: bool,
    ) -> bool {
        if is_network {
            !self.is_own_address(router, prefix)
        } else {
            !self.owns_partly(router, prefix)
        }
    }

    /// "Partially owned".
    pub(crate) fn owns_partly(&self, router: &Router<A>, prefix: Prefix<A>) -> bool {
        if is_host(prefix) {
            return self.owns_fully(router, prefix) && !self.has_yielded(prefix.address());
        }
        let current = router.interfaces().flat_map(|interface| &interface.config().addresses);
        let removed = router.removed_addresses().map(|(address, _)| address);
        let mut own = self.originators().chain(current.copied()).chain(removed).map(Prefix::from);
        // In this order, whatever lies within a prefix comes right after it.
        let next = self.networks.range(RouteKey::to(network(prefix))..).next();
        own.any(|own| contains(prefix, own) && is_routable(own))
            || next.is_some_and(|(attached, _)| contains(prefix, attached.destination))
    }
}
