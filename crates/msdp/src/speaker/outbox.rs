//! What waits to be sent to one peer.
//!
//! Messages are made only when a connection has room, from keys that wait. If too many wait, they
//! give way to one pass over the cache. So a peer that does not read costs a fixed amount.

use std::collections::VecDeque;
use std::mem;
use std::ops::Bound::{self, Excluded, Unbounded};

use super::cache::{Cache, Key};
use crate::wire::MAX_ENTRIES;

const MAX_WAITING: usize = 8192;

pub(super) struct Outbox {
    pub(super) keepalive_due: bool,
    waiting: VecDeque<Key>,
    /// Where a pass over the whole cache goes on, if one is under way.
    pass: Option<Bound<Key>>,
    /// Whether another pass must follow the one that is under way.
    pass_again: bool,
}

impl Outbox {
    /// The outbox of a new session, which starts with a KeepAlive and all that is cached.
    pub(super) fn new() -> Self {
        Self {
            keepalive_due: true,
            waiting: VecDeque::new(),
            pass: Some(Unbounded),
            pass_again: false,
        }
    }

    /// Sends the whole cache in place of the keys that wait. A pass that has begun is finished
    /// first, or a busy cache would never get its last entries out.
    pub(super) fn send_all(&mut self) {
        self.waiting.clear();
        self.pass_again = matches!(self.pass, Some(Excluded(_)));
        self.pass.get_or_insert(Unbounded);
    }

    pub(super) fn push(&mut self, key: Key) {
        if self.will_pass(key) {
            return;
        }
        if self.waiting.len() < MAX_WAITING {
            self.waiting.push_back(key);
        } else {
            self.send_all();
        }
    }

    /// Whether a pass over the cache has yet to come to this key.
    fn will_pass(&self, key: Key) -> bool {
        match self.pass {
            None => false,
            Some(Excluded(reached)) => key > reached || self.pass_again,
            Some(_) => true,
        }
    }

    /// Takes the keys for the next messages. There are none only if nothing is left to do.
    pub(super) fn take(&mut self, cache: &Cache) -> Vec<Key> {
        let count = self.waiting.len().min(MAX_ENTRIES);
        let mut keys = Vec::from_iter(self.waiting.drain(..count));
        while keys.is_empty()
            && let Some(start) = self.pass
        {
            keys.extend(cache.starting(start).take(MAX_ENTRIES).map(|(key, _)| *key));
            self.pass = match keys.last() {
                Some(last) => Some(Excluded(*last)),
                None => mem::take(&mut self.pass_again).then_some(Unbounded),
            };
        }
        keys
    }
}
