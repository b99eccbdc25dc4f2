//! The 2-Hop Tuples of one link (§7.2).

use alloc::vec::Vec;

use crate::{Address, Instant, Prefix};

/// A 2-Hop Tuple. Its N2_neighbor_iface_addr_list and N2_lost are those of the
/// [`Link`](crate::Link) that holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TwoHop<A> {
    address: Prefix<A>,
    time: Instant,
}

impl<A: Address> TwoHop<A> {
    /// N2_2hop_addr.
    pub fn address(&self) -> Prefix<A> {
        self.address
    }

    /// N2_time: when the tuple goes.
    pub fn expires(&self) -> Instant {
        self.time
    }
}

/// Whether a 2-Hop Tuple exists and may be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TwoHopStatus {
    /// There is no such tuple.
    Absent,
    /// N2_lost is false.
    Usable,
    /// N2_lost is true: the tuple is kept while its link's quality is too low (RFC 7466).
    Lost,
}

/// One sorted array, so that a HELLO's sorted addresses are applied in a single pass.
#[derive(Debug)]
pub(crate) struct TwoHopSet<A> {
    tuples: Vec<TwoHop<A>>,
    first_expiry: Instant,
}

impl<A: Address> TwoHopSet<A> {
    pub(crate) fn new() -> Self {
        Self { tuples: Vec::new(), first_expiry: Instant::NEVER }
    }

    pub(crate) fn tuples(&self) -> &[TwoHop<A>] {
        &self.tuples
    }

    pub(crate) fn first_expiry(&self) -> Instant {
        self.first_expiry
    }

    /// Applies sorted reports of whether an address is symmetric to the tuples that exist: those
    /// that are get `time`, and the others expire at once. Returns the symmetric addresses that
    /// have no tuple and are `wanted`.
    pub(crate) fn refresh(
        &mut self,
        reports: impl Iterator<Item = (Prefix<A>, bool)>,
        time: Instant,
        wanted: impl Fn(&Prefix<A>) -> bool,
    ) -> Vec<Prefix<A>> {
        let mut missing = Vec::new();
        let mut next = 0;
        for (address, symmetric) in reports {
            // Equality first: it is the cheaper test, and in a steady neighborhood the only one.
            while self
                .tuples
                .get(next)
                .is_some_and(|tuple| tuple.address != address && tuple.address < address)
            {
                next += 1;
            }
            match self.tuples.get_mut(next).filter(|tuple| tuple.address == address) {
                Some(tuple) => {
                    tuple.time = if symmetric { time } else { Instant::ZERO };
                    next += 1;
                }
                None if symmetric && wanted(&address) => missing.push(address),
                None => {}
            }
        }
        self.find_first_expiry();
        missing
    }

    pub(crate) fn add(&mut self, addresses: &[Prefix<A>], time: Instant) {
        self.tuples.reserve_exact(addresses.len());
        self.tuples.extend(addresses.iter().map(|&address| TwoHop { address, time }));
        self.tuples.sort_unstable_by_key(|tuple| tuple.address);
        self.find_first_expiry();
    }

    /// Returns the addresses of the tuples that it removed.
    pub(crate) fn remove(&mut self, unwanted: impl Fn(&TwoHop<A>) -> bool) -> Vec<Prefix<A>> {
        let removed =
            self.tuples.extract_if(.., |tuple| unwanted(tuple)).map(|t| t.address).collect();
        if self.tuples.len() <= self.tuples.capacity() / 2 {
            self.tuples.shrink_to_fit();
        }
        self.find_first_expiry();
        removed
    }

    fn find_first_expiry(&mut self) {
        self.first_expiry =
            self.tuples.iter().map(|tuple| tuple.time).fold(Instant::NEVER, Instant::min);
    }
}
