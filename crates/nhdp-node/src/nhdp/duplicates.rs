//! Notices an address that two neighbors have.
//!
//! NHDP takes the two for one router. What gives them away is that its other addresses change back
//! and forth with each HELLO, or that its packets are numbered in two series.
//!
//! Say that one router has 192.0.2.7 and 10.0.0.1, and another has 192.0.2.7 and 10.0.0.2. There is
//! then one Neighbor Tuple, in which 192.0.2.7 stays while 10.0.0.1 and 10.0.0.2 take turns.

use std::time::Duration;

use nhdp_proto::{Address, Instant, InterfaceId, Link, Neighbor, NeighborState, Router, Scoped};

use super::recent::{RECORDS_PER_LINK, Recent, ZonedIp, zoned};

/// How many changes in a row show two routers that take turns, and not one that is being set up.
const CHANGES_AS_PROOF: u8 = 4;
/// The longest time for which a sign of a duplicate counts.
const MAX_SIGN_AGE: Duration = Duration::from_secs(60);

/// The addresses that two neighbors have, or may have.
#[derive(Debug, Default)]
pub(super) struct Duplicates {
    suspicions: Recent<Suspicion>,
}

/// The signs that two routers share an address.
#[derive(Clone, Debug)]
struct Suspicion {
    /// The addresses that only one of the two routers has.
    others: Vec<ZonedIp>,
    /// How many changes in a row there have been, up to [`CHANGES_AS_PROOF`].
    changes: u8,
    /// An address of the link over which the last sign came.
    via: Option<ZonedIp>,
    /// When the HELLO that gave the last sign runs out. The other router must be heard before then.
    until: Instant,
}

impl Suspicion {
    fn is_proven(&self) -> bool {
        self.changes == CHANGES_AS_PROOF
    }
}

impl Duplicates {
    /// Follows a change to a Neighbor Tuple. Returns an address that it shows two routers to have.
    pub(super) fn follow_change<A: Address>(
        &mut self,
        now: Instant,
        router: &Router<A>,
        old: &NeighborState<A>,
        new: &NeighborState<A>,
    ) -> Option<ZonedIp> {
        let removed = addresses_where(old, |address| !has(new, address));
        let added = addresses_where(new, |address| !has(old, address));
        let is_swap = !removed.is_empty() && !added.is_empty();
        let others = [removed, added].concat();
        // A link-local address also comes and goes with one of several links.
        if !is_swap && others.iter().all(|address| address.zone().is_some()) {
            return None;
        }
        let link = latest_link(router, router.neighbor(new.id)?);
        let via =
            link.and_then(|link| Some(link.addresses().first()?.on(link.interface()).to_ip()));
        let until = heard_until(now, link);

        let continues = |earlier: &Suspicion| {
            // Addresses that come and go over one link are one router's, whose interface flaps.
            let is_same_change_elsewhere = earlier.others == others && earlier.via != via;
            now < earlier.until && (is_swap || is_same_change_elsewhere)
        };
        let mut proven = None;
        for shared in addresses_where(new, |address| has(old, address)) {
            let changes = match self.suspicions.get(shared) {
                Some(earlier) if continues(earlier) => CHANGES_AS_PROOF.min(earlier.changes + 1),
                _ => 1,
            };
            let suspicion = Suspicion { others: others.clone(), changes, via, until };
            if suspicion.is_proven() && proven.is_none() {
                proven = Some(shared);
            }
            self.suspicions.insert(now, shared, suspicion);
        }
        proven
    }

    /// Follows a packet from `source` whose number is of another series than its link's last.
    ///
    /// Returns the address that the two senders have in common, which need not be `source`.
    pub(super) fn follow_series<A: Address>(
        &mut self,
        now: Instant,
        router: &Router<A>,
        interface: InterfaceId,
        source: A,
    ) -> ZonedIp {
        let sender_id = router.link_of_source(interface, source).and_then(Link::neighbor);
        let sender = sender_id.and_then(|id| router.neighbor(id));
        let until = heard_until(now, sender.and_then(|sender| latest_link(router, sender)));

        let source = zoned(source, interface);
        let mut shared = source;
        let mut others = Vec::new();
        if let Some((suspected, suspicion)) = self.concerning(now, &[source]).next() {
            shared = suspected;
            others.clone_from(&suspicion.others);
        }
        // Two series are proof by themselves.
        let suspicion = Suspicion { others, changes: CHANGES_AS_PROOF, via: None, until };
        self.suspicions.insert(now, shared, suspicion);
        shared
    }

    /// Finds a proven duplicate that concerns one of `addresses`. Returns the address that the two
    /// routers share, and their other addresses.
    pub(super) fn find(
        &self,
        now: Instant,
        addresses: &[ZonedIp],
    ) -> Option<(ZonedIp, &[ZonedIp])> {
        let mut suspicions = self.concerning(now, addresses);
        let (shared, suspicion) = suspicions.find(|(_, suspicion)| suspicion.is_proven())?;
        Some((shared, &suspicion.others))
    }

    /// The current suspicions in which one of `addresses` has a part, the newest first.
    fn concerning(
        &self,
        now: Instant,
        addresses: &[ZonedIp],
    ) -> impl Iterator<Item = (ZonedIp, &Suspicion)> {
        self.suspicions.newest_first().filter(move |(shared, suspicion)| {
            let has_part = |address| address == shared || suspicion.others.contains(address);
            now < suspicion.until && addresses.iter().any(has_part)
        })
    }
}

fn has<A: Address>(neighbor: &NeighborState<A>, address: &Scoped<A>) -> bool {
    neighbor.scoped_addresses.binary_search(address).is_ok()
}

/// The first few of a neighbor's addresses that meet a condition.
fn addresses_where<A: Address>(
    neighbor: &NeighborState<A>,
    is_wanted: impl Fn(&Scoped<A>) -> bool,
) -> Vec<ZonedIp> {
    let wanted = neighbor.scoped_addresses.iter().filter(|address| is_wanted(address));
    wanted.take(RECORDS_PER_LINK).map(|address| address.to_ip()).collect()
}

/// The link over which a neighbor was last heard.
fn latest_link<'a, A: Address>(
    router: &'a Router<A>,
    neighbor: &Neighbor<A>,
) -> Option<&'a Link<A>> {
    neighbor.links().iter().filter_map(|id| router.link(*id)).max_by_key(|link| link.heard_time())
}

/// Until when a sign counts that has come over this link.
fn heard_until<A: Address>(now: Instant, link: Option<&Link<A>>) -> Instant {
    link.and_then(Link::heard_time).unwrap_or(now).min(now + MAX_SIGN_AGE)
}
