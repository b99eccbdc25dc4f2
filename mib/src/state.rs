//! The MIB's own state, and how it follows the routers.

use std::collections::BTreeMap;
use std::net::IpAddr;

use nhdp_proto::{
    Address, Advertised, Change, Event, Instant, InterfaceId, LinkId, NeighborId, Router, TwoHop,
};
use snmp_agent::{Notification, Oid};

use crate::discovered::Discovered;
use crate::interface::Interface;
use crate::names::two_hop_index;
use crate::notifications::Notifier;
use crate::numbered::Numbered;
use crate::{AddressRow, Cause, Controls, InterfaceCounters, InterfaceRow};

/// The indexes and counters of NHDP-MIB. An [`InterfaceId`] is taken to be the ifIndex.
#[derive(Debug)]
pub struct NhdpMib {
    pub(crate) started: Instant,
    pub(crate) interfaces: BTreeMap<u32, Interface>,
    pub(crate) local: Numbered<AddressRow>,
    pub(crate) removed: Numbered<(InterfaceId, IpAddr)>,
    pub(crate) discovered: Discovered,
    pub(crate) notifier: Notifier,
}

impl NhdpMib {
    /// The MIB of routers that start at `now`.
    pub fn new(now: Instant) -> Self {
        Self {
            started: now,
            interfaces: BTreeMap::new(),
            local: Numbered::default(),
            removed: Numbered::default(),
            discovered: Discovered::default(),
            notifier: Notifier::default(),
        }
    }

    /// Has NeighborIfIndex and NeighborRouterIndex count on from `last`.
    #[must_use]
    pub fn with_indexes_after(mut self, last: u32) -> Self {
        self.discovered.addresses.count_on_from(last);
        self
    }

    /// Replaces the rows of nhdpInterfaceTable. An interface that stays keeps its counters.
    pub fn set_interfaces(
        &mut self,
        now: Instant,
        rows: impl IntoIterator<Item = (InterfaceId, InterfaceRow)>,
    ) {
        let mut old = std::mem::take(&mut self.interfaces);
        for (id, row) in rows {
            let before = old.remove(&id.0);
            let was_running = before.as_ref().is_some_and(|before| before.row.running);
            if row.running != was_running {
                self.notifier.interface_changed(now, id, &row.name, row.running);
            }
            // Only an active row has state and counters.
            let kept = before.filter(|before| before.row.active && row.active);
            let first_interval = kept
                .as_ref()
                .filter(|i| i.row.running)
                .map_or(row.parameters.hello_interval, |i| i.first_interval);
            let counters = kept.as_ref().map(|kept| kept.counters).unwrap_or_default();
            let since = kept.as_ref().map_or(now, |kept| kept.since);
            let started = kept.and_then(|kept| kept.started);
            let started = if row.running && !was_running { Some(now) } else { started };
            self.interfaces
                .insert(id.0, Interface { row, counters, since, started, first_interval });
        }
        for (index, gone) in old.into_iter().filter(|(_, gone)| gone.row.running) {
            self.notifier.interface_changed(now, InterfaceId(index), &gone.row.name, false);
        }
    }

    /// Replaces the rows of nhdpLibLocalIfSetTable. A row with no number keeps the one that it had,
    /// or gets a new one, but never one of the `dormant` numbers of rows whose interface is away.
    pub fn set_addresses(
        &mut self,
        rows: impl IntoIterator<Item = (Option<u16>, AddressRow)>,
        dormant: &[u16],
    ) {
        let old = BTreeMap::from_iter(
            std::mem::take(&mut self.local.rows).iter().map(|(n, row)| (row.place(), *n)),
        );
        // The numbers that are given come first, then those that are kept, and then new ones.
        let mut turns = [const { Vec::new() }; 3];
        for (given, row) in rows {
            let number = given.map(u32::from).or(old.get(&row.place()).copied());
            turns[usize::from(given.is_none()) + usize::from(number.is_none())].push((number, row));
        }
        self.local.rows.extend(dormant.iter().map(|number| ((*number).into(), AddressRow::EMPTY)));
        for (number, row) in turns.into_iter().flatten() {
            match number.filter(|number| !self.local.rows.contains_key(number)) {
                Some(number) => {
                    self.local.rows.insert(number, row);
                }
                None => {
                    self.local.insert(row);
                }
            }
        }
        for number in dormant {
            self.local.rows.remove(&(*number).into());
        }
    }

    /// Sets what decides on notifications.
    pub fn set_controls(&mut self, controls: Controls) {
        self.notifier.controls = controls;
    }

