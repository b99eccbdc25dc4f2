//! HELLO generation (§11).

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use nhdp_rfc5444::{TimeCode, WriteError};

use super::Router;
use super::hooks::Hooks;
use crate::hello::{AddedTlvs, Encoded, Marks, Outline};
use crate::{
    Address, Advertised, Event, HelloKind, Interface, InterfaceId, LinkStatus, NeighborId,
    OutgoingHello, Prefix, Scoped,
};

/// What a HELLO is to say.
struct Content<A> {
    addresses: BTreeMap<Prefix<A>, Marks>,
    /// The best that the HELLO says of each neighbor.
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
        let Some(interface) = self.interfaces.get_mut(&id) else { return };
        let parameters = interface.parameters();
        if let Some(schedule) = &mut interface.schedule {
            schedule.trigger(self.now, &parameters, &mut self.random);
        }
    }

    pub(super) fn trigger_hellos(&mut self) {
        for id in self.interfaces.keys().copied().collect::<Vec<_>>() {
            self.trigger_hello(id);
        }
    }

    pub(crate) fn send_due(&mut self, mut hooks: Hooks<'_, '_, A>) {
        let mut due = Vec::new();
        for interface in self.interfaces.values_mut() {
            let parameters = interface.parameters();
            if let Some(schedule) = &mut interface.schedule
                && let (time, kind) = schedule.next()
                && time <= self.now
            {
                schedule.sent(self.now, &parameters, &mut self.random);
                due.push((interface.id, kind));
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
        let source = interface.source();
        let content = self.hello_content(interface, kind);
        let mut summary = Advertised {
            kind,
            size: 0,
            symmetric: content.count(LinkStatus::Symmetric),
            heard: content.count(LinkStatus::Heard),
            lost: content.count(LinkStatus::Lost),
        };
        let outline = self.hello_outline(interface, kind, content.addresses, hooks);
        // To find the shortest layout is the costly step, and most HELLOs say what the last did.
        let encoded = match last {
            Some(last) if last.outline == outline => last,
            _ => Encoded { parts: outline.encode()?, outline },
        };
        for part in &encoded.parts {
            let part = self.guard.sign(self.now, Some(source), part.clone())?;
            self.send_packet(id, &part, Some(Advertised { size: part.len(), ..summary }))?;
            // The neighbors count once, with the first part.
            summary = Advertised { symmetric: 0, heard: 0, lost: 0, ..summary };
        }
        if let Some(interface) = self.interfaces.get_mut(&id) {
            interface.encoded = Some(encoded);
        }
        Ok(())
    }

    /// Completes a HELLO's addresses with its header, its times and the extension's TLVs.
    fn hello_outline(
        &self,
        interface: &Interface<A>,
        kind: HelloKind,
        addresses: BTreeMap<Prefix<A>, Marks>,
        hooks: Hooks<'_, '_, A>,
    ) -> Outline<A> {
        let mut added = AddedTlvs::new();
        if let Some(extension) = hooks {
            let mut hello =
                OutgoingHello { interface: interface.id, addresses: &addresses, added: &mut added };
            extension.extend_hello(self, &mut hello);
        }
        let parameters = interface.parameters();
        let is_goodbye = kind == HelloKind::Goodbye;
        let icv_room =
            if self.guard.is_off() { interface.config.icv_room } else { self.guard.overhead() };
        Outline {
            originator: self.originator,
            interval: (!is_goodbye).then_some(parameters.hello_interval),
            validity: if is_goodbye { TimeCode::MIN.duration() } else { parameters.h_hold_time },
            mac: interface.mac,
            room: interface.room().saturating_sub(icv_room),
            addresses,
            added,
        }
    }

    /// Gathers the addresses of a HELLO (§11.1), but for the link-local addresses of other links.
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
