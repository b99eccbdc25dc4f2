//! A set of tuples that each have a key and an expiry time, such as the Lost Neighbor Set.

use alloc::collections::{BTreeMap, BTreeSet};
use core::ops::RangeBounds;

use crate::Instant;

#[derive(Debug)]
pub(crate) struct Expiring<K, V> {
    tuples: BTreeMap<K, (V, Instant)>,
    by_time: BTreeSet<(Instant, K)>,
}

impl<K: Copy + Ord, V: Copy> Expiring<K, V> {
    pub(crate) fn new() -> Self {
        Self { tuples: BTreeMap::new(), by_time: BTreeSet::new() }
    }

    pub(crate) fn len(&self) -> usize {
        self.tuples.len()
    }

    pub(crate) fn get(&self, key: &K) -> Option<(V, Instant)> {
        self.tuples.get(key).copied()
    }

    pub(crate) fn range<R: RangeBounds<K>>(
        &self,
        keys: R,
    ) -> impl Iterator<Item = (K, V, Instant)> + use<'_, K, V, R> {
        self.tuples.range(keys).map(|(key, (value, time))| (*key, *value, *time))
    }

    /// The tuple that expires first.
    pub(crate) fn first(&self) -> Option<(Instant, K)> {
        self.by_time.first().copied()
    }

    pub(crate) fn insert(&mut self, key: K, value: V, time: Instant) {
        self.remove(&key);
        self.tuples.insert(key, (value, time));
        self.by_time.insert((time, key));
    }

    pub(crate) fn remove(&mut self, key: &K) -> Option<V> {
        let (value, time) = self.tuples.remove(key)?;
        self.by_time.remove(&(time, *key));
        Some(value)
    }

    pub(crate) fn retime(&mut self, new_time: impl Fn(Instant) -> Instant) {
        self.by_time = BTreeSet::new();
        for (key, (_, time)) in self.tuples.iter_mut() {
            *time = new_time(*time);
            self.by_time.insert((*time, *key));
        }
    }
}
