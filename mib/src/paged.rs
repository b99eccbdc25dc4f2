//! Rows under indexes that are handed out by counting, so that most have a neighbor.

use std::collections::BTreeSet;

use hashbrown::HashMap;

const PAGE: u32 = u64::BITS;

/// An ordered map with one page for 64 indexes in a row. It takes no room for the indexes
/// themselves.
#[derive(Debug)]
pub(crate) struct Paged<R> {
    /// The pages, by their numbers.
    pages: HashMap<u32, Page<R>>,
    /// The numbers of the pages in order, for a walk.
    order: BTreeSet<u32>,
}

/// The rows of 64 indexes in a row. A page has at least one.
#[derive(Debug)]
struct Page<R> {
    /// A bit for each index that has a row.
    present: u64,
    rows: Vec<R>,
}

impl<R> Page<R> {
    /// Finds where the row of `index` is, or else where it belongs, as a binary search would.
    fn search(&self, index: u32) -> Result<usize, usize> {
        let bit = 1 << (index % PAGE);
        let position = (self.present & (bit - 1)).count_ones() as usize;
        if self.present & bit != 0 { Ok(position) } else { Err(position) }
    }
}

impl<R> Default for Paged<R> {
    fn default() -> Self {
        Self { pages: HashMap::new(), order: BTreeSet::new() }
    }
}

/// The bits of a page that stand for `from` and for later indexes.
fn bits_from(page: u32, from: u32) -> u64 {
    u64::MAX << from.saturating_sub(page * PAGE)
}

impl<R> Paged<R> {
    pub(crate) fn get_mut(&mut self, index: u32) -> Option<&mut R> {
        let page = self.pages.get_mut(&(index / PAGE))?;
        let position = page.search(index).ok()?;
        page.rows.get_mut(position)
    }

    /// The row of `index`, which is `new` if it had none.
    pub(crate) fn get_or_insert(&mut self, index: u32, new: R) -> &mut R {
        let page = self.pages.entry(index / PAGE).or_insert_with(|| {
            self.order.insert(index / PAGE);
            Page { present: 0, rows: Vec::new() }
        });
        let position = page.search(index).unwrap_or_else(|position| {
            page.present |= 1 << (index % PAGE);
            page.rows.insert(position, new);
            position
        });
        &mut page.rows[position]
    }

    pub(crate) fn remove(&mut self, index: u32) -> Option<R> {
        let page = self.pages.get_mut(&(index / PAGE))?;
        let row = page.rows.remove(page.search(index).ok()?);
        page.present &= !(1 << (index % PAGE));
        if page.rows.is_empty() {
            self.pages.remove(&(index / PAGE));
            self.pages.shrink_to(4 * self.pages.len() + 4);
            self.order.remove(&(index / PAGE));
        } else if page.rows.len() <= page.rows.capacity() / 8 {
            page.rows.shrink_to_fit();
        }
        Some(row)
    }

    /// The first row whose index is not less than `from`.
    pub(crate) fn first_from(&self, from: u32) -> Option<(u32, &R)> {
        self.order.range(from / PAGE..).find_map(|number| {
            let page = self.pages.get(number)?;
            let later = page.present & bits_from(*number, from);
            let index = (later != 0).then(|| number * PAGE + later.trailing_zeros())?;
            Some((index, page.rows.get(page.search(index).ok()?)?))
        })
    }

    /// The first index from `from` on that has no row. The last page must not be full.
    pub(crate) fn first_free(&self, from: u32) -> u32 {
        let mut number = from / PAGE;
        loop {
            let present = self.pages.get(&number).map_or(0, |page| page.present);
            match !present & bits_from(number, from) {
                0 => number += 1,
                free => return number * PAGE + free.trailing_zeros(),
            }
        }
    }

    /// All rows, in the order of their indexes.
    pub(crate) fn rows(&self) -> impl DoubleEndedIterator<Item = &R> {
        let pages = self.order.iter().filter_map(|number| self.pages.get(number));
        Vec::from_iter(pages).into_iter().flat_map(|page| &page.rows)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use rand::rngs::Xoshiro128PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn it_answers_as_a_plain_tree_does() {
        let mut random = Xoshiro128PlusPlus::seed_from_u64(1);
        let mut paged = Paged::default();
        let mut tree = BTreeMap::new();
        for step in 0..20_000 {
            let [index, from] = [(); 2].map(|()| random.random_range(0..300));
            // Full pages and empty ones take turns.
            if random.random_bool(if step / 2500 % 2 == 0 { 0.99 } else { 0.01 }) {
                assert_eq!(paged.get_or_insert(index, step), tree.entry(index).or_insert(step));
            } else {
                assert_eq!(paged.remove(index), tree.remove(&index));
            }
            assert_eq!(paged.get_mut(from), tree.get_mut(&from));
            assert_eq!(paged.first_from(from), tree.range(from..).next().map(|(i, r)| (*i, r)));
            assert_eq!(Some(paged.first_free(from)), (from..).find(|i| !tree.contains_key(i)));
            assert!(paged.rows().eq(tree.values()));
        }
    }
}
