//! NeighborIfIndex and NeighborRouterIndex, and the counters that hang on them (RFC 7939 §5.3).
//!
//! NHDP knows other routers by sets of addresses, and SMI needs numbers. Every known address has
//! one index of each kind. Links gather addresses under one NeighborIfIndex, and Neighbor Tuples
//! under one NeighborRouterIndex; an address that is only two hops away has both to itself.

mod addresses;
mod changes;
mod groups;
mod key;
mod known;
mod links;
mod listing;
mod neighbors;
mod paths;
mod rows;
mod two_hop;

pub(crate) use changes::{NeighborStatus, State, StateChange, TwoHopState};
pub(crate) use key::{Family, Key};
pub(crate) use known::Known;
pub(crate) use rows::{NeighborInterface, NeighborRow, PacketCounters, RouterChanges, TwoHopRow};

use std::collections::{BTreeMap, BTreeSet};
use std::num::Wrapping;

use hashbrown::HashMap;
use nhdp_proto::{
    Address, Event, Instant, InterfaceId, LinkId, NeighborId, Prefix, Router, Scoped,
};

use self::addresses::Addresses;
use self::paths::PathChanges;
use self::rows::LinkRow;
use crate::paged::Paged;

#[derive(Debug, Default)]
pub(crate) struct Discovered {
    pub(crate) addresses: Addresses,
    /// The links, by ifIndex and NeighborIfIndex.
    pub(crate) links: BTreeMap<[u32; 2], LinkRow>,
    link_indexes: BTreeMap<(Family, LinkId), [u32; 2]>,
    /// The links that have 2-Hop Tuples.
    pub(crate) relaying: BTreeSet<[u32; 2]>,
    /// The neighbor interfaces that have a link, by NeighborIfIndex.
    pub(crate) linked: BTreeMap<u32, NeighborInterface>,
    /// The counters of interfaces that have no link for now. No counter may fall while its index
    /// lives (RFC 2578 §7.1.6), and these have no object that could mark it.
    unlinked: BTreeMap<u32, PacketCounters>,
    /// Each router's counters, which last as long as its NeighborRouterIndex. That index is the key
    /// here and in `neighbors`, `two_hop` and `lost`.
    router_changes: HashMap<u32, RouterChanges>,
    pub(crate) neighbors: BTreeMap<u32, NeighborRow>,
    pub(crate) two_hop: Paged<TwoHopRow>,
    pub(crate) lost: BTreeSet<u32>,
    neighbor_indexes: BTreeMap<(Family, NeighborId), u32>,
    pub(crate) neighbor_set_changes: u32,
}

impl Discovered {
    pub(crate) fn link_index<A: Address>(
        &self,
        router: &Router<A>,
        id: LinkId,
    ) -> Option<[u32; 2]> {
        self.link_indexes.get(&(Family::of(router), id)).copied()
    }

    pub(crate) fn neighbor_index<A: Address>(
        &self,
        router: &Router<A>,
        id: NeighborId,
    ) -> Option<u32> {
        self.neighbor_indexes.get(&(Family::of(router), id)).copied()
    }

    /// Follows a router's events, and returns the changes that notifications are about.
    pub(crate) fn observe<A: Address>(
        &mut self,
        now: Instant,
        router: &Router<A>,
        events: &[Event<A>],
    ) -> Vec<StateChange> {
        // All that a steady neighborhood ever says.
        if let [Event::HelloReceived { .. }, Event::PacketReceived { link, missed, .. }] = events {
            self.count_packet((Family::of(router), *link), *missed);
            return Vec::new();
        }
        self.follow(now, router, events)
    }

