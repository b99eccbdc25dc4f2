//! What the programs ask of the settings about routing, which `--route` does with OLSRv2.

use daemon_kit::{Parsed, RouteTable, SettingsError};
use nhdp_proto::LinkQuality;
use olsrv2_proto::{Cost, LinkMetric, Metric};

use super::whole::Settings;
use crate::nhdp::settings as nhdp;
use crate::protocols::DEFINITIONS;
use crate::protocols::olsrv2::settings::{self as olsrv2, Olsrv2Keys};
use crate::radio::settings as radio;

impl Settings {
    /// Does what `--route` does, which is the same as an empty `[olsrv2]` section.
    pub fn route(&mut self) -> Parsed<()> {
        self.store.switch_on(Olsrv2Keys::enabled);
        self.store.check_change().map_err(SettingsError)
    }

    /// Whether routing is on.
    pub fn routes(&self) -> bool {
        self.route_table().is_some()
    }

    /// Whether the configuration lets a manager turn routing on.
    pub fn allows_routing(&self) -> bool {
        let mut routing = DEFINITIONS.iter().flat_map(|definition| &definition.routing);
        routing.any(|protocol| (protocol.is_allowed)(&self.store))
    }

    /// Where the routes go, or `None` while routing is off.
    pub fn route_table(&self) -> Option<RouteTable> {
        let mut routing = DEFINITIONS.iter().flat_map(|definition| &definition.routing);
        routing.find_map(|protocol| (protocol.table)(&self.store))
    }
}

/// What the settings of one interface make of a link whose true loss is known. A simulator judges
/// the routers by this.
#[derive(Clone, Copy, Debug)]
pub struct LinkModel {
    /// The share of packets that must arrive for a link to be sure to be accepted.
    accepts_from: f32,
    /// Whether the router lets routes pass through it.
    pub is_transit: bool,
    /// How links get their metric. `None` if the interface does not route.
    metric: Option<LinkMetric>,
}

impl LinkModel {
    /// The model of the interface with this name.
    pub fn of(settings: &Settings, interface: &str) -> Self {
        let given = settings.store.given_for(interface);
        let parameters = nhdp::Interface::of(&given).parameters();
        let is_measured = parameters.link_quality == LinkQuality::Loss;
        let keys = Olsrv2Keys::of(&settings.store.given());
        let bit_rate = radio::Interface::of(&given).bit_rate.map(|rate| rate.0);
        Self {
            accepts_from: if is_measured { parameters.hyst_accept.get() } else { 0.0 },
            is_transit: !keys.is_leaf(),
            metric: olsrv2::Interface::of(&given).metric(bit_rate).filter(|_| keys.enabled),
        }
    }

    /// Whether the interface routes.
    pub fn routes(&self) -> bool {
        self.metric.is_some()
    }

    /// Whether the interface should accept a link over which this share of the packets arrives.
    pub fn accepts(&self, delivered: f64) -> bool {
        delivered as f32 >= self.accepts_from
    }

    /// The metric of the way to this interface, if it routes. That share of the packets arrives, and
    /// the share `delivered_back` does in the other direction. `bit_rate` is the link's own, if it has
    /// one.
    pub fn metric(
        &self,
        delivered: f64,
        delivered_back: f64,
        bit_rate: Option<u64>,
    ) -> Option<u32> {
        match self.metric? {
            LinkMetric::Fixed(metric) => Some(metric.get()),
            LinkMetric::Dat(default) => {
                Some(Metric::dat(bit_rate.unwrap_or(default), delivered).get())
            }
            LinkMetric::Auto(default) => {
                let loss = 1.0 - delivered.min(delivered_back) as f32;
                Some(Cost::new(bit_rate.unwrap_or(default), loss).metric().get())
            }
            _ => None,
        }
    }
}
