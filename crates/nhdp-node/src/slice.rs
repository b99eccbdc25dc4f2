//! A part of an answer that is small enough not to delay a HELLO, and the place to go on from.

use std::any::Any;
use std::collections::BTreeMap;

use crate::control::{LinkRow, NeighborRow, Reply, TwoHopRow};
use crate::host::Family;

/// The most rows in one slice.
const MAX_ROWS: usize = 512;
/// A row with a list of addresses counts once for each so many of them.
const ADDRESSES_IN_A_ROW: usize = 4;

/// The replies that the node gives a client at one time.
#[derive(Default)]
pub(crate) struct Slice {
    pub(crate) replies: Vec<Reply>,
    rows: usize,
}

impl Slice {
    pub(crate) fn is_full(&self) -> bool {
        self.rows >= MAX_ROWS
    }

    /// Adds a reply, even if the slice is full.
    pub(crate) fn push(&mut self, reply: Reply) {
        self.rows += match &reply {
            Reply::Link(LinkRow { addresses, .. })
            | Reply::Neighbor(NeighborRow { addresses, .. })
            | Reply::TwoHop(TwoHopRow { via: addresses, .. }) => {
                addresses.0.len().div_ceil(ADDRESSES_IN_A_ROW)
            }
            _ => 1,
        };
        self.replies.push(reply);
    }

    /// Adds rows until the slice is full. It takes no more from `rows` than it adds, so the
    /// iterator can note the last row that it has given.
    pub(crate) fn fill(&mut self, mut rows: impl Iterator<Item = Reply>) {
        while !self.is_full()
            && let Some(row) = rows.next()
        {
            self.push(row);
        }
    }
}

/// How far the answer has come in one table, for each family.
///
/// Tables change between slices. So a position is the key of the last row given, in whatever type
/// suits the table, and never a count of rows.
#[derive(Default)]
pub(crate) struct Cursor(BTreeMap<Family, Box<dyn Any + Send>>);

impl Cursor {
    /// The position that was last set, or the default at the start of the table.
    pub(crate) fn get<P: Any + Copy + Default>(&self, family: Family) -> P {
        let position = self.0.get(&family).and_then(|position| position.downcast_ref());
        position.copied().unwrap_or_default()
    }

    pub(crate) fn set<P: Any + Send>(&mut self, family: Family, position: P) {
        self.0.insert(family, Box::new(position));
    }
}
