//! The SA cache (§4, §5.3).

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;
use std::ops::Bound::{self, Unbounded};
use std::time::Duration;

use daemon_kit::Instant;

use crate::wire::Source;

/// What names an entry of the cache. Keys sort as the MIB's index does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub(crate) source: Source,
    pub(crate) rp: Ipv4Addr,
}

/// An active source.
pub(crate) struct Entry {
    /// Where the entry comes from. It is `None` for a source of our own.
    pub(crate) learned: Option<Learned>,
    /// When the entry was made.
    pub(crate) since: Instant,
    /// When the entry was last passed on.
    forwarded: Instant,
    pub(crate) in_sas: u32,
    pub(crate) in_data_packets: u32,
}

/// The peer that an entry was last accepted from, and when the entry expires.
#[derive(Clone, Copy)]
pub(crate) struct Learned {
    pub(crate) peer: Ipv4Addr,
    pub(crate) expires: Instant,
}

impl Entry {
    fn new(now: Instant) -> Self {
        Self { learned: None, since: now, forwarded: now, in_sas: 0, in_data_packets: 0 }
    }

    /// The peer that the entry was last accepted from. A source of our own has none.
    pub(crate) fn peer(&self) -> Option<Ipv4Addr> {
        self.learned.map(|learned| learned.peer)
    }
}

/// SA-Hold-Down-Period: an SA is passed on at most twice in an SA-Advertisement-Period (§4).
pub(crate) const HOLD_DOWN: Duration = Duration::from_secs(30);

#[derive(Default)]
pub(crate) struct Cache {
    entries: BTreeMap<Key, Entry>,
    /// The learned entries, in the order in which they expire.
    expiries: BTreeSet<(Instant, Key)>,
    /// How many entries were learned from each peer.
    per_peer: BTreeMap<Ipv4Addr, usize>,
}

impl Cache {
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn get(&self, key: &Key) -> Option<&Entry> {
        self.entries.get(key)
    }

    /// The entries in order, from `start` on.
    pub(crate) fn starting(&self, start: Bound<Key>) -> impl Iterator<Item = (&Key, &Entry)> {
        self.entries.range((start, Unbounded))
    }

    /// How many entries were learned from a peer.
    pub(crate) fn learned_from(&self, peer: Ipv4Addr) -> usize {
        self.per_peer.get(&peer).copied().unwrap_or(0)
    }

    /// Makes an entry for a source of our own.
    pub(super) fn originate(&mut self, now: Instant, key: Key) {
        self.remove(&key);
        self.entries.insert(key, Entry::new(now));
    }

    /// Makes or refreshes an entry from an SA, and returns whether to pass it on.
    pub(super) fn learn(
        &mut self,
        now: Instant,
        key: Key,
        learned: Learned,
        has_data: bool,
    ) -> bool {
        let old = self.remove(&key);
        let is_held_down = old.as_ref().is_some_and(|old| now < old.forwarded + HOLD_DOWN);
        let mut entry = old.unwrap_or(Entry::new(now));
        entry.learned = Some(learned);
        entry.in_sas = entry.in_sas.wrapping_add(1);
        entry.in_data_packets = entry.in_data_packets.wrapping_add(has_data.into());
        if !is_held_down {
            entry.forwarded = now;
        }
        self.entries.insert(key, entry);
        self.expiries.insert((learned.expires, key));
        *self.per_peer.entry(learned.peer).or_default() += 1;
        !is_held_down
    }

    pub(super) fn remove(&mut self, key: &Key) -> Option<Entry> {
        let entry = self.entries.remove(key)?;
        if let Some(Learned { peer, expires }) = entry.learned {
            self.expiries.remove(&(expires, *key));
            match self.learned_from(peer) {
                0 | 1 => self.per_peer.remove(&peer),
                count => self.per_peer.insert(peer, count - 1),
            };
        }
        Some(entry)
    }

    pub(super) fn retain(&mut self, mut keep: impl FnMut(&Key, &Entry) -> bool) {
        let unwanted = self.entries.iter().filter(|(key, entry)| !keep(key, entry));
        let unwanted_keys = Vec::from_iter(unwanted.map(|(key, _)| *key));
        for key in unwanted_keys {
            self.remove(&key);
        }
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.expiries.first().map(|(time, _)| *time)
    }

    pub(super) fn expire(&mut self, now: Instant) {
        while let Some(&(expires, key)) = self.expiries.first()
            && expires <= now
        {
            self.remove(&key);
        }
    }
}
