//! What one session knows: the modem's defaults and addresses, and its destinations.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use core::net::IpAddr;

use crate::address::{Address, AddressChange, Change, is_unicast};
use crate::config::Config;
use crate::destination::{Destination, Mac, Metrics};
use crate::fault::Violation;
use crate::item::Items;
use crate::status::Status;

/// How many of the modem's own addresses and subnets are kept.
const MAX_PEER_ADDRESSES: usize = 256;

/// The state that a modem's Messages build up in one session.
#[derive(Debug, Default)]
pub(crate) struct InformationBase {
    max_destinations: usize,
    max_addresses: usize,
    /// The session's metrics, with which each new destination begins.
    defaults: Metrics,
    /// The modem's own addresses and subnets, which are kept so that no destination takes one.
    peer_addresses: BTreeSet<Address>,
    /// Whether a destination has gone down or was refused. The modem may then go on speaking of it:
    /// LL-DLEP ignores a refusal, and its Destination Update can overtake a new Destination Up.
    has_dropped_any: bool,
    /// The length of the session's first MAC address, which all others must have too.
    mac_length: Option<usize>,
    destinations: BTreeMap<Mac, Destination>,
    /// The addresses of all destinations. No two destinations may share one.
    addresses_in_use: BTreeSet<IpAddr>,
    /// The destinations whose state the host has yet to be told.
    changed: BTreeSet<Mac>,
}

impl InformationBase {
    /// Begins a session with the items of a Session Initialization Response Message (§12.6).
    pub(crate) fn new(config: &Config, items: &Items) -> Self {
        let mut base = Self {
            max_destinations: config.max_destinations,
            max_addresses: config.max_addresses,
            defaults: items.metrics.as_defaults(),
            ..Self::default()
        };
        base.change_peer_addresses(items);
        base
    }

    pub(crate) fn destinations(&self) -> impl Iterator<Item = &Destination> {
        self.destinations.values()
    }

    /// Takes the next destination that has come up or changed since the host was last told of it.
    pub(crate) fn take_changed(&mut self) -> Option<Destination> {
        let mac = self.changed.pop_first()?;
        self.destinations.get(&mac).cloned()
    }

    /// Applies a Session Update Message, whose metrics hold for every destination (§12.7).
    pub(crate) fn session_update(&mut self, items: &Items) {
        self.change_peer_addresses(items);
        self.defaults.update(&items.metrics);
        for destination in self.destinations.values_mut() {
            let before = destination.metrics;
            destination.metrics.update(&items.metrics);
            if destination.metrics != before {
                self.changed.insert(destination.mac);
            }
        }
    }

    /// Applies a Destination Up Message (§12.11), and returns the status of the response.
    ///
    /// The RFC has no rule for a destination that is up already, so such a one starts afresh.
    pub(crate) fn destination_up(&mut self, mac: Mac, items: &Items) -> Result<Status, Violation> {
        self.check_mac_format(mac)?;
        self.remove(mac);
        if self.destinations.len() >= self.max_destinations {
            self.has_dropped_any = true;
            return Ok(Status::REQUEST_DENIED);
        }
        let destination = Destination { mac, addresses: Vec::new(), metrics: self.defaults };
        self.destinations.insert(mac, destination);
        self.changed.insert(mac);
        self.destination_update(mac, items)?;
        Ok(Status::SUCCESS)
    }

    /// Applies a Destination Update Message (§12.17).
    ///
    /// An inconsistent address is passed over (§13.8.1): to answer a Destination Up with
    /// Inconsistent Data would cost all news of that destination (§12.12).
    ///
    /// A metric that the session did not declare is taken, although §12.6 forbids it: OONF declares
    /// only the metrics that it has a default for.
    pub(crate) fn destination_update(&mut self, mac: Mac, items: &Items) -> Result<(), Violation> {
        self.check_mac_format(mac)?;
        let Some(destination) = self.destinations.get_mut(&mac) else {
            return self.tolerate_unknown_destination();
        };
        let before = destination.clone();
        destination.metrics.update(&items.metrics);
        for AddressChange { change, address } in &items.addresses {
            if address.is_subnet() {
                continue;
            }
            let ip = address.ip;
            match change {
                Change::Add => {
                    let has_room = destination.addresses.len() < self.max_addresses;
                    let is_free = !self.peer_addresses.contains(address)
                        && !self.addresses_in_use.contains(&ip);
                    if has_room && is_free && is_unicast(ip) {
                        destination.addresses.push(ip);
                        self.addresses_in_use.insert(ip);
                    }
                }
                Change::Drop if destination.addresses.contains(&ip) => {
                    destination.addresses.retain(|other| *other != ip);
                    self.addresses_in_use.remove(&ip);
                }
                Change::Drop => {}
            }
        }
        if *destination != before {
            self.changed.insert(mac);
        }
        Ok(())
    }

    /// Applies a Destination Down Message (§12.15), and returns the destination if it was up.
    pub(crate) fn destination_down(&mut self, mac: Mac) -> Result<Option<Destination>, Violation> {
        self.check_mac_format(mac)?;
        let destination = self.remove(mac);
        match destination {
            Some(_) => self.has_dropped_any = true,
            None => self.tolerate_unknown_destination()?,
        }
        Ok(destination)
    }

    /// Lets a Message name a destination that is not up, but only once one has been dropped.
    fn tolerate_unknown_destination(&self) -> Result<(), Violation> {
        if self.has_dropped_any { Ok(()) } else { Err(Violation::DestinationNotUp) }
    }

    fn remove(&mut self, mac: Mac) -> Option<Destination> {
        let destination = self.destinations.remove(&mac)?;
        self.changed.remove(&mac);
        for address in &destination.addresses {
            self.addresses_in_use.remove(address);
        }
        Some(destination)
    }

    /// Applies the addresses of a Session Message, which are the modem's (§13.8.1 to §13.11.1).
    ///
    /// An inconsistent change is no error here. It does us no harm, and OONF adds its address again
    /// when it learns it from a second source.
    fn change_peer_addresses(&mut self, items: &Items) {
        for AddressChange { change, address } in &items.addresses {
            if *change == Change::Drop {
                self.peer_addresses.remove(address);
            } else if self.peer_addresses.len() < MAX_PEER_ADDRESSES {
                self.peer_addresses.insert(*address);
            }
        }
    }

    /// Checks that the session's MAC addresses are all EUI-48 or all EUI-64 (§13.7).
    fn check_mac_format(&mut self, mac: Mac) -> Result<(), Violation> {
        let length = mac.octets().len();
        let expected = *self.mac_length.get_or_insert(length);
        if length == expected { Ok(()) } else { Err(Violation::MixedMacFormats) }
    }
}
