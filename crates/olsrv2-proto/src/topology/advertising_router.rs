//! One router's part of the topology sets (§10.1 to §10.4), and what its TC does to them (§16.3.3
//! and §16.3.4).

use nhdp_proto::{Address, Instant};

use super::tuples::{Refresh, TopologyTuple, TupleSets};
use crate::address::AddressKind;
use crate::sequence::is_newer;
use crate::tc::{Advertisement, LastTc, Tc};

/// When a TC was accepted, and when it stops being valid.
#[derive(Clone, Copy)]
pub(crate) struct Lifetime {
    pub(crate) accepted: Instant,
    pub(crate) expires: Instant,
}

/// What has become of the tuples that a TC adds.
pub(super) struct Growth {
    /// Whether any of them has been added, so that a route may have changed.
    pub(super) has_grown: bool,
    /// How many tuples were left out or made room.
    pub(super) refused: usize,
}

/// An Advertising Remote Router Tuple, with all the tuples that the router's TCs have made.
#[derive(Debug)]
pub struct AdvertisingRouter<A> {
    originator: A,
    ansn: u16,
    /// When the router's last TC was accepted.
    last_heard: Instant,
    expires: Instant,
    /// The time before which nothing here expires. After a part of a split TC, it may be earlier
    /// than it need be.
    deadline: Instant,
    sets: TupleSets<A>,
    /// The router's last TC, while the sets have just the tuples that this TC would make.
    last_tc: Option<LastTc>,
}

impl<A: Address> AdvertisingRouter<A> {
    /// AR_orig_addr: the router's originator address.
    pub fn originator(&self) -> A {
        self.originator
    }

    /// AR_seq_number: the ANSN of the router's last TC.
    pub fn ansn(&self) -> u16 {
        self.ansn
    }

    /// AR_time: when the tuple expires.
    pub fn expires(&self) -> Instant {
        self.expires
    }

    /// The Router Topology Tuples, sorted: the routers that this router has a link to.
    pub fn routers(&self) -> &[TopologyTuple<A>] {
        &self.sets.routers
    }

    /// The Routable Address Topology Tuples, sorted: the addresses of this router's neighbors.
    pub fn addresses(&self) -> &[TopologyTuple<A>] {
        &self.sets.addresses
    }

    /// The Attached Network Tuples, sorted: the networks that this router is a gateway to.
    pub fn networks(&self) -> &[TopologyTuple<A>] {
        &self.sets.networks
    }

    /// The Routable Address Topology Tuples whose addresses are not originator addresses too.
    pub(crate) fn further_addresses(&self) -> impl Iterator<Item = &TopologyTuple<A>> {
        // Both sets are sorted, so one pass over each will do.
        let mut routers = self.routers().iter().peekable();
        self.addresses().iter().filter(move |tuple| {
            while routers.next_if(|router| router.to < tuple.to).is_some() {}
            routers.peek().is_none_or(|router| router.to != tuple.to)
        })
    }

    pub(super) fn new(originator: A) -> Self {
        Self {
            originator,
            ansn: 0,
            last_heard: Instant::ZERO,
            expires: Instant::ZERO,
            deadline: Instant::ZERO,
            sets: TupleSets::new(),
            last_tc: None,
        }
    }

    pub(crate) fn last_heard(&self) -> Instant {
        self.last_heard
    }

    pub(crate) fn tuple_count(&self) -> usize {
        self.sets.len()
    }

    /// How many of the router's tuples are not attached networks.
    pub(super) fn link_count(&self) -> usize {
        self.sets.link_count()
    }

    /// When to look for what has expired.
    pub(super) fn deadline(&self) -> Instant {
        self.deadline
    }

    pub(super) fn last_tc(&self) -> Option<&LastTc> {
        self.last_tc.as_ref()
    }

    /// Gives the router and all its tuples a new ANSN and a new expiry time.
    pub(super) fn renew(&mut self, ansn: u16, lifetime: Lifetime) {
        self.note_tc(ansn, lifetime);
        self.deadline = lifetime.expires;
        for tuple in self.sets.iter_mut() {
            tuple.ansn = ansn;
            tuple.expires = lifetime.expires;
        }
    }

