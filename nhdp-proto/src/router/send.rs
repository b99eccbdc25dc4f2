//! HELLO generation (§11).

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use nhdp_rfc5444::{
    INTERVAL_TIME, MessageBuilder, PacketBuilder, TimeCode, TlvBuf, VALIDITY_TIME, WriteError,
};

use super::Router;
use crate::hello::{HELLO, MAX_ADDRESSES, Marks};
use crate::{
    Address, Advertised, Event, HelloKind, Interface, InterfaceId, LinkStatus, NeighborId, Prefix,
    Transmit,
};

/// The flags octet and the sequence number.
const PACKET_HEADER_LEN: usize = 3;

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
        if let Some(Interface { schedule: Some(schedule), config, .. }) =
            self.interfaces.get_mut(&id)
            && config.parameters.triggered_hellos
        {
            schedule.trigger(self.now, &config.parameters, &mut self.random);
        }
    }

    pub(super) fn trigger_hellos(&mut self) {
        for id in self.interfaces.keys().copied().collect::<Vec<_>>() {
            self.trigger_hello(id);
        }
    }

    pub(super) fn send_due_hellos(&mut self) {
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
            self.send_hello(id, kind);
        }
    }

    pub(super) fn say_goodbye(&mut self, id: InterfaceId) {
        if self.interface(id).is_some_and(|interface| interface.schedule.is_some()) {
            self.send_hello(id, HelloKind::Goodbye);
        }
    }

    fn send_hello(&mut self, id: InterfaceId, kind: HelloKind) {
        if let Err(error) = self.try_send_hello(id, kind) {
            self.events.push_back(Event::HelloTooLarge { interface: id, error });
        }
    }

    fn try_send_hello(&mut self, id: InterfaceId, kind: HelloKind) -> Result<(), WriteError> {
        let Some(interface) = self.interface(id) else { return Ok(()) };
        let mut content = self.hello_content(interface, kind);
        let parts = encode(interface, kind, &content)?;
        let Some(interface) = self.interfaces.get_mut(&id) else { return Ok(()) };
        for part in parts {
            let packet =
                PacketBuilder::new().seq_num(interface.next_seq_num).message(&part).encode()?;
            interface.next_seq_num = interface.next_seq_num.wrapping_add(1);
            let hello = Some(Advertised {
                kind,
                size: part.len(),
                symmetric: content.count(LinkStatus::Symmetric),
                heard: content.count(LinkStatus::Heard),
                lost: content.count(LinkStatus::Lost),
            });
            content.neighbors.clear();
            let (source, destination) = (interface.source(), A::LL_MANET_ROUTERS);
            self.transmits.push_back(Transmit {
                interface: id,
                source,
                destination,
                packet,
                hello,
            });
        }
        Ok(())
    }

    /// §11.1.
    fn hello_content(&self, interface: &Interface<A>, kind: HelloKind) -> Content<A> {
        let mut content = Content { addresses: BTreeMap::new(), neighbors: BTreeMap::new() };
        content
            .addresses
            .extend(self.local.iter().map(|&address| (address.into(), Marks::OTHER_IF)));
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
            for address in neighbor.addresses() {
                let marks = content.addresses.entry(*address).or_default();
                if !marks.has(Marks::LINK_SYMMETRIC) {
                    *marks |= Marks::OTHER_SYMMETRIC;
                }
            }
            content.report(neighbor.id(), LinkStatus::Symmetric);
        }
        for (address, neighbor, _) in self.lost.range(..) {
            if *content.addresses.entry(address).or_insert(Marks::OTHER_LOST) == Marks::OTHER_LOST {
                // It may have come back since under a new id, and be counted already.
                let neighbor = self.neighbors.find(&address).map_or(neighbor, |now| now.id());
                content.report(neighbor, LinkStatus::Lost);
            }
        }
        content
    }
}

/// The HELLO as one message, or as several that each have all the local addresses (§11.1).
fn encode<A: Address>(
    interface: &Interface<A>,
    kind: HelloKind,
    content: &Content<A>,
) -> Result<Vec<Vec<u8>>, WriteError> {
    let p = &interface.config.parameters;
    let code = |time| [TimeCode::at_least(time).unwrap_or(TimeCode::MAX).0];
    let mut message = MessageBuilder::new(HELLO, A::BITS / 8);
    if kind == HelloKind::Goodbye {
        message.tlv(TlvBuf::new(VALIDITY_TIME, [TimeCode::MIN.0]));
    } else {
        message.tlv(TlvBuf::new(INTERVAL_TIME, code(p.hello_interval)));
        message.tlv(TlvBuf::new(VALIDITY_TIME, code(p.h_hold_time)));
    }
    for (address, marks) in &content.addresses {
        message.address(*address, marks.tlvs());
    }
    // An address takes an octet at least, so no part has more of them than a receiver accepts.
    let limit =
        interface.config.max_packet_size.saturating_sub(PACKET_HEADER_LEN).min(MAX_ADDRESSES);
    message.split(limit, |object| {
        let marks =
            Prefix::from_object(*object).and_then(|address| content.addresses.get(&address));
        marks.is_some_and(|marks| marks.has(Marks::LOCAL_IF))
    })
}
