//! HELLO generation (§11).

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use nhdp_rfc5444::{TimeCode, WriteError};

use super::Router;
use super::hooks::Hooks;
use crate::hello::{AddedTlvs, Encoded, Frame, Marks, Outline};
use crate::{
    Address, Advertised, Event, HelloKind, Interface, InterfaceId, LinkStatus, NeighborId,
    OutgoingHello, Prefix, Scoped,
};

/// What a HELLO is to say.
struct Content<A> {
    addresses: BTreeMap<Prefix<A>, Marks>,
    /// The best that it says of each neighbor.
    neighbors: BTreeMap<NeighborId, LinkStatus>,
}

impl<A: Address> Content<A> {
    fn report(&mut self, neighbor: NeighborId, status: LinkStatus) {
        let best = self.neighbors.entry(neighbor).or_insert(status);
        if *best == LinkStatus::Lost || status == LinkStatus::Symmetric {
            *best = status;
        }
    }

    fn count(&self, status: LinkStatus) -> usize {
        self.neighbors.values().filter(|reported| **reported == status).count()
    }
}

impl<A: Address> Router<A> {
    pub(super) fn trigger_hello(&mut self, id: InterfaceId) {
        if self.interface_parameters(id).is_some_and(|p| p.triggered_hellos) {
            self.schedule_hello(id);
        }
    }

    pub(super) fn schedule_hello(&mut self, id: InterfaceId) {
        if let Some(Interface { schedule: Some(schedule), config, .. }) =
            self.interfaces.get_mut(&id)
        {
            schedule.trigger(self.now, &config.parameters, &mut self.random);
        }
    }

    pub(super) fn trigger_hellos(&mut self) {
        for id in self.interfaces.keys().copied().collect::<Vec<_>>() {
            self.trigger_hello(id);
        }
    }

    pub(crate) fn send_due(&mut self, mut hooks: Hooks<'_, '_, A>) {
        let mut due = Vec::new();
        for Interface { id, schedule, config, .. } in self.interfaces.values_mut() {
            if let Some(schedule) = schedule
                && let (time, kind) = schedule.next()
                && time <= self.now
            {
                schedule.sent(self.now, &config.parameters, &mut self.random);
                due.push((*id, kind));
            }
        }
        for (id, kind) in due {
            self.send_hello(id, kind, hooks.as_deref_mut());
        }
        let waiting = self.interfaces().filter(|interface| interface.outbox.due().is_some());
        for id in waiting.map(Interface::id).collect::<Vec<_>>() {
            self.send_waiting(id, self.now);
        }
    }

    pub(super) fn say_goodbye(&mut self, id: InterfaceId) {
        if self.interface(id).is_some_and(|interface| interface.schedule.is_some()) {
            self.send_hello(id, HelloKind::Goodbye, None);
        }
    }

    fn send_hello(&mut self, id: InterfaceId, kind: HelloKind, hooks: Hooks<'_, '_, A>) {
        if let Err(error) = self.try_send_hello(id, kind, hooks) {
            self.events.push_back(Event::HelloTooLarge { interface: id, error });
        }
    }

    fn try_send_hello(
        &mut self,
        id: InterfaceId,
        kind: HelloKind,
        hooks: Hooks<'_, '_, A>,
    ) -> Result<(), WriteError> {
        let last = self.interfaces.get_mut(&id).and_then(|interface| interface.encoded.take());
        let Some(interface) = self.interface(id) else { return Ok(()) };
        let (source, frame) = (interface.source(), self.hello_frame(interface, kind));
        let is_current = |last: &Encoded<A>| {
            (last.revision, last.is_extended) == (self.revision, hooks.is_some())
                && last.outline.frame == frame
                && hooks.as_ref().is_none_or(|extension| extension.repeats_own_hello(self, id))
        };
        let encoded = match last {
            Some(last) if is_current(&last) => last,
            last => self.make_hello(interface, kind, frame, last, hooks)?,
        };
        let mut neighbors = encoded.neighbors;
        for part in &encoded.parts {
            let part = self.guard.sign(self.now, Some(source), part.clone())?;
            // They count once, with the first part.
            let [symmetric, heard, lost] = core::mem::take(&mut neighbors);
            let hello = Advertised { kind, size: part.len(), symmetric, heard, lost };
            self.send_packet(id, &part, Some(hello))?;
        }
        if let Some(interface) = self.interfaces.get_mut(&id) {
            interface.encoded = Some(encoded);
        }
        Ok(())
    }

