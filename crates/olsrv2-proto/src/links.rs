//! What OLSRv2 adds to the Link Sets and the 2-Hop Sets (§8).

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use nhdp_proto::{Address, Instant, InterfaceId, LinkId, LinkStatus, Prefix, Router};

use crate::dat::{self, Dat};
use crate::metric::Metric;
use crate::tlv::MprRoles;

/// How the links of an interface get their L_in_metric.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinkMetric {
    /// Every link has this metric.
    Fixed(Metric),
    /// Each link's metric follows from its loss and its bit rate, by RFC 7779. The number is the
    /// rate in bit/s for links that have [none of their own](crate::Olsrv2::set_bit_rate).
    Dat(u64),
}

/// What a neighbor's HELLOs say of the neighbor itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sender<A> {
    /// N_orig_addr: the neighbor's originator address.
    pub originator: A,
    /// N_will_flooding: the neighbor's willingness to be a flooding MPR.
    pub will_flooding: u8,
    /// N_will_routing: the neighbor's willingness to be a routing MPR.
    pub will_routing: u8,
}

/// OLSRv2's elements of a 2-Hop Tuple.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TwoHopMetrics {
    /// N2_in_metric: the metric from the 2-hop neighbor to our neighbor.
    pub incoming: Option<Metric>,
    /// N2_out_metric: the metric from our neighbor to the 2-hop neighbor.
    pub outgoing: Option<Metric>,
}

/// OLSRv2's elements of a Link Tuple on an OLSRv2 interface.
#[derive(Debug)]
pub struct Link<A> {
    in_metric: Metric,
    bit_rate: Option<u64>,
    pub(crate) dat: Dat,
    /// The router at the other end, or `None` if that only speaks NHDP.
    pub(crate) sender: Option<Sender<A>>,
    pub(crate) out_metric: Option<Metric>,
    /// The kinds of MPR that the HELLOs over this link select us as.
    pub(crate) selects_us: MprRoles,
    /// The metrics of the link's 2-Hop Tuples, sorted by address. Some of those tuples may have
    /// expired since.
    pub(crate) two_hop: Vec<(Prefix<A>, TwoHopMetrics)>,
}

impl<A: Address> Link<A> {
    fn new(now: Instant) -> Self {
        Self {
            in_metric: Metric::MAXIMUM,
            bit_rate: None,
            dat: Dat::new(now),
            sender: None,
            out_metric: None,
            selects_us: MprRoles::NONE,
            two_hop: Vec::new(),
        }
    }

    /// L_in_metric: the metric from the neighbor to us.
    pub fn in_metric(&self) -> Metric {
        self.in_metric
    }

    /// L_out_metric: the metric from us to the neighbor. A neighbor that only speaks NHDP gives
    /// none, and no route uses its link.
    pub fn out_metric(&self) -> Option<Metric> {
        self.out_metric
    }

    /// L_DAT_rx_bitrate: the rate in bit/s that the metric rests on, unless the metric is fixed.
    pub fn bit_rate(&self) -> Option<u64> {
        self.bit_rate
    }

    /// L_mpr_selector: whether we forward what is flooded over this link.
    pub fn is_mpr_selector(&self) -> bool {
        self.selects_us.flooding
    }

    /// What the router at the other end says of itself, unless it only speaks NHDP.
    pub fn sender(&self) -> Option<Sender<A>> {
        self.sender
    }

    /// The metrics of the link's 2-Hop Tuple with this address.
    pub fn two_hop_metrics(&self, address: Prefix<A>) -> TwoHopMetrics {
        let found = self.two_hop.binary_search_by_key(&address, |(address, _)| *address);
        let Ok(position) = found else { return TwoHopMetrics::default() };
        let (_, metrics) = self.two_hop[position];
        metrics
    }

    /// Forgets all that the other end has said. Returns whether it had said anything.
    pub(crate) fn forget_sender(&mut self) -> bool {
        self.out_metric = None;
        self.selects_us = MprRoles::NONE;
        self.two_hop = Vec::new();
        self.sender.take().is_some()
    }
}

/// A symmetric link to an OLSRv2 router, with a metric each way.
#[derive(Clone, Copy)]
pub(crate) struct UsableLink<'a, A> {
    pub(crate) tuple: &'a nhdp_proto::Link<A>,
    pub(crate) link: &'a Link<A>,
    pub(crate) sender: Sender<A>,
    pub(crate) out_metric: Metric,
}

impl<'a, A: Address> UsableLink<'a, A> {
    /// Joins NHDP's and OLSRv2's parts of a link, if the link is usable.
    pub(crate) fn new(tuple: &'a nhdp_proto::Link<A>, link: &'a Link<A>) -> Option<Self> {
        if tuple.status() != LinkStatus::Symmetric {
            return None;
        }
        Some(Self { tuple, link, sender: link.sender?, out_metric: link.out_metric? })
    }

