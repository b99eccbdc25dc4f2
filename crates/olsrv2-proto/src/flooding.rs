//! The Received Message Information Base (§11), which keeps MPR flooding from repeating itself
//! (§14).
//!
//! Only TCs are flooded, so no tuple needs a Message Type.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::hash::Hash;
use core::net::IpAddr;

use hashbrown::HashSet;
use nhdp_proto::{Instant, InterfaceId};

/// What tells one TC from all others, however many copies of it there are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct MessageId<A> {
    pub(crate) originator: A,
    pub(crate) seq_num: u16,
}

/// The key of a Received Tuple.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Reception<A> {
    pub(crate) message: MessageId<A>,
    pub(crate) interface: InterfaceId,
    /// Whether the TC came in an IPv4 packet. The links and MPRs of the two families differ, so a
    /// copy in one must not stop the copy in the other.
    pub(crate) is_over_ipv4: bool,
}

/// The symmetric link that a TC has come over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Arrival {
    pub(crate) interface: InterfaceId,
    pub(crate) source: IpAddr,
    /// L_mpr_selector: whether the sender has selected us as a flooding MPR.
    pub(crate) is_from_selector: bool,
}

/// A TC with addresses of one family, that has come in a packet of the other. olsrd2 sends these.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OtherFamilyTc {
    pub(crate) arrival: Arrival,
    pub(crate) octets: Vec<u8>,
}

/// The TCs that we have seen lately.
#[derive(Debug)]
pub(crate) struct History<A> {
    /// The Received Sets of all interfaces.
    pub(crate) received: RecentSet<Reception<A>>,
    /// The Processed Set.
    pub(crate) processed: RecentSet<MessageId<A>>,
    /// The Forwarded Set.
    pub(crate) forwarded: RecentSet<MessageId<A>>,
    /// Our own TCs, to tell them from those of another router with our address.
    pub(crate) sent: RecentSet<MessageId<A>>,
}

impl<A: Copy + Eq + Hash> History<A> {
    pub(crate) fn new() -> Self {
        Self {
            received: RecentSet::new(),
            processed: RecentSet::new(),
            forwarded: RecentSet::new(),
            sent: RecentSet::new(),
        }
    }

    pub(crate) fn expire(&mut self, now: Instant) {
        self.received.expire(now);
        self.processed.expire(now);
        self.forwarded.expire(now);
        self.sent.expire(now);
    }
}

/// A set whose keys expire in the order in which they came. That needs no timer, as only a new
/// message looks at them.
#[derive(Debug)]
pub(crate) struct RecentSet<K> {
    keys: HashSet<K>,
    /// Each key with its expiry time, oldest first.
    queue: VecDeque<(Instant, K)>,
}

impl<K: Copy + Eq + Hash> RecentSet<K> {
    /// The spare capacity that even an empty set keeps.
    const MIN_CAPACITY: usize = 16;

    fn new() -> Self {
        Self { keys: HashSet::new(), queue: VecDeque::new() }
    }

    pub(crate) fn contains(&self, key: &K) -> bool {
        self.keys.contains(key)
    }

    /// Adds a key that the set does not have. Returns how many of the oldest keys were dropped to
    /// stay within `limit`.
    pub(crate) fn insert(&mut self, key: K, expires: Instant, limit: usize) -> usize {
        let mut dropped = 0;
        while self.queue.len() >= limit
            && let Some((_, oldest)) = self.queue.pop_front()
        {
            self.keys.remove(&oldest);
            dropped += 1;
        }
        self.keys.insert(key);
        self.queue.push_back((expires, key));
        dropped
    }

    fn expire(&mut self, now: Instant) {
        while let Some((_, key)) = self.queue.pop_front_if(|(expires, _)| *expires <= now) {
            self.keys.remove(&key);
            // Gives back the memory that a burst has taken.
            let enough = 2 * self.queue.len() + Self::MIN_CAPACITY;
            if self.queue.capacity() > 2 * enough {
                self.queue.shrink_to(enough);
                self.keys.shrink_to(enough);
            }
        }
    }
}
