//! What is sent: our own sources once a period (§5.1, §5.2), and others' as they come (§4, §6).
//! Nothing but its RP so keeps an SA alive, even where RPF peers form a ring.
//!
//! Messages are made only when a connection has room, from keys that wait. If too many wait, they
//! give way to one pass over the cache. So a peer that does not read costs a fixed amount.

use std::collections::{BTreeSet, VecDeque};
use std::net::Ipv4Addr;
use std::ops::Bound::{self, Excluded, Unbounded};
use std::time::Duration;

use daemon_kit::Instant;

use super::cache::Cache;
use super::config::passes;
use super::{Key, Speaker};
use crate::wire::{self, MAX_ENTRIES};

/// SA-Advertisement-Period.
pub(crate) const PERIOD: Duration = Duration::from_secs(60);
/// A period's SAs are spread over this many steps of a second.
const STEPS: u32 = 55;
const MAX_WAITING: usize = 8192;

pub(super) struct Outbox {
    pub(super) keepalive: bool,
    waiting: VecDeque<Key>,
    /// How far a pass over the whole cache has come.
    pass: Option<Bound<Key>>,
    /// Whether another must follow it.
    pass_again: bool,
}

impl Outbox {
    /// A session starts with a KeepAlive, and all that is cached.
    pub(super) fn new() -> Self {
        Self { keepalive: true, waiting: VecDeque::new(), pass: Some(Unbounded), pass_again: false }
    }

    pub(super) fn send_all(&mut self) {
        self.waiting.clear();
        self.pass_again = self.pass.is_some_and(|reached| reached != Unbounded);
        self.pass.get_or_insert(Unbounded);
    }

    fn push(&mut self, key: Key) {
        let pass_will_reach_it = match self.pass {
            Some(Excluded(reached)) => key > reached || self.pass_again,
            pass => pass.is_some(),
        };
        match self.waiting.len() {
            _ if pass_will_reach_it => {}
            MAX_WAITING.. => self.send_all(),
            _ => self.waiting.push_back(key),
        }
    }

    /// The keys for the next messages. It is empty only if nothing is left to do.
    fn take(&mut self, cache: &Cache) -> Vec<Key> {
        let mut keys = Vec::from_iter(self.waiting.drain(..self.waiting.len().min(MAX_ENTRIES)));
        while let Some(start) = self.pass.filter(|_| keys.is_empty()) {
            keys.extend(cache.starting(start).take(MAX_ENTRIES).map(|(key, _)| *key));
            self.pass = keys
                .last()
                .map(|last| Excluded(*last))
                .or_else(|| std::mem::take(&mut self.pass_again).then_some(Unbounded));
        }
        keys
    }
}

/// The SA-Advertisement-Timer, and how far this period's SAs have come.
pub(super) struct Advertisement {
    start: Instant,
    step: u32,
    reached: Bound<Key>,
}

impl Advertisement {
    /// The first period's SAs are due when the timer first expires.
    pub(super) fn new(now: Instant) -> Self {
        Self { start: now + PERIOD, step: 0, reached: Unbounded }
    }

    pub(super) fn deadline(&self) -> Instant {
        self.start + Duration::from_secs(self.step.into())
    }

    fn take_due(&mut self, now: Instant, sources: &BTreeSet<Key>) -> Vec<Key> {
        if now < self.deadline() {
            return Vec::new();
        }
        // After a stall the period goes on from here, and not in a burst.
        if now > self.deadline() + Duration::from_secs(1) {
            self.start = self.start + (now - self.deadline());
        }
        let share = if self.step < STEPS {
            sources.len().div_ceil(STEPS as usize).next_multiple_of(MAX_ENTRIES)
        } else {
            usize::MAX
        };
        let keys = Vec::from_iter(sources.range((self.reached, Unbounded)).take(share).copied());
        match keys.last().filter(|_| keys.len() == share) {
            Some(last) => (self.step, self.reached) = (self.step + 1, Excluded(*last)),
            None => *self = Self::new(self.start),
        }
        keys
    }
}

impl Speaker {
    pub(super) fn advertise_due(&mut self, now: Instant) {
        let keys = self.advertisement.take_due(now, &self.sources);
        self.advertise(&keys);
    }

    pub(super) fn advertise(&mut self, keys: &[Key]) {
        for session in self.peers.values_mut().filter_map(|peer| peer.session.as_mut()) {
            keys.iter().for_each(|key| session.outbox.push(*key));
        }
    }

    /// The next octets for a peer. To be called only when the last have all been written.
    pub fn poll_transmit(&mut self, now: Instant, to: Ipv4Addr) -> Option<Vec<u8>> {
        let (mut octets, mut sas) = (Vec::new(), 0);
        let keepalive =
            std::mem::take(&mut self.peers.get_mut(&to)?.session.as_mut()?.outbox.keepalive);
        if keepalive {
            octets.extend(wire::KEEPALIVE);
        }
        while octets.is_empty() {
            let mut keys = self.peers.get_mut(&to)?.session.as_mut()?.outbox.take(&self.cache);
            keys.first()?;
            keys.retain(|key| self.is_for(to, key));
            keys.sort_unstable_by_key(|key| (key.rp, key.source));
            keys.dedup();
            for same_rp in keys.chunk_by(|a, b| a.rp == b.rp) {
                sas += wire::write_source_active(
                    &mut octets,
                    same_rp[0].rp,
                    &Vec::from_iter(same_rp.iter().map(|key| key.source)),
                ) as u64;
            }
        }
        let peer = self.peers.get_mut(&to)?;
        peer.counters.out_sas += sas;
        peer.counters.out_messages += sas + u64::from(keepalive);
        peer.session.as_mut()?.sent = now;
        Some(octets)
    }

    /// Never back to where it came from (§3), nor within that one's mesh group (§10.2).
    fn is_for(&self, to: Ipv4Addr, key: &Key) -> bool {
        let (Some(entry), Some(peer)) = (self.cache.get(key), self.peers.get(&to)) else {
            return false;
        };
        let from = entry.learned.and_then(|(from, _)| self.peers.get(&from));
        from.is_none_or(|from| {
            from.address != to && from.config.mesh_groups.is_disjoint(&peer.config.mesh_groups)
        }) && (entry.learned.is_none() || key.rp != to)
            && passes(&peer.config.export, key.source)
    }
}
