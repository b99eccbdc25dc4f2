//! The one place where the routers' news is counted and put into words.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, VecDeque};
use std::fmt;
use std::time::Duration;

use nhdp_proto::{
    Address, Anomaly, Change, Discard, Event, Instant, Interface, InterfaceId, LinkState,
    NeighborState, Router,
};

use crate::Report;
use crate::control::{Addresses, Counters, NeighborStatus, NetworkAddress, TwoHopStatus};
use crate::history::{History, Key};

/// A warning of one kind is not repeated sooner than this. The counters show the rest.
const WARNING_INTERVAL: Duration = Duration::from_secs(600);

#[derive(Debug, Default)]
pub(crate) struct Ledger {
    pub(crate) counters: Counters,

    pub(crate) history: History,
    pub(crate) reports: VecDeque<Report>,
    /// Each interface's name, with control characters escaped.
    pub(crate) names: BTreeMap<InterfaceId, String>,
    warned: BTreeMap<(Option<InterfaceId>, &'static str), Instant>,
}

impl Ledger {
    pub(crate) fn name(&self, interface: InterfaceId) -> String {
        self.names.get(&interface).cloned().unwrap_or_else(|| format!("#{}", interface.0))
    }

    pub(crate) fn notice(&mut self, message: String) {
        self.reports.push_back(Report::Notice { message });
    }

    pub(crate) fn warn_always(&mut self, message: String) {
        self.reports.push_back(Report::Warning { message });
    }

    /// Warns, unless it has lately warned of this `kind` of thing on this interface.
    pub(crate) fn warn(
        &mut self,
        now: Instant,
        interface: Option<InterfaceId>,
        kind: &'static str,
        message: impl FnOnce() -> String,
    ) {
        self.warned.retain(|_, since| now - *since < WARNING_INTERVAL);
        if let Entry::Vacant(entry) = self.warned.entry((interface, kind)) {
            entry.insert(now);
            let place = interface
                .map(|interface| format!("{}: ", self.name(interface)))
                .unwrap_or_default();
            self.warn_always(place + &message());
        }
    }

    /// Counts what did not fit under a limit, and says so once.
    pub(crate) fn refuse(&mut self, now: Instant, limit: &'static str, refused: usize, what: &str) {
        count(&mut self.counters.refused, limit, refused);
        self.warn(now, None, limit, || format!("{what}: raise limits.{limit}"));
    }

