//! Warnings about OLSRv2's keys, for values that are allowed and unwise.

use super::keys::{Olsrv2Keys, TableLimits};
use crate::host::Family;
use crate::nhdp::settings::{self as nhdp, Signing};
use crate::store::Store;

/// What follows when a router announces more than others keep, and what to do about it.
pub(crate) const TOO_MANY_NETWORKS: &str = "the networks with the highest addresses get no routes; announce fewer and shorter prefixes, or raise that limit on every router";
const NO_KEY: &str = "routing is on and there is no [[security.key]], so anyone on the medium can attract this host's traffic";
const SAVED_ROUTING: &str = "the configuration has no [olsrv2], but the saved settings keep routing on: `nhdpctl unset olsrv2.enabled` ends that";

/// A link to a neighbor makes a tuple for the router, and one for its address.
const TUPLES_OF_A_LINK: usize = 2;

/// A warning for each "should" of the RFCs that is broken, for a limit that would cut TCs like ours
/// short, and for routing without a key.
pub(crate) fn advice(store: &Store, signing: &Signing) -> Vec<String> {
    let given = store.given();
    let keys = Olsrv2Keys::of(&given);
    let mut advice = Vec::new();
    if !keys.enabled {
        return advice;
    }

    let max_validity = nhdp::TableLimits::of(&given).max_validity.0;
    if max_validity.duration() / 2 < keys.tc_max_interval.duration() {
        advice.push("limits.max_validity should be well above tc_max_interval, or routes lapse between other routers' TCs".into());
    }
    advise_on_times(&keys, &mut advice);
    let limit = TableLimits::of(&given).limits().router_topology;
    for family in Family::ALL {
        advice.extend(too_many_networks(&keys, family, limit));
    }
    if signing.security.is_none() {
        advice.push(NO_KEY.into());
    }
    advice
}

fn advise_on_times(keys: &Olsrv2Keys, advice: &mut Vec<String>) {
    let tc_interval = keys.tc_interval.duration();
    let jitters = [("tp_maxjitter", keys.tp_maxjitter), ("tt_maxjitter", keys.tt_maxjitter)];
    for (key, jitter) in jitters {
        if jitter.duration() > tc_interval / 4 {
            advice.push(format!(
                "{key} should not be more than a quarter of tc_interval (RFC 5148 §5.4)"
            ));
        }
    }
    if keys.t_hold_time.duration() / 2 < tc_interval {
        advice.push("t_hold_time should be well above tc_interval, or one lost TC outlasts it (RFC 7181 §5.4.4)".into());
    }
}

/// A warning if a router with our `limit` could not hold our networks and a link to us.
fn too_many_networks(keys: &Olsrv2Keys, family: Family, limit: usize) -> Option<String> {
    let networks = keys.networks().filter(|network| Family::of(network.addr()) == family).count();
    if networks <= limit.saturating_sub(TUPLES_OF_A_LINK) {
        return None;
    }
    Some(format!(
        "{networks} {family} networks are attached, and limits.router_topology allows {limit} tuples for a router's links and networks together: {TOO_MANY_NETWORKS}"
    ))
}

/// A warning if routing goes on although `[olsrv2]` has been taken out of the configuration.
pub(crate) fn overridden(store: &Store) -> Vec<String> {
    if Olsrv2Keys::is_enabled(store) && !Olsrv2Keys::is_in_file(store) {
        vec![SAVED_ROUTING.into()]
    } else {
        Vec::new()
    }
}
