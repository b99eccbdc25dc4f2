//! Sorting where it is seldom needed.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;

/// The distinct items in order. A heap sort is a tenth of the code of `sort_unstable`, which comes
/// anew for each type.
pub(crate) fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = BinaryHeap::from_iter(items).into_sorted_vec();
    items.dedup();
    items
}
