//! A router and its extension, driven as one.

use crate::{Address, Event, Extension, Instant, InterfaceId, Router, Transmit};

/// A [`Router`] with an [`Extension`]. Its host drives it as it would the router alone.
#[derive(Debug)]
pub struct Extended<A, E> {
    router: Router<A>,
    extension: E,
}

impl<A: Address, E: Extension<A>> Extended<A, E> {
    /// Joins a router and an extension. The extension learns only of events that have not been
    /// polled yet, so give it a new router.
    pub fn new(router: Router<A>, extension: E) -> Self {
        let mut extended = Self { router, extension };
        extended.settle();
        extended
    }

    /// The router, to read.
    pub fn router(&self) -> &Router<A> {
        &self.router
    }

    /// The extension, to read.
    pub fn extension(&self) -> &E {
        &self.extension
    }

    /// Gives commands to either, and then tells the extension what came of them.
    pub fn update<T>(&mut self, commands: impl FnOnce(&mut Router<A>, &mut E) -> T) -> T {
        let result = commands(&mut self.router, &mut self.extension);
        self.settle();
        result
    }

    /// Processes a packet as [`Router::handle_packet`] does, and shows it to the extension.
    pub fn handle_packet(
        &mut self,
        now: Instant,
        interface: InterfaceId,
        source: A,
        destination: A,
        octets: &[u8],
    ) {
        self.router.advance(now);
        self.router.receive_packet(
            interface,
            source,
            destination,
            octets,
            Some(&mut self.extension),
        );
        self.settle();
    }

    /// Does what is due in the extension, and then in the router as [`Router::handle_timeout`]
    /// does.
    pub fn handle_timeout(&mut self, now: Instant) {
        self.router.advance(now);
        self.settle();
        if self.extension.deadline().is_some_and(|deadline| deadline <= self.router.now()) {
            self.extension.deadline_reached(&mut self.router);
            self.settle();
        }
        self.router.send_due(Some(&mut self.extension));
        self.router.show_events(&mut self.extension);
    }

    /// The earlier of [`Router::poll_timeout`] and [`Extension::deadline`].
    pub fn poll_timeout(&self) -> Option<Instant> {
        self.router.poll_timeout().into_iter().chain(self.extension.deadline()).min()
    }

    /// The next packet to send, as from [`Router::poll_transmit`].
    pub fn poll_transmit(&mut self) -> Option<Transmit<A>> {
        self.router.poll_transmit()
    }

    /// The router's next event, as from [`Router::poll_event`].
    pub fn poll_event(&mut self) -> Option<Event<A>> {
        self.router.poll_event()
    }

    fn settle(&mut self) {
        self.router.show_events(&mut self.extension);
        loop {
            self.extension.settle(&mut self.router);
            if !self.router.show_events(&mut self.extension) {
                return;
            }
        }
    }
}
