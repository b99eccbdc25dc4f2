//! What is wrong with a network. Each module looks for one family of faults, and words them.

mod forwarding;
mod links;
mod nodes;
mod own;
mod relaying;
mod routes;
mod timers;

pub(super) use self::routes::Suspects;
use super::asking::Host;
use super::network::Network;
use crate::map::{Finding, Map};

/// All findings on a network, which was joined from these `hosts` and has this `map`. A fault of
/// routes counts only if it is among the `suspects` too.
pub(super) fn find(
    network: &Network<'_>,
    hosts: &[Host],
    map: &Map,
    suspects: &Suspects,
) -> Vec<Finding> {
    let mut findings = nodes::silent_hosts(network, hosts);
    findings.extend(nodes::interface_faults(network, map));
    findings.extend(nodes::repeated_addresses(network, map));
    findings.extend(timers::short_hold_times(network, map));
    findings.extend(timers::uneven_timers(network, map));
    findings.extend(links::find(network, map));
    findings.extend(nodes::weak_points(network, map));
    findings.extend(routes::find(network, map, suspects));
    findings.extend(relaying::find(network, map));
    findings.extend(own::find(network, map));
    findings
}
