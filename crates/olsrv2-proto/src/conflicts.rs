//! Notices another router that has our originator address, or that has one of our addresses as its own.
//!
//! RFC 7181 takes originator addresses to be unique. But a router that chooses one may choose an address
//! that many hosts have, such as that of a container bridge. Two signs give the other router away:
//!
//! - TCs come from that address, and we have not sent them.
//! - A router that is not our neighbor advertises that address as a neighbor's.
//!
//! Either sign is normal for a moment, after a restart or after a link has broken. So it must last.

use alloc::vec::Vec;
use core::time::Duration;

use nhdp_proto::{Address, Instant};

/// The most signs of the second kind that are followed at once.
const MAX_WITNESSES: usize = 32;

/// An address of ours that another router has too, and that one of us has as its originator address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conflict<A> {
    /// The address.
    pub address: A,
    /// The originator address of a neighbor of the other router, if one has advertised it.
    pub beside: Option<A>,
    /// What the address is to us.
    pub standing: Standing,
}

/// Whether an address in [conflict](Conflict) is our originator address, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Standing {
    /// It is our originator address, because the host has [set](crate::Olsrv2::set_originator) it.
    Set,
    /// It is our originator address, because we have no other that is free of conflict.
    OnlyAddress,
    /// We route under another originator address, and leave this one to the other router.
    Yielded,
}

/// One TC that shows another router to have an address of ours.
pub(crate) struct Sign<A> {
    pub(crate) address: A,
    /// The TC's originator address, which is `address` in a sign of the first kind.
    pub(crate) from: A,
    pub(crate) seq_num: u16,
    pub(crate) validity: Duration,
    /// For how long such TCs can come with no conflict.
    pub(crate) grace: Duration,
}

/// The signs from one router about one address.
#[derive(Debug)]
struct Suspicion<A> {
    address: A,
    from: A,
    first_time: Instant,
    first_seq_num: u16,
    expires: Instant,
    is_proven: bool,
}

#[derive(Debug)]
pub(crate) struct Conflicts<A>(Vec<Suspicion<A>>);

impl<A: Address> Conflicts<A> {
    pub(crate) fn new() -> Self {
        Self(Vec::new())
    }

    /// Returns whether the sign proves a conflict that was not known.
    pub(crate) fn note(&mut self, now: Instant, sign: Sign<A>) -> bool {
        let Sign { address, from, seq_num, validity, grace } = sign;
        let was_known = self.has(address);
        let expires = now + validity;
        match self.0.iter().position(|one| (one.address, one.from) == (address, from)) {
            Some(position) => {
                let known = &mut self.0[position];
                known.expires = expires;
                known.is_proven |=
                    now - known.first_time >= grace && seq_num != known.first_seq_num;
            }
            None if from != address && self.0.len() >= MAX_WITNESSES => {}
            None => self.0.push(Suspicion {
                address,
                from,
                first_time: now,
                first_seq_num: seq_num,
                expires,
                is_proven: false,
            }),
        }
        !was_known && self.has(address)
    }

    /// Whether a router's last TC has been a sign about this address.
    pub(crate) fn is_witness(&self, router: A, address: A) -> bool {
        self.0.iter().any(|one| (one.address, one.from) == (address, router))
    }

    /// Forgets that a router has advertised an address of ours. Returns whether that was a proof.
    pub(crate) fn dismiss_witness(&mut self, router: A) -> bool {
        self.remove(|one| one.from == router && one.address != router)
    }

    /// Returns whether a proof has expired.
    pub(crate) fn expire(&mut self, now: Instant) -> bool {
        self.remove(|one| one.expires <= now)
    }

    /// Forgets the signs about addresses that are not ours any more.
    pub(crate) fn retain(&mut self, is_ours: impl Fn(A) -> bool) {
        self.0.retain(|one| is_ours(one.address));
    }

    fn remove(&mut self, is_gone: impl Fn(&Suspicion<A>) -> bool) -> bool {
        self.0.extract_if(.., |one| is_gone(one)).filter(|one| one.is_proven).count() > 0
    }

    pub(crate) fn next_expiry(&self) -> Option<Instant> {
        self.0.iter().map(|one| one.expires).min()
    }

    /// The addresses in conflict. One may come several times.
    pub(crate) fn addresses(&self) -> impl Iterator<Item = A> {
        self.0.iter().filter(|one| one.is_proven).map(|one| one.address)
    }

    /// Whether an address is in conflict.
    pub(crate) fn has(&self, address: A) -> bool {
        self.addresses().any(|one| one == address)
    }

    /// A router that advertises this address as a neighbor's, and is not our neighbor.
    pub(crate) fn witness(&self, address: A) -> Option<A> {
        let witnesses = self.0.iter().filter(|one| one.address == address && one.from != address);
        witnesses.max_by_key(|one| one.is_proven).map(|one| one.from)
    }
}
