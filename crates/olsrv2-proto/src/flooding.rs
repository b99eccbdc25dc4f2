//! The Received Message Information Base (§11), which keeps MPR flooding from repeating itself (§14).
//!
//! Only TCs are flooded, so no tuple needs a Message Type.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::hash::Hash;
use core::net::IpAddr;

use hashbrown::HashSet;
use nhdp_proto::{Instant, InterfaceId};

/// An originator address, and a message sequence number.
pub(crate) type Signature<A> = (A, u16);

/// The symmetric link that a TC has come over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Arrival {
    pub(crate) interface: InterfaceId,
    pub(crate) source: IpAddr,
    /// L_mpr_selector.
    pub(crate) is_selector: bool,
}

/// A TC with addresses of one family, that has come in a packet of the other. olsrd2 sends these.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OtherFamilyTc {
    pub(crate) arrival: Arrival,
    pub(crate) octets: Vec<u8>,
}

#[derive(Debug)]
pub(crate) struct History<A> {
    /// Each interface has a Received Set for the packets of each family, which is `true` for IPv4.
    /// Their links and MPRs differ, so a copy in one must not stop the copy in the other.
    pub(crate) received: Recent<(Signature<A>, InterfaceId, bool)>,
    pub(crate) processed: Recent<Signature<A>>,
    pub(crate) forwarded: Recent<Signature<A>>,
    /// Our own TCs, to tell them from those of another router with our address.
    pub(crate) sent: Recent<Signature<A>>,
}

impl<A: Copy + Eq + Hash> History<A> {
    pub(crate) fn new() -> Self {
        Self {
            received: Recent::new(),
            processed: Recent::new(),
            forwarded: Recent::new(),
            sent: Recent::new(),
        }
    }

    pub(crate) fn expire(&mut self, now: Instant) {
        self.received.expire(now);
        self.processed.expire(now);
        self.forwarded.expire(now);
        self.sent.expire(now);
    }
}

/// Tuples that expire in the order in which they came. That needs no timer, as only a new message looks at them.
#[derive(Debug)]
pub(crate) struct Recent<K> {
    keys: HashSet<K>,
    order: VecDeque<(Instant, K)>,
}

impl<K: Copy + Eq + Hash> Recent<K> {
    fn new() -> Self {
        Self { keys: HashSet::new(), order: VecDeque::new() }
    }

    pub(crate) fn contains(&self, key: &K) -> bool {
        self.keys.contains(key)
    }

    /// Adds a key that it does not have. Returns how many of the oldest have made room.
    pub(crate) fn insert(&mut self, key: K, expires: Instant, limit: usize) -> usize {
        let excess = (self.order.len() + 1).saturating_sub(limit).min(self.order.len());
        for (_, oldest) in self.order.drain(..excess) {
            self.keys.remove(&oldest);
        }
        self.keys.insert(key);
        self.order.push_back((expires, key));
        excess
    }

    fn expire(&mut self, now: Instant) {
        while let Some((_, key)) = self.order.pop_front_if(|(expires, _)| *expires <= now) {
            self.keys.remove(&key);
            // Gives back what a burst has taken.
            let room = 2 * self.order.len() + 16;
            if self.order.capacity() > 2 * room {
                self.order.shrink_to(room);
                self.keys.shrink_to(room);
            }
        }
    }
}
