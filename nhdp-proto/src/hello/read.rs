//! Reads a HELLO, and makes those checks of §12.1 that need no information base.

use alloc::vec::Vec;
use core::time::Duration;

use nhdp_rfc5444::{AddressBlock, INTERVAL_TIME, Message, TimeError, VALIDITY_TIME};

use super::{MAC, MAX_ADDRESSES, Marks};
use crate::{Address, Discard, Prefix};

type Marked<A> = Vec<(Prefix<A>, Marks)>;

/// What one HELLO says, in the terms of §12.2. Each list is sorted and has no repeats.
///
/// One value is filled again for each message, so that reading allocates nothing.
#[derive(Debug)]
pub(crate) struct Hello<A> {
    pub(crate) validity: Duration,
    pub(crate) interval: Option<Duration>,
    pub(crate) mac: Option<[u8; 6]>,
    /// Whether an extension has ruled that its link is not symmetric.
    pub(crate) denies_symmetry: bool,
    /// The Sending Address List.
    pub(crate) sending: Vec<Prefix<A>>,
    /// The Neighbor Address List.
    pub(crate) neighbor: Vec<Prefix<A>>,
    /// The addresses that have LINK_STATUS or OTHER_NEIGHB.
    pub(crate) reported: Marked<A>,
    /// An address that has a value of NHDP's TLVs which no RFC defines, if any has.
    pub(crate) unknown_value: Option<Prefix<A>>,
    /// Whether any address has less than its full length.
    has_prefixes: bool,
    /// The addresses that have LOCAL_IF.
    local: Marked<A>,
    /// The link-local addresses, with all that is said of them, of whichever link.
    link_local: Marked<A>,
    /// Room to sort in.
    spare: Marked<A>,
}

impl<A> Default for Hello<A> {
    fn default() -> Self {
        Self {
            validity: Duration::ZERO,
            interval: None,
            mac: None,
            denies_symmetry: false,
            sending: Vec::new(),
            neighbor: Vec::new(),
            reported: Vec::new(),
            unknown_value: None,
            has_prefixes: false,
            local: Vec::new(),
            link_local: Vec::new(),
            spare: Vec::new(),
        }
    }
}

impl<A: Address> Hello<A> {
    pub(crate) fn read(&mut self, message: &Message<'_>, source: A) -> Result<(), Discard> {
        check_header::<A>(message)?;
        (self.validity, self.interval) = times(message)?;
        self.mac = mac(message);
        self.denies_symmetry = false;
        self.read_addresses(message)?;

        let this_if = self.local.iter().filter(|(_, marks)| marks.has(Marks::THIS_IF));
        self.sending.clear();
        self.sending.extend(this_if.map(|(address, _)| *address));
        self.neighbor.clear();
        self.neighbor.extend(self.local.iter().map(|(address, _)| *address));
        if self.sending.is_empty() {
            self.sending.push(source.into());
            if let Err(position) = self.neighbor.binary_search(&source.into()) {
                self.neighbor.insert(position, source.into());
            }
        }
        match self.neighbor.iter().all(Prefix::is_assignable) {
            true => Ok(()),
            false => Err(Discard::BadLocalAddress),
        }
    }

    /// All that the HELLO reports of the `sorted` addresses, or of prefixes that cover them.
    pub(crate) fn said_of(&self, sorted: &[A]) -> Marks {
        let named = sorted.iter().filter_map(|address| self.find_reported(&(*address).into()));
        let prefixes = if self.has_prefixes { &self.reported[..] } else { &[] };
        let covering = prefixes.iter().filter(|(prefix, _)| prefix.covers_any(sorted));
        named.chain(covering.map(|(_, marks)| *marks)).fold(Marks::NONE, |all, marks| all | marks)
    }

    pub(crate) fn find_reported(&self, address: &Prefix<A>) -> Option<Marks> {
        let position = self.reported.binary_search_by_key(address, |(address, _)| *address);
        position.ok().map(|position| self.reported[position].1)
    }

    fn read_addresses(&mut self, message: &Message<'_>) -> Result<(), Discard> {
        self.local.clear();
        self.reported.clear();
        self.link_local.clear();
        self.unknown_value = None;
        self.has_prefixes = false;
        let mut count = 0;
        for block in message.address_blocks() {
            count += block.addresses().len();
            if count > MAX_ADDRESSES {
                return Err(Discard::TooManyAddresses);
            }
            let marks = marks_by_index(&block);
            for (object, &marks) in block.addresses().zip(&marks) {
                let address = Prefix::from_object(object).ok_or(Discard::AddressLength)?;
                self.has_prefixes |= !address.is_full_length();
                if marks.has(Marks::UNKNOWN) {
                    self.unknown_value = Some(address);
                }
                let marks = marks.without(Marks::UNKNOWN);
                if address.is_link_local() {
                    self.link_local.push((address, marks));
                } else {
                    self.list(address, marks);
                }
            }
        }
        unite(&mut self.link_local, &mut self.spare);
        for position in 0..self.link_local.len() {
            let (address, marks) = self.link_local[position];
            self.list(address, marks.on_this_link());
        }
        for list in [&mut self.local, &mut self.reported] {
            unite(list, &mut self.spare);
            list.iter().try_for_each(|(_, marks)| marks.check())?;
        }

        match self.local.iter().any(|(address, _)| self.find_reported(address).is_some()) {
            true => Err(Discard::LocalAndNeighbor),
            false => Ok(()),
        }
    }

