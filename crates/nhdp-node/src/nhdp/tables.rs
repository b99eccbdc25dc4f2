//! The rows of `nhdpctl show`, from the routers' tuples.

use std::net::IpAddr;
use std::ops::Bound::{Excluded, Included, Unbounded};

use nhdp_proto::{Address, Instant, Link, LinkId, Neighbor, NeighborId, Prefix, Scoped, TwoHop};

use super::protocol::Nhdp;
use crate::control::{
    Addresses, InterfaceRow, LinkRow, LostRow, NeighborRow, NetworkAddress, Reply, Table,
    TwoHopRow, Zone,
};
use crate::radio::LinkData;
use crate::reporter::Reporter;
use crate::slice::{Cursor, Slice};
use crate::stack::{Stack, Stacks, both};

/// The last row given from a table.
#[derive(Clone, Copy, Default)]
struct Position {
    link: Option<LinkId>,
    neighbor: Option<NeighborId>,
    address: Option<Prefix<IpAddr>>,
}

/// What NHDP knows at one moment.
pub(crate) struct View<'a> {
    pub(crate) now: Instant,
    pub(crate) nhdp: &'a Nhdp,
    pub(crate) link_data: &'a LinkData,
    pub(crate) stacks: &'a Stacks,
    pub(crate) reporter: &'a Reporter,
}

impl View<'_> {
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
            expires_ms: (link.expires() - self.now).as_millis() as u64,
            heard: link.heard_time().is_some_and(|time| time > self.now),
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
            expires_ms: (tuple.expires() - self.now).as_millis() as u64,
        }
    }

    pub(super) fn interface_rows(&self) -> impl Iterator<Item = InterfaceRow> {
        self.nhdp.states.iter().map(|(name, (state, master))| {
            let planned =
                self.nhdp.planned.iter().find(|one| self.reporter.name(one.id()) == *name);
            let counters = planned.and_then(|one| self.nhdp.mib.counters(one.id()));
            let addresses = planned.iter().flat_map(|one| &one.addresses);
            InterfaceRow {
                name: name.clone(),
                index: planned.map(|one| one.host.index),
                running: state.is_running(),
                addresses: Addresses(addresses.map(|address| (*address).into()).collect()),
                state: *state,
                master: master.clone(),
                hellos_sent: counters.map_or(0, |counters| counters.sent()),
                hellos_received: counters.map_or(0, |counters| counters.received),
            }
        })
    }

    /// Adds the next rows of one of NHDP's tables, until the slice is full.
    pub(crate) fn fill_table(&self, table: Table, cursor: &mut Cursor, slice: &mut Slice) {
        match table {
            // These are the same for both families, and come whole.
            Table::Keys => self.key_rows().into_iter().for_each(|row| slice.push(Reply::Key(row))),
            Table::Interfaces => {
                self.interface_rows().for_each(|row| slice.push(Reply::Interface(row)))
            }
            _ => both!(self.stacks, |stack| {
                let mut position = cursor.get(stack.family);
                self.fill_family(slice, stack, table, &mut position);
                cursor.set(stack.family, position);
            }),
        }
    }

    /// Adds rows of one router's table from `position` on, until the slice is full.
    fn fill_family<A: Address>(
        &self,
        slice: &mut Slice,
        stack: &Stack<A>,
        table: Table,
        position: &mut Position,
    ) {
        let router = stack.router();
        let (start, last_address) = (*position, position.address.and_then(Prefix::<A>::from_ip));
        match table {
            Table::Links => {
                slice.fill(router.links_from(start.link.map_or(Unbounded, Excluded)).map(|link| {
                    position.link = Some(link.id());
                    Reply::Link(self.link_row(stack, link))
                }))
            }
            Table::Neighbors => {
                let neighbors = router.neighbors_from(start.neighbor.map_or(Unbounded, Excluded));
                slice.fill(neighbors.map(|neighbor| {
                    position.neighbor = Some(neighbor.id());
                    Reply::Neighbor(self.neighbor_row(neighbor))
                }))
            }
            Table::TwoHop => {
                let links = router.links_from(start.link.map_or(Unbounded, Included));
                let tuples = links.flat_map(|link| {
                    let (all, via) =
                        (link.two_hop_including_lost(), Addresses::of(link.addresses()));
                    let last = last_address.filter(|_| start.link == Some(link.id()));
                    let rest = &all[all.partition_point(|tuple| Some(tuple.address()) <= last)..];
                    rest.iter().map(move |tuple| (link, via.clone(), tuple))
                });
                slice.fill(tuples.map(|(link, via, tuple)| {
                    position.link = Some(link.id());
                    position.address = Some(tuple.address().to_ip());
                    Reply::TwoHop(self.two_hop_row(link, via, tuple))
                }))
            }
            Table::Lost => {
                let lost = router.lost_neighbors_from(last_address.map_or(Unbounded, Excluded));
                slice.fill(lost.map(|(address, time)| {
                    position.address = Some(address.to_ip());
                    let expires_ms = (time - self.now).as_millis() as u64;
                    Reply::Lost(LostRow { address: NetworkAddress::of(address), expires_ms })
                }))
            }
            _ => {}
        }
    }
}
