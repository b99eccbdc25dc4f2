//! The protocols of one address family. The rest of the node reaches a router only through here.

use std::net::{Ipv4Addr, Ipv6Addr};

use nhdp_proto::{Address, Event, Instant, InterfaceId, Router, Transmit};
use olsrv2_proto::Olsrv2;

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
    protocols: Protocols<A>,
    /// Decides OLSRv2's first sequence numbers.
    #[cfg_attr(not(feature = "olsrv2"), expect(dead_code, reason = "it never starts"))]
    seed: u64,
    /// Kept for its capacity, so that a steady HELLO allocates nothing.
    events: Vec<Event<A>>,
}

/// A build without routing has only the first, and so links none of OLSRv2's code.
#[cfg_attr(feature = "olsrv2", expect(clippy::large_enum_variant, reason = "both have a router"))]
enum Protocols<A> {
    Nhdp(Router<A>),
    #[cfg(feature = "olsrv2")]
    Olsrv2(Box<nhdp_proto::Extended<A, Olsrv2<A>>>),
}

/// Makes a call that a router has both alone and with an extension.
macro_rules! either {
    ($protocols:expr, |$inner:ident| $call:expr) => {
        match $protocols {
            Protocols::Nhdp($inner) => $call,
            #[cfg(feature = "olsrv2")]
            Protocols::Olsrv2($inner) => $call,
        }
    };
}

impl<A: Address> Stack<A> {
    fn new(family: Family, seed: u64) -> Self {
        Self { family, protocols: Protocols::Nhdp(Router::new(seed)), seed, events: Vec::new() }
    }

    pub(crate) fn router(&self) -> &Router<A> {
        match &self.protocols {
            Protocols::Nhdp(router) => router,
            #[cfg(feature = "olsrv2")]
            Protocols::Olsrv2(both) => both.router(),
        }
    }

    /// What OLSRv2-MIB reads.
    pub(crate) fn bases(&self) -> olsrv2_mib::Family<'_, A> {
        olsrv2_mib::Family::new(self.router(), self.olsrv2())
    }

    /// Gives the router commands.
    pub(crate) fn update<T>(&mut self, commands: impl FnOnce(&mut Router<A>) -> T) -> T {
        match &mut self.protocols {
            Protocols::Nhdp(router) => commands(router),
            #[cfg(feature = "olsrv2")]
            Protocols::Olsrv2(both) => both.update(|router, _| commands(router)),
        }
    }

    pub(crate) fn handle_packet(&mut self, now: Instant, on: u32, from: A, to: A, data: &[u8]) {
        either!(&mut self.protocols, |one| one.handle_packet(now, InterfaceId(on), from, to, data));
    }

    pub(crate) fn handle_timeout(&mut self, now: Instant) {
        either!(&mut self.protocols, |one| one.handle_timeout(now));
    }

    pub(crate) fn poll_timeout(&self) -> Option<Instant> {
        either!(&self.protocols, |one| one.poll_timeout())
    }

    pub(crate) fn poll_transmit(&mut self) -> Option<Datagram> {
        let Transmit { interface, source, destination, packet, hello, .. } =
            either!(&mut self.protocols, |one| one.poll_transmit())?;
        let (source, destination) = (source.into(), destination.into());
        Some(Datagram { interface: interface.0, source, destination, packet, hello })
    }

    /// Gives `take` all that has happened in NHDP since the last call, if anything has.
    pub(crate) fn poll_events(&mut self, take: impl FnOnce(&Router<A>, &[Event<A>])) {
        while let Some(event) = either!(&mut self.protocols, |one| one.poll_event()) {
            self.events.push(event);
        }
        if !self.events.is_empty() {
            take(self.router(), &self.events);
            self.events.clear();
            self.events.shrink_to(64);
        }
    }

    /// All that has happened in OLSRv2 since the last call.
    pub(crate) fn poll_olsrv2_events(&mut self) -> Vec<olsrv2_proto::Event<A>> {
        let mut events = Vec::new();
        while self.olsrv2().is_some_and(Olsrv2::has_events) {
            self.update_olsrv2(|_, olsrv2| {
                events.extend(std::iter::from_fn(|| olsrv2.poll_event()))
            });
        }
        events
    }
}

#[cfg(feature = "olsrv2")]
impl<A: Address> Stack<A> {
    /// OLSRv2, if it runs.
    pub(crate) fn olsrv2(&self) -> Option<&Olsrv2<A>> {
        let Protocols::Olsrv2(both) = &self.protocols else { return None };
        Some(both.extension())
    }

    /// Gives OLSRv2 commands, if it runs.
    pub(crate) fn update_olsrv2(&mut self, commands: impl FnOnce(&mut Router<A>, &mut Olsrv2<A>)) {
        if let Protocols::Olsrv2(both) = &mut self.protocols {
            both.update(commands);
        }
    }

    /// Starts OLSRv2 on the router as it is, unless it runs.
    pub(crate) fn start_olsrv2(&mut self) {
        if let Protocols::Nhdp(router) = &mut self.protocols {
            let router = std::mem::replace(router, Router::new(0));
            self.seed = self.seed.rotate_left(19);
            self.protocols = Protocols::Olsrv2(Box::new(nhdp_proto::Extended::new(
                router,
                Olsrv2::new(self.seed),
            )));
        }
    }

    /// Leaves NHDP running alone, and has it tell the neighbors soon.
    pub(crate) fn stop_olsrv2(&mut self) {
        let mut router =
            match std::mem::replace(&mut self.protocols, Protocols::Nhdp(Router::new(0))) {
                Protocols::Nhdp(router) => router,
                Protocols::Olsrv2(both) => both.into_router(),
            };
        router.set_originator(None);
        for id in Vec::from_iter(router.interfaces().map(|interface| interface.id())) {
            router.request_hello(router.now(), id);
        }
        self.protocols = Protocols::Nhdp(router);
    }
}

#[cfg(not(feature = "olsrv2"))]
impl<A: Address> Stack<A> {
    pub(crate) fn olsrv2(&self) -> Option<&Olsrv2<A>> {
        None
    }

    pub(crate) fn update_olsrv2(&mut self, _: impl FnOnce(&mut Router<A>, &mut Olsrv2<A>)) {}

    pub(crate) fn start_olsrv2(&mut self) {}

    pub(crate) fn stop_olsrv2(&mut self) {}
}