    /// The address and the metrics of each of the link's usable 2-Hop Tuples.
    pub(crate) fn two_hop(self) -> impl Iterator<Item = (Prefix<A>, TwoHopMetrics)> + use<'a, A> {
        let addresses = self.tuple.two_hop().iter().map(|tuple| tuple.address());
        addresses.map(move |address| (address, self.link.two_hop_metrics(address)))
    }
}

/// The OLSRv2 interfaces, and OLSRv2's part of each link on them.
#[derive(Debug)]
pub(crate) struct Links<A> {
    /// The interfaces that the host wants OLSRv2 on.
    interfaces: BTreeMap<InterfaceId, LinkMetric>,
    /// Whether any interface has the DAT metric.
    has_dat: bool,
    pub(crate) by_id: BTreeMap<LinkId, Link<A>>,
    /// When the DAT metrics were last due.
    last_refresh: Instant,
}

impl<A: Address> Links<A> {
    pub(crate) fn new() -> Self {
        Self {
            interfaces: BTreeMap::new(),
            has_dat: false,
            by_id: BTreeMap::new(),
            last_refresh: Instant::ZERO,
        }
    }

    pub(crate) fn interfaces(&self) -> impl Iterator<Item = InterfaceId> {
        self.interfaces.keys().copied()
    }

    pub(crate) fn has_interface(&self, id: InterfaceId) -> bool {
        self.interfaces.contains_key(&id)
    }

    /// Replaces the OLSRv2 interfaces, and returns whether they have changed.
    pub(crate) fn set_interfaces(&mut self, new: BTreeMap<InterfaceId, LinkMetric>) -> bool {
        let has_changed = new != self.interfaces;
        self.has_dat = new.values().any(|kind| matches!(kind, LinkMetric::Dat(_)));
        self.interfaces = new;
        has_changed
    }

    /// Starts to follow a Link Tuple, if it is on an OLSRv2 interface and is not followed yet.
    pub(crate) fn add(&mut self, now: Instant, tuple: &nhdp_proto::Link<A>) {
        if self.by_id.contains_key(&tuple.id()) || !self.has_interface(tuple.interface()) {
            return;
        }
        if self.by_id.is_empty() {
            self.last_refresh = now;
        }
        self.by_id.insert(tuple.id(), Link::new(now));
        self.update_metric(tuple);
    }

    /// Sets a link's L_in_metric from what is known now. Returns whether it has changed.
    pub(crate) fn update_metric(&mut self, tuple: &nhdp_proto::Link<A>) -> bool {
        let Some(link) = self.by_id.get_mut(&tuple.id()) else { return false };
        let Some(kind) = self.interfaces.get(&tuple.interface()) else { return false };
        let old_metric = link.in_metric;
        match *kind {
            LinkMetric::Fixed(metric) => {
                link.in_metric = metric;
                link.bit_rate = None;
            }
            LinkMetric::Dat(default_rate) => {
                let bit_rate = link.dat.bit_rate().unwrap_or(default_rate);
                link.in_metric = link.dat.metric(bit_rate);
                link.bit_rate = Some(bit_rate);
            }
        }
        link.in_metric != old_metric
    }

    /// When the DAT metrics are next to be computed.
    pub(crate) fn next_refresh(&self) -> Option<Instant> {
        (self.has_dat && !self.by_id.is_empty()).then(|| self.last_refresh + dat::REFRESH_INTERVAL)
    }

    /// Computes the DAT metrics if that is due. Returns whether any has changed.
    pub(crate) fn refresh(&mut self, router: &Router<A>) -> bool {
        let now = router.now();
        if self.next_refresh().is_none_or(|due| now < due) {
            return false;
        }
        let intervals = (now - self.last_refresh).div_duration_f64(dat::REFRESH_INTERVAL) as u32;
        self.last_refresh = self.last_refresh + dat::REFRESH_INTERVAL * intervals;
        for link in self.by_id.values_mut() {
            link.dat.refresh(now, intervals as usize);
        }
        let mut has_changed = false;
        for tuple in router.links() {
            has_changed |= self.update_metric(tuple);
        }
        has_changed
    }

    /// The links that MPRs and routes may use.
    pub(crate) fn usable<'a>(
        &'a self,
        router: &'a Router<A>,
    ) -> impl Iterator<Item = UsableLink<'a, A>> {
        self.by_id.iter().filter_map(|(id, link)| UsableLink::new(router.link(*id)?, link))
    }

    /// The Neighbor Tuple and the originator address of each link to an OLSRv2 router.
    pub(crate) fn neighbor_tuples<'a>(
        &'a self,
        router: &'a Router<A>,
    ) -> impl Iterator<Item = (&'a nhdp_proto::Neighbor<A>, A)> {
        self.by_id.iter().filter_map(|(id, link)| {
            let originator = link.sender?.originator;
            let neighbor = router.link(*id)?.neighbor()?;
            Some((router.neighbor(neighbor)?, originator))
        })
    }
}
