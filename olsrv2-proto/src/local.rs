//! The Local Information Base (§7), and which addresses are ours (§12.2).

use alloc::vec::Vec;
use core::ops::Bound;
use core::time::Duration;

use nhdp_proto::{Address, Instant, Prefix, Router};
use nhdp_sorted_map::SortedMap;

use crate::address::{contains, is_host, is_routable, network};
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
}

#[derive(Debug)]
pub(crate) struct Local<A> {
    /// The originator address that the host has asked for.
    pub(crate) fixed: Option<A>,
    pub(crate) originator: Option<A>,
    /// The Originator Set, oldest first.
    pub(crate) former: Vec<(A, Instant)>,
    /// As the host has given them, with any that [`Self::attached`] leaves out.
    networks: SortedMap<Prefix<A>, Attached<A>>,
}

impl<A: Address> Local<A> {
    pub(crate) fn new() -> Self {
        Self { fixed: None, originator: None, former: Vec::new(), networks: SortedMap::new() }
    }

    /// Returns whether that is a change.
    pub(crate) fn set_attached(&mut self, attached: impl Iterator<Item = Attached<A>>) -> bool {
        let networks = SortedMap::from_iter(attached.map(|one| (network(one.network), one)));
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
        start: Bound<Prefix<A>>,
    ) -> impl Iterator<Item = &Attached<A>> {
        let given = self.networks.range((start, Bound::Unbounded)).map(|(_, one)| one);
        given.filter(|one| !self.is_own_address(router, one.network))
    }

    /// Keeps the originator address while we have it, or chooses another (§17.1). Returns whether it has changed.
    ///
    /// A link-local address is never chosen, since it need not be unique in the MANET.
    pub(crate) fn choose_originator(&mut self, router: &Router<A>, hold_time: Duration) -> bool {
        let candidates = || {
            let addresses = router.interfaces().flat_map(|interface| {
                interface.config().addresses.iter().map(|address| (!interface.is_manet(), *address))
            });
            addresses.filter(|(_, address)| is_routable((*address).into()))
        };
        let kept = self.originator.filter(|old| candidates().any(|(_, address)| address == *old));
        let new = self.fixed.or(kept).or_else(|| candidates().min().map(|(_, address)| address));
        let old = core::mem::replace(&mut self.originator, new);
        self.former.retain(|(former, _)| Some(*former) != new);
        if let Some(old) = old.filter(|old| Some(*old) != new) {
            self.former.drain(..self.former.len().saturating_sub(MAX_FORMER - 1));
            self.former.push((old, router.now() + hold_time));
        }
        old != new
    }

    /// Our originator address, and those of the Originator Set.
    pub(crate) fn originators(&self) -> impl Iterator<Item = A> {
        self.originator.into_iter().chain(self.former.iter().map(|(former, _)| *former))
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
        self.is_own_address(router, prefix) || self.networks.contains_key(&prefix)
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
            return self.owns_fully(router, prefix);
        }
        let current = router.interfaces().flat_map(|interface| &interface.config().addresses);
        let removed = router.removed_addresses().map(|(address, _)| address);
        let mut own = self.originators().chain(current.copied()).chain(removed).map(Prefix::from);
        // In this order, whatever lies within a prefix comes right after it.
        let next = self.networks.range(network(prefix)..).next();
        own.any(|own| contains(prefix, own) && is_routable(own))
            || next.is_some_and(|(attached, _)| contains(prefix, *attached))
    }
}
