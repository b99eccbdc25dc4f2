//! Compares the routers' tables with the truth, whenever either changes.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;
use std::time::Duration;

use nhdp_node::Instant;
use nhdp_proto::{LinkStatus, Prefix, Router};

use crate::paths::Paths;
use crate::router::index_of;
use crate::{Breaks, Report};

/// What one router's tables should have.
#[derive(Clone, Default)]
struct Truth {
    symmetric: Vec<usize>,
    one_way: Vec<usize>,
}

#[derive(Clone, Default)]
struct Standing {
    wrong_since: Option<Instant>,
    /// Its symmetric links as it last had them.
    believed: Vec<usize>,
}

/// A link that heals may still time out, so its break is open until packets have crossed it.
struct Break {
    since: Instant,
    heard_again: bool,
}

#[derive(Default)]
pub(crate) struct Judge {
    truth: Vec<Truth>,
    /// The routers whose truth has changed since they were last taken.
    changed: BTreeSet<usize>,
    standings: Vec<Standing>,
    wrong: usize,
    wrong_time: Duration,
    converged: Option<Instant>,
    /// By the router that has yet to notice, and its neighbor.
    broken: BTreeMap<(usize, usize), Break>,
    breaks: Breaks,
    time_to_notice: Duration,
    flaps: u64,
}

impl Judge {
    pub(crate) fn new(count: usize) -> Self {
        Self {
            truth: vec![Truth::default(); count],
            standings: vec![Standing::default(); count],
            ..Self::default()
        }
    }

    /// Takes the new truth about what `router` has with `other`.
    pub(crate) fn set_truth(&mut self, now: Instant, paths: &Paths, router: usize, other: usize) {
        let (hears, is_symmetric) = (paths.has(other, router), paths.is_symmetric(router, other));
        let Truth { symmetric, one_way } = &mut self.truth[router];
        if !(set_member(symmetric, other, is_symmetric)
            | set_member(one_way, other, hears && !is_symmetric))
        {
            return;
        }
        self.changed.insert(router);
        for &neighbor in &self.standings[router].believed {
            if !paths.is_symmetric(router, neighbor) {
                let new = Break { since: now, heard_again: false };
                self.broken.entry((router, neighbor)).or_insert(new).heard_again = false;
            }
        }
    }

    /// The routers that must be looked at again, since their truth or a neighbor's has changed.
    pub(crate) fn take_affected(&mut self) -> BTreeSet<usize> {
        let changed = std::mem::take(&mut self.changed);
        let neighbors = changed.iter().flat_map(|router| &self.truth[*router].symmetric);
        neighbors.chain(&changed).copied().collect()
    }

    /// To be called when a router has processed a neighbor's packet, and been looked at.
    pub(crate) fn heard(&mut self, router: usize, neighbor: usize) {
        let Some(open) = self.broken.get_mut(&(router, neighbor)) else { return };
        open.heard_again = self.truth[router].symmetric.binary_search(&neighbor).is_ok();
        if open.heard_again
            && self.broken.get(&(neighbor, router)).is_none_or(|back| back.heard_again)
        {
            for end in [(router, neighbor), (neighbor, router)] {
                self.breaks.unnoticed += u64::from(self.broken.remove(&end).is_some());
            }
        }
    }

    /// A router that has stopped notices nothing, and has no tables to be wrong.
    pub(crate) fn forget(&mut self, now: Instant, index: usize) {
        self.standings[index].believed.clear();
        self.broken.extract_if((index, 0)..(index + 1, 0), |_, _| true).for_each(drop);
        self.record(now, index, true);
    }

    pub(crate) fn look_at(&mut self, now: Instant, index: usize, router: &Router<Ipv4Addr>) {
        let with_status = |status| {
            sorted(
                router
                    .links()
                    .filter(|link| link.status() == status)
                    .map(|link| link.addresses()[0]),
            )
        };
        let (believed, truth) = (with_status(LinkStatus::Symmetric), &self.truth[index]);
        for &gone in
            self.standings[index].believed.iter().filter(|old| believed.binary_search(old).is_err())
        {
            if let Some(Break { since, .. }) = self.broken.remove(&(index, gone)) {
                self.breaks.noticed += 1;
                self.breaks.max_ms = self.breaks.max_ms.max(Some(millis(now - since)));
                self.time_to_notice += now - since;
            } else if truth.symmetric.binary_search(&gone).is_ok() {
                self.flaps += 1;
            }
        }
        let neighbors = router.neighbors().filter(|neighbor| neighbor.is_symmetric());
        let right = believed == truth.symmetric
            && with_status(LinkStatus::Heard) == truth.one_way
            && sorted(neighbors.map(|neighbor| neighbor.addresses()[0])) == truth.symmetric
            && router.links().all(|link| {
                let beyond = match link.status() {
                    LinkStatus::Symmetric => {
                        &self.truth[index_of(link.addresses()[0])].symmetric[..]
                    }
                    _ => &[],
                };
                let known = link.two_hop().iter().map(|tuple| index_of(tuple.address()));
                known.eq(beyond.iter().copied().filter(|other| *other != index))
            });
        self.standings[index].believed = believed;
        self.record(now, index, right);
    }

    fn record(&mut self, now: Instant, index: usize, right: bool) {
        let wrong_since = &mut self.standings[index].wrong_since;
        if let Some(since) = wrong_since.take_if(|_| right) {
            self.wrong -= 1;
            self.wrong_time += now - since;
        } else if !right && wrong_since.is_none() {
            self.wrong += 1;
            *wrong_since = Some(now);
        }
    }

    /// To be called when all that happens at one moment has been looked at.
    pub(crate) fn conclude(&mut self, now: Instant) {
        self.converged = self.converged.or((self.wrong == 0).then_some(now));
    }

    pub(crate) fn is_wrong(&self, index: usize) -> bool {
        self.standings.get(index).is_some_and(|standing| standing.wrong_since.is_some())
    }

    pub(crate) fn report(&self, now: Instant) -> Report {
        let still_wrong: Duration =
            self.standings.iter().filter_map(|standing| Some(now - standing.wrong_since?)).sum();
        let whole = (now - Instant::ZERO).as_secs_f64() * self.truth.len() as f64;
        Report {
            routers: self.truth.len(),
            duration_ms: millis(now - Instant::ZERO),
            converged_ms: self.converged.map(|time| millis(time - Instant::ZERO)),
            wrong_share: ((self.wrong_time + still_wrong).as_secs_f64()
                / whole.max(f64::MIN_POSITIVE)
                * 1e6)
                .round()
                / 1e6,
            wrong_at_end: self.wrong,
            breaks: Breaks {
                mean_ms: millis(self.time_to_notice).checked_div(self.breaks.noticed),
                ..self.breaks
            },
            flaps: self.flaps,
            ..Report::default()
        }
    }
}

/// Puts a router into a sorted list or takes it out, and returns whether that is a change.
fn set_member(list: &mut Vec<usize>, router: usize, is_member: bool) -> bool {
    match (list.binary_search(&router), is_member) {
        (Ok(position), false) => drop(list.remove(position)),
        (Err(position), true) => list.insert(position, router),
        _ => return false,
    }
    true
}

fn sorted(addresses: impl Iterator<Item = Prefix<Ipv4Addr>>) -> Vec<usize> {
    let mut indexes: Vec<_> = addresses.map(index_of).collect();
    indexes.sort_unstable();
    indexes
}

fn millis(time: Duration) -> u64 {
    time.as_millis() as u64
}
