//! What a protocol that floods its messages needs besides [`Router::send_message`].

use alloc::vec::Vec;
use core::time::Duration;

use nhdp_rfc5444::Message;

use super::Router;
use super::packets::{PACKET_HEADER_LEN, check};
use crate::incoming::Trust;
use crate::{Address, Anomaly, Discard, Instant, InterfaceId, SendError};

/// The largest UDP payload in IPv4, which is less than in IPv6.
const MAX_DATAGRAM: usize = 65_535 - 20 - 8;

impl<A: Address> Router<A> {
    /// The size of the largest message that fits into a packet on an interface, after
    /// [`Self::sign_message`] has added to it. `None` if the interface does not send.
    pub fn message_room(&self, id: InterfaceId) -> Option<usize> {
        Some(self.sending(id).ok()?.room().saturating_sub(self.guard.overhead()))
    }

    /// Sends a message that another router has made and that we may not split, as
    /// [`Self::send_message`] does. If it is too large for the interface's packets it leaves alone,
    /// for IP to fragment.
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

    /// A random time from zero to `max`, which the router's seed decides. All the messages that are
    /// forwarded from one packet must be given the same one (RFC 5148 §5.3).
    pub fn jitter(&mut self, max: Duration) -> Duration {
        self.random.jitter(max)
    }

    /// Adds a TIMESTAMP for `now` and an ICV to another protocol's encoded message, with the key
    /// and the clock that sign HELLOs. With authentication off, the message is returned as it is.
    ///
    /// The ICV covers neither the IP source nor the hop fields, so the message can be forwarded
    /// (RFC 7183 §6.1).
    pub fn sign_message(&self, now: Instant, message: Vec<u8>) -> Result<Vec<u8>, SendError> {
        check(&message)?;
        let room = usize::from(u16::MAX) - self.guard.overhead();
        self.guard.sign::<A>(now.max(self.now), None, message).or(Err(SendError::TooLarge { room }))
    }

    /// Checks a message that another router's [`Self::sign_message`] should have signed, by the
    /// rules that hold for HELLOs. With authentication off, every message passes. One that passes
    /// only because no ICV is required yet gives [`Anomaly::Unsigned`].
    ///
    /// Where a HELLO's age is limited, this message may be older by `delay`, the time that it can
    /// have spent in the routers on its way.
    pub fn verify_message(
        &self,
        message: &Message<'_>,
        delay: Duration,
    ) -> Result<Option<Anomaly<A>>, Discard> {
        let trust = self.guard.check::<A>(self.now, None, message, delay)?;
        Ok((trust == Trust::Unsigned).then_some(Anomaly::Unsigned))
    }
}
