//! A bounded set of records by address.

use std::collections::VecDeque;
use std::net::IpAddr;
use std::time::Duration;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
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
    /// Each with its turn, which counts the insertions.
    records: HashMap<ZonedIp, (u64, T)>,
    /// The insertions, oldest first. One stays here for a while after its record has been replaced.
    order: VecDeque<(u64, ZonedIp, Instant)>,
}

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self { records: HashMap::new(), order: VecDeque::new() }
    }
}

impl<T> Recent<T> {
    pub(super) fn get(&self, address: ZonedIp) -> Option<&T> {
        self.records.get(&address).map(|(_, record)| record)
    }

    pub(super) fn take(&mut self, address: ZonedIp) -> Option<T> {
        self.records.remove(&address).map(|(_, record)| record)
    }

    pub(super) fn newest_first(&self) -> impl Iterator<Item = (ZonedIp, &T)> {
        self.order.iter().rev().filter_map(|(turn, address, _)| {
            let (latest, record) = self.records.get(address)?;
            (latest == turn).then_some((*address, record))
        })
    }

    pub(super) fn insert(&mut self, now: Instant, address: ZonedIp, record: T) {
        let Self { records, order } = self;
        let turn = order.back().map_or(0, |(last, ..)| last + 1);
        order.push_back((turn, address, now));
        records.insert(address, (turn, record));
        while let Some((turn, oldest, _)) =
            order.pop_front_if(|(.., time)| records.len() > ADDRESSES || *time + AGE < now)
        {
            if let Entry::Occupied(entry) = records.entry(oldest)
                && entry.get().0 == turn
            {
                entry.remove();
            }
        }
        if order.len() >= 2 * records.len() {
            order.retain(|(turn, address, _)| records.get(address).is_some_and(|it| it.0 == *turn));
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
        for number in (0..ADDRESSES).chain([0; 5000]).chain([ADDRESSES]) {
            recent.insert(Instant::ZERO, address(number), number);
        }
        let kept = Vec::from_iter(recent.newest_first().map(|(_, number)| *number));
        assert_eq!(kept, Vec::from_iter([ADDRESSES, 0].into_iter().chain((2..ADDRESSES).rev())));
        assert!(recent.order.len() <= 2 * ADDRESSES);

        recent.insert(Instant::ZERO + AGE * 2, address(0), 0);
        assert_eq!(recent.newest_first().count(), 1);
    }
}
