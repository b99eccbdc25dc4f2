//! What one session knows: the modem's defaults and addresses, and its destinations.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use core::net::IpAddr;

use crate::config::Config;
use crate::destination::{Destination, Mac, Metrics};
use crate::item::{Address, Change, Invalid, Items, is_unicast};
use crate::message::Fault;
use crate::status::Status;

/// How many of the modem's own addresses and subnets are kept, so that no destination takes one.
const MAX_PEER_ADDRESSES: usize = 256;

const NOT_UP: Fault =
    Fault::Violation(Status::INVALID_DESTINATION, "names a destination that is not up");

#[derive(Debug, Default)]
pub(crate) struct InformationBase {
    max_destinations: usize,
    max_addresses: usize,
    defaults: Metrics,
    peer_addresses: BTreeSet<Address>,
    /// Whether a destination has gone down or was refused. The modem may then go on speaking of it:
    /// LL-DLEP ignores a refusal, and its Destination Update can overtake a new Destination Up.
    has_dropped_any: bool,
    /// That of the session's first MAC address.
    mac_length: Option<usize>,
    destinations: BTreeMap<Mac, Destination>,
    /// The addresses of all destinations.
    taken: BTreeSet<IpAddr>,
    /// The destinations whose state the host has yet to be told.
    changed: BTreeSet<Mac>,
}

impl InformationBase {
    /// From the items of a Session Initialization Response Message (§12.6).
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

    pub(crate) fn take_changed(&mut self) -> Option<Destination> {
        self.destinations.get(&self.changed.pop_first()?).cloned()
    }

    /// §12.7.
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

    /// §12.11. Returns the status of the response. The RFC has no rule for a destination that is up
    /// already, so that one starts afresh.
    pub(crate) fn destination_up(&mut self, mac: Mac, items: &Items) -> Result<Status, Fault> {
        self.check_format(mac)?;
        self.remove(mac);
        if self.destinations.len() >= self.max_destinations {
            self.has_dropped_any = true;
            return Ok(Status::REQUEST_DENIED);
        }
        self.destinations
            .insert(mac, Destination { mac, addresses: Vec::new(), metrics: self.defaults });
        self.changed.insert(mac);
        self.destination_update(mac, items).map(|()| Status::SUCCESS)
    }

    /// §12.17. An inconsistent address is passed over (§13.8.1): to answer a Destination Up with
    /// Inconsistent Data would cost all news of that destination (§12.12).
    /// A metric that the session did not declare is taken, against §12.6, as OONF declares only those
    /// that it has a default for.
    pub(crate) fn destination_update(&mut self, mac: Mac, items: &Items) -> Result<(), Fault> {
        self.check_format(mac)?;
        let Some(destination) = self.destinations.get_mut(&mac) else {
            return if self.has_dropped_any { Ok(()) } else { Err(NOT_UP) };
        };
        let before = destination.clone();
        destination.metrics.update(&items.metrics);
        let addresses = &mut destination.addresses;
        for (change, address) in items.addresses.iter().filter(|one| one.1.prefix_length.is_none())
        {
            let ip = address.ip;
            if *change == Change::Add {
                let fits = addresses.len() < self.max_addresses;
                let makes_sense = is_unicast(ip) && !self.peer_addresses.contains(address);
                if fits && makes_sense && self.taken.insert(ip) {
                    addresses.push(ip);
                }
            } else if addresses.contains(&ip) {
                addresses.retain(|other| *other != ip);
                self.taken.remove(&ip);
            }
        }
        if *destination != before {
            self.changed.insert(mac);
        }
        Ok(())
    }

    /// §12.15.
    pub(crate) fn destination_down(&mut self, mac: Mac) -> Result<Option<Destination>, Fault> {
        self.check_format(mac)?;
        let destination = self.remove(mac);
        self.has_dropped_any |= destination.is_some();
        if self.has_dropped_any { Ok(destination) } else { Err(NOT_UP) }
    }

    fn remove(&mut self, mac: Mac) -> Option<Destination> {
        let destination = self.destinations.remove(&mac)?;
        self.changed.remove(&mac);
        for address in &destination.addresses {
            self.taken.remove(address);
        }
        Some(destination)
    }

    /// §13.8.1 to §13.11.1, for a Session Message. An inconsistent change does us no harm, and OONF
    /// adds its address again when it learns it from a second source.
    fn change_peer_addresses(&mut self, items: &Items) {
        for (change, address) in &items.addresses {
            if *change == Change::Drop {
                self.peer_addresses.remove(address);
            } else if self.peer_addresses.len() < MAX_PEER_ADDRESSES {
                self.peer_addresses.insert(*address);
            }
        }
    }

    /// §13.7.
    fn check_format(&mut self, mac: Mac) -> Result<(), Invalid> {
        let length = mac.octets().len();
        if *self.mac_length.get_or_insert(length) != length {
            return Err("has a MAC address in another format than the session's");
        }
        Ok(())
    }
}