    fn note_tc(&mut self, ansn: u16, lifetime: Lifetime) {
        self.ansn = ansn;
        self.last_heard = lifetime.accepted;
        self.expires = lifetime.expires;
    }

    /// Keeps only the tuples that are wanted. Returns whether any has been removed.
    pub(super) fn retain(
        &mut self,
        is_wanted: impl Fn(&TopologyTuple<A>, AddressKind) -> bool,
    ) -> bool {
        let count_before = self.tuple_count();
        self.last_tc = None;
        self.sets.routers.retain(|tuple| is_wanted(tuple, AddressKind::Neighbor));
        self.sets.addresses.retain(|tuple| is_wanted(tuple, AddressKind::Neighbor));
        self.sets.networks.retain(|tuple| is_wanted(tuple, AddressKind::Network));
        self.deadline =
            self.sets.iter().map(|tuple| tuple.expires).fold(self.expires, Instant::min);
        self.tuple_count() < count_before
    }

    /// Applies a TC to the tuples that exist. The new ones are left to [`Self::add`], because the
    /// caller must first find room for them.
    pub(super) fn refresh(
        &mut self,
        tc: &Tc<A>,
        last_tc: Option<LastTc>,
        lifetime: Lifetime,
    ) -> Refresh<A> {
        let is_further_part = !tc.is_complete && tc.ansn == self.ansn && self.tuple_count() > 0;
        self.note_tc(tc.ansn, lifetime);
        self.deadline = self.deadline.min(lifetime.expires);
        self.last_tc = None;
        let mut refresh = self.sets.refresh(tc, lifetime.expires);
        // Only the first part of a split TC visits all tuples, or the cost would grow with their
        // square.
        if is_further_part {
            return refresh;
        }
        refresh.has_changed |= self.purge(tc, lifetime.expires);

        let with_metric = tc.advertisements.values().filter(|address| address.metric.is_some());
        let made_by_tc: usize = with_metric.map(Advertisement::tuple_count).sum();
        if self.tuple_count() + refresh.additions.len() == made_by_tc {
            self.last_tc = last_tc;
        }
        refresh
    }

    /// Removes the tuples that a TC makes obsolete (§16.3.4). Returns whether there were any.
    fn purge(&mut self, tc: &Tc<A>, expires: Instant) -> bool {
        // A router that has restarted cannot withdraw what it advertised before. That must not
        // outlast this TC.
        for tuple in self.sets.iter_mut() {
            tuple.expires = tuple.expires.min(expires);
        }
        // Any other ANSN is obsolete, also one that seems newer: after incomplete TCs, the ANSN may
        // have come that far round. An incomplete TC spares only the older ones, which later parts
        // may renew.
        self.retain(|tuple, _| {
            if tc.is_complete { tuple.ansn == tc.ansn } else { !is_newer(tuple.ansn, tc.ansn) }
        })
    }

    /// Adds new tuples, and grows to no more than `limit`. A lower limit removes nothing.
    pub(super) fn add(&mut self, additions: &TupleSets<A>, limit: usize) -> Growth {
        let wanted = self.tuple_count() + additions.len();
        let links_before = self.link_count();
        self.sets.add(additions, limit.max(self.tuple_count()));

        let has_new_network = match (additions.networks.first(), self.networks().last()) {
            (Some(lowest_new), Some(highest_kept)) => lowest_new.key() <= highest_kept.key(),
            _ => false,
        };
        Growth {
            has_grown: self.link_count() > links_before || has_new_network,
            refused: self.note_refused(wanted),
        }
    }

    /// Removes up to `count` networks to make room for others' links. Returns how many have gone.
    pub(super) fn evict_networks(&mut self, count: usize) -> usize {
        let count_before = self.tuple_count();
        self.sets.remove_networks(count);
        self.note_refused(count_before)
    }

    /// Returns how many fewer tuples the router has than `wanted`. If any are missing, a repeat of
    /// its last TC must be read in full, to make them.
    fn note_refused(&mut self, wanted: usize) -> usize {
        let refused = wanted - self.tuple_count();
        if refused > 0 {
            self.last_tc = None;
        }
        refused
    }
}