    fn record_anomaly<A: Address>(
        &mut self,
        now: Instant,
        router: &Router<A>,
        interface: InterfaceId,
        source: A,
        anomaly: Anomaly<A>,
    ) {
        if anomaly == Anomaly::TwoSenders {
            let shared = self.history.duplicates.follow_series(now, router, interface, source);
            return self.warn_of_duplicate(now, shared, "its packets are numbered in two series");
        }
        let mut warn = |kind, message: fmt::Arguments<'_>| {
            self.warn(now, Some(interface), kind, || message.to_string())
        };
        match anomaly {
            // Of the same kind as the discard that follows, which so is not told as well.
            Anomaly::OurAddress(address) => warn(
                Discard::OwnAddress.name(),
                format_args!(
                    "another node, which sends from {source}, has our address {address}: give one of the two another"
                ),
            ),
            Anomaly::LongValidity(claimed) => {
                let seconds = claimed.as_secs();
                warn(
                    "max_validity",
                    format_args!(
                        "{source} asks to be believed for {seconds} s, and is not: raise limits.max_validity"
                    ),
                );
                count(&mut self.counters.refused, "max_validity", 1);
            }
            Anomaly::OddAddress(address) => {
                warn(
                    "odd_address",
                    format_args!(
                        "{source} lists {address} as its neighbor, which no node can be; that is ignored"
                    ),
                );
                self.counters.odd_hellos += 1;
            }
            Anomaly::UnknownValue(address) => {
                warn(
                    "odd_value",
                    format_args!(
                        "{source} gives {address} a TLV value that no RFC defines, so its HELLOs may be damaged; that TLV is ignored (more like it are only counted, as odd_hellos)"
                    ),
                );
                self.counters.odd_hellos += 1;
            }
            Anomaly::Unsigned => {
                warn(
                    "accepted",
                    format_args!(
                        "{source} does not sign its HELLOs, and will be refused once security.require is true"
                    ),
                );
                self.counters.unsigned_accepted += 1;
            }
            _ => {}
        }
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn record<A: Address>(
        &mut self,
        now: Instant,
        router: &Router<A>,
        event: &Event<A>,
    ) {
        self.history.record(now, router, event);
        match event {
            Event::Discarded { reason: Discard::OwnEcho, .. } => self.counters.own_echoes += 1,
            Event::Discarded { interface, source, reason, .. } => {
                count(&mut self.counters.discarded, reason.name(), 1);
                self.warn(now, Some(*interface), reason.name(), || {
                    format!("discarded a message from {source}: {reason} (more like it are only counted, as {})", reason.name())
                });
            }
            Event::TableFull { table, refused, .. } => {
                self.refuse(now, table.name(), *refused, "a table is full and leaves tuples out")
            }
            Event::Anomaly { interface, source, anomaly, .. } => {
                self.record_anomaly(now, router, *interface, *source, *anomaly)
            }
            Event::HelloTooLarge { interface, error, .. } => {
                self.counters.send_errors += 1;
                self.warn(now, Some(*interface), "too_large", || {
                    format!("no HELLO can be sent, as our own addresses fill the packet ({error}): raise the MTU, or announce fewer with `addresses`")
                });
            }
            Event::Link(change) => self.record_link(now, router, change),
            Event::Neighbor(Change::Updated { old, new }) => {
                self.reports.extend(self.describe(event));
                if let Some(shared) = self.history.duplicates.follow_change(now, router, old, new) {
                    self.warn_of_duplicate(
                        now,
                        shared,
                        "its other addresses change with each HELLO",
                    );
                }
            }
            _ => self.reports.extend(self.describe(event)),
        }
    }

    fn warn_of_duplicate(&mut self, now: Instant, shared: Key, sign: &str) {
        self.warn(now, shared.zone(), "duplicate", || {
            format!("two nodes seem to have the address {}, as {sign}", shared.prefix())
        });
    }

    fn record_link<A: Address>(
        &mut self,
        now: Instant,
        router: &Router<A>,
        change: &Change<LinkState<A>>,
    ) {
        let [before, after] =
            [change.before(), change.after()].map(|link| link.map(|l| (l.status, &l.addresses)));
        if before == after {
            return;
        }
        let link = change.latest();
        let [old, new] = [before, after].map(|link| link.map(|(status, _)| status.into()));
        let addresses = Addresses::of(&link.addresses);
        if let Some(twin) =
            ambiguous_twin(router, link).filter(|_| after.is_some()).map(|twin| self.name(twin))
        {
            self.warn(now, Some(link.interface), "shared_address", || {
                format!("{twin} has the same address and also hears {addresses}, which cannot tell the two apart (RFC 6130 §6): give each an address of its own")
            });
        }
        self.reports.push_back(Report::Link {
            interface: self.name(link.interface),
            addresses,
            old,
            new,
        });
    }

    fn describe<A: Address>(&self, event: &Event<A>) -> Option<Report> {
        Some(match event {
            Event::Neighbor(change) => {
                let status = |neighbor: &NeighborState<A>| NeighborStatus::of(neighbor.symmetric);
                let addresses = Addresses::of(&change.latest().addresses);
                Report::Neighbor {
                    addresses,
                    old: change.before().map(status),
                    new: change.after().map(status),
                }
            }
            Event::TwoHop(change) => Report::TwoHop {
                interface: self.name(change.link.interface),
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
                let (interface, address) = *change.latest();
                let address = NetworkAddress::of::<A>(address.into());
                Report::Address {
                    interface: self.name(interface),
                    address,
                    added: change.after().is_some(),
                }
            }
            _ => return None,
        })
    }
}

fn count(counts: &mut BTreeMap<String, u64>, name: &str, more: usize) {
    match counts.get_mut(name) {
        Some(count) => *count += more as u64,
        None => drop(counts.insert(name.into(), more as u64)),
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