    /// Follows a batch of events. Indexes are retired only after the last event, so that a router
    /// keeps its own while it passes from one table to another.
    fn follow<A: Address>(
        &mut self,
        now: Instant,
        router: &Router<A>,
        events: &[Event<A>],
    ) -> Vec<StateChange> {
        let family = Family::of(router);
        let mut paths = PathChanges::default();
        let mut merged = None;
        let mut changes = Vec::new();
        let mut lost = Vec::new();
        // Where each neighbor's latest link event was, which comes before its own.
        let mut interfaces = BTreeMap::<NeighborId, InterfaceId>::new();
        for event in events {
            match event {
                Event::PacketReceived { link, missed, .. } => {
                    self.count_packet((family, *link), *missed)
                }
                Event::Link(change) => {
                    interfaces.extend(
                        [change.before(), change.after()]
                            .into_iter()
                            .flatten()
                            .filter_map(|link| Some((link.neighbor?, link.interface))),
                    );
                    self.count_link_change(family, change);
                    Self::note_renamed_path(router, change, &mut paths);
                    self.follow_link(family, change);
                }
                Event::NeighborsMerged { from, .. } => merged = Some(*from),
                Event::Neighbor(change) => {
                    let neighbor = change.latest();
                    let state = State::of_neighbor(change.after());
                    // A tuple that was merged into another goes without going down.
                    if state != State::of_neighbor(change.before()) && merged != Some(neighbor.id) {
                        changes.push(StateChange::new(
                            interfaces.get(&neighbor.id).copied(),
                            neighbor.scoped_addresses[0].to_ip(),
                            state,
                        ));
                    }
                    self.follow_neighbor(now, family, change);
                }
                Event::TwoHop(change) => self.follow_two_hop(family, change, &mut paths),
                Event::LostNeighbor(change) => lost.push(*change.latest()),
                _ => {}
            }
        }
        lost.into_iter().for_each(|address| self.follow_lost(router, address));
        self.count_path_changes(router, paths);
        self.settle(now, &mut changes);
        changes
    }

    /// Follows a change to the Lost Neighbor Set. The event has no zone, so the router is asked
    /// about each in which the address is known. It was a neighbor's until now, and so is known.
    fn follow_lost<A: Address>(&mut self, router: &Router<A>, address: Prefix<A>) {
        let [first, last] = [0, u32::MAX].map(|id| address.on(InterfaceId(id)).to_ip());
        let keys = match first.zone() {
            Some(_) => self.addresses.link_local(first..=last).collect(),
            None => vec![first],
        };
        for key in keys {
            let time = Scoped::from_ip(key).and_then(|scoped| router.lost_neighbor(scoped));
            self.addresses.change(key, |known| known.lost = time.is_some());
        }
    }

    pub(crate) fn packets_of<A: Address>(
        &self,
        router: &Router<A>,
        link: LinkId,
    ) -> Option<&PacketCounters> {
        Some(&self.links.get(&self.link_index(router, link)?)?.packets)
    }

    pub(crate) fn changes_of(&self, router: u32) -> RouterChanges {
        self.router_changes.get(&router).copied().unwrap_or_default()
    }

    /// Forgets addresses that no tuple has, and gives each affected router the rows that it should
    /// have.
    fn settle(&mut self, now: Instant, changes: &mut Vec<StateChange>) {
        let Self { addresses, lost, two_hop, router_changes, .. } = self;
        addresses.settle(changes, |router, standing| {
            if standing.is_lost {
                lost.insert(router);
            } else if !standing.is_lone {
                lost.remove(&router);
            }
            if standing.is_two_hop {
                two_hop.get_or_insert(router, TwoHopRow { since: now, paths: Wrapping(0) });
            } else if let Some(row) = two_hop.remove(router).filter(|_| standing.is_known) {
                router_changes.entry(router).or_default().earlier_paths += row.paths;
            }
            if !standing.is_known {
                router_changes.remove(&router);
            }
        });
        router_changes.shrink_to(4 * router_changes.len() + 16);
        for interface in self.addresses.take_left_interfaces() {
            if self.addresses.interfaces.members(interface).next().is_none() {
                self.unlinked.remove(&interface);
            }
        }
    }
}

fn keys<A: Address>(addresses: &[Prefix<A>], interface: InterfaceId) -> Vec<Key> {
    addresses.iter().map(|address| address.on(interface).to_ip()).collect()
}
