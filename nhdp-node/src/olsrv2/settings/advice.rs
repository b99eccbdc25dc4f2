//! Warnings about OLSRv2's keys, for values that are allowed and unwise.

use daemon_kit::Values;

use super::routing::Routing;
use crate::nhdp::settings as nhdp;

impl Routing {
    /// A warning for each "should" that is broken, and for a limit that would cut TCs like ours short.
    pub(crate) fn advice(given: &Values) -> Vec<String> {
        let keys = Self::of(given);
        let mut advice = Vec::new();
        if nhdp::TableLimits::of(given).max_validity.0.0 / 2 < keys.tc_max_interval.0 {
            advice.push("limits.max_validity should be well above tc_max_interval, or routes lapse between other routers' TCs".into());
        }
        for (key, jitter) in
            [("tp_maxjitter", keys.tp_maxjitter), ("tt_maxjitter", keys.tt_maxjitter)]
        {
            if jitter.0 > keys.tc_interval.0 / 4 {
                advice.push(format!(
                    "{key} should not be more than a quarter of tc_interval (RFC 5148 §5.4)"
                ));
            }
        }
        if keys.t_hold_time.0 / 2 < keys.tc_interval.0 {
            advice.push("t_hold_time should be well above tc_interval, or one lost TC outlasts it (RFC 7181 §5.4.4)".into());
        }
        advice
    }
}
