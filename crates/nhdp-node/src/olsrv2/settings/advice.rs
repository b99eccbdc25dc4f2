//! Warnings about OLSRv2's keys, for values that are allowed and unwise.

use daemon_kit::Values;

use super::routing::{Routing, TableLimits};
use crate::host::Family;
use crate::nhdp::settings as nhdp;

/// What follows when a router announces more than others keep, and what to do about it.
pub(crate) const TOO_MANY_NETWORKS: &str = "the networks with the highest addresses get no routes; announce fewer and shorter prefixes, or raise that limit on every router";

/// A link to a neighbor makes a tuple for the router, and one for its address.
const TUPLES_OF_A_LINK: usize = 2;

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
        advice.extend(Family::ALL.into_iter().filter_map(|one| keys.too_many_networks(given, one)));
        advice
    }

    /// A warning if a router with limits like ours could not hold our networks and a link to us.
    fn too_many_networks(&self, given: &Values, family: Family) -> Option<String> {
        let limit = TableLimits::of(given).limits().router_topology;
        let families = self.attached.iter().map(|one| Family::of(one.network.0.addr()));
        let networks = families.filter(|one| *one == family).count();
        (networks > limit.saturating_sub(TUPLES_OF_A_LINK)).then(|| format!(
            "{networks} {family} networks are attached, and limits.router_topology allows {limit} tuples for a router's links and networks together: {TOO_MANY_NETWORKS}"
        ))
    }
}
