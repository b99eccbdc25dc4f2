//! OLSRv2's keys in `[defaults]` and `[interface.NAME]`.

use daemon_kit::{Fault, Values, section};
use olsrv2_proto::{LinkMetric, Metric};

use super::keys::Olsrv2Keys;
use super::values::MetricSource;
use crate::nhdp::settings as nhdp;
use crate::value::Number;

/// The rate of a link for which neither the radio, the user nor the wire gives one.
const ASSUMED_BIT_RATE: u64 = 1_000_000;

section! {
    /// Whether OLSRv2 runs on a MANET interface, and what its links cost.
    pub(crate) struct Interface in "interface", needs(Olsrv2Keys::enabled) {
        route: bool = true;
        link_metric: MetricSource = MetricSource::Auto;
        probes: bool = true;
    }
}

impl Interface {
    /// Whether next hops are probed. Only the default metric has a use for what that finds.
    pub(crate) fn is_probed(&self) -> bool {
        self.probes && matches!(self.link_metric, MetricSource::Auto)
    }

    /// How the interface's links get their metric, or `None` if NHDP is to run alone on it.
    /// `bit_rate` is the rate of those links for which no radio gives one, if that is known.
    pub(crate) fn metric(&self, bit_rate: Option<u64>) -> Option<LinkMetric> {
        if !self.route {
            return None;
        }
        Some(match self.link_metric {
            MetricSource::Auto => LinkMetric::Auto(bit_rate.unwrap_or(ASSUMED_BIT_RATE)),
            MetricSource::Dat => LinkMetric::Dat(bit_rate.unwrap_or(ASSUMED_BIT_RATE)),
            MetricSource::Fixed(Number(value)) => LinkMetric::Fixed(Metric::at_least(value)),
        })
    }
}

/// Refuses routing on a passive interface.
pub(crate) fn check_interface(global: &Values, interface: &Values) -> Result<(), Fault> {
    let routes = global.get(Olsrv2Keys::enabled) == Some(true) && Interface::of(interface).route;
    if routes && interface.get(nhdp::Interface::passive) == Some(true) {
        let message = "a passive interface sends nothing, so it cannot route: give it route = false, or turn routing off";
        return Err(Fault { keys: &["passive", "route"], message: message.into() });
    }
    Ok(())
}
