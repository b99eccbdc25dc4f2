//! What a protocol that floods its messages needs besides [`Router::send_message`].

use alloc::vec::Vec;
use core::time::Duration;

use nhdp_rfc5444::{Message, WriteError};

use super::Router;
use super::packets::PACKET_HEADER_LEN;
use crate::{Address, Discard, Instant, InterfaceId, SendError};

/// The largest UDP payload in IPv4, which is less than in IPv6.
const MAX_DATAGRAM: usize = 65_535 - 20 - 8;

impl<A: Address> Router<A> {
    /// The size of the largest message that fits into a packet on an interface, after
    /// [`Self::sign_message`] has added to it. `None` if the interface does not send.
    pub fn message_room(&self, id: InterfaceId) -> Option<usize> {
        Some(self.sending(id).ok()?.room().saturating_sub(self.guard.overhead()))
    }

    /// As [`Self::send_message`], for a message that another router has made and that we may not
    /// split. If it is too large for the interface's packets it leaves alone, for IP to fragment.
    pub fn forward_message(
        &mut self,
        now: Instant,
        id: InterfaceId,
        message: &[u8],
        within: Duration,
    ) -> Result<(), SendError> {
        self.advance(now);
        self.sending(id)?;
        self.queue_message(id, message, within, MAX_DATAGRAM - PACKET_HEADER_LEN)
    }

    /// A random time from zero to `max` (RFC 5148 §5), which the router's seed decides.
    pub fn jitter(&mut self, max: Duration) -> Duration {
        self.random.jitter(max)
    }

    /// Adds a TIMESTAMP and an ICV to another protocol's encoded message, with the key and the clock
    /// that sign HELLOs. With no key, the message is returned as it is.
    ///
    /// The ICV covers neither the IP source nor the hop fields, so the message can be forwarded
    /// (RFC 7183 §6.1).
    pub fn sign_message(&self, message: Vec<u8>) -> Result<Vec<u8>, WriteError> {
        self.guard.sign::<A>(self.now, None, message)
    }

    /// Checks a message that another router's [`Self::sign_message`] should have signed, by the
    /// rules that hold for HELLOs. With no keys, every message passes.
    ///
    /// It may be older than a HELLO may be by `delay`, the time that it can have spent in the
    /// routers on its way.
    pub fn verify_message(&self, message: &Message<'_>, delay: Duration) -> Result<(), Discard> {
        self.guard.check::<A>(self.now, None, message, delay).map(drop)
    }
}
