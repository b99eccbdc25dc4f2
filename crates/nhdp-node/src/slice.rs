//! A part of an answer that is small enough not to delay a HELLO.

use crate::control::{LinkRow, NeighborRow, Reply, TwoHopRow};

/// The most rows in one slice.
const ROWS: usize = 512;

#[derive(Default)]
pub(crate) struct Slice {
    pub(crate) replies: Vec<Reply>,
    /// A row with many addresses counts as several.
    rows: usize,
}

impl Slice {
    pub(crate) fn is_full(&self) -> bool {
        self.rows >= ROWS
    }

    pub(crate) fn push(&mut self, reply: Reply) {
        self.rows += match &reply {
            Reply::Link(LinkRow { addresses, .. })
            | Reply::Neighbor(NeighborRow { addresses, .. })
            | Reply::TwoHop(TwoHopRow { via: addresses, .. }) => addresses.0.len().div_ceil(4),
            _ => 1,
        };
        self.replies.push(reply);
    }

    /// Adds rows until it is full. It takes no more of them than it adds.
    pub(crate) fn fill(&mut self, mut rows: impl Iterator<Item = Reply>) {
        while !self.is_full()
            && let Some(row) = rows.next()
        {
            self.push(row);
        }
    }
}
