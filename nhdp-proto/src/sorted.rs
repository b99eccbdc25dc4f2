//! Sorted lists with no repeats, as the address lists of §2 are kept.

use alloc::vec::Vec;

/// The distinct items in order.
pub(crate) fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items.dedup();
    items
}
