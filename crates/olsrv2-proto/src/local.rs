//! The Local Information Base (§7), and which addresses are ours (§12.2).

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::ops::Bound;
use core::time::Duration;

use nhdp_proto::{Address, Instant, Prefix, Router};
use nhdp_types::RouteKey;

use crate::address::{
    AddressKind, Key, clear_host_bits, contains, is_host, is_routable, network_key,
};
use crate::conflicts::{Conflict, Conflicts, Standing};
use crate::metric::Metric;

/// The most Originator Tuples. The oldest makes room.
const MAX_FORMER_ORIGINATORS: usize = 16;

/// A Local Attached Network Tuple: a network that this router is a gateway to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attached<A> {
    /// AL_net_addr: the network's address.
    pub network: Prefix<A>,
    /// AL_metric: the metric from us to the network.
    pub metric: Metric,
    /// AL_dist: the number of hops from us to the network.
    pub distance: u8,
}

impl<A: Address> Attached<A> {
    /// Makes a tuple. Any bits of `network` beyond its prefix length are cleared.
    pub fn new(network: Prefix<A>, metric: Metric, distance: u8) -> Self {
        Self { network: clear_host_bits(network), metric, distance }
    }

    /// The key of the route that other routers make of this network.
    pub fn key(&self) -> RouteKey<Prefix<A>> {
        network_key(self.network)
    }
}

/// An Originator Tuple: a former originator address, which still counts as ours.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FormerOriginator<A> {
    pub(crate) address: A,
    pub(crate) expires: Instant,
}

/// An address that could be our originator address. The least is the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate<A> {
    has_been_in_conflict: bool,
    is_off_manet: bool,
    address: A,
}

/// The Local Information Base: our originator addresses and our attached networks.
#[derive(Debug)]
pub(crate) struct Local<A> {
    /// The originator address that the host has asked for.
    pub(crate) fixed_originator: Option<A>,
    pub(crate) originator: Option<A>,
    /// The Originator Set, oldest first.
    pub(crate) former_originators: Vec<FormerOriginator<A>>,
    pub(crate) conflicts: Conflicts<A>,
    /// Our addresses that are or have been in conflict. They are the last to be chosen.
    once_in_conflict: Vec<A>,
    /// The networks as the host has given them, with any that [`Self::attached`] leaves out.
    networks: BTreeMap<Key<A>, Attached<A>>,
}

impl<A: Address> Local<A> {
    pub(crate) fn new() -> Self {
        Self {
            fixed_originator: None,
            originator: None,
            former_originators: Vec::new(),
            conflicts: Conflicts::new(),
            once_in_conflict: Vec::new(),
            networks: BTreeMap::new(),
        }
    }

    /// Replaces the attached networks, and returns whether they have changed.
    pub(crate) fn set_attached(&mut self, attached: impl Iterator<Item = Attached<A>>) -> bool {
        let networks = BTreeMap::from_iter(attached.map(|network| (network.key(), network)));
        let has_changed = networks != self.networks;
        self.networks = networks;
        has_changed
    }

    /// The Local Attached Network Set. It leaves out any network that is one of our own addresses
    /// (Appendix A), which is announced anyway.
    pub(crate) fn attached(&self, router: &Router<A>) -> impl Iterator<Item = &Attached<A>> {
        self.attached_from(router, Bound::Unbounded)
    }

    /// The Local Attached Network Set, from a given key on.
    pub(crate) fn attached_from(
        &self,
        router: &Router<A>,
        start: Bound<Key<A>>,
    ) -> impl Iterator<Item = &Attached<A>> {
        let given = self.networks.range((start, Bound::Unbounded)).map(|(_, attached)| attached);
        given.filter(|attached| !self.is_own_address(router, attached.network))
    }

    /// Keeps the originator address while we have it and no other router does, or chooses another
    /// (§17.1). Returns whether it has changed.
    pub(crate) fn update_originator(&mut self, router: &Router<A>, hold_time: Duration) -> bool {
        self.forget_conflicts_over_lost_addresses(router);
        let old = self.originator;
        let new = self.fixed_originator.or_else(|| self.choose_originator(router));
        self.originator = new;
        self.former_originators.retain(|former| Some(former.address) != new);
        if old == new {
            return false;
        }
        // An address that is given up in a conflict is the other router's at once.
        if let Some(address) = old
            && !self.conflicts.contains(address)
        {
            if self.former_originators.len() >= MAX_FORMER_ORIGINATORS {
                self.former_originators.remove(0);
            }
            let expires = router.now() + hold_time;
            self.former_originators.push(FormerOriginator { address, expires });
        }
        true
    }

    fn forget_conflicts_over_lost_addresses(&mut self, router: &Router<A>) {
        let is_held = |address| is_candidate(router, address);
        self.conflicts.retain(|address| is_held(address) || Some(address) == self.fixed_originator);
        // The present conflicts are taken out and added again, so that the list does not grow.
        self.once_in_conflict
            .retain(|address| is_held(*address) && !self.conflicts.contains(*address));
        self.once_in_conflict.extend(self.conflicts.addresses());
    }

