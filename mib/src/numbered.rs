//! Rows under an arbitrary `Integer32 (0..65535)` index.

use std::collections::BTreeMap;

const INDEXES: u32 = 65_536;

/// A table whose rows are numbered as they come. New rows count up from 1. At the top the count
/// wraps, and skips indexes that are in use.
#[derive(Debug)]
pub(crate) struct Numbered<R> {
    pub(crate) rows: BTreeMap<u32, R>,
    last: u32,
}

impl<R> Default for Numbered<R> {
    fn default() -> Self {
        Self { rows: BTreeMap::new(), last: 0 }
    }
}

impl<R> Numbered<R> {
    /// Adds a row. Returns its index, or `None` if all are in use.
    pub(crate) fn insert(&mut self, row: R) -> Option<u32> {
        if self.rows.len() >= INDEXES as usize {
            return None;
        }
        let first_free = |from: u32| {
            let run =
                self.rows.range(from..).zip(from..).take_while(|((used, _), index)| *used == index);
            Some(from + run.count() as u32).filter(|index| *index < INDEXES)
        };
        self.last = first_free(self.last + 1).or_else(|| first_free(0))?;
        self.rows.insert(self.last, row);
        Some(self.last)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indexes_wrap_skip_live_rows_and_run_out() {
        let mut table = Numbered::default();
        assert!((1..INDEXES).chain([0]).all(|index| table.insert(index) == Some(index)));
        assert_eq!(table.insert(0), None);
        table.rows.remove(&7);
        assert_eq!(table.insert(0), Some(7));
    }
}