    fn hello_frame(&self, interface: &Interface<A>, kind: HelloKind) -> Frame<A> {
        let (p, stays) = (&interface.config.parameters, kind != HelloKind::Goodbye);
        let icv_room =
            if self.guard.is_off() { interface.config.icv_room } else { self.guard.overhead() };
        Frame {
            originator: self.originator,
            interval: stays.then_some(p.hello_interval),
            validity: if stays { p.h_hold_time } else { TimeCode::MIN.duration() },
            mac: interface.mac,
            room: interface.room().saturating_sub(icv_room),
        }
    }

    /// One that turns out to say the same as the `last` is not laid out again.
    fn make_hello(
        &self,
        interface: &Interface<A>,
        kind: HelloKind,
        frame: Frame<A>,
        last: Option<Encoded<A>>,
        hooks: Hooks<'_, '_, A>,
    ) -> Result<Encoded<A>, WriteError> {
        let (content, is_extended) = (self.hello_content(interface, kind), hooks.is_some());
        let neighbors = [LinkStatus::Symmetric, LinkStatus::Heard, LinkStatus::Lost]
            .map(|status| content.count(status));
        let mut outline = Outline { frame, addresses: content.addresses, added: AddedTlvs::new() };
        if let Some(extension) = hooks {
            let Outline { addresses, added, .. } = &mut outline;
            extension.extend_hello(
                self,
                &mut OutgoingHello { interface: interface.id, addresses, added },
            );
        }
        let parts = match last.filter(|last| last.outline == outline) {
            Some(last) => last.parts,
            None => outline.encode()?,
        };
        Ok(Encoded { outline, parts, neighbors, revision: self.revision, is_extended })
    }

    /// §11.1, but for the link-local addresses of other links.
    fn hello_content(&self, interface: &Interface<A>, kind: HelloKind) -> Content<A> {
        let mut content = Content { addresses: BTreeMap::new(), neighbors: BTreeMap::new() };
        let is_valid = |address: &Scoped<A>| address.is_valid_on(interface.id);
        let local = self.own.current.iter().copied().filter(is_valid);
        content.addresses.extend(local.map(|address| (address.prefix, Marks::OTHER_IF)));
        let own = interface.config.addresses.iter();
        content.addresses.extend(own.map(|&address| (address.into(), Marks::THIS_IF)));

        for link in self.links.on(interface.id) {
            let (status, marks) = match link.status() {
                LinkStatus::Pending => continue,
                LinkStatus::Heard if kind != HelloKind::Goodbye => {
                    (LinkStatus::Heard, Marks::LINK_HEARD)
                }
                LinkStatus::Symmetric if kind != HelloKind::Goodbye => {
                    (LinkStatus::Symmetric, Marks::LINK_SYMMETRIC)
                }
                _ => (LinkStatus::Lost, Marks::LINK_LOST),
            };
            content.addresses.extend(link.addresses.iter().map(|address| (*address, marks)));
            content.report(link.neighbor, status);
        }
        if kind == HelloKind::Goodbye {
            return content;
        }
        for neighbor in self.neighbors().filter(|neighbor| neighbor.is_symmetric()) {
            let addresses = neighbor.scoped_addresses();
            for address in addresses.iter().copied().filter(is_valid) {
                let marks = content.addresses.entry(address.prefix).or_default();
                if !marks.has(Marks::LINK_SYMMETRIC) {
                    *marks |= Marks::OTHER_SYMMETRIC;
                }
            }
            if addresses.iter().any(is_valid) {
                content.report(neighbor.id(), LinkStatus::Symmetric);
            }
        }
        for (address, neighbor, _) in self.lost.range(..).filter(|(address, ..)| is_valid(address))
        {
            let marks = content.addresses.entry(address.prefix).or_insert(Marks::OTHER_LOST);
            if *marks == Marks::OTHER_LOST {
                // It may have come back since under a new id, and be counted already.
                let neighbor = self.neighbors.find(&address).map_or(neighbor, |now| now.id());
                content.report(neighbor, LinkStatus::Lost);
            }
        }
        content
    }
}
