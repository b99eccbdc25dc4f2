//! What OLSRv2 adds to the Link Sets and the 2-Hop Sets (§8).

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use nhdp_proto::{Address, Instant, InterfaceId, LinkId, LinkStatus, Prefix, Router};
use nhdp_types::earliest;

use crate::auto::{Cost, Gauge};
use crate::dat::{self, Dat};
use crate::metric::Metric;
use crate::tlv::MprRoles;

/// The highest loss that a new link is assumed to have.
const MOST_ASSUMED_LOSS: f32 = 0.5;

/// How the links of an interface get their L_in_metric.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinkMetric {
    /// Every link has this metric.
    Fixed(Metric),
    /// Each link's metric follows from its loss and its bit rate, by RFC 7779. The number is the
    /// rate in bit/s for links that have [none of their own](crate::Olsrv2::set_bit_rate).
    Dat(u64),
    /// A clean link costs what it does with [`Self::Dat`], and the number is the same. But loss
    /// counts for more and sooner, a weak signal counts too, and a link that seems to be broken has
    /// the highest metric in both directions. [`Cost`] has the parts.
    Auto(u64),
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
    /// What the metric follows from, if it is [`LinkMetric::Auto`].
    cost: Option<Cost>,
    pub(crate) dat: Dat,
    pub(crate) gauge: Gauge,
    /// The router at the other end, or `None` if that only speaks NHDP.
    pub(crate) sender: Option<Sender<A>>,
    /// The metric that the other end's HELLOs give the link from us.
    pub(crate) reported_metric: Option<Metric>,
    /// The metric that the other end's HELLOs give the link to us.
    pub(crate) senders_metric: Option<Metric>,
    /// The kinds of MPR that the HELLOs over this link select us as.
    pub(crate) selects_us: MprRoles,
    /// The metrics of the link's 2-Hop Tuples, sorted by address. Some of those tuples may have
    /// expired since.
    pub(crate) two_hop: Vec<(Prefix<A>, TwoHopMetrics)>,
}

impl<A: Address> Link<A> {
    fn new(now: Instant, assumed_loss: f32) -> Self {
        Self {
            in_metric: Metric::MAXIMUM,
            bit_rate: None,
            cost: None,
            dat: Dat::new(now),
            gauge: Gauge::new(now, assumed_loss),
            sender: None,
            reported_metric: None,
            senders_metric: None,
            selects_us: MprRoles::NONE,
            two_hop: Vec::new(),
        }
    }

    /// L_in_metric: the metric from the neighbor to us.
    pub fn in_metric(&self) -> Metric {
        self.in_metric
    }

    /// The metric with which routes from the neighbor to us count the link.
    ///
    /// The neighbor may have raised it, as [we do](Self::out_metric). Routing MPRs lie on the best
    /// paths only if they are selected by the metrics that are advertised.
    pub(crate) fn routing_in_metric(&self) -> Metric {
        let senders_metric = self.senders_metric.filter(|_| self.cost.is_some());
        self.in_metric.max(senders_metric.unwrap_or(self.in_metric))
    }

    /// L_out_metric: the metric from us to the neighbor. A neighbor that only speaks NHDP gives
    /// none, and no route uses its link.
    ///
    /// With [`LinkMetric::Auto`] it is raised to what our own [evidence](Self::cost) says.
    pub fn out_metric(&self) -> Option<Metric> {
        let reported = self.reported_metric?;
        Some(self.cost.map_or(reported, |cost| cost.outgoing(reported)))
    }

    /// The metric that the neighbor's HELLOs give the link from us.
    pub fn reported_metric(&self) -> Option<Metric> {
        self.reported_metric
    }

    /// What the link's metric follows from, if that is [`LinkMetric::Auto`].
    pub fn cost(&self) -> Option<Cost> {
        self.cost
    }

    pub(crate) fn is_in_doubt(&self) -> bool {
        self.cost.is_some_and(|cost| cost.doubt.is_some())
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
        self.reported_metric = None;
        self.senders_metric = None;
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
        Some(Self { tuple, link, sender: link.sender?, out_metric: link.out_metric()? })
    }

    /// The address and the metrics of each of the link's usable 2-Hop Tuples.
    pub(crate) fn two_hop(self) -> impl Iterator<Item = (Prefix<A>, TwoHopMetrics)> + use<'a, A> {
        let addresses = self.tuple.two_hop().iter().map(|tuple| tuple.address());
        addresses.map(move |address| (address, self.link.two_hop_metrics(address)))
    }
}

/// How the metrics of a link have changed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum MetricChange {
    /// The link has fallen into doubt.
    Doubted,
    Other,
}

