//! Puts HELLOs and other protocols' messages into packets (RFC 8245 §4.4).

use core::mem;
use core::time::Duration;

use nhdp_rfc5444::{Packet, PacketBuilder, WriteError};

use super::Router;
use crate::hello::HELLO;
use crate::{Address, Advertised, Instant, Interface, InterfaceId, SendError, Transmit};

/// The flags octet and the sequence number.
const PACKET_HEADER_LEN: usize = 3;

impl<A> Interface<A> {
    /// How many octets of messages fit into a packet.
    pub(super) fn room(&self) -> usize {
        self.config.max_packet_size.min(u16::MAX.into()).saturating_sub(PACKET_HEADER_LEN)
    }
}

impl<A: Address> Router<A> {
    /// Sends another protocol's encoded message, unchanged, to LL-MANET-Routers. It shares a packet
    /// with a HELLO or other messages if they leave `within` that time, and otherwise leaves then.
    /// Messages keep their order, and all packets have the one series of sequence numbers.
    pub fn send_message(
        &mut self,
        now: Instant,
        id: InterfaceId,
        message: &[u8],
        within: Duration,
    ) -> Result<(), SendError> {
        self.advance(now);
        let interface = self.interface(id).filter(|interface| interface.schedule.is_some());
        let interface = interface.ok_or(SendError::NotSending)?;
        let room = interface.room();
        if message.len() > room {
            return Err(SendError::TooLarge { room });
        }
        check(message)?;
        if interface.outbox.octets.len() + message.len() > room {
            self.flush_outbox(id);
        }
        if let Some(Interface { outbox, .. }) = self.interfaces.get_mut(&id) {
            outbox.octets.extend(message);
            outbox.due = outbox.due.into_iter().chain([self.now + within]).min();
        }
        Ok(())
    }

    pub(super) fn flush_outbox(&mut self, id: InterfaceId) {
        if self.interface(id).is_some_and(|interface| interface.outbox.due.is_some()) {
            // Only a packet of over 65,535 octets cannot be written.
            self.send_packet(id, &[], None).ok();
        }
    }

    /// Sends a HELLO, if there is one, and the waiting messages if they fit beside it.
    pub(super) fn send_packet(
        &mut self,
        id: InterfaceId,
        hello_octets: &[u8],
        hello: Option<Advertised>,
    ) -> Result<(), WriteError> {
        let Some(interface) = self.interfaces.get_mut(&id) else { return Ok(()) };
        let mut packet = PacketBuilder::new();
        packet.seq_num(interface.next_seq_num).message(hello_octets);
        if hello.is_none() || hello_octets.len() + interface.outbox.octets.len() <= interface.room()
        {
            packet.message(&mem::take(&mut interface.outbox).octets);
        }
        let packet = packet.encode()?;
        interface.next_seq_num = interface.next_seq_num.wrapping_add(1);
        let (source, destination) = (interface.source(), A::LL_MANET_ROUTERS);
        self.transmits.push_back(Transmit { interface: id, source, destination, packet, hello });
        Ok(())
    }
}

/// A wrong size would cost the receiver the messages that follow.
fn check(message: &[u8]) -> Result<(), SendError> {
    let packet = [&[0], message].concat();
    match Packet::parse(&packet).ok().and_then(|packet| packet.messages().next()) {
        Some(Ok(only)) if only.msg_type() == HELLO => Err(SendError::Hello),
        Some(Ok(only)) if only.octets() == message => Ok(()),
        _ => Err(SendError::Malformed),
    }
}
