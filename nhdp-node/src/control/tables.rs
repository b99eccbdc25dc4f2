//! The rows of `nhdpctl show`, from the routers' tuples.

use std::net::IpAddr;
use std::ops::Bound::{Excluded, Included, Unbounded};

use nhdp_proto::{
    Address, Instant, Link, LinkId, Neighbor, NeighborId, Prefix, Router, Scoped, TwoHop,
};

use super::{
    Addresses, Counters, InterfaceRow, LinkRow, LostRow, NeighborRow, NetworkAddress, Reply, Table,
    TwoHopRow, Zone,
};
use crate::Node;

/// The most rows in one slice.
pub(super) const SLICE: usize = 512;

/// A row counts for more if it has many addresses.
fn weight(row: &Reply) -> usize {
    match row {
        Reply::Link(LinkRow { addresses, .. })
        | Reply::Neighbor(NeighborRow { addresses, .. })
        | Reply::TwoHop(TwoHopRow { via: addresses, .. }) => addresses.0.len().div_ceil(4),
        _ => 1,
    }
}

pub(super) fn room_in(slice: &[Reply]) -> usize {
    SLICE.saturating_sub(slice.iter().map(weight).sum())
}

/// Takes no more of `rows` than it adds.
fn top_up(slice: &mut Vec<Reply>, mut rows: impl Iterator<Item = Reply>) {
    let mut room = room_in(slice);
    while room > 0
        && let Some(row) = rows.next()
    {
        room = room.saturating_sub(weight(&row));
        slice.push(row);
    }
}

/// The last row given from a table.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    link: Option<LinkId>,
    neighbor: Option<NeighborId>,
    address: Option<Prefix<IpAddr>>,
}

impl Node {
    /// The counters that `nhdpctl show` has.
    pub fn counters(&self) -> Counters {
        let notifications = self.management.notification_counters();
        Counters {
            unlisted_addresses: self.mib.unlisted_addresses() as u64,
            notifications_sent: notifications.sent,
            notifications_failed: notifications.failed,
            notifications_throttled: self.mib.throttled(),
            ..self.ledger.counters.clone()
        }
    }

    pub(super) fn link_row<A: Address>(
        &self,
        now: Instant,
        router: &Router<A>,
        link: &Link<A>,
    ) -> LinkRow {
        let (packets_received, packets_missed) =
            self.mib.packets(router, link.id()).unwrap_or_default();
        LinkRow {
            interface: self.ledger.name(link.interface()),
            addresses: Addresses::of(link.addresses()),
            status: link.status().into(),
            quality: link.quality().get(),
            expires_ms: (link.expires() - now).as_millis() as u64,
            heard: link.heard_time().is_some_and(|time| time > now),
            packets_received,
            packets_missed,
        }
    }

    fn neighbor_row<A: Address>(&self, neighbor: &Neighbor<A>) -> NeighborRow {
        let zone = |scoped: &Scoped<A>| {
            let interface = self.ledger.name(scoped.zone()?);
            Some(Zone { address: NetworkAddress::of(scoped.prefix()), interface })
        };
        NeighborRow {
            addresses: Addresses::of(neighbor.addresses()),
            symmetric: neighbor.is_symmetric(),
            zones: neighbor.scoped_addresses().iter().filter_map(zone).collect(),
        }
    }

    pub(super) fn two_hop_row<A: Address>(
        &self,
        now: Instant,
        link: &Link<A>,
        via: Addresses,
        tuple: &TwoHop<A>,
    ) -> TwoHopRow {
        TwoHopRow {
            interface: self.ledger.name(link.interface()),
            address: NetworkAddress::of(tuple.address()),
            via,
            lost: link.is_lost(),
            expires_ms: (tuple.expires() - now).as_millis() as u64,
        }
    }

    pub(super) fn interface_rows(&self) -> impl Iterator<Item = InterfaceRow> {
        self.states.iter().map(|(name, (state, master))| {
            let managed =
                self.managed.iter().find(|managed| self.ledger.name(managed.id()) == *name);
            let counters = managed
                .and_then(|managed| self.mib.counters(managed.id()))
                .copied()
                .unwrap_or_default();
            InterfaceRow {
                name: name.clone(),
                index: managed.map(|managed| managed.host.index),
                running: state.is_running(),
                addresses: Addresses(
                    managed.iter().flat_map(|m| &m.addresses).map(|a| (*a).into()).collect(),
                ),
                state: *state,
                master: master.clone(),
                hellos_sent: counters.sent(),
                hellos_received: counters.received,
            }
        })
    }

    /// Adds rows of one router's table from `position` on, until the slice is full.
    pub(super) fn fill<A: Address>(
        &self,
        slice: &mut Vec<Reply>,
        now: Instant,
        router: &Router<A>,
        table: Table,
        position: &mut Position,
    ) {
        let (start, last_address) = (*position, position.address.and_then(Prefix::<A>::from_ip));
        match table {
            Table::Links => top_up(
                slice,
                router.links_from(start.link.map_or(Unbounded, Excluded)).map(|link| {
                    position.link = Some(link.id());
                    Reply::Link(self.link_row(now, router, link))
                }),
            ),
            Table::Neighbors => top_up(
                slice,
                router.neighbors_from(start.neighbor.map_or(Unbounded, Excluded)).map(|neighbor| {
                    position.neighbor = Some(neighbor.id());
                    Reply::Neighbor(self.neighbor_row(neighbor))
                }),
            ),
            Table::TwoHop => {
                let tuples =
                    router.links_from(start.link.map_or(Unbounded, Included)).flat_map(|link| {
                        let (all, last) = (
                            link.two_hop_including_lost(),
                            last_address.filter(|_| start.link == Some(link.id())),
                        );
                        all[all.partition_point(|tuple| Some(tuple.address()) <= last)..]
                            .iter()
                            .zip(std::iter::repeat(Addresses::of(link.addresses())))
                            .map(move |(tuple, via)| (link, via, tuple))
                    });
                top_up(
                    slice,
                    tuples.map(|(link, via, tuple)| {
                        (position.link, position.address) =
                            (Some(link.id()), Some(tuple.address().to_ip()));
                        Reply::TwoHop(self.two_hop_row(now, link, via, tuple))
                    }),
                );
            }
            Table::Lost => top_up(
                slice,
                router.lost_neighbors_from(last_address.map_or(Unbounded, Excluded)).map(
                    |(address, time)| {
                        position.address = Some(address.to_ip());
                        Reply::Lost(LostRow {
                            address: NetworkAddress::of(address),
                            expires_ms: (time - now).as_millis() as u64,
                        })
                    },
                ),
            ),
            Table::Interfaces | Table::Counters => {}
        }
    }
}