/// The OLSRv2 interfaces, and OLSRv2's part of each link on them.
#[derive(Debug)]
pub(crate) struct Links<A> {
    /// The interfaces that the host wants OLSRv2 on.
    interfaces: BTreeMap<InterfaceId, LinkMetric>,
    /// Whether the metrics of any interface are measured.
    is_measured: bool,
    pub(crate) by_id: BTreeMap<LinkId, Link<A>>,
    /// When the DAT metrics were last due.
    last_refresh: Instant,
    /// No link falls into doubt by silence before this time.
    first_deadline: Option<Instant>,
}

impl<A: Address> Links<A> {
    pub(crate) fn new() -> Self {
        Self {
            interfaces: BTreeMap::new(),
            is_measured: false,
            first_deadline: None,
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
        self.is_measured = new.values().any(|kind| !matches!(kind, LinkMetric::Fixed(_)));
        self.interfaces = new;
        has_changed
    }

    /// Starts to follow a Link Tuple, if it is on an OLSRv2 interface and is not followed yet.
    pub(crate) fn add(&mut self, router: &Router<A>, tuple: &nhdp_proto::Link<A>) {
        let now = router.now();
        if self.by_id.contains_key(&tuple.id()) || !self.has_interface(tuple.interface()) {
            return;
        }
        if self.by_id.is_empty() {
            self.last_refresh = now;
        }
        // A link is new because its neighbor has just come within reach, so it is likely to be as
        // poor as any.
        let losses = self.costs_on(router, tuple.interface()).map(|cost| cost.loss);
        let assumed_loss = losses.fold(0.0, f32::max).min(MOST_ASSUMED_LOSS);
        self.by_id.insert(tuple.id(), Link::new(now, assumed_loss));
        self.update_metric(tuple);
    }

    /// The cost of each link of an interface that has [`LinkMetric::Auto`], unless it is lost.
    pub(crate) fn costs_on(
        &self,
        router: &Router<A>,
        interface: InterfaceId,
    ) -> impl Iterator<Item = Cost> {
        let tuples = router.links().filter(move |tuple| tuple.interface() == interface);
        let present = tuples.filter(|tuple| tuple.status() != LinkStatus::Lost);
        present.filter_map(|tuple| self.by_id.get(&tuple.id())?.cost)
    }

    /// Sets a link's metrics from what is known now, and returns how they have changed.
    pub(crate) fn update_metric(&mut self, tuple: &nhdp_proto::Link<A>) -> Option<MetricChange> {
        let link = self.by_id.get_mut(&tuple.id())?;
        let kind = self.interfaces.get(&tuple.interface())?;
        let old_metric = link.in_metric;
        let old_cost = link.cost;
        let was_in_doubt = link.is_in_doubt();
        let rate_or = |default| link.dat.bit_rate().unwrap_or(default);
        match *kind {
            LinkMetric::Fixed(metric) => {
                link.in_metric = metric;
                link.bit_rate = None;
                link.cost = None;
            }
            LinkMetric::Dat(default_rate) => {
                let bit_rate = rate_or(default_rate);
                link.in_metric = link.dat.metric(bit_rate);
                link.bit_rate = Some(bit_rate);
                link.cost = None;
            }
            LinkMetric::Auto(default_rate) => {
                let cost = link.gauge.cost(rate_or(default_rate));
                if link.cost != Some(cost) {
                    link.in_metric = cost.metric();
                    link.bit_rate = Some(cost.bit_rate);
                    link.cost = Some(cost);
                }
                self.first_deadline = earliest(self.first_deadline, link.gauge.deadline());
            }
        }
        if link.is_in_doubt() && !was_in_doubt {
            Some(MetricChange::Doubted)
        } else {
            (link.in_metric != old_metric || link.cost != old_cost).then_some(MetricChange::Other)
        }
    }

    /// When [`Self::refresh`] is next due.
    pub(crate) fn next_refresh(&self) -> Option<Instant> {
        let is_needed = self.is_measured && !self.by_id.is_empty();
        let periodic = is_needed.then(|| self.last_refresh + dat::REFRESH_INTERVAL);
        earliest(periodic, self.first_deadline)
    }

    /// Takes account of the time that has passed. Call [`Self::update_metric`] for each link
    /// afterwards.
    pub(crate) fn refresh(&mut self, now: Instant) {
        let intervals = (now - self.last_refresh).div_duration_f64(dat::REFRESH_INTERVAL) as u32;
        self.last_refresh = self.last_refresh + dat::REFRESH_INTERVAL * intervals;
        self.first_deadline = None;
        for link in self.by_id.values_mut() {
            if intervals > 0 {
                link.dat.refresh(now, intervals as usize);
            }
            link.gauge.advance(now);
        }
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