    /// Puts another MIB's notification through the same throttle as our own. If it passes, it comes
    /// from [`Self::poll_notification`].
    pub fn offer_notification(&mut self, now: Instant, cause: Cause, notification: Notification) {
        if self.notifier.admits(now, cause) {
            self.notifier.outbox.push_back(notification);
        }
    }

    /// The next notification to send. They pile up until they are taken, at the throttle's rate.
    pub fn poll_notification(&mut self) -> Option<Notification> {
        self.notifier.outbox.pop_front()
    }

    /// How many of nhdpNbrStateChange, nhdp2HopNbrStateChange and nhdpIfStateChange have passed the
    /// throttle.
    pub fn notifications(&self) -> [u64; 3] {
        self.notifier.passed
    }

    /// How many notifications the throttle has dropped.
    pub fn throttled(&self) -> u64 {
        self.notifier.throttled
    }

    /// nhdpNibNeighborSetChanges.
    pub fn neighbor_set_changes(&self) -> u32 {
        self.discovered.neighbor_set_changes
    }

    /// The packets received and missed over one of `router`'s links, since its tuple was made.
    pub fn packets<A: Address>(&self, router: &Router<A>, link: LinkId) -> Option<(u32, u32)> {
        self.discovered
            .packets_of(router, link)
            .map(|counters| (counters.received, counters.missed))
    }

    /// The index of one of `router`'s links in nhdpIibLinkSetTable: nhdpIfIndex and
    /// nhdpDiscIfIndex.
    ///
    /// This and the next two are for a MIB that refers to our rows. An index can change with any
    /// event that is observed, so ask each time. [`View::seek_link`](crate::View::seek_link) and
    /// its like go the other way.
    pub fn link_index<A: Address>(&self, router: &Router<A>, link: LinkId) -> Option<[u32; 2]> {
        self.discovered.link_index(router, link)
    }

    /// The index of one of a link's 2-Hop Tuples in nhdpIib2HopSetTable. It has no prefix length,
    /// so tuples that differ only in that share it, and the row shows the longest.
    pub fn two_hop_index<A: Address>(
        &self,
        router: &Router<A>,
        link: LinkId,
        tuple: &TwoHop<A>,
    ) -> Option<Oid> {
        Some(two_hop_index(self.link_index(router, link)?, tuple.address().address().into()))
    }

    /// The index of one of `router`'s neighbors in nhdpNibNeighborSetTable: nhdpDiscRouterIndex.
    pub fn neighbor_index<A: Address>(&self, router: &Router<A>, id: NeighborId) -> Option<u32> {
        self.discovered.neighbor_index(router, id)
    }

    /// Follows all the events that `router` has put out since the last call, and is now at the end
    /// of.
    pub fn observe<A: Address>(&mut self, now: Instant, router: &Router<A>, events: &[Event<A>]) {
        for event in events {
            match event {
                Event::HelloReceived { interface, size, .. } => {
                    if let Some(Interface { counters, .. }) = self.interfaces.get_mut(&interface.0)
                    {
                        counters.received += 1;
                        counters.octets_received += *size as u64;
                    }
                }

                Event::RemovedAddress(change) => self.follow_removed(change),
                _ => {}
            }
        }
        let changes = self.discovered.observe(now, router, events);
        for run in changes.chunk_by(|a, b| a.interface == b.interface) {
            let interface = run[0].interface.and_then(|id| Some((id, self.interfaces.get(&id.0)?)));
            self.notifier.count_changes(now, interface, run);
        }
    }

    /// Counts a HELLO that has really left.
    pub fn count_sent(&mut self, interface: InterfaceId, hello: &Advertised) {
        if let Some(interface) = self.interfaces.get_mut(&interface.0) {
            interface.counters.count_sent(hello);
        }
    }

    /// An interface's counters, if it has a row.
    pub fn counters(&self, interface: InterfaceId) -> Option<&InterfaceCounters> {
        self.interfaces.get(&interface.0).map(|interface| &interface.counters)
    }

    /// How many known addresses have no row in nhdpDiscIfSetTable, because its index is spent.
    pub fn unlisted_addresses(&self) -> usize {
        self.discovered.addresses.unlisted()
    }

    fn follow_removed<A: Address>(&mut self, change: &Change<(InterfaceId, A)>) {
        let (interface, address) = *change.latest();
        let row = (interface, address.into());
        self.removed.rows.retain(|_, other| *other != row);
        if change.after().is_some() {
            self.removed.insert(row);
        }
    }
}
