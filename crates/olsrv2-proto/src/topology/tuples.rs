//! The tuples that one router's TCs have made (§10.2 to §10.4).

use alloc::vec::Vec;

use nhdp_proto::{Address, Instant, Prefix};
use nhdp_types::RouteKey;

use crate::metric::Metric;
use crate::tc::{Advertisement, Tc};

/// A Router Topology, Routable Address Topology or Attached Network Tuple. It is from the
/// [`AdvertisingRouter`](crate::AdvertisingRouter) that holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TopologyTuple<A> {
    /// The advertised address: TR_to_orig_addr, TA_dest_addr or AN_net_addr.
    pub to: Prefix<A>,
    /// The metric from the advertising router to that address.
    pub metric: Metric,
    /// AN_dist: the number of hops to an attached network. It is 1 in the other sets.
    pub distance: u8,
    /// The ANSN of the last TC that had the address.
    pub ansn: u16,
    /// When the tuple expires.
    pub expires: Instant,
}

impl<A: Address> TopologyTuple<A> {
    /// The key of the route that this tuple offers. Each set is sorted by it.
    pub fn key(&self) -> RouteKey<Prefix<A>> {
        RouteKey::to(self.to)
    }
}

/// One router's part of each of the three topology sets.
///
/// Each is sorted by key. A change to one costs little more than the tuples that it names, since a
/// large set is made by many parts of a TC.
#[derive(Debug)]
pub(super) struct TupleSets<A> {
    pub(super) routers: Vec<TopologyTuple<A>>,
    pub(super) addresses: Vec<TopologyTuple<A>>,
    pub(super) networks: Vec<TopologyTuple<A>>,
}

/// What a TC has done to the tuples that existed, and what it still has to add.
pub(super) struct Refresh<A> {
    /// Whether a tuple has changed or gone, so that a route may have changed.
    pub(super) has_changed: bool,
    /// The tuples that the TC has and the sets lack.
    pub(super) additions: TupleSets<A>,
}

impl<A: Address> TupleSets<A> {
    pub(super) fn new() -> Self {
        Self { routers: Vec::new(), addresses: Vec::new(), networks: Vec::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.link_count() + self.networks.len()
    }

    /// How many of the tuples are about links to neighbors, and not about attached networks.
    pub(super) fn link_count(&self) -> usize {
        self.routers.len() + self.addresses.len()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &TopologyTuple<A>> {
        self.routers.iter().chain(&self.addresses).chain(&self.networks)
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut TopologyTuple<A>> {
        self.routers.iter_mut().chain(&mut self.addresses).chain(&mut self.networks)
    }

    /// Renews or removes each tuple whose address a TC has (§16.3.3.2 to §16.3.3.4).
    pub(super) fn refresh(&mut self, tc: &Tc<A>, expires: Instant) -> Refresh<A> {
        let mut additions = Self::new();
        let mut has_changed = false;
        let sets: [(_, _, BelongsInSet); 3] = [
            (&mut self.routers, &mut additions.routers, Advertisement::is_router),
            (&mut self.addresses, &mut additions.addresses, Advertisement::is_routable),
            (&mut self.networks, &mut additions.networks, Advertisement::is_network),
        ];
        for (set, missing, belongs) in sets {
            has_changed |= refresh_set(set, missing, belongs, tc, expires);
        }
        Refresh { has_changed, additions }
    }

    /// Adds tuples whose keys the sets lack, and grows to no more than `limit` tuples. `limit` must
    /// not be less than the present number.
    ///
    /// Links go before networks, since the paths to other routers lead over them. The networks with
    /// the lowest addresses stay, so that all routers keep the same, and a default route is among
    /// them.
    pub(super) fn add(&mut self, additions: &Self, limit: usize) {
        let fitting = additions.routers.len().min(limit - self.link_count());
        insert_sorted(&mut self.routers, &additions.routers[..fitting]);

        let fitting = additions.addresses.len().min(limit - self.link_count());
        insert_sorted(&mut self.addresses, &additions.addresses[..fitting]);

        insert_sorted(&mut self.networks, &additions.networks);
        self.networks.truncate(limit - self.link_count());
        self.release_spare_memory();
    }

    /// Removes up to `count` networks, those with the highest addresses first.
    pub(super) fn remove_networks(&mut self, count: usize) {
        self.networks.truncate(self.networks.len().saturating_sub(count));
        self.release_spare_memory();
    }

    fn release_spare_memory(&mut self) {
        for set in [&mut self.routers, &mut self.addresses, &mut self.networks] {
            set.shrink_to(2 * set.len());
        }
    }
}

/// Tells whether an advertised address belongs in one of the three sets.
type BelongsInSet = fn(&Advertisement) -> bool;

/// Renews or removes each tuple of one set whose address a TC has, and puts the tuples that the set
/// lacks into `missing`. Returns whether a route may have changed.
fn refresh_set<A: Address>(
    set: &mut Vec<TopologyTuple<A>>,
    missing: &mut Vec<TopologyTuple<A>>,
    belongs: BelongsInSet,
    tc: &Tc<A>,
    expires: Instant,
) -> bool {
    let mut has_changed = false;
    let mut withdrawn = Vec::new();
    for (key, advertisement) in &tc.advertisements {
        let position = set.binary_search_by_key(key, TopologyTuple::key).ok();
        if belongs(advertisement)
            && let Some(metric) = advertisement.metric
        {
            let distance = advertisement.distance.unwrap_or(1);
            let new =
                TopologyTuple { to: key.destination, metric, distance, ansn: tc.ansn, expires };
            if let Some(position) = position {
                let old = core::mem::replace(&mut set[position], new);
                has_changed |= old.metric != metric || old.distance != distance;
            } else {
                missing.push(new);
            }
        } else if let Some(position) = position {
            // The address has no metric, or has become one of another kind. Under the same ANSN,
            // though, another part of the TC may have given it this kind too.
            if belongs(advertisement) || set[position].ansn != tc.ansn {
                withdrawn.push(position);
            }
        }
    }
    remove_positions(set, &withdrawn);
    has_changed || !withdrawn.is_empty()
}

/// Merges sorted tuples into a sorted set that has none of their keys.
fn insert_sorted<A: Address>(set: &mut Vec<TopologyTuple<A>>, new: &[TopologyTuple<A>]) {
    if set.capacity() < set.len() + new.len() {
        set.reserve_exact(new.len().max(set.len() / 4));
    }
    // The merge goes from the back, so that no tuple moves twice. The old tuples before `unmoved`
    // are still where they were.
    let mut unmoved = set.len();
    set.extend_from_slice(new);
    for (new_before, tuple) in new.iter().enumerate().rev() {
        let old_before = set[..unmoved].partition_point(|old| old.key() < tuple.key());
        let position = old_before + new_before;
        set.copy_within(old_before..unmoved, position + 1);
        set[position] = *tuple;
        unmoved = old_before;
    }
}

/// Removes the tuples at these sorted positions, and moves no other tuple twice.
fn remove_positions<A: Address>(set: &mut Vec<TopologyTuple<A>>, positions: &[usize]) {
    for (removed_before, &position) in positions.iter().enumerate() {
        let next = positions.get(removed_before + 1).copied().unwrap_or(set.len());
        set.copy_within(position + 1..next, position - removed_before);
    }
    set.truncate(set.len() - positions.len());
}
