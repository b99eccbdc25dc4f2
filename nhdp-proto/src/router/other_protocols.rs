//! The commands and calls of a protocol that builds on NHDP (§16).

use super::Router;
use crate::{
    Address, Extension, HelloTimes, IncomingHello, Instant, InterfaceId, LinkId, NeighborId,
    Processed,
};

impl<A: Address> Router<A> {
    /// Sets the `<msg-orig-addr>` of later HELLOs. NHDP itself needs none.
    pub fn set_originator(&mut self, originator: Option<A>) {
        self.originator = originator;
    }

    /// The `<msg-orig-addr>` of our HELLOs.
    pub fn originator(&self) -> Option<A> {
        self.originator
    }

    /// Whether any of our interfaces has `address`, or it is in the Removed Interface Address Set.
    pub fn is_own_address(&self, address: A) -> bool {
        self.own.any_within(address.into(), |_| true)
    }

    /// Asks for a HELLO ahead of the periodic one, with the jitter and the minimum interval of any
    /// triggered HELLO, even where NHDP's own triggers are off.
    pub fn request_hello(&mut self, now: Instant, interface: InterfaceId) {
        self.advance(now);
        self.schedule_hello(interface);
    }

    /// When an interface sends the HELLO that a change has asked for, if one has.
    pub fn awaited_hello(&self, id: InterfaceId) -> Option<Instant> {
        self.interface(id)?.schedule.as_ref()?.awaited()
    }

    /// Gives an interface's HELLOs other times than the configured ones (§5.5).
    ///
    /// The configured times hold again with `None`, with times that break a constraint, and when
    /// the interface gets other parameters.
    pub fn adapt_hellos(&mut self, id: InterfaceId, times: Option<HelloTimes>) {
        let Some(interface) = self.interfaces.get_mut(&id) else { return };
        if interface.adapted == times {
            return;
        }
        let old = interface.parameters();
        let configured = interface.config.parameters;
        interface.adapted = times.filter(|times| times.over(configured).validate().is_ok());
        let new = interface.parameters();
        let Some(schedule) = &mut interface.schedule else { return };
        if new.hello_interval < old.hello_interval {
            schedule.shorten(self.now, &new, &mut self.random);
        }
        if new.hello_min_interval < old.hello_min_interval {
            schedule.hasten(self.now, &new, &mut self.random);
        }
    }

    /// Sets a link's L_SYM_time to EXPIRED, with the consequences of §13. Its next HELLO may make
    /// it symmetric again, unless that gets
    /// [`Verdict::NotSymmetric`](crate::Verdict::NotSymmetric).
    pub fn expire_symmetry(&mut self, now: Instant, link: LinkId) {
        self.advance(now);
        self.change_link(link, |link| link.sym_time = None);
        self.expire_due();
    }

    /// Removes a Neighbor Tuple and its links, with the consequences of §13.
    pub fn forget_neighbor(&mut self, now: Instant, id: NeighborId) {
        self.advance(now);
        for link in self.neighbor(id).map(|neighbor| neighbor.links.clone()).unwrap_or_default() {
            self.remove_link(link);
        }
        self.settle_neighbor(id, self.neighbor_state(id));
        self.expire_due();
    }

    /// Shows the events that the extension has not seen, and returns whether there were any.
    pub(crate) fn show_events(&mut self, extension: &mut dyn Extension<A>) -> bool {
        let any = self.events_shown < self.events.len();
        while let Some(event) = self.events.get(self.events_shown).cloned() {
            self.events_shown += 1;
            extension.event(self, &event);
        }
        any
    }

    pub(super) fn show_processed(
        &mut self,
        extension: &mut dyn Extension<A>,
        hello: IncomingHello<'_, A>,
        id: LinkId,
    ) {
        self.show_events(extension);
        let Some(link) = self.link(id) else { return };
        let Some(neighbor) = link.neighbor() else { return };
        let two_hop = link.two_hop.held_among(hello.symmetric());
        extension
            .hello_processed(self, &Processed { hello, link: id, neighbor, two_hop: &two_hop });
    }
}
