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

/// Takes the events of one router to the history, the counters and the operator.
pub(super) struct Recorder<'a, A> {
    pub(super) now: Instant,
    pub(super) router: &'a Router<A>,
    pub(super) history: &'a mut History,
    pub(super) reporter: &'a mut Reporter,
}

impl<A: Address> Recorder<'_, A> {
    pub(super) fn record(&mut self, event: &Event<A>) {
        self.history.record(self.now, self.router, event);
        match event {
            Event::Discarded { interface, source, reason, .. } => {
                self.record_discard(*interface, *source, *reason);
            }
            Event::TableFull { table, refused, .. } => {
                let what = "a table is full and leaves tuples out";
                self.reporter.refuse(self.now, table.name(), *refused, what);
            }
            Event::HelloTooLarge { interface, error, .. } => {
                self.reporter.counters.send_errors += 1;
                let message = format_args!(
                    "no HELLO can be sent, as our own addresses fill the packet ({error}): \
                     raise the MTU, or announce fewer with `addresses`"
                );
                self.warn(*interface, "too_large", message);
            }
            Event::Anomaly { interface, source, anomaly, .. } => {
                self.record_anomaly(*interface, *source, *anomaly);
            }
            Event::Link(change) => self.record_link(change),
            Event::Neighbor(change) => self.record_neighbor(change),
            Event::TwoHop(change) => self.report(Report::TwoHop {
                interface: self.reporter.name(change.link.interface),
                addresses: Addresses::of(&change.addresses),
                via: Addresses::of(&change.link.addresses),
                old: TwoHopStatus::of(change.old),
                new: TwoHopStatus::of(change.new),
            }),
            Event::LostNeighbor(change @ (Change::Added(_) | Change::Removed(_))) => {
                let address = NetworkAddress::of(*change.latest());
                self.report(Report::Lost { address, added: change.after().is_some() });
            }
            Event::LocalAddress(change) => {
                let (id, address) = *change.latest();
                self.report(Report::Address {
                    interface: self.reporter.name(id),
                    address: NetworkAddress::of::<A>(address.into()),
                    added: change.after().is_some(),
                });
            }
            _ => {}
        }
    }

    fn report(&mut self, report: Report) {
        self.reporter.reports.push_back(report);
    }

    /// Warns, unless there has lately been a warning of this `kind` on this interface.
    fn warn(&mut self, interface: InterfaceId, kind: &'static str, message: Arguments<'_>) {
        self.reporter.warn_seldom(self.now, Some(interface), kind, message);
    }

    fn warn_of_duplicate(&mut self, shared: ZonedIp, sign: &str) {
        let address = shared.prefix();
        let message = format_args!("two nodes seem to have the address {address}, as {sign}");
        self.reporter.warn_seldom(self.now, shared.zone(), "duplicate", message);
    }

    fn record_discard(&mut self, interface: InterfaceId, source: A, reason: Discard) {
        if reason == Discard::OwnEcho {
            self.reporter.counters.own_echoes += 1;
            return;
        }
        let name = reason.name();
        count(&mut self.reporter.counters.discarded, name, 1);
        let message = format_args!(
            "discarded a message from {source}: {reason} \
             (more like it are only counted, as {name})"
        );
        self.warn(interface, name, message);
    }

    fn record_anomaly(&mut self, interface: InterfaceId, source: A, anomaly: Anomaly<A>) {
        let counters = &mut self.reporter.counters;
        match anomaly {
            Anomaly::TwoSenders => {
                let duplicates = &mut self.history.duplicates;
                let shared = duplicates.follow_series(self.now, self.router, interface, source);
                self.warn_of_duplicate(shared, "its packets are numbered in two series");
            }
            Anomaly::OurAddress(address) => {
                let message = format_args!(
                    "another node, which sends from {source}, has our address {address}: \
                     give one of the two another"
                );
                // A discard follows. This warning is of its kind, so that there is no second one.
                self.warn(interface, Discard::OwnAddress.name(), message);
            }
            Anomaly::LongValidity(claimed) => {
                count(&mut counters.refused, "max_validity", 1);
                let seconds = claimed.as_secs();
                let message = format_args!(
                    "{source} asks to be believed for {seconds} s, and is not: \
                     raise limits.max_validity"
                );
                self.warn(interface, "max_validity", message);
            }
            Anomaly::OddAddress(address) => {
                counters.odd_hellos += 1;
                let message = format_args!(
                    "{source} lists {address} as its neighbor, which no node can be; \
                     that is ignored"
                );
                self.warn(interface, "odd_address", message);
            }
            Anomaly::UnknownValue(address) => {
                counters.odd_hellos += 1;
                let message = format_args!(
                    "{source} gives {address} a TLV value that no RFC defines, so its HELLOs may \
                     be damaged; that TLV is ignored (more like it are only counted, as odd_hellos)"
                );
                self.warn(interface, "odd_value", message);
            }
            Anomaly::Unsigned => {
                counters.unsigned_accepted += 1;
                let message = format_args!(
                    "{source} does not sign its HELLOs, and will be refused once \
                     security.require is true"
                );
                self.warn(interface, "accepted", message);
            }
            _ => {}
        }
    }

    /// Reports a link that has come or gone, or has another status or other addresses.
    fn record_link(&mut self, change: &Change<LinkState<A>>) {
        if let Change::Updated { old, new } = change
            && old.status == new.status
            && old.addresses == new.addresses
        {
            return;
        }
        let link = change.latest();
        let addresses = Addresses::of(&link.addresses);
        if change.after().is_some()
            && let Some(twin) = ambiguous_twin(self.router, link)
        {
            let twin = self.reporter.name(twin);
            let message = format_args!(
                "{twin} has the same address and also hears {addresses}, which cannot tell the \
                 two apart (RFC 6130 §6): give each an address of its own"
            );
            self.warn(link.interface, "shared_address", message);
        }
        self.report(Report::Link {
            interface: self.reporter.name(link.interface),
            addresses,
            old: change.before().map(|link| link.status.into()),
            new: change.after().map(|link| link.status.into()),
        });
    }

    fn record_neighbor(&mut self, change: &Change<NeighborState<A>>) {
        let status = |neighbor: &NeighborState<A>| NeighborStatus::of(neighbor.symmetric);
        self.report(Report::Neighbor {
            addresses: Addresses::of_neighbor(&change.latest().scoped_addresses),
            old: change.before().map(status),
            new: change.after().map(status),
        });
        let Change::Updated { old, new } = change else { return };
        let duplicates = &mut self.history.duplicates;
        if let Some(shared) = duplicates.follow_change(self.now, self.router, old, new) {
            self.warn_of_duplicate(shared, "its other addresses change with each HELLO");
        }
    }
}

/// Another interface of ours that the link's neighbor cannot tell from the link's own: the two
/// share an address, and both hear the same interface of that neighbor.
fn ambiguous_twin<A: Address>(router: &Router<A>, link: &LinkState<A>) -> Option<InterfaceId> {
    let own_addresses = &router.interface(link.interface)?.config().addresses;
    let shares_an_address = |other: &Interface<A>| {
        other.config().addresses.iter().any(|address| own_addresses.binary_search(address).is_ok())
    };
    let hears_the_neighbor = |other: &Interface<A>| {
        // The same link-local address on two links need not be the same interface.
        let mut global =
            link.addresses.iter().filter(|address| address.on(link.interface).zone().is_none());
        global.any(|address| router.find_link(other.id(), *address).is_some())
    };
    let mut others = router.interfaces().filter(|other| other.id() != link.interface);
    others.find(|other| hears_the_neighbor(other) && shares_an_address(other)).map(Interface::id)
}
