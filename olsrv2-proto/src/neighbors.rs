//! What OLSRv2 adds to the Neighbor Set (§9).
//!
//! All of it is derived from the links whenever it is needed, so the rules of §17.3 cannot be broken.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;

use nhdp_proto::{Address, LinkId, Router, Scoped};

use crate::links::{Links, Sender, Usable};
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

/// The originator addresses of our MPRs, as they were last selected.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Mprs<A> {
    pub(crate) flooding: BTreeSet<A>,
    pub(crate) routing: BTreeSet<A>,
}

pub(crate) fn derive<A: Address>(
    router: &Router<A>,
    links: &Links<A>,
    mprs: &Mprs<A>,
) -> Neighbors<A> {
    let mut all = Neighbors::new();
    for Usable { tuple, link, sender, out_metric } in links.usable(router) {
        let Sender { originator, will_flooding, will_routing } = sender;
        let is_mpr = |selected: &BTreeSet<A>, willingness| {
            willingness == WILL_ALWAYS
                || willingness != WILL_NEVER && selected.contains(&originator)
        };
        let neighbor = all.entry(originator).or_insert_with(|| Neighbor {
            originator,
            links: Vec::new(),
            in_metric: Metric::MAXIMUM,
            out_metric: Metric::MAXIMUM,
            will_flooding,
            will_routing,
            flooding_mpr: is_mpr(&mprs.flooding, will_flooding),
            routing_mpr: is_mpr(&mprs.routing, will_routing),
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
        let mut tuples = BTreeSet::new();
        tuples.extend(self.links.iter().filter_map(|id| router.link(*id)?.neighbor()));
        let tuples = tuples.into_iter().filter_map(|id| router.neighbor(id));
        tuples.flat_map(|tuple| tuple.scoped_addresses()).copied()
    }
}
