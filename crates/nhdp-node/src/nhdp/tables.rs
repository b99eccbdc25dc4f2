//! The rows of `nhdpctl show`, from the routers' tuples.

use std::net::IpAddr;
use std::ops::Bound::{Excluded, Included, Unbounded};

use nhdp_proto::{
    Address, Instant, Link, LinkId, Neighbor, NeighborId, Prefix, Router, Scoped, TwoHop,
};

use super::protocol::{InterfaceStatus, Nhdp};
use crate::control::{
    Addresses, InterfaceRow, LinkRow, LostRow, NeighborRow, NetworkAddress, Reply, Table,
    TwoHopRow, Zone,
};
use crate::radio::LinkData;
use crate::reporter::Reporter;
use crate::slice::{Cursor, Slice};
use crate::stack::{Stack, Stacks, both};

/// The key of the last row that was given from a table. Each table uses the fields that it needs.
#[derive(Clone, Copy, Default)]
struct Position {
    link: Option<LinkId>,
    neighbor: Option<NeighborId>,
    address: Option<Prefix<IpAddr>>,
}

impl Position {
    fn address_in_family<A: Address>(&self) -> Option<Prefix<A>> {
        Prefix::from_ip(self.address?)
    }
}

/// What NHDP knows at one moment, from which the answers to `nhdpctl` and Prometheus are made.
pub(crate) struct View<'a> {
    pub(crate) now: Instant,
    pub(crate) nhdp: &'a Nhdp,
    pub(crate) link_data: &'a LinkData,
    pub(crate) stacks: &'a Stacks,
    pub(crate) reporter: &'a Reporter,
}

