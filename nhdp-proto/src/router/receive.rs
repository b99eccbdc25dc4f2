//! Takes a packet apart, and makes those checks of §12.1 that need the information bases.

use alloc::vec::Vec;
use core::mem;

use nhdp_rfc5444::Packet;

use super::Router;
use crate::extension::Hooks;
use crate::hello::{HELLO, Hello};
use crate::{
    Address, Discard, Event, Incoming, IncomingHello, Instant, Interface, InterfaceId, LinkId,
    NeighborId, Verdict,
};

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
        self.receive_packet(interface, source, destination, octets, None);
    }

    pub(crate) fn receive_packet(
        &mut self,
        interface: InterfaceId,
        source: A,
        destination: A,
        octets: &[u8],
        mut hooks: Hooks<'_, '_, A>,
    ) {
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
            let message = match message {
                Ok(message) => message,
                Err(error) => {
                    self.events.push_back(discarded(Discard::MalformedMessage(error)));
                    continue;
                }
            };
            let incoming = Incoming { interface, source, destination, message: &message };
            if let Some(extension) = hooks.as_deref_mut() {
                self.show_events(extension);
            }
            if message.msg_type() == HELLO {
                match self.receive_hello(incoming, hooks.as_deref_mut()) {
                    Ok(id) => link = Some(id),
                    Err(reason) => self.events.push_back(discarded(reason)),
                }
            } else if let Some(extension) = hooks.as_deref_mut() {
                extension.other_message(self, &incoming);
            }
        }
        if let Some(id) = link.or_else(|| self.links.find(interface, source.into())) {
            // Each destination has a series of its own (RFC 8245 §4.4.1); we follow the group's.
            let seq_num = packet.seq_num().filter(|_| destination == A::LL_MANET_ROUTERS);
            self.count_packet(id, seq_num, link.is_some());
        }
    }

    fn count_packet(&mut self, id: LinkId, seq_num: Option<u16>, had_hello: bool) {
        let Some(link) = self.links.get_mut(id) else { return };
        let last = link.last_seq_num;
        let missed = seq_num.map_or(0, |seq_num| link.count_missed(seq_num));
        // A duplicate or a late packet is no sample. Nor is one whose loss could not be seen.
        let is_sample = if seq_num.is_some() { link.last_seq_num != last } else { had_hello };
        self.events.push_back(Event::PacketReceived { link: id, missed });
        if is_sample {
            self.count_received(id, missed, had_hello);
        }
    }

    fn receive_hello(
        &mut self,
        incoming: Incoming<'_, A>,
        mut hooks: Hooks<'_, '_, A>,
    ) -> Result<LinkId, Discard> {
        let Incoming { interface, source, message, .. } = incoming;
        let mut hello = mem::take(&mut self.hello);
        let mut valid =
            hello.read(message, source).and_then(|()| self.admit(interface, source, &hello));
        if let (Ok(_), Some(extension)) = (&valid, hooks.as_deref_mut()) {
            match extension.judge_hello(self, &IncomingHello { incoming, hello: &hello }) {
                Verdict::Process => {}
                Verdict::NotSymmetric => hello.denies_symmetry = true,
                Verdict::Discard(reason) => valid = Err(Discard::Vetoed(reason)),
            }
        }
        if !matches!(valid, Err(Discard::OwnEcho)) {
            self.events.push_back(Event::HelloReceived { interface, size: message.octets().len() });
        }
        let link = valid.map(|matching| self.process_hello(interface, &hello, matching));
        self.expire_due();
        if let (Ok(link), Some(extension)) = (link, hooks) {
            self.show_processed(extension, IncomingHello { incoming, hello: &hello }, link);
        }
        self.hello = hello;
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
