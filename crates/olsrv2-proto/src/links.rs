//! What OLSRv2 adds to the Link Sets and the 2-Hop Sets (§8).

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use nhdp_proto::{Address, Instant, InterfaceId, LinkId, LinkStatus, Prefix, Router};

use crate::dat::{self, Dat};
use crate::metric::Metric;

/// How the links of an interface get their L_in_metric.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinkMetric {
    /// All have this one.
    Fixed(Metric),
    /// By RFC 7779, from their loss and their bit rate. This is the rate in bit/s for those that
    /// have [none of their own](crate::Olsrv2::set_bit_rate).
    Dat(u64),
}

/// What a neighbor's HELLOs say of itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sender<A> {
    /// N_orig_addr.
    pub originator: A,
    /// N_will_flooding.
    pub will_flooding: u8,
    /// N_will_routing.
    pub will_routing: u8,
}

/// OLSRv2's elements of a 2-Hop Tuple.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TwoHopMetrics {
    /// N2_in_metric.
    pub incoming: Option<Metric>,
    /// N2_out_metric.
    pub outgoing: Option<Metric>,
}

/// OLSRv2's elements of a Link Tuple on an OLSRv2 interface.
#[derive(Debug)]
pub struct Link<A> {
    in_metric: Metric,
    bit_rate: Option<u64>,
    pub(crate) dat: Dat,
    /// `None` for a router that only speaks NHDP.
    pub(crate) sender: Option<Sender<A>>,
    pub(crate) out_metric: Option<Metric>,
    /// The value of the MPR TLV that its HELLOs give us.
    pub(crate) mpr: u8,
    /// Sorted. It may still have addresses whose 2-Hop Tuples have expired.
    pub(crate) two_hop: Vec<(Prefix<A>, TwoHopMetrics)>,
}

impl<A: Address> Link<A> {
    /// L_in_metric.
    pub fn in_metric(&self) -> Metric {
        self.in_metric
    }

    /// L_out_metric. A neighbor that only speaks NHDP gives none, and no route uses its link.
    pub fn out_metric(&self) -> Option<Metric> {
        self.out_metric
    }

    /// L_DAT_rx_bitrate, unless the metric is fixed.
    pub fn bit_rate(&self) -> Option<u64> {
        self.bit_rate
    }

    /// L_mpr_selector: whether we forward what is flooded over it.
    pub fn is_mpr_selector(&self) -> bool {
        self.mpr & crate::tlv::FLOODING != 0
    }

    /// What the other end says of itself, unless it only speaks NHDP.
    pub fn sender(&self) -> Option<Sender<A>> {
        self.sender
    }

    /// The metrics of its 2-Hop Tuple with this address.
    pub fn two_hop_metrics(&self, address: Prefix<A>) -> TwoHopMetrics {
        let found = self.two_hop.binary_search_by_key(&address, |(address, _)| *address);
        found.map(|position| self.two_hop[position].1).unwrap_or_default()
    }

    /// Forgets all that the other end has said. Returns whether it had said anything.
    pub(crate) fn forget_sender(&mut self) -> bool {
        (self.out_metric, self.mpr, self.two_hop) = (None, 0, Vec::new());
        self.sender.take().is_some()
    }
}

/// A symmetric link to an OLSRv2 router, with a metric each way.
#[derive(Clone, Copy)]
pub(crate) struct Usable<'a, A> {
    pub(crate) tuple: &'a nhdp_proto::Link<A>,
    pub(crate) link: &'a Link<A>,
    pub(crate) sender: Sender<A>,
    pub(crate) out_metric: Metric,
}

impl<'a, A: Address> Usable<'a, A> {
    pub(crate) fn of(tuple: &'a nhdp_proto::Link<A>, link: &'a Link<A>) -> Option<Self> {
        let usable = Self { tuple, link, sender: link.sender?, out_metric: link.out_metric? };
        (tuple.status() == LinkStatus::Symmetric).then_some(usable)
    }

