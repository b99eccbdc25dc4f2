//! Timers that make links break too easily, or make their two ends disagree.

use std::collections::{BTreeMap, BTreeSet};

use crate::map::{Finding, FindingKind, Map};
use crate::survey::network::{Direction, Network, RouterId};
use crate::survey::view::Timers;

/// A finding for each set of timers with which one lost HELLO can break a link. RFC 6130 §5.3.2
/// asks for an H_HOLD_TIME well above REFRESH_INTERVAL where HELLOs can be lost.
pub(super) fn short_hold_times(network: &Network<'_>, map: &Map) -> Vec<Finding> {
    let mut groups = BTreeMap::<Timers, BTreeSet<RouterId>>::new();
    for (router, view) in network.views() {
        for timers in view.interfaces.values().filter_map(|interface| interface.timers) {
            if timers.h_hold_time <= 2 * timers.refresh_interval {
                groups.entry(timers).or_default().insert(router);
            }
        }
    }
    let mut findings = Vec::new();
    for (Timers { refresh_interval, h_hold_time, .. }, routers) in groups {
        let routers = Vec::from_iter(routers);
        let message = format!(
            "with h_hold_time {h_hold_time:?} and refresh_interval {refresh_interval:?}, \
             one lost HELLO can break a link of {}",
            map.list(&routers)
        );
        findings.push(Finding::new(FindingKind::Timers, routers, message));
    }
    findings
}

/// Something of the slow end of a link, and of its fast end.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Ends<T> {
    slow: T,
    fast: T,
}

/// A finding for each two sets of timers that meet on links and are far apart. Each end times a
/// link out by the other's H_HOLD_TIME, so the two then disagree for long.
pub(super) fn uneven_timers(network: &Network<'_>, map: &Map) -> Vec<Finding> {
    let mut groups = BTreeMap::<Ends<Timers>, Ends<BTreeSet<RouterId>>>::new();
    for &direction in network.heard.keys() {
        if let Some(slow) = listeners_timers(network, direction.reversed())
            && let Some(fast) = listeners_timers(network, direction)
            && is_much_slower(slow, fast, routes(network, direction.sender))
        {
            let routers = groups.entry(Ends { slow, fast }).or_default();
            routers.slow.insert(direction.sender);
            routers.fast.insert(direction.listener);
        }
    }
    let describe = |timers: Timers, routers: &[RouterId]| {
        format!("{:?} and {:?} on {}", timers.hello_interval, timers.h_hold_time, map.list(routers))
    };
    let mut findings = Vec::new();
    for (timers, routers) in groups {
        let slow_routers = Vec::from_iter(routers.slow);
        let fast_routers = Vec::from_iter(routers.fast);
        let message = format!(
            "hello_interval and h_hold_time are {}, but {} next to that, \
             so the two ends notice a break far apart",
            describe(timers.slow, &slow_routers),
            describe(timers.fast, &fast_routers)
        );
        let nodes = [slow_routers, fast_routers].concat();
        findings.push(Finding::new(FindingKind::Timers, nodes, message));
    }
    findings
}

/// The timers of the interface on which a listener has its first link to a sender.
fn listeners_timers(network: &Network<'_>, direction: Direction) -> Option<Timers> {
    let link = network.links(direction).first()?;
    network.interface(direction.listener, link.index.interface)?.timers
}

fn routes(network: &Network<'_>, router: RouterId) -> bool {
    network.view(router).is_some_and(|view| view.olsrv2.is_some())
}

/// Whether one end has more than twice the other's HELLO_INTERVAL. If neither has, H_HOLD_TIME
/// decides in the same way, unless the slow end routes: it then stretches that for lossy links.
fn is_much_slower(slow: Timers, fast: Timers, slow_end_routes: bool) -> bool {
    if slow.hello_interval > 2 * fast.hello_interval {
        return true;
    }
    let intervals_are_alike = fast.hello_interval <= 2 * slow.hello_interval;
    intervals_are_alike && !slow_end_routes && slow.h_hold_time > 2 * fast.h_hold_time
}
