//! The SA cache (§4, §5.3).

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;
use std::ops::Bound::{self, Unbounded};
use std::time::Duration;

use daemon_kit::Instant;

use crate::wire::Source;

/// They sort as the MIB's index does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub(crate) source: Source,
    pub(crate) rp: Ipv4Addr,
}

pub(crate) struct Entry {
    /// The peer that it was last accepted from, and when it expires. A source of our own has neither.
    pub(crate) learned: Option<(Ipv4Addr, Instant)>,
    pub(crate) since: Instant,
    /// When it was last passed on.
    forwarded: Instant,
    pub(crate) in_sas: u32,
    pub(crate) in_data_packets: u32,
}

/// SA-Hold-Down-Period: an SA is passed on at most twice in an SA-Advertisement-Period (§4).
pub(crate) const HOLD_DOWN: Duration = Duration::from_secs(30);

#[derive(Default)]
pub(crate) struct Cache {
    entries: BTreeMap<Key, Entry>,
    expiries: BTreeSet<(Instant, Key)>,
    per_peer: BTreeMap<Ipv4Addr, usize>,
}

impl Cache {
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn get(&self, key: &Key) -> Option<&Entry> {
        self.entries.get(key)
    }

    pub(crate) fn starting(&self, start: Bound<Key>) -> impl Iterator<Item = (&Key, &Entry)> {
        self.entries.range((start, Unbounded))
    }

    pub(crate) fn learned_from(&self, peer: Ipv4Addr) -> usize {
        self.per_peer.get(&peer).copied().unwrap_or(0)
    }

    /// Makes or refreshes an entry, and returns whether to pass it on.
    pub(super) fn put(
        &mut self,
        now: Instant,
        key: Key,
        learned: Option<(Ipv4Addr, Instant)>,
        has_data: bool,
    ) -> bool {
        let old = self.remove(&key);
        let held_down =
            old.as_ref().map(|old| old.forwarded).filter(|time| now < *time + HOLD_DOWN);
        let Entry { since, in_sas, in_data_packets, .. } = old.unwrap_or(Entry {
            learned,
            since: now,
            forwarded: now,
            in_sas: 0,
            in_data_packets: 0,
        });
        let (in_sas, in_data_packets) = (
            in_sas.wrapping_add(learned.is_some().into()),
            in_data_packets.wrapping_add(has_data.into()),
        );
        self.entries.insert(
            key,
            Entry { learned, since, forwarded: held_down.unwrap_or(now), in_sas, in_data_packets },
        );
        if let Some((peer, expires)) = learned {
            self.expiries.insert((expires, key));
            *self.per_peer.entry(peer).or_default() += 1;
        }
        held_down.is_none()
    }

    pub(super) fn remove(&mut self, key: &Key) -> Option<Entry> {
        let entry = self.entries.remove(key)?;
        if let Some((peer, expires)) = entry.learned {
            self.expiries.remove(&(expires, *key));
            match self.learned_from(peer) {
                0 | 1 => self.per_peer.remove(&peer),
                count => self.per_peer.insert(peer, count - 1),
            };
        }
        Some(entry)
    }

    pub(super) fn retain(&mut self, mut keep: impl FnMut(&Key, &Entry) -> bool) {
        for key in Vec::from_iter(
            self.entries.iter().filter(|(key, entry)| !keep(key, entry)).map(|(key, _)| *key),
        ) {
            self.remove(&key);
        }
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.expiries.first().map(|(time, _)| *time)
    }

    pub(super) fn expire(&mut self, now: Instant) {
        while let Some(&(_, key)) = self.expiries.first().filter(|(time, _)| *time <= now) {
            self.remove(&key);
        }
    }
}
