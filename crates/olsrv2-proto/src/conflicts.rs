//! Notices another router whose originator address is one of our addresses.
//!
//! RFC 7181 takes originator addresses to be unique. But a router that chooses one may choose an
//! address that many hosts have, such as that of a container bridge. There are two kinds of
//! evidence for such a conflict:
//!
//! - TCs come from that address, and we have not sent them.
//! - A router that is not our neighbor advertises that address as a neighbor's. Such a router is
//!   called a *witness* here.
//!
//! Either is normal for a moment, after a restart or after a link has broken. So the evidence
//! proves a conflict only if it lasts.

use alloc::vec::Vec;
use core::time::Duration;

use nhdp_proto::{Address, Instant};

/// The number of suspicions at which no further witness is followed.
const MAX_WITNESSES: usize = 32;

/// An address of ours that another router has too, and that one of us has as its originator
/// address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conflict<A> {
    /// The address that both routers have.
    pub address: A,
    /// The originator address of a neighbor of the other router, if one has advertised it.
    pub beside: Option<A>,
    /// Whether the address is our originator address, and why.
    pub standing: Standing,
}

/// Whether an address in [conflict](Conflict) is our originator address, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Standing {
    /// The address is our originator address, because the host has
    /// [set](crate::Olsrv2::set_originator) it.
    Set,
    /// The address is our originator address, because we have no other that is free of conflict.
    OnlyAddress,
    /// We route under another originator address, and leave this one to the other router.
    Yielded,
}

/// A TC that suggests that another router has an address of ours.
pub(crate) struct Evidence<A> {
    pub(crate) address: A,
    /// The TC's originator address: either `address` itself, or that of a witness.
    pub(crate) from: A,
    pub(crate) seq_num: u16,
    pub(crate) validity: Duration,
    /// How long such TCs can keep coming with no conflict.
    pub(crate) grace: Duration,
}

/// The evidence so far from one router about one address.
#[derive(Debug)]
struct Suspicion<A> {
    address: A,
    from: A,
    first_time: Instant,
    first_seq_num: u16,
    expires: Instant,
    is_proven: bool,
}

impl<A: Address> Suspicion<A> {
    fn is_from_witness(&self) -> bool {
        self.from != self.address
    }
}

/// The suspected and the proven conflicts over our addresses.
#[derive(Debug)]
pub(crate) struct Conflicts<A> {
    suspicions: Vec<Suspicion<A>>,
}

impl<A: Address> Conflicts<A> {
    pub(crate) fn new() -> Self {
        Self { suspicions: Vec::new() }
    }

    /// Records evidence, and returns whether it proves a conflict that was not known.
    pub(crate) fn record(&mut self, now: Instant, evidence: Evidence<A>) -> bool {
        let Evidence { address, from, seq_num, validity, grace } = evidence;
        let was_known = self.contains(address);
        let expires = now + validity;
        if let Some(position) = self.position(address, from) {
            let suspicion = &mut self.suspicions[position];
            suspicion.expires = expires;
            // Copies of the first TC prove nothing, however late they come.
            let is_another_tc = seq_num != suspicion.first_seq_num;
            suspicion.is_proven |= is_another_tc && now - suspicion.first_time >= grace;
        } else if from == address || self.suspicions.len() < MAX_WITNESSES {
            self.suspicions.push(Suspicion {
                address,
                from,
                first_time: now,
                first_seq_num: seq_num,
                expires,
                is_proven: false,
            });
        }
        !was_known && self.contains(address)
    }

    fn position(&self, address: A, from: A) -> Option<usize> {
        let mut suspicions = self.suspicions.iter();
        suspicions.position(|suspicion| suspicion.address == address && suspicion.from == from)
    }

    /// Whether the last TC of `router` was evidence about `address`.
    pub(crate) fn is_witness(&self, router: A, address: A) -> bool {
        self.position(address, router).is_some()
    }

    /// Forgets that `router` has advertised an address of ours. Returns whether a proof has gone.
    pub(crate) fn dismiss_witness(&mut self, router: A) -> bool {
        self.remove(|suspicion| suspicion.from == router && suspicion.is_from_witness())
    }

    /// Forgets the evidence whose TCs are no longer valid. Returns whether a proof has gone.
    pub(crate) fn expire(&mut self, now: Instant) -> bool {
        self.remove(|suspicion| suspicion.expires <= now)
    }

    /// Forgets the evidence about addresses that are not ours any more.
    pub(crate) fn retain(&mut self, is_ours: impl Fn(A) -> bool) {
        self.suspicions.retain(|suspicion| is_ours(suspicion.address));
    }

    fn remove(&mut self, is_gone: impl Fn(&Suspicion<A>) -> bool) -> bool {
        let mut had_proof = false;
        for removed in self.suspicions.extract_if(.., |suspicion| is_gone(suspicion)) {
            had_proof |= removed.is_proven;
        }
        had_proof
    }

    pub(crate) fn next_expiry(&self) -> Option<Instant> {
        self.suspicions.iter().map(|suspicion| suspicion.expires).min()
    }

    /// The addresses that are proven to be in conflict, once for each proof.
    pub(crate) fn addresses(&self) -> impl Iterator<Item = A> {
        let proven = self.suspicions.iter().filter(|suspicion| suspicion.is_proven);
        proven.map(|suspicion| suspicion.address)
    }

    /// Whether an address is proven to be in conflict.
    pub(crate) fn contains(&self, address: A) -> bool {
        self.addresses().any(|in_conflict| in_conflict == address)
    }

    /// A witness to the conflict over an address, by preference one that has proven it.
    pub(crate) fn witness(&self, address: A) -> Option<A> {
        self.suspicions
            .iter()
            .filter(|suspicion| suspicion.address == address && suspicion.is_from_witness())
            .max_by_key(|suspicion| suspicion.is_proven)
            .map(|suspicion| suspicion.from)
    }
}
