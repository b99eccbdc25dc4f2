//! Counts a router's events, keeps their history, and puts them into words.

use std::fmt::Arguments;

use nhdp_proto::{
    Address, Anomaly, Change, Discard, Event, Instant, Interface, InterfaceId, LinkState,
    NeighborState, Router,
};

use super::history::History;
use super::recent::ZonedIp;
use crate::control::{Addresses, NeighborStatus, NetworkAddress, Report, TwoHopStatus};
use crate::reporter::{Reporter, count};

/// Where the events of `router` go.
pub(super) struct Recorder<'a, A> {
    pub(super) now: Instant,
    pub(super) router: &'a Router<A>,
    pub(super) history: &'a mut History,
    pub(super) reporter: &'a mut Reporter,
}

impl<A: Address> Recorder<'_, A> {
    pub(super) fn record(&mut self, event: &Event<A>) {
        let (now, counters) = (self.now, &mut self.reporter.counters);
        self.history.record(now, self.router, event);
        match event {
            Event::Discarded { reason: Discard::OwnEcho, .. } => counters.own_echoes += 1,
            Event::Discarded { interface, source, reason, .. } => {
                let name = reason.name();
                count(&mut counters.discarded, name, 1);
                self.warn(*interface, name, format_args!(
                    "discarded a message from {source}: {reason} (more like it are only counted, as {name})"
                ));
            }
            Event::TableFull { table, refused, .. } => {
                let what = "a table is full and leaves tuples out";
                self.reporter.refuse(now, table.name(), *refused, what)
            }
            Event::HelloTooLarge { interface, error, .. } => {
                counters.send_errors += 1;
                self.warn(*interface, "too_large", format_args!(
                    "no HELLO can be sent, as our own addresses fill the packet ({error}): raise the MTU, or announce fewer with `addresses`"
                ));
            }
            Event::Anomaly { interface, source, anomaly, .. } => {
                self.record_anomaly(*interface, *source, *anomaly)
            }
            Event::Link(change) => self.record_link(change),
            _ => self.reporter.reports.extend(self.describe(event)),
        }
        if let Event::Neighbor(Change::Updated { old, new }) = event
            && let Some(shared) = self.history.duplicates.follow_change(now, self.router, old, new)
        {
            self.warn_of_duplicate(shared, "its other addresses change with each HELLO");
        }
    }

    fn warn(&mut self, interface: InterfaceId, kind: &'static str, message: Arguments<'_>) {
        self.reporter.warn_seldom(self.now, Some(interface), kind, message);
    }

    fn warn_of_duplicate(&mut self, shared: ZonedIp, sign: &str) {
        let address = shared.prefix();
        let message = format_args!("two nodes seem to have the address {address}, as {sign}");
        self.reporter.warn_seldom(self.now, shared.zone(), "duplicate", message);
    }

    fn record_anomaly(&mut self, interface: InterfaceId, source: A, anomaly: Anomaly<A>) {
        let counters = &mut self.reporter.counters;
        match anomaly {
            Anomaly::TwoSenders => {
                let duplicates = &mut self.history.duplicates;
                let shared = duplicates.follow_series(self.now, self.router, interface, source);
                self.warn_of_duplicate(shared, "its packets are numbered in two series");
            }
            // A discard follows. It is of the same kind, so it gets no second warning.
            Anomaly::OurAddress(address) => self.warn(interface, Discard::OwnAddress.name(), format_args!(
                "another node, which sends from {source}, has our address {address}: give one of the two another"
            )),
            Anomaly::LongValidity(claimed) => {
                count(&mut counters.refused, "max_validity", 1);
                self.warn(interface, "max_validity", format_args!(
                    "{source} asks to be believed for {} s, and is not: raise limits.max_validity", claimed.as_secs()
                ));
            }
            Anomaly::OddAddress(address) => {
                counters.odd_hellos += 1;
                self.warn(interface, "odd_address", format_args!(
                    "{source} lists {address} as its neighbor, which no node can be; that is ignored"
                ));
            }
            Anomaly::UnknownValue(address) => {
                counters.odd_hellos += 1;
                self.warn(interface, "odd_value", format_args!(
                    "{source} gives {address} a TLV value that no RFC defines, so its HELLOs may be damaged; that TLV is ignored (more like it are only counted, as odd_hellos)"
                ));
            }
            Anomaly::Unsigned => {
                counters.unsigned_accepted += 1;
                self.warn(interface, "accepted", format_args!(
                    "{source} does not sign its HELLOs, and will be refused once security.require is true"
                ));
            }
            _ => {}
        }
    }

    fn record_link(&mut self, change: &Change<LinkState<A>>) {
        let [before, after] =
            [change.before(), change.after()].map(|link| link.map(|l| (l.status, &l.addresses)));
        if before == after {
            return;
        }
        let link = change.latest();
        let [old, new] = [before, after].map(|link| link.map(|(status, _)| status.into()));
        let addresses = Addresses::of(&link.addresses);
        if let Some(twin) = ambiguous_twin(self.router, link).filter(|_| after.is_some()) {
            let twin = self.reporter.name(twin);
            self.warn(link.interface, "shared_address", format_args!(
                "{twin} has the same address and also hears {addresses}, which cannot tell the two apart (RFC 6130 §6): give each an address of its own"
            ));
        }
        let interface = self.reporter.name(link.interface);
        self.reporter.reports.push_back(Report::Link { interface, addresses, old, new });
    }

    fn describe(&self, event: &Event<A>) -> Option<Report> {
        Some(match event {
            Event::Neighbor(change) => {
                let status = |neighbor: &NeighborState<A>| NeighborStatus::of(neighbor.symmetric);
                let (old, new) = (change.before().map(status), change.after().map(status));
                let addresses = Addresses::of_neighbor(&change.latest().scoped_addresses);
                Report::Neighbor { addresses, old, new }
            }
            Event::TwoHop(change) => Report::TwoHop {
                interface: self.reporter.name(change.link.interface),
                addresses: Addresses::of(&change.addresses),
                via: Addresses::of(&change.link.addresses),
                old: TwoHopStatus::of(change.old),
                new: TwoHopStatus::of(change.new),
            },
            Event::LostNeighbor(change @ (Change::Added(_) | Change::Removed(_))) => Report::Lost {
                address: NetworkAddress::of(*change.latest()),
                added: change.after().is_some(),
            },
            Event::LocalAddress(change) => {
                let ((id, address), added) = (*change.latest(), change.after().is_some());
                let address = NetworkAddress::of::<A>(address.into());
                Report::Address { interface: self.reporter.name(id), address, added }
            }
            _ => return None,
        })
    }
}

/// Another interface that shares an address with the link's own, and hears the same neighbor interface.
fn ambiguous_twin<A: Address>(router: &Router<A>, link: &LinkState<A>) -> Option<InterfaceId> {
    let own = &router.interface(link.interface)?.config().addresses;
    // The same link-local address on two links need not be the same interface.
    let heard = link.addresses.iter().filter(|address| address.on(link.interface).zone().is_none());
    let is_twin = |other: &&Interface<A>| {
        other.id() != link.interface
            && heard.clone().any(|address| router.find_link(other.id(), *address).is_some())
            && other.config().addresses.iter().any(|address| own.binary_search(address).is_ok())
    };
    router.interfaces().find(is_twin).map(Interface::id)
}
