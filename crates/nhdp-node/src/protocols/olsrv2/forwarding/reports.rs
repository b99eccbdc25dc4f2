//! What the log says when the host falls short of the settings, and when that ends.

use std::collections::{BTreeMap, BTreeSet};

use daemon_kit::{HostState, RouteKey, counted};
use ipnet::IpNet;

use super::withhold::Objection;
use crate::control::{FaultKind, NetworkAddress, RoutingFault};
use crate::protocols::olsrv2::settings::Olsrv2Keys;
use crate::reporter::Reporter;

/// Says that a route is withheld, and why.
pub(super) fn describe_withheld(key: RouteKey<IpNet>, objection: Objection) -> String {
    format!("the host's own packets do not take the route to {key}, as {objection}")
}

/// Logs the routes that the kernel has newly refused, with one line for each cause.
/// Returns how many there are.
pub(super) fn report_refusals(old: &HostState, new: &HostState, reporter: &mut Reporter) -> u64 {
    let mut by_cause = BTreeMap::<&str, Vec<RouteKey<IpNet>>>::new();
    for (key, cause) in &new.refused {
        if old.refused.get(key) != Some(cause) {
            by_cause.entry(cause).or_default().push(*key);
        }
    }
    let mut count = 0;
    for (cause, keys) in by_cause {
        let routes = match keys[..] {
            [] => continue,
            [only] => only.to_string(),
            [first, ..] => format!("{first} and {}", counted(keys.len() - 1, "other")),
        };
        reporter.warn(format!(
            "the kernel refuses the route to {routes}, which is tried again: {cause}"
        ));
        count += keys.len() as u64;
    }
    count
}

/// Logs each fault when it begins, and when a router relays or announces a network again.
pub(super) fn report_faults(
    old: &[RoutingFault],
    new: &[RoutingFault],
    keys: &Olsrv2Keys,
    reporter: &mut Reporter,
) {
    let known = BTreeSet::from_iter(old.iter().map(|fault| &fault.message));
    for fault in new.iter().filter(|fault| !known.contains(&fault.message)) {
        match fault.kind {
            FaultKind::Leaf => reporter.notice(fault.message.clone()),
            _ => reporter.warn(fault.message.clone()),
        }
    }

    // A fault whose reason has changed has not ended.
    let subject = |fault: &RoutingFault| (fault.kind, fault.family, fault.network);
    let lasting = BTreeSet::from_iter(new.iter().map(subject));
    let attached = BTreeSet::from_iter(keys.networks().map(NetworkAddress::from));
    for ended in old.iter().filter(|fault| !lasting.contains(&subject(fault))) {
        let family = ended.family;
        match (ended.kind, ended.network) {
            (FaultKind::NotRelaying, _) if !keys.is_leaf() => {
                reporter.notice(format!("nothing keeps this router from relaying {family} now"));
            }
            (FaultKind::Waiting, Some(network)) if attached.contains(&network) => {
                reporter.notice(format!("{network} is announced"));
            }
            _ => {}
        }
    }
}
