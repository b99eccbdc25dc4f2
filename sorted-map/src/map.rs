//! The map.

use alloc::vec::{self, Vec};
use core::cmp::Ordering;
use core::ops::{Bound, RangeBounds};
use core::{fmt, iter, mem};

use crate::Iter;

/// The most entries in a run, and so the most that an insertion or a removal moves.
const MAX_RUN: usize = 64;

/// An ordered map. To find a key takes two binary searches: one for its run, and one within that.
#[derive(Clone)]
pub struct SortedMap<K, V> {
    /// Sorted throughout. Only a sole run may be empty. It stays, so that an entry which comes and goes
    /// allocates nothing.
    runs: Vec<Vec<(K, V)>>,
    len: usize,
}

/// Where an entry is, or belongs.
#[derive(Clone, Copy, Default)]
struct Place {
    run: usize,
    index: usize,
}

impl<K, V> SortedMap<K, V> {
    /// An empty map.
    pub const fn new() -> Self {
        Self { runs: Vec::new(), len: 0 }
    }

    /// How many entries it has.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The entry with the least key.
    pub fn first_key_value(&self) -> Option<(&K, &V)> {
        self.runs.first()?.first().map(|(key, value)| (key, value))
    }

    /// The entries in order.
    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter { run: [].iter(), later: self.runs.iter() }
    }

    /// The same, with values that can be changed.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = (&K, &mut V)> {
        self.runs.iter_mut().flatten().map(|(key, value)| (&*key, value))
    }

    /// The keys in order.
    pub fn keys(&self) -> impl Iterator<Item = &K> + Clone {
        self.iter().map(|(key, _)| key)
    }

    /// The values, in the order of their keys.
    pub fn values(&self) -> impl Iterator<Item = &V> + Clone {
        self.iter().map(|(_, value)| value)
    }

    /// The same, to be changed.
    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut V> {
        self.iter_mut().map(|(_, value)| value)
    }

    /// The same, to be kept.
    pub fn into_values(self) -> impl Iterator<Item = V> {
        self.into_iter().map(|(_, value)| value)
    }

    /// Keeps only the entries that are `wanted`.
    pub fn retain(&mut self, mut wanted: impl FnMut(&K, &mut V) -> bool) {
        for run in &mut self.runs {
            run.retain_mut(|(key, value)| wanted(key, value));
        }
        self.len = self.runs.iter().map(Vec::len).sum();
        (0..self.runs.len()).rev().for_each(|run| self.tidy(run));
    }

    /// Removes all entries.
    pub fn clear(&mut self) {
        *self = Self::new();
    }

    /// Gives back what a run no longer needs.
    fn tidy(&mut self, run: usize) {
        let (len, capacity) = (self.runs[run].len(), self.runs[run].capacity());
        if len == 0 && self.runs.len() > 1 {
            self.runs.remove(run);
            self.runs.shrink_to(4 * self.runs.len());
        } else if capacity > 4 * (len + 1) {
            self.runs[run].shrink_to(2 * (len + 1));
        }
    }

    fn insert_at(&mut self, Place { mut run, mut index }: Place, entry: (K, V)) -> &mut V {
        if self.runs.is_empty() {
            self.runs = Vec::from([Vec::new()]);
        }
        if self.runs[run].len() == MAX_RUN {
            // Many keys are counted up, and those then leave full runs behind.
            let is_greatest = index == MAX_RUN && run + 1 == self.runs.len();
            let cut = if is_greatest { MAX_RUN } else { MAX_RUN / 2 };
            let upper = self.runs[run].split_off(cut);
            self.runs.insert(run + 1, upper);
            if index >= cut {
                (run, index) = (run + 1, index - cut);
            }
        }
        self.len += 1;
        &mut self.runs[run].insert_mut(index, entry).1
    }
}

impl<K: Ord, V> SortedMap<K, V> {
    fn search(&self, key: &K) -> Result<Place, Place> {
        let Some((_, later)) = self.runs.split_first() else { return Err(Place::default()) };
        let run = match bisect(later, |run| run[0].0.cmp(key)) {
            Ok(earlier) => return Ok(Place { run: earlier + 1, index: 0 }),
            Err(run) => run,
        };
        let found = bisect(&self.runs[run], |(other, _)| other.cmp(key));
        found.map(|index| Place { run, index }).map_err(|index| Place { run, index })
    }

