//! Puts HELLOs and other protocols' messages into packets (RFC 8245 §4.4).

use core::time::Duration;

use bytes::Bytes;
use nhdp_rfc5444::{Message, PacketBuilder, WriteError};

use super::Router;
use crate::hello::HELLO;
use crate::outbox::Outbox;
use crate::{Address, Advertised, Instant, Interface, InterfaceId, SendError, Transmit};

/// The flags octet and the sequence number.
pub(super) const PACKET_HEADER_LEN: usize = 3;

impl<A> Interface<A> {
    /// How many octets of messages fit into a packet.
    pub(super) fn room(&self) -> usize {
        self.config.max_packet_size.min(u16::MAX.into()).saturating_sub(PACKET_HEADER_LEN)
    }
}

impl<A: Address> Router<A> {
    /// Sends another protocol's encoded message, unchanged, to where HELLOs go. It shares a packet
    /// with a HELLO or other messages if they leave `within` that time, and otherwise leaves then.
    /// Messages keep their order, so one that is due takes all earlier ones along. All packets have
    /// the one series of sequence numbers.
    ///
    /// When more than 64 KiB wait on an interface, the oldest messages leave at once. A message
    /// that no longer fits when its time comes, because the packet size was lowered, leaves alone.
    pub fn send_message(
        &mut self,
        now: Instant,
        id: InterfaceId,
        message: &[u8],
        within: Duration,
    ) -> Result<(), SendError> {
        self.advance(now);
        self.queue_message(id, message, within, self.sending(id)?.room())
    }

    pub(super) fn sending(&self, id: InterfaceId) -> Result<&Interface<A>, SendError> {
        let interface = self.interface(id).filter(|interface| interface.schedule.is_some());
        interface.ok_or(SendError::NotSending)
    }

    pub(super) fn queue_message(
        &mut self,
        id: InterfaceId,
        message: &[u8],
        within: Duration,
        room: usize,
    ) -> Result<(), SendError> {
        if message.len() > room {
            return Err(SendError::TooLarge { room });
        }
        check(message)?;
        if let Some(Interface { outbox, .. }) = self.interfaces.get_mut(&id) {
            outbox.push(self.now + within, message);
        }
        self.send_waiting_while(id, Outbox::is_overfull);
        Ok(())
    }

    /// Sends the messages that must leave by `time`, and any later ones that fit beside them.
    pub(super) fn send_waiting(&mut self, id: InterfaceId, time: Instant) {
        self.send_waiting_while(id, |outbox| outbox.due().is_some_and(|due| due <= time));
    }

    fn send_waiting_while(&mut self, id: InterfaceId, must_send: impl Fn(&Outbox) -> bool) {
        while let Some(Interface { outbox, .. }) = self.interfaces.get_mut(&id)
            && must_send(outbox)
            && let Some(oldest) = outbox.pop(usize::MAX)
        {
            // Only a packet of over 65,535 octets cannot be written, and no message is that large.
            let _ = self.send_packet(id, &oldest, None);
        }
    }

    /// Sends a packet with `first`, and with as many of the waiting messages as fit after it.
    pub(super) fn send_packet(
        &mut self,
        id: InterfaceId,
        first: &[u8],
        hello: Option<Advertised>,
    ) -> Result<(), WriteError> {
        let Some(interface) = self.interfaces.get_mut(&id) else { return Ok(()) };
        let mut packet = PacketBuilder::new();
        packet.seq_num(interface.next_seq_num).message(first);
        let mut room = interface.room().saturating_sub(first.len());
        while let Some(message) = interface.outbox.pop(room) {
            packet.message(&message);
            room -= message.len();
        }
        let packet = Bytes::from(packet.encode()?);
        interface.next_seq_num = interface.next_seq_num.wrapping_add(1);
        let source = interface.source();
        let peers = interface.config.peers.iter().copied();
        let group = interface.config.multicast.then_some(A::LL_MANET_ROUTERS);
        for destination in peers.chain(group) {
            let packet = packet.clone();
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
}

/// Checks that `message` is one well-formed message, and no HELLO. A wrong size would cost the
/// receiver the messages that follow.
pub(super) fn check(message: &[u8]) -> Result<(), SendError> {
    match Message::first_of(message) {
        Ok(only) if only.msg_type() == HELLO => Err(SendError::Hello),
        Ok(only) if only.octets() == message => Ok(()),
        _ => Err(SendError::Malformed),
    }
}