    /// Its usable 2-Hop Tuples.
    pub(crate) fn two_hop(self) -> impl Iterator<Item = (Prefix<A>, TwoHopMetrics)> + use<'a, A> {
        let addresses = self.tuple.two_hop().iter().map(|tuple| tuple.address());
        addresses.map(move |address| (address, self.link.two_hop_metrics(address)))
    }
}

#[derive(Debug)]
pub(crate) struct Links<A> {
    /// The interfaces that the host wants OLSRv2 on.
    interfaces: BTreeMap<InterfaceId, LinkMetric>,
    /// Whether any of those has the DAT metric.
    has_dat: bool,
    pub(crate) all: BTreeMap<LinkId, Link<A>>,
    last_refresh: Instant,
}

impl<A: Address> Links<A> {
    pub(crate) fn new() -> Self {
        let (interfaces, all) = Default::default();
        Self { interfaces, has_dat: false, all, last_refresh: Instant::ZERO }
    }

    pub(crate) fn interfaces(&self) -> &BTreeMap<InterfaceId, LinkMetric> {
        &self.interfaces
    }

    /// Returns whether that is a change.
    pub(crate) fn set_interfaces(&mut self, new: BTreeMap<InterfaceId, LinkMetric>) -> bool {
        self.has_dat = new.values().any(|kind| matches!(kind, LinkMetric::Dat(_)));
        core::mem::replace(&mut self.interfaces, new) != self.interfaces
    }

    /// Starts to follow a Link Tuple, if it is on one of the interfaces and is not followed yet.
    pub(crate) fn add(&mut self, now: Instant, tuple: &nhdp_proto::Link<A>) {
        if self.all.contains_key(&tuple.id()) || !self.interfaces.contains_key(&tuple.interface()) {
            return;
        }
        if self.all.is_empty() {
            self.last_refresh = now;
        }
        let (sender, out_metric, bit_rate, mpr, two_hop) = Default::default();
        let (in_metric, dat) = (Metric::MAXIMUM, Dat::new(now));
        let link = Link { in_metric, bit_rate, dat, sender, out_metric, mpr, two_hop };
        self.all.insert(tuple.id(), link);
        self.update_metric(tuple);
    }

    /// Sets L_in_metric from what is known now. Returns whether it has changed.
    pub(crate) fn update_metric(&mut self, tuple: &nhdp_proto::Link<A>) -> bool {
        let interface = tuple.interface();
        let (Some(link), Some(kind)) =
            (self.all.get_mut(&tuple.id()), self.interfaces.get(&interface))
        else {
            return false;
        };
        let old = link.in_metric;
        (link.in_metric, link.bit_rate) = match *kind {
            LinkMetric::Fixed(metric) => (metric, None),
            LinkMetric::Dat(default) => {
                let bit_rate = link.dat.bit_rate().unwrap_or(default);
                (link.dat.metric(bit_rate), Some(bit_rate))
            }
        };
        link.in_metric != old
    }

    /// When the DAT metrics are next to be computed.
    pub(crate) fn next_refresh(&self) -> Option<Instant> {
        (self.has_dat && !self.all.is_empty()).then(|| self.last_refresh + dat::REFRESH_INTERVAL)
    }

    /// Computes them if that is due. Returns whether any has changed.
    pub(crate) fn refresh(&mut self, router: &Router<A>) -> bool {
        let now = router.now();
        if self.next_refresh().is_none_or(|due| now < due) {
            return false;
        }
        let intervals = (now - self.last_refresh).div_duration_f64(dat::REFRESH_INTERVAL) as u32;
        self.last_refresh = self.last_refresh + dat::REFRESH_INTERVAL * intervals;
        self.all.values_mut().for_each(|link| link.dat.refresh(now, intervals as usize));
        router.links().filter(|tuple| self.update_metric(tuple)).count() > 0
    }

    pub(crate) fn usable<'a>(
        &'a self,
        router: &'a Router<A>,
    ) -> impl Iterator<Item = Usable<'a, A>> {
        self.all.iter().filter_map(|(id, link)| Usable::of(router.link(*id)?, link))
    }
}
