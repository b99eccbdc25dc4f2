//! One router's part of the topology sets (§10.1 to §10.4), and what its TC does to them (§16.3.3 and §16.3.4).

use alloc::vec::Vec;
use core::ops::Range;

use nhdp_proto::{Address, Instant};

use super::tuples::{self, TopologyTuple, Tuples};
use crate::sequence::is_newer;
use crate::tc::{Claim, LastTc, Tc};

/// For each of the three sets, whether a claim belongs in it.
const SETS: [fn(&Claim) -> bool; 3] = [Claim::is_router, Claim::is_routable, Claim::is_network];

/// The tuples that a TC has and its originator's sets do not, in the order of [`SETS`].
pub(super) struct Additions<A>([Tuples<A>; 3]);

impl<A> Additions<A> {
    pub(super) fn len(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }

    /// How many are not attached networks.
    pub(super) fn links(&self) -> usize {
        self.0[0].len() + self.0[1].len()
    }
}

/// An Advertising Remote Router Tuple, with all the tuples that its TCs have made.
#[derive(Debug)]
pub struct AdvertisingRouter<A> {
    originator: A,
    ansn: u16,
    /// When its last TC was taken.
    heard: Instant,
    expires: Instant,
    /// Nothing expires before this. After a part of a split TC, that may be earlier than it need be.
    deadline: Instant,
    /// In the order of [`SETS`].
    sets: [Tuples<A>; 3],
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
            deadline: Instant::ZERO,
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

    /// How many of its tuples are not attached networks.
    pub(super) fn links(&self) -> usize {
        self.routers().len() + self.addresses().len()
    }

    /// When to look for what has expired.
    pub(super) fn deadline(&self) -> Instant {
        self.deadline
    }

    pub(super) fn last_tc(&self) -> Option<&LastTc> {
        self.last_tc.as_ref()
    }

    /// Gives it and all its tuples a new ANSN and a new time.
    pub(super) fn renew(&mut self, ansn: u16, period: Range<Instant>) {
        self.ansn = ansn;
        self.heard = period.start;
        self.expires = period.end;
        self.deadline = period.end;
        for tuple in self.sets.iter_mut().flatten() {
            tuple.ansn = ansn;
            tuple.expires = period.end;
        }
    }

    /// Removes the tuples that are not `wanted`, which is also told whether each is an attached
    /// network. Returns whether there were any.
    pub(super) fn retain(&mut self, wanted: impl Fn(&TopologyTuple<A>, bool) -> bool) -> bool {
        let before = self.len();
        self.last_tc = None;
        for (set, is_network) in self.sets.iter_mut().zip([false, false, true]) {
            set.retain(|tuple| wanted(tuple, is_network));
        }
        let times = self.sets.iter().flatten().map(|tuple| tuple.expires);
        self.deadline = times.fold(self.expires, Instant::min);
        self.len() < before
    }

    /// Applies a TC to the tuples that it has. Returns whether a route may have changed, and the
    /// tuples that are left to [`Self::add`].
    pub(super) fn update(
        &mut self,
        tc: &Tc<A>,
        last: Option<LastTc>,
        period: Range<Instant>,
    ) -> (bool, Additions<A>) {
        let is_further_part = !tc.is_complete && tc.ansn == self.ansn && self.len() > 0;
        self.ansn = tc.ansn;
        self.heard = period.start;
        self.expires = period.end;
        self.deadline = self.deadline.min(period.end);
        self.last_tc = None;

        let mut has_changed = false;
        let mut additions = Additions(Default::default());
        for ((set, belongs), new) in self.sets.iter_mut().zip(SETS).zip(&mut additions.0) {
            has_changed |= update_set(set, belongs, tc, period.end, new);
        }
        // Only the first part of a split TC visits all tuples, or the cost would grow with their square.
        if !is_further_part {
            // A router that has restarted cannot withdraw what it advertised before. That must not outlast this TC.
            for tuple in self.sets.iter_mut().flatten() {
                tuple.expires = tuple.expires.min(period.end);
            }
            // After incomplete TCs, the ANSN may have come so far round that an old one seems newer.
            has_changed |= self.retain(|tuple, _| {
                tuple.ansn == tc.ansn || !tc.is_complete && !is_newer(tuple.ansn, tc.ansn)
            });
            let claimed = tc.claims.values().filter(|claim| claim.metric.is_some());
            let has_no_others = self.len() + additions.len() == claimed.map(Claim::tuples).sum();
            self.last_tc = last.filter(|_| has_no_others);
        }
        (has_changed, additions)
    }

    /// Adds tuples, and grows to no more than `limit`. Returns whether a route may have changed, and
    /// how many tuples were left out or made room.
    ///
    /// Links go before networks, since the paths to other routers lead over them. The networks with the
    /// lowest addresses stay, so that all routers keep the same, and a default route is among them.
    pub(super) fn add(&mut self, additions: &Additions<A>, limit: usize) -> (bool, usize) {
        let wanted = self.len() + additions.len();
        let limit = limit.max(self.len());
        let [routers, addresses, networks] = &additions.0;
        let links_before = self.links();
        for (set, new) in [routers, addresses].into_iter().enumerate() {
            let room = limit - self.links();
            tuples::insert(&mut self.sets[set], &new[..new.len().min(room)]);
        }
        let room = limit - self.links();
        tuples::insert(&mut self.sets[2], networks);
        self.sets[2].truncate(room);
        for set in &mut self.sets {
            set.shrink_to(2 * set.len());
        }

        let lowest_new = networks.first().zip(self.networks().last());
        let has_new_network = lowest_new.is_some_and(|(new, highest)| new.to <= highest.to);
        (self.links() > links_before || has_new_network, self.note_refused(wanted))
    }

    /// Gives up so many networks, or all. Returns how many have gone.
    pub(super) fn give_up_networks(&mut self, count: usize) -> usize {
        let before = self.len();
        self.sets[2].truncate(self.networks().len().saturating_sub(count));
        self.sets[2].shrink_to(2 * self.networks().len());
        self.note_refused(before)
    }

    /// Returns how many fewer tuples it has than `wanted`. A repeat of its last TC must then make them.
    fn note_refused(&mut self, wanted: usize) -> usize {
        let refused = wanted - self.len();
        if refused > 0 {
            self.last_tc = None;
        }
        refused
    }
}

/// Renews or removes each tuple of one set whose address a TC has, and puts those that the set lacks
/// into `new`. Returns whether a route may have changed.
fn update_set<A: Address>(
    set: &mut Tuples<A>,
    belongs: fn(&Claim) -> bool,
    tc: &Tc<A>,
    expires: Instant,
    new: &mut Tuples<A>,
) -> bool {
    let mut has_changed = false;
    let mut gone = Vec::new();
    for (&to, claim) in &tc.claims {
        let distance = claim.distance.unwrap_or(1);
        let metric = claim.metric.filter(|_| belongs(claim));
        let made =
            metric.map(|metric| TopologyTuple { to, metric, distance, ansn: tc.ansn, expires });
        match (set.binary_search_by_key(&to, |old| old.to), made) {
            (Ok(position), Some(made)) => {
                let old = core::mem::replace(&mut set[position], made);
                has_changed |= (old.metric, old.distance) != (made.metric, made.distance);
            }
            // It has no metric, or has become an address of another kind.
            (Ok(position), None) if belongs(claim) || set[position].ansn != tc.ansn => {
                gone.push(position)
            }
            (Err(_), Some(made)) => new.push(made),
            _ => {}
        }
    }
    tuples::remove(set, &gone);
    has_changed || !gone.is_empty()
}
