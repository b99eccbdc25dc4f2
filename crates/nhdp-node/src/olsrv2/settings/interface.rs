//! OLSRv2's keys in `[defaults]` and `[interface.NAME]`.

use daemon_kit::{Fault, Values, section};
use olsrv2_proto::{LinkMetric, Metric};

use super::routing::Routing;
use super::values::{BitRate, MetricSource};
use crate::nhdp::settings as nhdp;

/// The rate of a link for which neither the radio, the user nor the wire gives one.
const ASSUMED_BIT_RATE: u64 = 1_000_000;

section! {
    /// Whether OLSRv2 runs on a MANET interface, and what its links cost.
    pub(crate) struct Interface in "interface", needs(Routing::enabled) {
        route: bool = true;
        link_metric: MetricSource = MetricSource::Dat;
        bit_rate: BitRate;
    }
}

impl Interface {
    /// How its links get their metric, or `None` if NHDP is to run alone on it. A rate that the user
    /// has set goes before the wire's, since a cable may lead to a slow radio.
    pub(crate) fn metric(&self, wire_speed: Option<u64>) -> Option<LinkMetric> {
        let bit_rate = self.bit_rate.map(|rate| rate.0).or(wire_speed);
        self.route.then(|| match self.link_metric {
            MetricSource::Dat => LinkMetric::Dat(bit_rate.unwrap_or(ASSUMED_BIT_RATE)),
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
