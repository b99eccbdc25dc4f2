//! The protocols of one address family. The rest of the node reaches a router only through here.

use std::net::{Ipv4Addr, Ipv6Addr};

use nhdp_mib::{NhdpMib, View};
use nhdp_proto::{Address, Event, Instant, InterfaceId, Router, Transmit};

use crate::host::{Datagram, Family};

/// A HELLO has one address length, so each family has a stack of its own.
pub(crate) struct Stacks {
    pub(crate) ipv4: Stack<Ipv4Addr>,
    pub(crate) ipv6: Stack<Ipv6Addr>,
}

impl Stacks {
    pub(crate) fn new(seed: u64) -> Self {
        Self { ipv4: Stack::new(Family::Ipv4, seed), ipv6: Stack::new(Family::Ipv6, !seed) }
    }

    /// The variables that `mib` has of both routers, with TimeStamps that count from `epoch`.
    pub(crate) fn view<'a>(&'a self, mib: &'a NhdpMib, epoch: Instant) -> View<'a> {
        mib.view(&self.ipv4.router, &self.ipv6.router, epoch)
    }
}

/// Like a closure that is called for each of [`Stacks`], though their types differ.
macro_rules! both {
    ($stacks:expr, |$stack:ident| $body:expr) => {{
        let $crate::stack::Stacks { ipv4: $stack, ipv6 } = $stacks;
        $body;
        let $stack = ipv6;
        $body;
    }};
}
pub(crate) use both;

pub(crate) struct Stack<A> {
    pub(crate) family: Family,
    router: Router<A>,
    /// Kept for its capacity, so that a steady HELLO allocates nothing.
    events: Vec<Event<A>>,
}

impl<A: Address> Stack<A> {
    fn new(family: Family, seed: u64) -> Self {
        Self { family, router: Router::new(seed), events: Vec::new() }
    }

    pub(crate) fn router(&self) -> &Router<A> {
        &self.router
    }

    /// Gives the router commands.
    pub(crate) fn update<T>(&mut self, commands: impl FnOnce(&mut Router<A>) -> T) -> T {
        commands(&mut self.router)
    }

    pub(crate) fn handle_packet(&mut self, now: Instant, on: u32, from: A, to: A, data: &[u8]) {
        self.router.handle_packet(now, InterfaceId(on), from, to, data);
    }

    pub(crate) fn handle_timeout(&mut self, now: Instant) {
        self.router.handle_timeout(now);
    }

    pub(crate) fn poll_timeout(&self) -> Option<Instant> {
        self.router.poll_timeout()
    }

    pub(crate) fn poll_transmit(&mut self) -> Option<Datagram> {
        let Transmit { interface, source, destination, packet, hello, .. } =
            self.router.poll_transmit()?;
        let (source, destination) = (source.into(), destination.into());
        Some(Datagram { interface: interface.0, source, destination, packet, hello })
    }

    /// Gives `take` all that has happened since the last call, if anything has.
    pub(crate) fn poll_events(&mut self, take: impl FnOnce(&Router<A>, &[Event<A>])) {
        while let Some(event) = self.router.poll_event() {
            self.events.push(event);
        }
        if !self.events.is_empty() {
            take(&self.router, &self.events);
            self.events.clear();
            self.events.shrink_to(64);
        }
    }
}
