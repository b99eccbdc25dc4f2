//! The router: its state, and the calls that read and poll it. Each other file here adds the
//! calls and steps of one section of the RFC.

mod consequences;
mod constraints;
mod flooding;
mod hooks;
mod link_layer;
mod local_changes;
mod matching;
mod other_protocols;
mod own_addresses;
mod packets;
mod process;
mod quality;
mod receive;
mod repeat;
mod room;
#[cfg(feature = "icv")]
mod security;
mod send;
mod timers;

pub use constraints::Violation;
pub use hooks::{Extension, Verdict};

use alloc::collections::{BTreeMap, VecDeque};
use core::ops::Bound;

use crate::bases::expiring::Expiring;
use crate::bases::link_set::LinkSet;
use crate::bases::neighbor_set::NeighborSet;
use crate::bases::own_addresses::OwnAddresses;
use crate::bases::quality_history::QualityHistory;
use crate::guard::Guard;
use crate::hello::Hello;
use crate::schedule::Random;
use crate::{
    Address, Event, Instant, Interface, InterfaceId, Link, LinkId, Neighbor, NeighborId,
    NeighborState, Prefix, RouterParameters, Scoped, Transmit,
};

/// NHDP for one router and one address family.
///
/// Its methods are of four kinds:
///
/// 1. *Getters*, such as [`links`](Self::links), read the information bases as they were at the
///    latest time that the router was given.
/// 2. `handle_*` tell it what happened: [a packet came](Self::handle_packet), or
///    [time passed](Self::handle_timeout).
/// 3. *Commands*, such as [`set_interface`](Self::set_interface), change it.
/// 4. `poll_*` take its output.
///
/// After each call of the second or third kind, call [`poll_transmit`](Self::poll_transmit) and
/// [`poll_event`](Self::poll_event) until they return `None`, and then set a timer for
/// [`poll_timeout`](Self::poll_timeout). A time earlier than one given before counts as that one.
#[derive(Debug)]
pub struct Router<A> {
    now: Instant,
    parameters: RouterParameters,
    originator: Option<A>,
    interfaces: BTreeMap<InterfaceId, Interface<A>>,
    own: OwnAddresses<A>,
    links: LinkSet<A>,
    two_hop_count: usize,
    neighbors: NeighborSet<A>,
    /// The Lost Neighbor Set, with the neighbor that each address belonged to.
    lost: Expiring<Scoped<A>, NeighborId>,
    former_links: Expiring<(InterfaceId, Prefix<A>), QualityHistory>,
    guard: Guard,
    /// Counts the changes after which no HELLO is a mere repeat.
    epoch: u64,
    hello: Hello<A>,
    random: Random,
    events: VecDeque<Event<A>>,
    /// How many of `events` an extension has seen.
    events_shown: usize,
    transmits: VecDeque<Transmit<A>>,
}

impl<A: Address> Router<A> {
    /// A router with no interfaces and default parameters. `seed` decides its jitter, so routers
    /// on one medium need different ones.
    pub fn new(seed: u64) -> Self {
        Self {
            now: Instant::ZERO,
            parameters: RouterParameters::default(),
            originator: None,
            interfaces: BTreeMap::new(),
            own: OwnAddresses::new(),
            links: LinkSet::new(),
            two_hop_count: 0,
            neighbors: NeighborSet::new(),
            lost: Expiring::new(),
            former_links: Expiring::new(),
            guard: Guard::default(),
            epoch: 0,
            hello: Hello::default(),
            random: Random::new(seed),
            events: VecDeque::new(),
            events_shown: 0,
            transmits: VecDeque::new(),
        }
    }

    /// The latest time that the router was given.
    pub fn now(&self) -> Instant {
        self.now
    }

    /// The router parameters.
    pub fn parameters(&self) -> &RouterParameters {
        &self.parameters
    }

    /// The Local Interface Set, by id.
    pub fn interfaces(&self) -> impl Iterator<Item = &Interface<A>> {
        self.interfaces.values()
    }

    /// One Local Interface Tuple.
    pub fn interface(&self, id: InterfaceId) -> Option<&Interface<A>> {
        self.interfaces.get(&id)
    }

    /// The Removed Interface Address Set, by address: IR_local_iface_addr and IR_time. A link-local
    /// address that several interfaces have lost is there once, with the latest time.
    pub fn removed_addresses(&self) -> impl Iterator<Item = (A, Instant)> {
        latest_of_each(self.own.removed.range(..)).map(|(prefix, time)| (prefix.address(), time))
    }

    /// IR_time, if `address` is in the Removed Interface Address Set.
    pub fn removed_address(&self, address: A) -> Option<Instant> {
        self.own.removed.range(Prefix::from(address).in_any_zone()).map(|(.., time)| time).max()
    }

