//! Takes a packet apart, and makes those checks of §12.1 that need the information bases.

use alloc::vec::Vec;
use core::mem;

use nhdp_rfc5444::{Message, Packet};

use super::Router;
use crate::hello::{HELLO, Hello};
use crate::{Address, Discard, Event, Instant, Interface, InterfaceId, LinkId, NeighborId};

/// The Neighbor Tuples that a HELLO's Neighbor Address List matches (§12.3, step 1).
pub(super) enum Matching {
    /// One, which has exactly that list: by far the most common case.
    Unchanged(NeighborId),
    /// Any number, none of which has.
    Overlapping(Vec<NeighborId>),
}

impl<A: Address> Router<A> {
    /// Processes the payload of a UDP datagram that came to port 269 on `interface`.
    ///
    /// Any octets are safe to pass. What is malformed or invalid changes no table and is reported
    /// as [`Event::Discarded`]. Packets on an unknown or non-MANET interface are ignored.
    pub fn handle_packet(
        &mut self,
        now: Instant,
        interface: InterfaceId,
        source: A,
        destination: A,
        octets: &[u8],
    ) {
        self.advance(now);
        if !self.interface(interface).is_some_and(Interface::is_manet) {
            return;
        }
        let discarded = |reason| Event::Discarded { interface, source, reason };
        let packet = match Packet::parse(octets) {
            Ok(packet) => packet,
            Err(error) => return self.events.push_back(discarded(Discard::MalformedPacket(error))),
        };
        let mut link = None;
        for message in packet.messages() {
            let result = match message {
                Ok(message) if message.msg_type() != HELLO => continue,
                Ok(message) => self.receive_hello(interface, source, &message),
                Err(error) => Err(Discard::MalformedMessage(error)),
            };
            match result {
                Ok(id) => link = Some(id),
                Err(reason) => self.events.push_back(discarded(reason)),
            }
        }
        // Each destination has a series of its own (RFC 8245 §4.4.1); we follow the group's.
        let seq_num = packet.seq_num().filter(|_| destination == A::LL_MANET_ROUTERS);
        if let Some(id) = link.or_else(|| self.links.find(interface, source.into())) {
            self.count_packet(id, seq_num);
        }
    }

    fn count_packet(&mut self, id: LinkId, seq_num: Option<u16>) {
        if let Some(link) = self.links.get_mut(id) {
            let missed = seq_num.map_or(0, |seq_num| link.count_missed(seq_num));
            self.events.push_back(Event::PacketReceived { link: id, missed });
        }
    }

    fn receive_hello(
        &mut self,
        interface: InterfaceId,
        source: A,
        message: &Message<'_>,
    ) -> Result<LinkId, Discard> {
        let mut hello = mem::take(&mut self.hello);
        let valid =
            hello.read(message, source).and_then(|()| self.admit(interface, source, &hello));
        if !matches!(valid, Err(Discard::OwnEcho)) {
            self.events.push_back(Event::HelloReceived { interface, size: message.octets().len() });
        }
        let link = valid.map(|matching| self.process_hello(interface, &hello, matching));
        self.hello = hello;
        self.expire_due();
        link
    }

    fn admit(
        &self,
        interface: InterfaceId,
        source: A,
        hello: &Hello<A>,
    ) -> Result<Matching, Discard> {
        if hello.neighbor.iter().any(|address| self.is_own(address)) {
            let echo = self.is_own(&source.into())
                && hello.neighbor.iter().all(|address| self.is_own(address));
            return Err(if echo { Discard::OwnEcho } else { Discard::OwnAddress });
        }
        let limits = &self.parameters.limits;
        let is_linked = |address: &_| self.links.find(interface, *address).is_some();
        if self.links.len() >= limits.links && !hello.sending.iter().any(is_linked) {
            return Err(Discard::LinkLimit);
        }
        if let Some(known) = self.neighbors.find(&hello.neighbor[0])
            && known.addresses() == hello.neighbor
        {
            return Ok(Matching::Unchanged(known.id()));
        }
        if hello.neighbor.len() > limits.neighbor_addresses {
            return Err(Discard::NeighborAddressLimit);
        }
        if self.covers_another_neighbor(source, hello) {
            return Err(Discard::CoversNeighbor);
        }
        let matching = self.neighbors.overlapping(hello.neighbor.iter().copied());
        if matching.is_empty() && self.neighbors.len() >= limits.neighbors {
            return Err(Discard::NeighborLimit);
        }
        Ok(Matching::Overlapping(matching))
    }

    /// Whether a prefix that the sender claims overlaps a symmetric neighbor that is not the
    /// sender. The sender is known by an address that it names exactly, or sends from.
    fn covers_another_neighbor(&self, source: A, hello: &Hello<A>) -> bool {
        let prefixes = hello.neighbor.iter().copied().filter(|address| !address.is_full_length());
        let is_senders =
            |address| hello.neighbor.binary_search(address).is_ok() || *address == source.into();
        let covered =
            self.neighbors.overlapping(prefixes).into_iter().filter_map(|id| self.neighbor(id));
        covered
            .filter(|neighbor| neighbor.is_symmetric())
            .any(|neighbor| !neighbor.addresses().iter().any(is_senders))
    }
}
