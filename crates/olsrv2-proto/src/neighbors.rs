//! What OLSRv2 adds to the Neighbor Set (§9).
//!
//! All of it is derived from the links whenever it is needed, so the rules of §17.3 cannot be broken.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use core::time::Duration;

use nhdp_proto::{Address, Instant, LinkId, Router, Scoped};

use crate::links::{Sender, Usable};
use crate::metric::Metric;
use crate::parameters::{WILL_ALWAYS, WILL_NEVER};
use crate::tlv::{FLOODING, ROUTING};

/// An OLSRv2 router that we have a symmetric link to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Neighbor<A> {
    /// N_orig_addr.
    pub originator: A,
    /// Its symmetric links on OLSRv2 interfaces.
    pub links: Vec<LinkId>,
    /// N_in_metric.
    pub in_metric: Metric,
    /// N_out_metric.
    pub out_metric: Metric,
    /// N_will_flooding.
    pub will_flooding: u8,
    /// N_will_routing.
    pub will_routing: u8,
    /// N_flooding_mpr.
    pub flooding_mpr: bool,
    /// N_routing_mpr.
    pub routing_mpr: bool,
    /// Whether any of its links has L_mpr_selector.
    pub flooding_selector: bool,
    /// N_mpr_selector, which is N_advertised too.
    pub routing_selector: bool,
}

/// By originator address.
pub(crate) type Neighbors<A> = BTreeMap<A, Neighbor<A>>;

/// How long a routing MPR stays one after it is no longer needed. Its successor may advertise us only in
/// its next periodic TC, as olsrd2 does, and nobody would have a route to us in between.
const HANDOVER: Duration = Duration::from_secs(6);

/// The originator addresses of our MPRs, as they were last selected.
#[derive(Debug)]
pub(crate) struct Mprs<A> {
    flooding: BTreeSet<A>,
    routing: BTreeSet<A>,
    /// The former routing MPRs, each with the end of its [`HANDOVER`].
    outgoing: BTreeMap<A, Instant>,
}

impl<A: Address> Mprs<A> {
    pub(crate) fn new() -> Self {
        Self { flooding: BTreeSet::new(), routing: BTreeSet::new(), outgoing: BTreeMap::new() }
    }

    /// Takes a new selection of flooding and routing MPRs among `neighbors`. Returns whether it differs.
    pub(crate) fn replace(
        &mut self,
        now: Instant,
        [flooding, routing]: [BTreeSet<A>; 2],
        neighbors: &Neighbors<A>,
    ) -> bool {
        let former = self.routing.iter().filter(|mpr| !routing.contains(mpr));
        self.outgoing.extend(former.map(|former| (*former, now + HANDOVER)));
        self.outgoing.retain(|former, until| *until > now && neighbors.contains_key(former));
        let has_changed = flooding != self.flooding || routing != self.routing;
        (self.flooding, self.routing) = (flooding, routing);
        has_changed
    }

    fn is_routing(&self, now: Instant, originator: A) -> bool {
        self.routing.contains(&originator)
            || self.outgoing.get(&originator).is_some_and(|until| *until > now)
    }
}

/// The neighbors at the other ends of these links.
pub(crate) fn derive<'a, A: Address>(
    router: &Router<A>,
    links: impl Iterator<Item = Usable<'a, A>>,
    mprs: &Mprs<A>,
) -> Neighbors<A> {
    let mut all = Neighbors::new();
    for Usable { tuple, link, sender, out_metric } in links {
        let Sender { originator, will_flooding, will_routing } = sender;
        let is_mpr = |is_selected: bool, willingness| {
            willingness == WILL_ALWAYS || willingness != WILL_NEVER && is_selected
        };
        let neighbor = all.entry(originator).or_insert_with(|| Neighbor {
            originator,
            links: Vec::new(),
            in_metric: Metric::MAXIMUM,
            out_metric: Metric::MAXIMUM,
            will_flooding,
            will_routing,
            flooding_mpr: is_mpr(mprs.flooding.contains(&originator), will_flooding),
            routing_mpr: is_mpr(mprs.is_routing(router.now(), originator), will_routing),
            flooding_selector: false,
            routing_selector: false,
        });
        neighbor.links.push(tuple.id());
        neighbor.in_metric = neighbor.in_metric.min(link.in_metric());
        neighbor.out_metric = neighbor.out_metric.min(out_metric);
        neighbor.flooding_selector |= link.mpr & FLOODING != 0;
        neighbor.routing_selector |= link.mpr & ROUTING != 0;
    }
    all
}

impl<A: Address> Neighbor<A> {
    /// N_neighbor_addr_list.
    ///
    /// NHDP has several Neighbor Tuples for a router whose links have only link-local addresses, since
    /// only the originator address shows that they belong together.
    pub(crate) fn addresses<'a>(
        &self,
        router: &'a Router<A>,
    ) -> impl Iterator<Item = Scoped<A>> + use<'a, A> {
        let ids = self.links.iter().filter_map(|id| router.link(*id)?.neighbor());
        let tuples = BTreeSet::from_iter(ids).into_iter().filter_map(|id| router.neighbor(id));
        tuples.flat_map(|tuple| tuple.scoped_addresses()).copied()
    }
}
