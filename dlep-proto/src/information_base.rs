//! What one session knows: the modem's defaults and addresses, and its destinations.

use alloc::vec::Vec;
use core::net::IpAddr;

use nhdp_sorted_map::{SortedMap, SortedSet};

use crate::config::Config;
use crate::destination::{Destination, Mac, Metrics};
use crate::item::{Address, Change, Invalid, Items, is_unicast};
use crate::message::Fault;
use crate::status::Status;

/// How many of the modem's own addresses and subnets are kept, only to check its later changes.
const MAX_PEER_ADDRESSES: usize = 256;

const NOT_UP: Fault =
    Fault::Violation(Status::INVALID_DESTINATION, "names a destination that is not up");

#[derive(Debug, Default)]
pub(crate) struct InformationBase {
    max_destinations: usize,
    max_addresses: usize,
    defaults: Metrics,
    peer_addresses: SortedSet<Address>,
    /// Whether the modem has had more addresses than are kept.
    peer_addresses_overflowed: bool,
    /// That of the session's first MAC address.
    mac_length: Option<usize>,
    destinations: SortedMap<Mac, Destination>,
    /// The addresses of all destinations.
    taken: SortedSet<IpAddr>,
    /// The destinations whose state the host has yet to be told.
    changed: SortedSet<Mac>,
}

impl InformationBase {
    /// From the items of a Session Initialization Response Message (§12.6).
    pub(crate) fn new(config: &Config, items: &Items) -> Result<Self, Invalid> {
        let mut base = Self {
            max_destinations: config.max_destinations,
            max_addresses: config.max_addresses,
            defaults: items.metrics,
            ..Self::default()
        };
        base.change_peer_addresses(items)?;
        Ok(base)
    }

    pub(crate) fn destinations(&self) -> impl Iterator<Item = &Destination> {
        self.destinations.values()
    }

    pub(crate) fn take_changed(&mut self) -> Option<Destination> {
        self.destinations.get(&self.changed.pop_first()?).cloned()
    }

    /// §12.7.
    pub(crate) fn session_update(&mut self, items: &Items) -> Result<(), Invalid> {
        self.check_declared(items)?;
        self.change_peer_addresses(items)?;
        self.defaults.update(&items.metrics);
        for destination in self.destinations.values_mut() {
            let before = destination.metrics;
            destination.metrics.update(&items.metrics);
            if destination.metrics != before {
                self.changed.insert(destination.mac);
            }
        }
        Ok(())
    }

    /// §12.11. Returns the status of the response. The RFC has no rule for a destination that is up
    /// already, so that one starts afresh.
    pub(crate) fn destination_up(&mut self, mac: Mac, items: &Items) -> Result<Status, Fault> {
        self.check_format(mac)?;
        self.check_declared(items)?;
        self.remove(mac);
        if self.destinations.len() >= self.max_destinations {
            return Ok(Status::REQUEST_DENIED);
        }
        self.destinations
            .insert(mac, Destination { mac, addresses: Vec::new(), metrics: self.defaults });
        self.changed.insert(mac);
        self.destination_update(mac, items).map(|()| Status::SUCCESS)
    }

    /// §12.17. An inconsistent address is passed over (§13.8.1): to answer a Destination Up with
    /// Inconsistent Data would cost all news of that destination (§12.12).
    pub(crate) fn destination_update(&mut self, mac: Mac, items: &Items) -> Result<(), Fault> {
        self.check_format(mac)?;
        self.check_declared(items)?;
        let destination = self.destinations.get_mut(&mac).ok_or(NOT_UP)?;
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
    pub(crate) fn destination_down(&mut self, mac: Mac) -> Result<Destination, Fault> {
        self.check_format(mac)?;
        self.remove(mac).ok_or(NOT_UP)
    }

    fn remove(&mut self, mac: Mac) -> Option<Destination> {
        let destination = self.destinations.remove(&mac)?;
        self.changed.remove(&mac);
        for address in &destination.addresses {
            self.taken.remove(address);
        }
        Some(destination)
    }

    /// §13.8.1 to §13.11.1, for a Session Message.
    fn change_peer_addresses(&mut self, items: &Items) -> Result<(), Invalid> {
        for (change, address) in &items.addresses {
            if *change == Change::Drop {
                if !self.peer_addresses.remove(address) && !self.peer_addresses_overflowed {
                    return Err("drops an address that the modem does not have");
                }
            } else if self.peer_addresses.contains(address) {
                return Err("adds an address that the modem already has");
            } else if self.peer_addresses.len() < MAX_PEER_ADDRESSES {
                self.peer_addresses.insert(*address);
            } else {
                self.peer_addresses_overflowed = true;
            }
        }
        Ok(())
    }

    /// §12.6.
    fn check_declared(&self, items: &Items) -> Result<(), Invalid> {
        if items.metrics.goes_beyond(&self.defaults) {
            return Err("has a metric that the session did not declare");
        }
        Ok(())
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
