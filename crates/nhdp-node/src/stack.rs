//! The router of one address family, with the protocols that run on it.
//!
//! The rest of the node reaches a router only through here.

use std::any::Any;
use std::error::Error;
use std::net::{Ipv4Addr, Ipv6Addr};

use nhdp_proto::{
    Address, Event, Extended, Instant, Interface, InterfaceId, LinkId, Router, Transmit,
};

use crate::control::LinkRow;
use crate::host::{Datagram, Family};
use crate::layer::{Layer, Radio, Unicast};

/// The buffer of events shrinks to this capacity after a burst.
const USUAL_EVENTS: usize = 64;

/// The stacks of both families. A HELLO has one address length, so each family needs its own.
pub(crate) struct Stacks {
    pub(crate) ipv4: Stack<Ipv4Addr>,
    pub(crate) ipv6: Stack<Ipv6Addr>,
}

impl Stacks {
    pub(crate) fn new(seed: u64) -> Self {
        Self { ipv4: Stack::new(Family::Ipv4, seed), ipv6: Stack::new(Family::Ipv6, !seed) }
    }

    /// Whether a protocol adapts the times of an interface's HELLOs, in either family.
    pub(crate) fn adapts_hellos(&self, id: InterfaceId) -> bool {
        self.ipv4.router().interface(id).is_some_and(Interface::is_adapted)
            || self.ipv6.router().interface(id).is_some_and(Interface::is_adapted)
    }

    /// Whether a routing protocol runs in either family.
    pub(crate) fn is_routing(&self) -> bool {
        self.ipv4.is_routing() || self.ipv6.is_routing()
    }
}

/// Runs the body for the IPv4 stack and then for the IPv6 one. A closure cannot, as their types differ.
macro_rules! both {
    ($stacks:expr, |$stack:ident| $body:expr) => {{
        let $crate::stack::Stacks { ipv4: $stack, ipv6 } = $stacks;
        $body;
        let $stack = ipv6;
        $body;
    }};
}
pub(crate) use both;

/// One family's NHDP router, and a [`Layer`] for each protocol that is on.
pub(crate) struct Stack<A: Address> {
    pub(crate) family: Family,
    router: Extended<A, Vec<Box<dyn Layer<A>>>>,
    /// The seed that the last layer got.
    seed: u64,
    /// A buffer that is kept for its capacity, so that a steady HELLO allocates nothing.
    events: Vec<Event<A>>,
}

impl<A: Address> Stack<A> {
    fn new(family: Family, seed: u64) -> Self {
        let router = Extended::new(Router::new(seed), Vec::new());
        Self { family, router, seed, events: Vec::new() }
    }

    pub(crate) fn router(&self) -> &Router<A> {
        self.router.router()
    }

    /// Gives the router commands. The layers then see what came of them.
    pub(crate) fn update<T>(&mut self, commands: impl FnOnce(&mut Router<A>) -> T) -> T {
        self.router.update(|router, _| commands(router))
    }

    pub(crate) fn handle_packet(
        &mut self,
        now: Instant,
        interface: InterfaceId,
        source: A,
        destination: A,
        octets: &[u8],
    ) {
        self.router.handle_packet(now, interface, source, destination, octets);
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
        Some(Datagram {
            interface: interface.0,
            source: source.into(),
            destination: destination.into(),
            packet,
            hello,
        })
    }

    /// Gives `take` all that has happened in NHDP since the last call, if anything has.
    pub(crate) fn poll_events(&mut self, take: impl FnOnce(&Router<A>, &[Event<A>])) {
        while let Some(event) = self.router.poll_event() {
            self.events.push(event);
        }
        if !self.events.is_empty() {
            take(self.router(), &self.events);
            self.events.clear();
            self.events.shrink_to(USUAL_EVENTS);
        }
    }
}

/// How a protocol reaches its own layer, by its type.
impl<A: Address> Stack<A> {
    /// Starts a layer on the router as it is, unless one of that type runs already.
    /// `make` gets a seed for the layer's random numbers.
    pub(crate) fn start_layer<L: Layer<A>>(&mut self, make: impl FnOnce(u64) -> L) {
        if self.layer::<L>().is_some() {
            return;
        }
        self.seed = self.seed.rotate_left(19);
        let layer = make(self.seed);
        self.router.update(|router, layers| {
            layers.push(Box::new(layer));
            router.forget_last_hellos();
        });
    }

    /// Drops a layer. The router goes on with the tables that it has.
    pub(crate) fn stop_layer<L: Layer<A>>(&mut self) {
        self.router.update(|router, layers| {
            layers.retain(|layer| !(layer.as_ref() as &dyn Any).is::<L>());
            router.forget_last_hellos();
        });
    }

    /// The layer of this type, if it runs.
    pub(crate) fn layer<L: Layer<A>>(&self) -> Option<&L> {
        self.layers().find_map(|layer| (layer as &dyn Any).downcast_ref())
    }

    /// Gives commands to the layer of this type, if it runs.
    pub(crate) fn update_layer<L: Layer<A>>(
        &mut self,
        commands: impl FnOnce(&mut Router<A>, &mut L),
    ) {
        self.router.update(|router, layers| {
            let mut layers = layers.iter_mut().map(|layer| layer.as_mut() as &mut dyn Any);
            if let Some(layer) = layers.find_map(|layer| layer.downcast_mut()) {
                commands(router, layer);
            }
        });
    }
}

/// What the node asks of all layers alike. [`Layer`] describes each method.
impl<A: Address> Stack<A> {
    fn layers(&self) -> impl Iterator<Item = &dyn Layer<A>> {
        self.router.extension().iter().map(Box::as_ref)
    }

    pub(crate) fn is_routing(&self) -> bool {
        self.layers().any(Layer::is_routing)
    }

    pub(crate) fn routes_on(&self, interface: InterfaceId) -> bool {
        self.layers().any(|layer| layer.routes_on(interface))
    }

    pub(crate) fn handle_radios(&mut self, radios: &[(LinkId, Radio)]) {
        self.router.update(|router, layers| {
            for layer in layers {
                for &(link, radio) in radios {
                    layer.handle_radio(router, link, radio);
                }
            }
        });
    }

    pub(crate) fn handle_unicast(&mut self, link: LinkId, unicast: Unicast) {
        self.router.update(|router, layers| {
            for layer in layers {
                layer.handle_unicast(router, link, unicast);
            }
        });
    }

    pub(crate) fn routed_bit_rate(&self, link: LinkId) -> Option<u64> {
        self.layers().find_map(|layer| layer.routed_bit_rate(link))
    }

    pub(crate) fn describe_link(&self, link: LinkId, row: &mut LinkRow) {
        for layer in self.layers() {
            layer.describe_link(link, row);
        }
    }

    /// Checks the router's tuples too, by RFC 6130 Appendix B.
    pub(crate) fn check_constraints(&self) -> Result<(), Box<dyn Error>> {
        self.router().check_constraints()?;
        self.layers().try_for_each(|layer| layer.check_constraints(self.router()))
    }
}