    /// Whether it has the key.
    pub fn contains_key(&self, key: &K) -> bool {
        self.search(key).is_ok()
    }

    /// A key's value.
    pub fn get(&self, key: &K) -> Option<&V> {
        let Place { run, index } = self.search(key).ok()?;
        Some(&self.runs[run][index].1)
    }

    /// The same, to be changed.
    pub fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        let Place { run, index } = self.search(key).ok()?;
        Some(&mut self.runs[run][index].1)
    }

    /// A key's value, which is `new` if it had none.
    pub fn get_or_insert(&mut self, key: K, new: V) -> &mut V {
        self.get_or_insert_with(key, || new)
    }

    /// The same, with a value that is made only if it is needed.
    pub fn get_or_insert_with(&mut self, key: K, new: impl FnOnce() -> V) -> &mut V {
        match self.search(&key) {
            Ok(Place { run, index }) => &mut self.runs[run][index].1,
            Err(place) => self.insert_at(place, (key, new())),
        }
    }

    /// A key's value, which is the default if it had none.
    pub fn get_or_default(&mut self, key: K) -> &mut V
    where
        V: Default,
    {
        self.get_or_insert_with(key, V::default)
    }

    /// Gives a key a value, and returns the one that it had.
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        match self.search(&key) {
            Ok(Place { run, index }) => Some(mem::replace(&mut self.runs[run][index].1, value)),
            Err(place) => {
                self.insert_at(place, (key, value));
                None
            }
        }
    }

    /// Takes a key out, and returns its value.
    pub fn remove(&mut self, key: &K) -> Option<V> {
        let Place { run, index } = self.search(key).ok()?;
        let (_, value) = self.runs[run].remove(index);
        self.len -= 1;
        self.tidy(run);
        Some(value)
    }

    /// The entries with these keys, in order. A range that ends before it starts has none.
    pub fn range<R: RangeBounds<K>>(&self, keys: R) -> impl Iterator<Item = (&K, &V)> {
        let from_start = self.starting_at(keys.start_bound());
        from_start.take_while(move |(key, _)| (Bound::Unbounded, keys.end_bound()).contains(key))
    }

    fn starting_at(&self, start: Bound<&K>) -> Iter<'_, K, V> {
        let (Bound::Included(key) | Bound::Excluded(key)) = start else { return self.iter() };
        let Place { run, index } = match (self.search(key), start) {
            (Ok(place), Bound::Excluded(_)) => Place { index: place.index + 1, ..place },
            (Ok(place) | Err(place), _) => place,
        };
        let mut later = self.runs[run..].iter();
        Iter { run: later.next().map_or(&[][..], |run| &run[index..]).iter(), later }
    }
}

/// As `binary_search_by`, which never stops early and has its comparison twice in the code. Most tables
/// are short, and to compare IPv6 addresses is dear.
fn bisect<T>(items: &[T], compare: impl Fn(&T) -> Ordering) -> Result<usize, usize> {
    let (mut start, mut end) = (0, items.len());
    while start < end {
        let middle = (start + end) / 2;
        match compare(&items[middle]) {
            Ordering::Less => start = middle + 1,
            Ordering::Greater => end = middle,
            Ordering::Equal => return Ok(middle),
        }
    }
    Err(start)
}

impl<K, V> Default for SortedMap<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for SortedMap<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

/// The same entries may be cut into other runs.
impl<K: PartialEq, V: PartialEq> PartialEq for SortedMap<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len && self.iter().eq(other)
    }
}

impl<K: Ord, V> Extend<(K, V)> for SortedMap<K, V> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        for (key, value) in entries {
            self.insert(key, value);
        }
    }
}

impl<K: Ord, V> FromIterator<(K, V)> for SortedMap<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::new();
        map.extend(entries);
        map
    }
}

impl<'a, K, V> IntoIterator for &'a SortedMap<K, V> {
    type Item = (&'a K, &'a V);
    type IntoIter = Iter<'a, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<K, V> IntoIterator for SortedMap<K, V> {
    type Item = (K, V);
    type IntoIter = iter::Flatten<vec::IntoIter<Vec<(K, V)>>>;

    fn into_iter(self) -> Self::IntoIter {
        self.runs.into_iter().flatten()
    }
}
