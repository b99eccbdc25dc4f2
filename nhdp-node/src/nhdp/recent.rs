//! A bounded set of records by address.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use nhdp_proto::{Address, Instant, InterfaceId, Prefix, Scoped};

/// How many addresses each kind of record is kept for. So a flood of one kind erases no other.
pub(super) const ADDRESSES: usize = 256;
/// A record older than this goes when the next one comes.
const AGE: Duration = Duration::from_secs(86_400);
/// How many of a link's addresses get a record.
pub(super) const PER_LINK: usize = 8;

/// An address, with no prefix length, and with its zone if it is link-local.
pub(super) type ZonedIp = Scoped<IpAddr>;

pub(super) fn zoned<A: Address>(address: A, interface: InterfaceId) -> ZonedIp {
    Prefix::from(address).on(interface).to_ip()
}

/// A record for each of the addresses that were last given one.
#[derive(Debug)]
pub(super) struct Recent<T> {
    records: BTreeMap<ZonedIp, (u64, T)>,
    order: BTreeMap<u64, (ZonedIp, Instant)>,
}

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self { records: BTreeMap::new(), order: BTreeMap::new() }
    }
}

impl<T> Recent<T> {
    pub(super) fn get(&self, address: ZonedIp) -> Option<&T> {
        self.records.get(&address).map(|(_, record)| record)
    }

    pub(super) fn newest_first(&self) -> impl Iterator<Item = (ZonedIp, &T)> {
        self.order.values().rev().filter_map(|(address, _)| Some((*address, self.get(*address)?)))
    }

    pub(super) fn insert(&mut self, now: Instant, address: ZonedIp, record: T) {
        let turn = self.order.last_key_value().map_or(0, |(last, _)| last + 1);
        self.order.insert(turn, (address, now));
        if let Some((earlier, _)) = self.records.insert(address, (turn, record)) {
            self.order.remove(&earlier);
        }
        while let Some(oldest) = self.order.first_entry()
            && (self.records.len() > ADDRESSES || now - oldest.get().1 > AGE)
        {
            self.records.remove(&oldest.remove().0);
        }
    }
}
