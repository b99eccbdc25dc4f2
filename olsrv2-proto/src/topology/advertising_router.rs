//! One router's part of the topology sets (§10.1 to §10.4), and what its TC does to them (§16.3.3 and §16.3.4).

use alloc::vec::Vec;
use core::ops::Range;

use nhdp_proto::{Address, Instant, Prefix};

use crate::metric::Metric;
use crate::sequence::is_newer;
use crate::tc::{Claim, LastTc, Tc};
use crate::tlv::ROUTABLE;

/// A Router Topology, Routable Address Topology or Attached Network Tuple. It is from the
/// [`AdvertisingRouter`] that holds it.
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

/// For each of the three sets, whether a claim belongs in it.
const SETS: [fn(&Claim) -> bool; 3] = [
    Claim::is_router,
    |claim| claim.address_type & ROUTABLE != 0,
    |claim| claim.distance.is_some(),
];

/// An Advertising Remote Router Tuple, with all the tuples that its TCs have made.
#[derive(Debug)]
pub struct AdvertisingRouter<A> {
    originator: A,
    ansn: u16,
    /// When its last TC was taken.
    heard: Instant,
    expires: Instant,
    /// In the order of [`SETS`]. Each is sorted.
    sets: [Vec<TopologyTuple<A>>; 3],
    /// Its last TC, while the sets have just the tuples that this would make.
    last_tc: Option<LastTc>,
}

impl<A: Address> AdvertisingRouter<A> {
    /// AR_orig_addr.
    pub fn originator(&self) -> A {
        self.originator
    }

    /// AR_seq_number.
    pub fn ansn(&self) -> u16 {
        self.ansn
    }

    /// AR_time.
    pub fn expires(&self) -> Instant {
        self.expires
    }

    /// Its Router Topology Tuples, sorted: the routers that it has a link to.
    pub fn routers(&self) -> &[TopologyTuple<A>] {
        &self.sets[0]
    }

    /// Its Routable Address Topology Tuples, sorted: the addresses of those routers.
    pub fn addresses(&self) -> &[TopologyTuple<A>] {
        &self.sets[1]
    }

    /// Its Attached Network Tuples, sorted.
    pub fn networks(&self) -> &[TopologyTuple<A>] {
        &self.sets[2]
    }

    pub(super) fn new(originator: A) -> Self {
        Self {
            originator,
            ansn: 0,
            heard: Instant::ZERO,
            expires: Instant::ZERO,
            sets: Default::default(),
            last_tc: None,
        }
    }

    pub(crate) fn heard(&self) -> Instant {
        self.heard
    }

    pub(super) fn len(&self) -> usize {
        self.sets.iter().map(Vec::len).sum()
    }

    /// The most tuples that it can have after this TC.
    pub(super) fn len_after(&self, tc: &Tc<A>) -> usize {
        let claimed = SETS.map(|belongs| tc.claims.values().filter(|claim| belongs(claim)).count());
        let is_replaced = tc.is_complete && tc.ansn != self.ansn;
        let is_kept =
            |tuple: &&TopologyTuple<A>| !is_replaced && !tc.claims.contains_key(&tuple.to);
        claimed.iter().sum::<usize>() + self.sets.iter().flatten().filter(is_kept).count()
    }

    /// When it or one of its tuples next expires.
    pub(super) fn deadline(&self) -> Instant {
        self.sets.iter().flatten().map(|tuple| tuple.expires).fold(self.expires, Instant::min)
    }

    pub(super) fn last_tc(&self) -> Option<&LastTc> {
        self.last_tc.as_ref()
    }

    /// Gives it and all its tuples a new ANSN and a new time.
    pub(super) fn renew(&mut self, ansn: u16, period: Range<Instant>) {
        let expires = period.end;
        self.heard = period.start;
        (self.ansn, self.expires) = (ansn, expires);
        for set in &mut self.sets {
            set.iter_mut().for_each(|tuple| (tuple.ansn, tuple.expires) = (ansn, expires));
        }
    }

    /// Removes the tuples that are not `wanted`, which is also told whether each is an attached network.
    pub(super) fn retain(&mut self, wanted: impl Fn(&TopologyTuple<A>, bool) -> bool) {
        self.last_tc = None;
        for (set, is_network) in self.sets.iter_mut().zip([false, false, true]) {
            set.retain(|tuple| wanted(tuple, is_network));
        }
    }

    /// Applies a TC, and stays within `limit` tuples. Those that it has already come before new ones.
    /// Returns whether a route may have changed, and how many tuples were left out.
    pub(super) fn apply(
        &mut self,
        tc: &Tc<A>,
        last: Option<LastTc>,
        period: Range<Instant>,
        limit: usize,
    ) -> (bool, usize) {
        let expires = period.end;
        self.heard = period.start;
        (self.ansn, self.expires) = (tc.ansn, expires);
        let made = |to: Prefix<A>, claim: &Claim| {
            let distance = claim.distance.unwrap_or(1);
            Some(TopologyTuple { to, metric: claim.metric?, distance, ansn: tc.ansn, expires })
        };
        let (mut has_changed, mut has_others, mut refused) = (false, false, 0);
        for (set, belongs) in self.sets.iter_mut().zip(SETS) {
            set.retain_mut(|old| {
                let new = match tc.claims.get(&old.to).filter(|claim| belongs(claim)) {
                    Some(claim) => made(old.to, claim),
                    // After incomplete TCs, the ANSN may have come so far round that an old one seems newer.
                    None if is_newer(old.ansn, tc.ansn) => None,
                    None if tc.is_complete && old.ansn != tc.ansn => None,
                    None => {
                        has_others = true;
                        Some(*old)
                    }
                };
                has_changed |=
                    new.is_none_or(|new| (new.metric, new.distance) != (old.metric, old.distance));
                *old = new.unwrap_or(*old);
                new.is_some()
            });
        }
        let mut room = limit.saturating_sub(self.len());
        for (set, belongs) in self.sets.iter_mut().zip(SETS) {
            let claimed = tc.claims.iter().filter(|(_, claim)| belongs(claim));
            let is_new =
                |new: &TopologyTuple<A>| set.binary_search_by_key(&new.to, |old| old.to).is_err();
            let new =
                Vec::from_iter(claimed.filter_map(|(to, claim)| made(*to, claim)).filter(is_new));
            let taken = &new[..new.len().min(room)];
            (room, refused) = (room - taken.len(), refused + new.len() - taken.len());
            if !taken.is_empty() {
                *set = merge(set, taken);
                has_changed = true;
            }
            set.shrink_to(2 * set.len());
        }
        self.last_tc = last.filter(|_| refused == 0 && !has_others);
        (has_changed, refused)
    }
}

/// Two sorted sets as one.
fn merge<A: Address>(old: &[TopologyTuple<A>], new: &[TopologyTuple<A>]) -> Vec<TopologyTuple<A>> {
    let (mut all, mut rest) = (Vec::with_capacity(old.len() + new.len()), old);
    for tuple in new {
        let (before, after) = rest.split_at(rest.partition_point(|old| old.to < tuple.to));
        all.extend(before.iter().chain([tuple]));
        rest = after;
    }
    all.extend(rest);
    all
}