impl View<'_> {
    /// Whether a link's L_HEARD_time is still ahead.
    pub(super) fn is_heard<A: Address>(&self, link: &Link<A>) -> bool {
        link.heard_time().is_some_and(|time| time > self.now)
    }

    fn milliseconds_until(&self, time: Instant) -> u64 {
        (time - self.now).as_millis() as u64
    }

    /// A link's row, with the columns that the radios and the other protocols add.
    pub(super) fn link_row<A: Address>(&self, stack: &Stack<A>, link: &Link<A>) -> LinkRow {
        let (packets_received, packets_missed) =
            self.nhdp.mib.packets(stack.router(), link.id()).unwrap_or_default();
        let mut row = LinkRow {
            interface: self.reporter.name(link.interface()),
            addresses: Addresses::of(link.addresses()),
            status: link.status().into(),
            quality: link.quality().get(),
            measured_quality: link.measured_quality().map(|quality| quality.get()),
            loss: link.recent_loss().share(),
            expires_ms: self.milliseconds_until(link.expires()),
            heard: self.is_heard(link),
            packets_received,
            packets_missed,
            key: link.key_id().map(hex::encode),
            metrics: None,
            radio: self.link_data.describe(link),
        };
        stack.describe_link(link.id(), &mut row);
        row
    }

    fn neighbor_row<A: Address>(&self, neighbor: &Neighbor<A>) -> NeighborRow {
        let zone = |scoped: &Scoped<A>| {
            let interface = self.reporter.name(scoped.zone()?);
            Some(Zone { address: NetworkAddress::of(scoped.prefix()), interface })
        };
        NeighborRow {
            addresses: Addresses::of_neighbor(neighbor.scoped_addresses()),
            symmetric: neighbor.is_symmetric(),
            zones: neighbor.scoped_addresses().iter().filter_map(zone).collect(),
        }
    }

    /// The row of one of a link's 2-Hop Tuples. `via` has the link's addresses.
    pub(super) fn two_hop_row<A: Address>(
        &self,
        link: &Link<A>,
        via: Addresses,
        tuple: &TwoHop<A>,
    ) -> TwoHopRow {
        TwoHopRow {
            interface: self.reporter.name(link.interface()),
            address: NetworkAddress::of(tuple.address()),
            via,
            lost: link.is_lost(),
            expires_ms: self.milliseconds_until(tuple.expires()),
        }
    }

    /// A row for each interface, and for each section that has no device.
    pub(super) fn interface_rows(&self) -> impl Iterator<Item = InterfaceRow> {
        self.nhdp.statuses.iter().map(|(name, status)| self.interface_row(name, status))
    }

    fn interface_row(&self, name: &str, status: &InterfaceStatus) -> InterfaceRow {
        let planned =
            self.nhdp.planned.iter().find(|planned| self.reporter.name(planned.id()) == name);
        let counters = planned.and_then(|planned| self.nhdp.mib.counters(planned.id()));
        let addresses = planned.iter().flat_map(|planned| &planned.addresses);
        InterfaceRow {
            name: name.into(),
            index: planned.map(|planned| planned.device.index),
            running: status.state.is_running(),
            addresses: Addresses(addresses.map(|address| (*address).into()).collect()),
            state: status.state,
            master: status.master.clone(),
            hellos_sent: counters.map_or(0, |counters| counters.sent()),
            hellos_received: counters.map_or(0, |counters| counters.received),
        }
    }

    /// Adds the next rows of one of NHDP's tables, until the slice is full.
    pub(crate) fn fill_table(&self, table: Table, cursor: &mut Cursor, slice: &mut Slice) {
        match table {
            // The keys and the interfaces are the same for both families, and come whole.
            Table::Keys => {
                for row in self.key_rows() {
                    slice.push(Reply::Key(row));
                }
            }
            Table::Interfaces => {
                for row in self.interface_rows() {
                    slice.push(Reply::Interface(row));
                }
            }
            _ => both!(self.stacks, |stack| {
                let mut position = cursor.get(stack.family);
                match table {
                    Table::Links => self.fill_links(slice, stack, &mut position),
                    Table::Neighbors => self.fill_neighbors(slice, stack.router(), &mut position),
                    Table::TwoHop => self.fill_two_hop(slice, stack.router(), &mut position),
                    Table::Lost => self.fill_lost(slice, stack.router(), &mut position),
                    _ => {}
                }
                cursor.set(stack.family, position);
            }),
        }
    }

    fn fill_links<A: Address>(&self, slice: &mut Slice, stack: &Stack<A>, position: &mut Position) {
        for link in stack.router().links_from(position.link.map_or(Unbounded, Excluded)) {
            if slice.is_full() {
                return;
            }
            slice.push(Reply::Link(self.link_row(stack, link)));
            position.link = Some(link.id());
        }
    }

    fn fill_neighbors<A: Address>(
        &self,
        slice: &mut Slice,
        router: &Router<A>,
        position: &mut Position,
    ) {
        for neighbor in router.neighbors_from(position.neighbor.map_or(Unbounded, Excluded)) {
            if slice.is_full() {
                return;
            }
            slice.push(Reply::Neighbor(self.neighbor_row(neighbor)));
            position.neighbor = Some(neighbor.id());
        }
    }

    fn fill_two_hop<A: Address>(
        &self,
        slice: &mut Slice,
        router: &Router<A>,
        position: &mut Position,
    ) {
        // The last slice may have ended among a link's tuples, so that link is visited again.
        for link in router.links_from(position.link.map_or(Unbounded, Included)) {
            let mut tuples = link.two_hop_including_lost();
            if position.link == Some(link.id()) {
                let last_given = position.address_in_family();
                let given = tuples.partition_point(|tuple| Some(tuple.address()) <= last_given);
                tuples = &tuples[given..];
            }
            let via = Addresses::of(link.addresses());
            for tuple in tuples {
                if slice.is_full() {
                    return;
                }
                slice.push(Reply::TwoHop(self.two_hop_row(link, via.clone(), tuple)));
                position.link = Some(link.id());
                position.address = Some(tuple.address().to_ip());
            }
        }
    }

    fn fill_lost<A: Address>(
        &self,
        slice: &mut Slice,
        router: &Router<A>,
        position: &mut Position,
    ) {
        let start = position.address_in_family().map_or(Unbounded, Excluded);
        for (address, expiry) in router.lost_neighbors_from(start) {
            if slice.is_full() {
                return;
            }
            let expires_ms = self.milliseconds_until(expiry);
            slice.push(Reply::Lost(LostRow { address: NetworkAddress::of(address), expires_ms }));
            position.address = Some(address.to_ip());
        }
    }
}