    /// The Link Sets of all interfaces, by id. Each link holds its 2-Hop Tuples.
    pub fn links(&self) -> impl Iterator<Item = &Link<A>> {
        self.links_from(Bound::Unbounded)
    }

    /// The Link Sets from a given place on, for a reader that goes through them in stages.
    pub fn links_from(&self, start: Bound<LinkId>) -> impl Iterator<Item = &Link<A>> {
        self.links.range((start, Bound::Unbounded))
    }

    /// One Link Tuple, unless it has gone.
    pub fn link(&self, id: LinkId) -> Option<&Link<A>> {
        self.links.get(id)
    }

    /// The link on `interface` that has exactly this network address.
    pub fn find_link(&self, interface: InterfaceId, address: Prefix<A>) -> Option<&Link<A>> {
        self.link(self.links.find(interface, address)?)
    }

    /// The link on `interface` that a packet from `source` comes over: the one that has that
    /// address, whose last HELLO came from it, or that has a prefix which covers it.
    pub fn link_of_source(&self, interface: InterfaceId, source: A) -> Option<&Link<A>> {
        if let Some(id) = self.links.find_source(interface, source) {
            return self.link(id);
        }
        let source = Prefix::from(source);
        let neighbor = self.neighbors.overlaps([source.on(interface)].into_iter()).next()?;
        let mut links = self.neighbor(neighbor)?.links.iter().filter_map(|id| self.link(*id));
        links.find(|link| {
            link.interface == interface && link.addresses.iter().any(|a| a.overlaps(&source))
        })
    }

    /// The Neighbor Set, by id.
    pub fn neighbors(&self) -> impl Iterator<Item = &Neighbor<A>> {
        self.neighbors_from(Bound::Unbounded)
    }

    /// The Neighbor Set from a given place on.
    pub fn neighbors_from(&self, start: Bound<NeighborId>) -> impl Iterator<Item = &Neighbor<A>> {
        self.neighbors.range((start, Bound::Unbounded))
    }

    /// One Neighbor Tuple, unless it has gone.
    pub fn neighbor(&self, id: NeighborId) -> Option<&Neighbor<A>> {
        self.neighbors.get(id)
    }

    /// The Lost Neighbor Set, by address: NL_neighbor_addr and NL_time. A link-local address that
    /// is lost in several zones is there once, with the latest time.
    pub fn lost_neighbors(&self) -> impl Iterator<Item = (Prefix<A>, Instant)> {
        self.lost_neighbors_from(Bound::Unbounded)
    }

    /// The Lost Neighbor Set from a given place on.
    pub fn lost_neighbors_from(
        &self,
        start: Bound<Prefix<A>>,
    ) -> impl Iterator<Item = (Prefix<A>, Instant)> {
        let start = match start {
            Bound::Included(prefix) => Bound::Included(*prefix.in_any_zone().start()),
            Bound::Excluded(prefix) => Bound::Excluded(*prefix.in_any_zone().end()),
            Bound::Unbounded => Bound::Unbounded,
        };
        latest_of_each(self.lost.range((start, Bound::Unbounded)))
    }

    /// NL_time, if `address` is in the Lost Neighbor Set. A link-local address counts as lost only
    /// in its own zone.
    pub fn lost_neighbor(&self, address: Scoped<A>) -> Option<Instant> {
        self.lost.get(&address).map(|(_, time)| time)
    }

    /// The next packet to send.
    pub fn poll_transmit(&mut self) -> Option<Transmit<A>> {
        self.transmits.pop_front()
    }

    /// The next event, oldest first. Events pile up until they are taken.
    pub fn poll_event(&mut self) -> Option<Event<A>> {
        let event = self.events.pop_front();
        self.events_shown = self.events_shown.saturating_sub(1);
        if event.is_none() {
            // Gives back what a burst took, and keeps what steady traffic needs.
            self.events.shrink_to(64);
        }
        event
    }

    fn neighbor_state(&self, id: NeighborId) -> Option<NeighborState<A>> {
        self.neighbor(id).map(|neighbor| neighbor.state.clone())
    }
}

/// Each network address of sorted tuples once, with the latest of its times in any zone.
fn latest_of_each<A: Address, V>(
    tuples: impl Iterator<Item = (Scoped<A>, V, Instant)>,
) -> impl Iterator<Item = (Prefix<A>, Instant)> {
    let mut tuples = tuples.map(|(address, _, time)| (address.prefix, time)).peekable();
    core::iter::from_fn(move || {
        let (prefix, mut latest) = tuples.next()?;
        while let Some((_, time)) = tuples.next_if(|(next, _)| *next == prefix) {
            latest = latest.max(time);
        }
        Some((prefix, latest))
    })
}
