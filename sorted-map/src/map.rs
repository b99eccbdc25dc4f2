//! The map.

use alloc::vec::{self, Vec};
use core::cmp::Ordering;
use core::ops::{Bound, RangeBounds};
use core::{fmt, iter, mem};

use crate::Iter;

/// The most entries in a run. An insertion or a removal moves entries only within one.
const MAX_RUN: usize = 64;

/// An ordered map. To find a key takes two binary searches: one for its run, and one within that.
#[derive(Clone)]
pub struct SortedMap<K, V> {
    /// Run 0, which is all that most maps have. It is empty only if the map is.
    first: Vec<(K, V)>,
    /// None of these is empty.
    later: Vec<Vec<(K, V)>>,
    len: usize,
}

/// Where an entry is, or belongs.
#[derive(Clone, Copy)]
struct Place {
    run: usize,
    index: usize,
}

impl<K, V> SortedMap<K, V> {
    /// An empty map.
    pub const fn new() -> Self {
        Self { first: Vec::new(), later: Vec::new(), len: 0 }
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
        self.first.first().map(|(key, value)| (key, value))
    }

    /// The entries in order.
    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter { run: self.first.iter(), later: self.later.iter() }
    }

    /// The same, with values that can be changed.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = (&K, &mut V)> {
        let entries = self.first.iter_mut().chain(self.later.iter_mut().flatten());
        entries.map(|(key, value)| (&*key, value))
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
        self.len = 0;
        for run in iter::once(&mut self.first).chain(&mut self.later) {
            run.retain_mut(|(key, value)| wanted(key, value));
            self.len += run.len();
        }
        (0..=self.later.len()).rev().for_each(|run| self.tidy(run));
    }

    /// Removes all entries.
    pub fn clear(&mut self) {
        *self = Self::new();
    }

    #[inline]
    fn run(&self, run: usize) -> &[(K, V)] {
        if run == 0 { &self.first } else { &self.later[run - 1] }
    }

    #[inline]
    fn run_mut(&mut self, run: usize) -> &mut Vec<(K, V)> {
        if run == 0 { &mut self.first } else { &mut self.later[run - 1] }
    }

    /// Gives back what a run no longer needs.
    fn tidy(&mut self, run: usize) {
        if self.run(run).is_empty() && !self.later.is_empty() {
            let removed = self.later.remove(run.saturating_sub(1));
            if run == 0 {
                self.first = removed;
            }
            self.later.shrink_to(4 * self.later.len());
        } else {
            // A short map keeps a little, so that an entry which comes and goes allocates nothing.
            let spare = if self.later.is_empty() { 16 } else { 0 };
            let entries = self.run_mut(run);
            if entries.capacity() > 4 * entries.len() + spare {
                entries.shrink_to(2 * entries.len());
            }
        }
    }

    fn insert_at(&mut self, Place { mut run, mut index }: Place, entry: (K, V)) -> &mut V {
        if self.run(run).len() == MAX_RUN {
            // Many keys are counted up, and those then leave full runs behind.
            let is_greatest = index == MAX_RUN && run == self.later.len();
            let cut = if is_greatest { MAX_RUN } else { MAX_RUN / 2 };
            let upper = self.run_mut(run).split_off(cut);
            self.later.insert(run, upper);
            if index >= cut {
                (run, index) = (run + 1, index - cut);
            }
        }
        self.len += 1;
        &mut self.run_mut(run).insert_mut(index, entry).1
    }
}

impl<K: Ord, V> SortedMap<K, V> {
    fn search(&self, key: &K) -> Result<Place, Place> {
        let run = match bisect(&self.later, |run| run[0].0.cmp(key)) {
            Ok(earlier) => return Ok(Place { run: earlier + 1, index: 0 }),
            Err(run) => run,
        };
        let found = bisect(self.run(run), |(other, _)| other.cmp(key));
        found.map(|index| Place { run, index }).map_err(|index| Place { run, index })
    }

    /// Whether it has the key.
    pub fn contains_key(&self, key: &K) -> bool {
        self.search(key).is_ok()
    }

    /// A key's value.
    pub fn get(&self, key: &K) -> Option<&V> {
        let Place { run, index } = self.search(key).ok()?;
        Some(&self.run(run)[index].1)
    }

    /// The same, to be changed.
    pub fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        let Place { run, index } = self.search(key).ok()?;
        Some(&mut self.run_mut(run)[index].1)
    }

    /// A key's value, which is `new` if it had none.
    pub fn get_or_insert(&mut self, key: K, new: V) -> &mut V {
        self.get_or_insert_with(key, || new)
    }

    /// The same, with a value that is made only if it is needed.
    pub fn get_or_insert_with(&mut self, key: K, new: impl FnOnce() -> V) -> &mut V {
        match self.search(&key) {
            Ok(Place { run, index }) => &mut self.run_mut(run)[index].1,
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
            Ok(Place { run, index }) => Some(mem::replace(&mut self.run_mut(run)[index].1, value)),
            Err(place) => {
                self.insert_at(place, (key, value));
                None
            }
        }
    }

    /// Takes a key out, and returns its value.
    pub fn remove(&mut self, key: &K) -> Option<V> {
        let Place { run, index } = self.search(key).ok()?;
        let (_, value) = self.run_mut(run).remove(index);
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
        Iter { run: self.run(run)[index..].iter(), later: self.later[run..].iter() }
    }
}

/// Unlike `binary_search_by`, it stops at a match and has its comparison only once in the code. Most
/// tables are short, and to compare IPv6 addresses is dear.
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
    type IntoIter = iter::Chain<vec::IntoIter<(K, V)>, iter::Flatten<vec::IntoIter<Vec<(K, V)>>>>;

    fn into_iter(self) -> Self::IntoIter {
        self.first.into_iter().chain(self.later.into_iter().flatten())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whichever_entries_are_left_they_hold_at_most_four_times_their_room() {
        for kept in 1..MAX_RUN {
            let mut map = SortedMap::from_iter((0..10 * MAX_RUN).map(|key| (key, ())));
            for key in (0..10 * MAX_RUN).filter(|key| key % MAX_RUN >= kept) {
                map.remove(&key);
            }
            let room = map.first.capacity() + map.later.iter().map(Vec::capacity).sum::<usize>();
            assert!(room <= 4 * map.len(), "{room} for {}", map.len());
        }
    }
}