    #[inline]
    fn list(&mut self, address: Prefix<A>, marks: Marks) {
        if marks.has(Marks::LOCAL_IF) {
            self.local.push((address, marks));
        } else if marks != Marks::NONE {
            self.reported.push((address, marks));
        }
    }
}

fn check_header<A: Address>(message: &Message<'_>) -> Result<(), Discard> {
    if message.addr_len() != A::BITS / 8 {
        Err(Discard::AddressLength)
    } else if message.hop_limit().is_some_and(|limit| limit != 1) {
        Err(Discard::HopLimit)
    } else if message.hop_count().is_some_and(|count| count != 0) {
        Err(Discard::HopCount)
    } else {
        Ok(())
    }
}

/// VALIDITY_TIME and INTERVAL_TIME. §12.1 does not make a HELLO invalid for a malformed
/// INTERVAL_TIME.
fn times(message: &Message<'_>) -> Result<(Duration, Option<Duration>), Discard> {
    match (message.time(VALIDITY_TIME), message.time(INTERVAL_TIME)) {
        (Err(TimeError::Repeated), _) => Err(Discard::MultipleValidityTimes),
        (_, Err(TimeError::Repeated)) => Err(Discard::MultipleIntervalTimes),
        (Err(_), _) => Err(Discard::BadValidityTime),
        (Ok(None), _) => Err(Discard::NoValidityTime),
        (Ok(Some(validity)), interval) => Ok((validity, interval.unwrap_or(None))),
    }
}

/// The MAC address that a HELLO gives. The TLV's type is an experimental one, so a value that is no
/// unicast MAC address is someone else's.
fn mac(message: &Message<'_>) -> Option<[u8; 6]> {
    let tlv = message.tlvs().find(|tlv| (tlv.tlv_type, tlv.type_ext) == (MAC, 0))?;
    <[u8; 6]>::try_from(tlv.value?).ok().filter(|mac| mac[0] & 1 == 0 && *mac != [0; 6])
}

fn marks_by_index(block: &AddressBlock<'_>) -> [Marks; 255] {
    let mut marks = [Marks::NONE; 255];
    for tlv in block.tlvs() {
        let at = |index| tlv.at(index).map_or(Marks::NONE, Marks::of);
        // Work for each address is done only where the TLV has octets for each.
        if tlv.is_multivalue()
            && tlv.at(tlv.indexes().start).is_some_and(|first| first.value != Some(&[]))
        {
            tlv.indexes().for_each(|index| marks[index] |= at(index));
        } else if let shared = at(tlv.indexes().start)
            && shared != Marks::NONE
        {
            for marks in &mut marks[tlv.indexes()] {
                *marks |= shared;
            }
        }
    }
    marks
}

/// Sorts the list, and gives each address the union of what its copies were given.
///
/// A sender sorts the addresses that have the same TLVs, so a few merges of those runs will do.
fn unite<A: Address>(list: &mut Marked<A>, spare: &mut Marked<A>) {
    while list.len() > 1 {
        spare.clear();
        let mut runs = list.chunk_by(|a, b| a.0 < b.0);
        let mut merged = 0;
        while let Some(first) = runs.next() {
            merge(first, runs.next().unwrap_or_default(), spare);
            merged += 1;
        }
        core::mem::swap(list, spare);
        if merged <= 1 {
            return;
        }
    }
}

fn merge<'a, A: Address>(
    mut one: &'a [(Prefix<A>, Marks)],
    mut other: &'a [(Prefix<A>, Marks)],
    merged: &mut Marked<A>,
) {
    while let (Some(a), Some(b)) = (one.first(), other.first()) {
        if a.0 == b.0 {
            merged.push((a.0, a.1 | b.1));
            one = &one[1..];
            other = &other[1..];
        } else {
            let (earlier, rest) = one.split_at(one.partition_point(|a| a.0 < b.0));
            merged.extend_from_slice(earlier);
            one = other;
            other = rest;
        }
    }
    merged.extend_from_slice(one);
    merged.extend_from_slice(other);
}
