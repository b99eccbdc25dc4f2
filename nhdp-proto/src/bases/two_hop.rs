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
    /// A time before which no tuple expires. After a partial HELLO none may expire at it either,
    /// since to find out would take a look at those that the HELLO did not name.
    first_expiry: Instant,
}

impl<A: Address> TwoHopSet<A> {
    pub(crate) fn new() -> Self {
        Self { tuples: Vec::new(), first_expiry: Instant::NEVER }
    }

    pub(crate) fn tuples(&self) -> &[TwoHop<A>] {
        &self.tuples
    }

    pub(crate) fn has(&self, address: &Prefix<A>) -> bool {
        self.tuples.binary_search_by_key(address, TwoHop::address).is_ok()
    }

    /// The addresses that have a tuple, of those in `sorted`.
    pub(crate) fn held_among(&self, sorted: impl Iterator<Item = Prefix<A>>) -> Vec<Prefix<A>> {
        let mut found = Vec::with_capacity(self.tuples.len());
        let mut held = self.tuples.iter().map(TwoHop::address).peekable();
        for address in sorted {
            // Most often the next tuple is the one, and equality is the cheaper test.
            while held.next_if(|next| *next != address && *next < address).is_some() {}
            found.extend(held.next_if_eq(&address));
        }
        found
    }

    pub(crate) fn first_expiry(&self) -> Instant {
        self.first_expiry
    }

    /// Applies sorted reports of whether an address is symmetric to the tuples that exist: those
    /// that are get `time`, and the others expire at once. Returns the symmetric addresses that
    /// have no tuple and are `wanted`, and whether every tuple was reported on.
    pub(crate) fn refresh(
        &mut self,
        reports: impl ExactSizeIterator<Item = (Prefix<A>, bool)>,
        time: Instant,
        wanted: impl Fn(&Prefix<A>) -> bool,
    ) -> (Vec<Prefix<A>>, bool) {
        let count = self.tuples.len();
        let mut refreshed = 0;
        let mut earliest = Instant::NEVER;
        // Over a new link nearly all are missing.
        let mut missing = Vec::with_capacity(if count == 0 { reports.len() } else { 0 });
        let mut rest = &mut self.tuples[..];
        for (address, symmetric) in reports {
            // In a steady neighborhood the next tuple is the one, and no search is needed.
            if rest.first().is_some_and(|next| next.address != address && next.address < address) {
                let skipped = rest.partition_point(|tuple| tuple.address < address);
                rest = &mut rest[skipped..];
            }
            if rest.first().is_some_and(|next| next.address == address)
                && let Some(tuple) = rest.split_off_first_mut()
            {
                tuple.time = if symmetric { time } else { Instant::ZERO };
                earliest = earliest.min(tuple.time);
                refreshed += 1;
            } else if symmetric && wanted(&address) {
                missing.push(address);
            }
        }
        self.first_expiry =
            if refreshed == count { earliest } else { earliest.min(self.first_expiry) };
        (missing, refreshed == count)
    }

    pub(crate) fn refresh_all(&mut self, time: Instant) {
        self.tuples.iter_mut().for_each(|tuple| tuple.time = time);
        self.first_expiry = if self.tuples.is_empty() { Instant::NEVER } else { time };
    }

    /// Merges in sorted `addresses`, from the back, so that each tuple moves once at most.
    pub(crate) fn add(&mut self, addresses: &[Prefix<A>], time: Instant) {
        let mut end = self.tuples.len();
        self.tuples.reserve_exact(addresses.len());
        self.tuples.extend(addresses.iter().map(|&address| TwoHop { address, time }));
        // In a set that was empty they are in their places already.
        let misplaced = if end == 0 { &[] } else { addresses };
        for (earlier, &address) in misplaced.iter().enumerate().rev() {
            let place = self.tuples[..end].partition_point(|tuple| tuple.address < address);
            self.tuples.copy_within(place..end, place + earlier + 1);
            self.tuples[place + earlier] = TwoHop { address, time };
            end = place;
        }
        self.first_expiry = self.first_expiry.min(time);
    }

    /// Removes the unwanted tuples, and returns their addresses.
    pub(crate) fn remove(&mut self, unwanted: impl Fn(&TwoHop<A>) -> bool) -> Vec<Prefix<A>> {
        let removed =
            self.tuples.extract_if(.., |tuple| unwanted(tuple)).map(|t| t.address).collect();
        if self.tuples.len() <= self.tuples.capacity() / 2 {
            self.tuples.shrink_to_fit();
        }
        self.first_expiry =
            self.tuples.iter().map(|tuple| tuple.time).fold(Instant::NEVER, Instant::min);
        removed
    }
}