    /// The originator address to use if the host has fixed none.
    fn choose_originator(&self, router: &Router<A>) -> Option<A> {
        let candidates = candidate_addresses(router).map(|(interface, address)| Candidate {
            has_been_in_conflict: self.once_in_conflict.contains(&address),
            is_off_manet: !interface.is_manet(),
            address,
        });
        let best = candidates.min()?;
        let Some(present) = self.originator.filter(|address| is_candidate(router, *address)) else {
            return Some(best.address);
        };
        let must_yield = self.conflicts.contains(present) && !best.has_been_in_conflict;
        Some(if must_yield { best.address } else { present })
    }

    /// Removes the Originator Tuples and the conflicts that have expired. Returns whether any has.
    pub(crate) fn expire(&mut self, now: Instant) -> bool {
        let count_before = self.former_originators.len();
        self.former_originators.retain(|former| former.expires > now);
        let has_conflict_ended = self.conflicts.expire(now);
        has_conflict_ended || self.former_originators.len() < count_before
    }

    pub(crate) fn next_expiry(&self) -> Option<Instant> {
        let former = self.former_originators.iter().map(|former| former.expires);
        former.chain(self.conflicts.next_expiry()).min()
    }

    /// Describes the conflict over one of our addresses.
    pub(crate) fn conflict(&self, address: A) -> Conflict<A> {
        let standing = if self.fixed_originator == Some(address) {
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
        self.originator != Some(address) && self.conflicts.contains(address)
    }

    /// Our originator address, and those of the Originator Set.
    pub(crate) fn originators(&self) -> impl Iterator<Item = A> {
        let former = self.former_originators.iter().map(|former| former.address);
        self.originator.into_iter().chain(former)
    }

    /// Whether an address is in the Originator Set.
    pub(crate) fn is_former_originator(&self, address: A) -> bool {
        self.former_originators.iter().any(|former| former.address == address)
    }

    /// Whether an address is our originator address, or could be chosen as that.
    pub(crate) fn is_present_address(&self, router: &Router<A>, address: A) -> bool {
        if self.originator == Some(address) {
            return true;
        }
        router.is_own_address(address)
            && router.removed_address(address).is_none()
            && is_routable(address.into())
    }

    /// Whether a prefix is one of our originator addresses or of our routable interface addresses.
    /// A link-local address of ours does not count, since it may be another router's too.
    fn is_own_address(&self, router: &Router<A>, prefix: Prefix<A>) -> bool {
        if !is_host(prefix) {
            return false;
        }
        let address = prefix.address();
        self.originators().any(|originator| originator == address)
            || (router.is_own_address(address) && is_routable(prefix))
    }

    /// Whether a destination is "fully owned" (§12.2): it equals one of our addresses or attached
    /// networks.
    pub(crate) fn owns_fully(&self, router: &Router<A>, key: Key<A>) -> bool {
        self.is_own_address(router, key.destination) || self.networks.contains_key(&key)
    }

    /// Whether a prefix is "partially owned" (§12.2): it equals or covers one of our addresses or
    /// attached networks. With the address 10.1.2.3, we partly own 10.0.0.0/8.
    pub(crate) fn owns_partly(&self, router: &Router<A>, prefix: Prefix<A>) -> bool {
        if is_host(prefix) {
            return self.owns_fully(router, RouteKey::to(prefix))
                && !self.has_yielded(prefix.address());
        }
        let mut own = self.originators().chain(interface_addresses(router)).map(Prefix::from);
        if own.any(|address| contains(prefix, address) && is_routable(address)) {
            return true;
        }
        // In the order of the keys, whatever lies within a prefix comes right after it.
        let next_network = self.networks.range(network_key(prefix)..).next();
        next_network.is_some_and(|(key, _)| contains(prefix, key.destination))
    }

    /// Whether another router's TC may make a tuple for an address (§16.3.3).
    ///
    /// Unlike in §16.3.3.4, another gateway to one of our own attached networks is kept. It gives
    /// no route while that network is ours, and one at once when it no longer is (§17.7).
    pub(crate) fn may_learn(&self, router: &Router<A>, key: Key<A>, kind: AddressKind) -> bool {
        match kind {
            AddressKind::Network => !self.is_own_address(router, key.destination),
            AddressKind::Neighbor => !self.owns_partly(router, key.destination),
        }
    }
}

/// The addresses that our interfaces have, and those of the Removed Interface Address Set.
pub(crate) fn interface_addresses<A: Address>(router: &Router<A>) -> impl Iterator<Item = A> {
    let current = router.interfaces().flat_map(|interface| &interface.config().addresses);
    let removed = router.removed_addresses().map(|(address, _)| address);
    current.copied().chain(removed)
}

/// The addresses that could be chosen as our originator address, each with its interface. A
/// link-local address is never chosen, since it need not be unique in the MANET.
fn candidate_addresses<A: Address>(
    router: &Router<A>,
) -> impl Iterator<Item = (&nhdp_proto::Interface<A>, A)> {
    let all = router.interfaces().flat_map(|interface| {
        interface.config().addresses.iter().map(move |address| (interface, *address))
    });
    all.filter(|(_, address)| is_routable((*address).into()))
}

fn is_candidate<A: Address>(router: &Router<A>, address: A) -> bool {
    candidate_addresses(router).any(|(_, candidate)| candidate == address)
}
