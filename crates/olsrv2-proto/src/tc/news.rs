//! Whether the changes in what we advertise are worth a TC of their own (§16.2).
//!
//! A link that is not our own best way to its neighbor is on nobody's best path, so its changes can
//! wait for the periodic TC. So can a small improvement, which leads nobody into a loop.

use alloc::collections::BTreeMap;

use nhdp_proto::Address;

use super::content::{Advertisement, Advertisements};
use crate::address::Key;
use crate::metric::Metric;
use crate::routes::RoutingSet;

/// A link that gets better is urgent news if the best way so far costs this many times as much.
const GREAT_GAIN: u32 = 8;

/// The changes since our last TC.
#[derive(Debug)]
pub(crate) struct News<A> {
    /// Whether one of them was urgent as it came.
    is_urgent: bool,
    /// The links of which other routers have a wrong idea. One that has got worse or gone has the
    /// metric that they still hold, and a new one has its own.
    outdated: BTreeMap<Key<A>, Metric>,
}

impl<A: Address> News<A> {
    pub(crate) fn none() -> Self {
        Self { is_urgent: false, outdated: BTreeMap::new() }
    }

    /// Adds the change from `old` to `new`. The `routes` are those from before it.
    pub(crate) fn add(
        &mut self,
        old: &Advertisements<A>,
        new: &Advertisements<A>,
        routes: &RoutingSet<A>,
    ) {
        for key in old.keys().chain(new.keys()) {
            let before = old.get(key);
            let after = new.get(key);
            if before == after {
                continue;
            }
            if before.into_iter().chain(after).any(Advertisement::is_network) {
                self.is_urgent = true;
                continue;
            }
            match (before.and_then(|it| it.metric), after.and_then(|it| it.metric)) {
                (Some(before), Some(after)) if after < before => {
                    self.is_urgent |= is_best_way(routes, key, after.get() * GREAT_GAIN);
                }
                (Some(metric), _) | (None, Some(metric)) => {
                    self.outdated.entry(*key).or_insert(metric);
                }
                (None, None) => {}
            }
        }
    }

    /// Whether a TC is called for, now that we have these `routes`. It is if other routers may send
    /// us packets for a link that we would no longer use, or do not know of one that we use.
    pub(crate) fn is_urgent(&self, routes: &RoutingSet<A>) -> bool {
        let misleads = |(key, held): (_, &Metric)| is_best_way(routes, key, held.get());
        self.is_urgent || self.outdated.iter().any(misleads)
    }
}

/// Whether a link with this metric is at least as good as our route to its other end.
fn is_best_way<A: Address>(routes: &RoutingSet<A>, key: &Key<A>, metric: u32) -> bool {
    routes.get(*key).is_none_or(|route| metric <= route.metric)
}
