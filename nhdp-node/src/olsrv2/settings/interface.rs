//! OLSRv2's keys in `[defaults]` and `[interface.NAME]`.

use daemon_kit::{Fault, Values, section};
use olsrv2_proto::{LinkMetric, Metric};

use super::routing::Routing;
use super::values::{BitRate, MetricSource};
use crate::nhdp::settings as nhdp;

section! {
    /// Whether OLSRv2 runs on a MANET interface, and what its links cost.
    pub(crate) struct Interface in "interface", needs(Routing::enabled) {
        route: bool = true;
        link_metric: MetricSource = MetricSource::Dat;
        bit_rate: BitRate = BitRate(1_000_000);
    }
}

impl Interface {
    /// `None` if NHDP is to run alone on it.
    pub(crate) fn metric(&self, wire_speed: Option<u64>) -> Option<LinkMetric> {
        self.route.then(|| match self.link_metric {
            MetricSource::Dat => LinkMetric::Dat(wire_speed.unwrap_or(self.bit_rate.0)),
            MetricSource::Fixed(value) => LinkMetric::Fixed(Metric::at_least(value.0)),
        })
    }
}

/// Refuses routing on a passive interface.
pub(crate) fn fits(global: &Values, given: &Values) -> Result<(), Fault> {
    let routes = global.get(Routing::enabled) == Some(true) && Interface::of(given).route;
    if routes && given.get(nhdp::Interface::passive) == Some(true) {
        let message = "a passive interface sends nothing, so it cannot route: give it route = false, or turn routing off";
        return Err(Fault { keys: &["passive", "route"], message: message.into() });
    }
    Ok(())
}
