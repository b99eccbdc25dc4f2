//! A bounded set of records by address.

use std::collections::VecDeque;
use std::net::IpAddr;
use std::time::Duration;

use hashbrown::HashMap;
use nhdp_proto::{Address, Instant, InterfaceId, Prefix, Scoped};

/// How many addresses each kind of record is kept for. So a flood of one kind erases no other.
pub(super) const MAX_RECORDS: usize = 256;
/// A record older than this goes when the next one comes.
const MAX_AGE: Duration = Duration::from_secs(86_400);
/// How many of a link's addresses get a record.
pub(super) const RECORDS_PER_LINK: usize = 8;

/// An address, with no prefix length, and with its zone if it is link-local.
pub(super) type ZonedIp = Scoped<IpAddr>;

/// An address as it is seen on this interface.
pub(super) fn zoned<A: Address>(address: A, interface: InterfaceId) -> ZonedIp {
    Prefix::from(address).on(interface).to_ip()
}

/// A record for each of the [`MAX_RECORDS`] addresses that were last given one.
#[derive(Debug)]
pub(super) struct Recent<T> {
    records: HashMap<ZonedIp, Numbered<T>>,
    /// The insertions, the oldest first. One stays here for a while after its record is replaced.
    order: VecDeque<Insertion>,
}

/// A record, with the serial number of the insertion that made it.
#[derive(Debug)]
struct Numbered<T> {
    serial: u64,
    record: T,
}

#[derive(Debug)]
struct Insertion {
    serial: u64,
    address: ZonedIp,
    time: Instant,
}

impl Insertion {
    /// The record that this insertion made, unless that has been replaced or taken since.
    fn record_in<'a, T>(&self, records: &'a HashMap<ZonedIp, Numbered<T>>) -> Option<&'a T> {
        let current = records.get(&self.address)?;
        (current.serial == self.serial).then_some(&current.record)
    }
}

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self { records: HashMap::new(), order: VecDeque::new() }
    }
}

impl<T> Recent<T> {
    pub(super) fn get(&self, address: ZonedIp) -> Option<&T> {
        self.records.get(&address).map(|numbered| &numbered.record)
    }

    pub(super) fn take(&mut self, address: ZonedIp) -> Option<T> {
        self.records.remove(&address).map(|numbered| numbered.record)
    }

    pub(super) fn newest_first(&self) -> impl Iterator<Item = (ZonedIp, &T)> {
        let insertions = self.order.iter().rev();
        insertions.filter_map(|made| Some((made.address, made.record_in(&self.records)?)))
    }

    /// Gives an address a new record, and drops the records that are too many or too old.
    pub(super) fn insert(&mut self, now: Instant, address: ZonedIp, record: T) {
        let Self { records, order } = self;
        let serial = order.back().map_or(0, |last| last.serial + 1);
        order.push_back(Insertion { serial, address, time: now });
        records.insert(address, Numbered { serial, record });

        while let Some(oldest) =
            order.pop_front_if(|oldest| records.len() > MAX_RECORDS || oldest.time + MAX_AGE < now)
        {
            if oldest.record_in(records).is_some() {
                records.remove(&oldest.address);
            }
        }
        // An address that comes again and again would otherwise fill `order` without bound.
        if order.len() >= 2 * records.len() {
            order.retain(|insertion| insertion.record_in(records).is_some());
        }
    }
}

#[cfg(test)]
mod tests {
    use std::net::Ipv4Addr;

    use super::*;

    #[test]
    fn an_address_that_comes_again_and_again_crowds_out_no_other() {
        let address = |number: usize| zoned(Ipv4Addr::from_bits(number as u32), InterfaceId(1));
        let mut recent = Recent::default();
        for number in (0..MAX_RECORDS).chain([0; 5000]).chain([MAX_RECORDS]) {
            recent.insert(Instant::ZERO, address(number), number);
        }
        let kept = Vec::from_iter(recent.newest_first().map(|(_, number)| *number));
        assert_eq!(
            kept,
            Vec::from_iter([MAX_RECORDS, 0].into_iter().chain((2..MAX_RECORDS).rev()))
        );
        assert!(recent.order.len() <= 2 * MAX_RECORDS);

        recent.insert(Instant::ZERO + MAX_AGE * 2, address(0), 0);
        assert_eq!(recent.newest_first().count(), 1);
    }
}
