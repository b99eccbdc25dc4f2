//! What the settings make of a link whose true loss is known. A simulator judges the routers by this.

use olsrv2_proto::{LinkMetric, Metric};

use super::whole::Settings;
use crate::nhdp::settings as nhdp;
use crate::olsrv2::settings as olsrv2;

/// How one interface treats the links that it receives over.
#[derive(Clone, Copy, Debug)]
pub struct LinkModel {
    /// The share of packets that must arrive for a link to be sure to be accepted.
    accepts_from: f32,
    /// Whether the router lets routes pass through it.
    pub is_transit: bool,
    /// `None` if OLSRv2 does not run on it.
    metric: Option<LinkMetric>,
}

impl LinkModel {
    /// For the interface with this name.
    pub fn of(settings: &Settings, interface: &str) -> Self {
        let (given, routing) = (settings.store.given_for(interface), settings.routing());
        let p = nhdp::Interface::of(&given).parameters();
        let is_measured = p.link_quality == nhdp_proto::LinkQuality::Loss;
        Self {
            accepts_from: if is_measured { p.hyst_accept.get() } else { 0.0 },
            is_transit: routing.parameters().will_routing != olsrv2_proto::WILL_NEVER,
            metric: olsrv2::Interface::of(&given).metric(None).filter(|_| routing.enabled),
        }
    }

    /// Whether it should accept a link over which this share of the packets arrives.
    pub fn accepts(&self, delivered: f64) -> bool {
        delivered as f32 >= self.accepts_from
    }

    /// The metric that it should give a link over which this share of the packets arrives, if it routes.
    /// `bit_rate` is the link's own, if it has one.
    pub fn metric(&self, delivered: f64, bit_rate: Option<u64>) -> Option<u32> {
        match self.metric? {
            LinkMetric::Fixed(metric) => Some(metric.get()),
            LinkMetric::Dat(default) => {
                Some(Metric::dat(bit_rate.unwrap_or(default), delivered).get())
            }
            _ => None,
        }
    }
}
