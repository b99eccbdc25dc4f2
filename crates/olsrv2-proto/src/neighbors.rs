//! What OLSRv2 adds to the Neighbor Set (§9).
//!
//! All of it is derived from the links whenever it is needed, so the rules of §17.3 cannot be
//! broken.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use core::time::Duration;

use nhdp_proto::{Address, Instant, LinkId, Router, Scoped};

use crate::links::{Sender, UsableLink};
use crate::metric::Metric;
use crate::parameters::{WILL_ALWAYS, WILL_NEVER};

/// How long a routing MPR stays one after it is no longer needed. Its successor may advertise us
/// only in its next periodic TC, as olsrd2 does, and nobody would have a route to us in between.
const HANDOVER: Duration = Duration::from_secs(6);

/// An OLSRv2 router that we have a symmetric link to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Neighbor<A> {
    /// N_orig_addr: the neighbor's originator address.
    pub originator: A,
    /// The symmetric links to the neighbor on OLSRv2 interfaces.
    pub links: Vec<LinkId>,
    /// N_in_metric: the least metric of those links from the neighbor to us. With
    /// [`LinkMetric::Auto`](crate::LinkMetric::Auto) it is no lower than the neighbor has it.
    pub in_metric: Metric,
    /// N_out_metric: the least metric of those links from us to the neighbor.
    pub out_metric: Metric,
    /// N_will_flooding: the neighbor's willingness to be a flooding MPR.
    pub will_flooding: u8,
    /// N_will_routing: the neighbor's willingness to be a routing MPR.
    pub will_routing: u8,
    /// N_flooding_mpr: whether the neighbor is our flooding MPR.
    pub flooding_mpr: bool,
    /// N_routing_mpr: whether the neighbor is our routing MPR.
    pub routing_mpr: bool,
    /// Whether we are the neighbor's flooding MPR, which is L_mpr_selector of any of its links.
    pub flooding_selector: bool,
    /// N_mpr_selector: whether we are the neighbor's routing MPR.
    pub routing_selector: bool,
}

/// The OLSRv2 neighbors, by originator address.
pub(crate) type Neighbors<A> = BTreeMap<A, Neighbor<A>>;

/// The originator addresses of the MPRs that one computation has selected.
#[derive(Debug, PartialEq)]
pub(crate) struct MprSelection<A> {
    pub(crate) flooding: BTreeSet<A>,
    pub(crate) routing: BTreeSet<A>,
}

/// Our MPRs: those that were last selected, and those that are still handing over.
#[derive(Debug)]
pub(crate) struct Mprs<A> {
    selected: MprSelection<A>,
    /// The former routing MPRs, each with the end of its [`HANDOVER`].
    handing_over: BTreeMap<A, Instant>,
}

impl<A: Address> Mprs<A> {
    pub(crate) fn new() -> Self {
        let selected = MprSelection { flooding: BTreeSet::new(), routing: BTreeSet::new() };
        Self { selected, handing_over: BTreeMap::new() }
    }

    /// Takes a new selection among `neighbors`, and returns whether it differs from the last.
    pub(crate) fn replace(
        &mut self,
        now: Instant,
        new: MprSelection<A>,
        neighbors: &Neighbors<A>,
    ) -> bool {
        for former in self.selected.routing.difference(&new.routing) {
            self.handing_over.insert(*former, now + HANDOVER);
        }
        self.handing_over.retain(|former, until| *until > now && neighbors.contains_key(former));
        let has_changed = new != self.selected;
        self.selected = new;
        has_changed
    }

    fn is_flooding(&self, originator: A) -> bool {
        self.selected.flooding.contains(&originator)
    }

    fn is_routing(&self, now: Instant, originator: A) -> bool {
        self.selected.routing.contains(&originator)
            || self.handing_over.get(&originator).is_some_and(|until| *until > now)
    }
}

/// Derives the neighbors at the other ends of these links.
pub(crate) fn derive<'a, A: Address>(
    router: &Router<A>,
    links: impl Iterator<Item = UsableLink<'a, A>>,
    mprs: &Mprs<A>,
) -> Neighbors<A> {
    let mut neighbors = Neighbors::new();
    for UsableLink { tuple, link, sender, out_metric } in links {
        let neighbor = neighbors
            .entry(sender.originator)
            .or_insert_with(|| Neighbor::without_links(router.now(), sender, mprs));
        neighbor.links.push(tuple.id());
        neighbor.in_metric = neighbor.in_metric.min(link.routing_in_metric());
        neighbor.out_metric = neighbor.out_metric.min(out_metric);
        neighbor.flooding_selector |= link.selects_us.flooding;
        neighbor.routing_selector |= link.selects_us.routing;
    }
    neighbors
}

/// Whether a neighbor is an MPR. Its willingness may have changed since the last selection, and
/// WILL_ALWAYS and WILL_NEVER then hold at once.
fn is_mpr(is_selected: bool, willingness: u8) -> bool {
    match willingness {
        WILL_ALWAYS => true,
        WILL_NEVER => false,
        _ => is_selected,
    }
}

impl<A: Address> Neighbor<A> {
    fn without_links(now: Instant, sender: Sender<A>, mprs: &Mprs<A>) -> Self {
        let Sender { originator, will_flooding, will_routing } = sender;
        Self {
            originator,
            links: Vec::new(),
            in_metric: Metric::MAXIMUM,
            out_metric: Metric::MAXIMUM,
            will_flooding,
            will_routing,
            flooding_mpr: is_mpr(mprs.is_flooding(originator), will_flooding),
            routing_mpr: is_mpr(mprs.is_routing(now, originator), will_routing),
            flooding_selector: false,
            routing_selector: false,
        }
    }

    /// N_neighbor_addr_list: all addresses of the neighbor.
    ///
    /// NHDP has several Neighbor Tuples for a router whose links have only link-local addresses,
    /// since only the originator address shows that they belong together.
    pub(crate) fn addresses<'a>(
        &self,
        router: &'a Router<A>,
    ) -> impl Iterator<Item = Scoped<A>> + use<'a, A> {
        let mut ids =
            Vec::from_iter(self.links.iter().filter_map(|id| router.link(*id)?.neighbor()));
        ids.sort_unstable();
        ids.dedup();
        let tuples = ids.into_iter().filter_map(|id| router.neighbor(id));
        tuples.flat_map(|tuple| tuple.scoped_addresses()).copied()
    }
}
