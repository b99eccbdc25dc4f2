//! Notices an address that two neighbors have.
//!
//! NHDP takes the two for one router. What gives them away is that its other addresses change back
//! and forth with each HELLO, or that its packets are numbered in two series.

use std::time::Duration;

use nhdp_proto::{Address, Instant, InterfaceId, Link, Neighbor, NeighborState, Router, Scoped};

use super::recent::{PER_LINK, Recent, ZonedIp, zoned};

/// So many changes in a row are two routers that take turns, and not one that is being set up.
const TURNS: u8 = 4;
/// The longest that a sign counts for.
const LONGEST: Duration = Duration::from_secs(60);

#[derive(Debug, Default)]
pub(super) struct Duplicates(Recent<Suspicion>);

#[derive(Clone, Debug)]
struct Suspicion {
    /// The addresses that only one of the two routers has.
    others: Vec<ZonedIp>,
    turns: u8,
    /// An address of the link over which the last sign came.
    via: Option<ZonedIp>,
    /// When the HELLO that gave the last sign runs out. The other router must be heard before then.
    until: Instant,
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
        let part = |of: &NeighborState<A>, other: &NeighborState<A>, shared: bool| {
            let is_wanted =
                |a: &&Scoped<A>| other.scoped_addresses.binary_search(a).is_ok() == shared;
            let addresses = of.scoped_addresses.iter().filter(is_wanted).take(PER_LINK);
            Vec::from_iter(addresses.map(|address| address.to_ip()))
        };
        let (gone, come) = (part(old, new, false), part(new, old, false));
        let is_swap = !gone.is_empty() && !come.is_empty();
        let others = [gone, come].concat();
        // A link-local address also comes and goes with one of several links.
        if !is_swap && others.iter().all(|address| address.zone().is_some()) {
            return None;
        }
        let link = latest_link(router, router.neighbor(new.id)?);
        let via = link.map(|link| link.addresses()[0].on(link.interface()).to_ip());
        let until = heard_until(now, link);
        let mut proven = None;
        for shared in part(new, old, true) {
            // Addresses that come and go over one link are one router's, whose interface flaps.
            let goes_on = |earlier: &&Suspicion| {
                now < earlier.until && (is_swap || earlier.others == others && earlier.via != via)
            };
            let turns = self.0.get(shared).filter(goes_on).map_or(0, |earlier| earlier.turns);
            let turns = TURNS.min(turns + 1);
            self.0.insert(now, shared, Suspicion { others: others.clone(), turns, via, until });
            proven = proven.or((turns == TURNS).then_some(shared));
        }
        proven
    }

    /// Follows a packet from `source` that goes on with another series than its link's last. Returns
    /// the address that the two senders have in common, which their sources need not be.
    pub(super) fn follow_series<A: Address>(
        &mut self,
        now: Instant,
        router: &Router<A>,
        interface: InterfaceId,
        source: A,
    ) -> ZonedIp {
        let sender = router.link_of_source(interface, source).and_then(Link::neighbor);
        let sender = sender.and_then(|id| router.neighbor(id));
        let until = heard_until(now, sender.and_then(|sender| latest_link(router, sender)));
        let source = zoned(source, interface);
        let suspected = self.about(now, &[source]).next();
        let (shared, others) =
            suspected.map_or((source, Vec::new()), |(shared, s)| (shared, s.others.clone()));
        self.0.insert(now, shared, Suspicion { others, turns: TURNS, via: None, until });
        shared
    }

    /// An address that two routers have, if it concerns an address `of` these; and their other addresses.
    pub(super) fn find(&self, now: Instant, of: &[ZonedIp]) -> Option<(ZonedIp, &[ZonedIp])> {
        let (shared, suspicion) = self.about(now, of).find(|(_, s)| s.turns == TURNS)?;
        Some((shared, &suspicion.others))
    }

    fn about(&self, now: Instant, of: &[ZonedIp]) -> impl Iterator<Item = (ZonedIp, &Suspicion)> {
        self.0.newest_first().filter(move |(shared, Suspicion { others, until, .. })| {
            now < *until && of.iter().any(|a| a == shared || others.contains(a))
        })
    }
}

/// The link over which a neighbor was last heard.
fn latest_link<'a, A: Address>(
    router: &'a Router<A>,
    neighbor: &Neighbor<A>,
) -> Option<&'a Link<A>> {
    neighbor.links().iter().filter_map(|id| router.link(*id)).max_by_key(|link| link.heard_time())
}

fn heard_until<A: Address>(now: Instant, link: Option<&Link<A>>) -> Instant {
    link.and_then(Link::heard_time).unwrap_or(now).min(now + LONGEST)
}
