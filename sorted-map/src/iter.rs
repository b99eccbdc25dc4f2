//! The way through a map's runs.

use alloc::vec::Vec;
use core::slice;

/// The entries of a [`SortedMap`](crate::SortedMap), in the order of their keys.
#[derive(Debug)]
pub struct Iter<'a, K, V> {
    pub(crate) run: slice::Iter<'a, (K, V)>,
    pub(crate) later: slice::Iter<'a, Vec<(K, V)>>,
}

impl<'a, K, V> Iterator for Iter<'a, K, V> {
    type Item = (&'a K, &'a V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.run.len() == 0 {
            self.run = self.later.next()?.iter();
        }
        self.run.next().map(|(key, value)| (key, value))
    }
}

/// The derived one would ask that keys and values can be cloned.
impl<K, V> Clone for Iter<'_, K, V> {
    fn clone(&self) -> Self {
        Self { run: self.run.clone(), later: self.later.clone() }
    }
}
