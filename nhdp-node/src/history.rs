//! What `nhdpctl explain` needs and the tables have forgotten. A steady network adds nothing to it.

use std::collections::{BTreeMap, VecDeque};
use std::net::IpAddr;
use std::time::Duration;

use nhdp_proto::{
    Address, Anomaly, Change, Discard, Event, Instant, InterfaceId, LinkStatus, Prefix, Router,
    Scoped, TwoHopStatus,
};

use crate::control::Role;
use crate::duplicates::Duplicates;

/// How many addresses each kind of record is kept for. A flood of one kind so erases no other.
const ADDRESSES: usize = 256;
/// A record older than this goes when the next one comes.
const AGE: Duration = Duration::from_secs(86_400);
/// How many breaks are kept for each.
const BREAKS: usize = 16;
/// How many of a link's addresses get a record.
pub(crate) const PER_LINK: usize = 8;

/// An address, with no prefix length, and with its zone if it is link-local.
pub(crate) type Key = Scoped<IpAddr>;

pub(crate) fn key<A: Address>(address: A, interface: InterfaceId) -> Key {
    Prefix::from(address).on(interface).to_ip()
}

#[derive(Debug, Default)]
pub(crate) struct History {
    pub(crate) breaks: Recent<Breaks>,
    /// What an address was, and when it stopped being that.
    pub(crate) departures: Recent<(Role, Instant)>,
    /// By IP source.
    pub(crate) discards: Recent<Discards>,
    /// Our addresses that another node has claimed, with its IP source.
    pub(crate) claims: Recent<(Key, Instant)>,
    pub(crate) duplicates: Duplicates,
}

#[derive(Debug)]
pub(crate) struct Breaks {
    /// When a link stopped being symmetric, the oldest first.
    pub(crate) times: VecDeque<Instant>,
    /// Its addresses then. Its HELLOs came from one of them.
    pub(crate) addresses: Vec<Key>,
}

/// One sender's latest run of discards for one reason.
#[derive(Debug)]
pub(crate) struct Discards {
    pub(crate) interface: InterfaceId,
    pub(crate) reason: Discard,
    pub(crate) count: u64,
    pub(crate) last: Instant,
}

impl History {
    pub(crate) fn record<A: Address>(
        &mut self,
        now: Instant,
        router: &Router<A>,
        event: &Event<A>,
    ) {
        match event {
            Event::Link(change) => {
                let link = change.latest();
                let addresses =
                    link.addresses.iter().take(PER_LINK).map(|a| key(a.address(), link.interface));
                match (
                    change.before().map(|link| link.status),
                    change.after().map(|link| link.status),
                ) {
                    (Some(old), new) if Some(old) == new => {}
                    (Some(LinkStatus::Symmetric), _) => addresses.clone().for_each(|address| {
                        self.record_break(now, address, addresses.clone().collect())
                    }),
                    (
                        Some(LinkStatus::Heard | LinkStatus::Pending),
                        None | Some(LinkStatus::Lost),
                    ) => addresses.for_each(|address| {
                        self.departures.insert(now, address, (Role::Heard, now))
                    }),
                    _ => {}
                }
            }
            Event::LostNeighbor(Change::Added(lost)) => {
                let mut interfaces = router.interfaces().map(|interface| interface.id());
                if let Some(id) =
                    interfaces.find(|id| router.lost_neighbor_in_zone(lost.on(*id)).is_some())
                {
                    self.departures.insert(now, key(lost.address(), id), (Role::Neighbor, now));
                }
            }
            Event::TwoHop(change) if change.new == TwoHopStatus::Absent => {
                for address in change.addresses.iter().take(ADDRESSES) {
                    let address = key(address.address(), change.link.interface);
                    self.departures.insert(now, address, (Role::TwoHop, now));
                }
            }
            Event::Discarded { interface, source, reason, .. } if *reason != Discard::OwnEcho => {
                let source = key(*source, *interface);
                let earlier =
                    self.discards.get(source).filter(|run| run.reason.name() == reason.name());
                let count = earlier.map_or(1, |run| run.count + 1);
                self.discards.insert(
                    now,
                    source,
                    Discards { interface: *interface, reason: *reason, count, last: now },
                );
            }
            Event::Anomaly { interface, source, anomaly: Anomaly::OurAddress(ours), .. } => {
                self.claims.insert(now, key(*ours, *interface), (key(*source, *interface), now))
            }
            _ => {}
        }
    }

    fn record_break(&mut self, now: Instant, address: Key, addresses: Vec<Key>) {
        let mut times =
            self.breaks.get(address).map(|breaks| breaks.times.clone()).unwrap_or_default();
        if times.len() == BREAKS {
            times.pop_front();
        }
        times.push_back(now);
        self.breaks.insert(now, address, Breaks { times, addresses });
    }
}

/// A record for each of the addresses that were last given one.
#[derive(Debug)]
pub(crate) struct Recent<T> {
    records: BTreeMap<Key, (u64, T)>,
    order: BTreeMap<u64, (Key, Instant)>,
}

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self { records: BTreeMap::new(), order: BTreeMap::new() }
    }
}

impl<T> Recent<T> {
    pub(crate) fn get(&self, address: Key) -> Option<&T> {
        self.records.get(&address).map(|(_, record)| record)
    }

    pub(crate) fn newest_first(&self) -> impl Iterator<Item = (Key, &T)> {
        self.order.values().rev().filter_map(|(address, _)| Some((*address, self.get(*address)?)))
    }

    pub(crate) fn insert(&mut self, now: Instant, address: Key, record: T) {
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
