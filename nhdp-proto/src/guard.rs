//! Signs and verifies messages (RFC 7183).

use alloc::vec::Vec;
use core::time::Duration;

use nhdp_rfc5444::icv::{self, Key, Unverified};
use nhdp_rfc5444::{Message, Packet, WriteError};

use crate::incoming::Trust;
use crate::{Address, Discard, Instant, Link};

/// How long each router on its way may have held a message that is flooded. RFC 7181 proposes half
/// of this as F_MAXJITTER.
const HOP_DELAY: Duration = Duration::from_secs(1);

/// How a router authenticates HELLOs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Security {
    /// The shared keys. The first signs, and each verifies.
    pub keys: Vec<Key>,
    /// Whether a HELLO with no ICV is discarded. One with a wrong ICV always is.
    pub require: bool,
    /// MAX_HELLO_TIMESTAMP_DIFF, which holds in both directions. With `None`, a recorded HELLO
    /// stays good for as long as its key does. Another protocol's message may be a second older for
    /// each hop that it has come, and still vouch for its packet's sequence number.
    pub max_age: Option<Duration>,
}

impl Security {
    /// ICVs are required, and clocks must agree to ten seconds.
    pub fn new(keys: impl IntoIterator<Item = Key>) -> Self {
        Self {
            keys: keys.into_iter().collect(),
            require: true,
            max_age: Some(Duration::from_secs(10)),
        }
    }
}

/// Signs and verifies a router's messages with its keys and its wall clock.
#[derive(Debug, Default)]
pub(crate) struct Guard {
    pub(crate) security: Option<Security>,
    /// A moment, and the POSIX time that it was.
    pub(crate) wall_clock: (Instant, Duration),
}

impl Guard {
    fn signer(&self) -> Option<&Key> {
        self.security.as_ref()?.keys.first()
    }

    /// The POSIX time at `now`. It is modulo 2^32, as ages are too.
    fn timestamp(&self, now: Instant) -> u32 {
        let (then, posix_time) = self.wall_clock;
        posix_time.saturating_add(now - then).as_secs() as u32
    }

    pub(crate) fn is_off(&self) -> bool {
        self.security.is_none()
    }

    pub(crate) fn key_id(&self, trust: Trust) -> Option<&[u8]> {
        let Trust::Key(position) = trust else { return None };
        self.security.as_ref()?.keys.get(position).map(Key::id)
    }

    /// How much longer a message gets when it is signed.
    pub(crate) fn overhead(&self) -> usize {
        self.signer().map_or(0, Key::overhead)
    }

    pub(crate) fn sign<A: Address>(
        &self,
        now: Instant,
        source: Option<A>,
        octets: Vec<u8>,
    ) -> Result<Vec<u8>, WriteError> {
        if let Some(key) = self.signer()
            && let Ok(message) = Message::first_of(&octets)
        {
            return key.sign(&message, source.map(Into::into), self.timestamp(now));
        }
        Ok(octets)
    }

    /// Whether a HELLO says what the `last` one over its link did. With keys, each has a TIMESTAMP
    /// and an ICV of its own, which must pass, and be of the same key.
    pub(crate) fn is_repeat<A: Address>(
        &self,
        now: Instant,
        source: A,
        message: &Message<'_>,
        last: &[u8],
        link: &Link<A>,
    ) -> bool {
        if self.is_off() {
            return last == message.octets();
        }
        let is_signed_alike =
            |trust| self.key_id(trust).is_some_and(|id| link.key_id() == Some(id));
        Message::first_of(last).is_ok_and(|last| icv::say_the_same(&last, message))
            && self.check(now, Some(source), message, Duration::ZERO).is_ok_and(is_signed_alike)
    }

    /// Whether a packet with no HELLO may feed the loss estimate.
    pub(crate) fn vouches_for<A: Address>(
        &self,
        now: Instant,
        source: A,
        packet: &Packet<'_>,
    ) -> bool {
        let passes = |message: Message<'_>| {
            // RFC 7183 §5 lets MAX_TC_TIMESTAMP_DIFF depend on the number of hops.
            let delay = HOP_DELAY * message.hop_count().unwrap_or(u8::MAX).into();
            let passes_from = |source| self.check(now, source, &message, delay).is_ok();
            passes_from(None) || passes_from(Some(source))
        };
        self.security.as_ref().is_none_or(|security| !security.require)
            || packet.messages().flatten().any(passes)
    }

    /// Verifies a message's ICV and TIMESTAMP (RFC 7183 §6.3). `source` is `None` for a message
    /// that may have been forwarded, and so have spent `delay` on its way.
    pub(crate) fn check<A: Address>(
        &self,
        now: Instant,
        source: Option<A>,
        message: &Message<'_>,
        delay: Duration,
    ) -> Result<Trust, Discard> {
        let Some(security) = &self.security else { return Ok(Trust::Unchecked) };
        // The ICV first, so that a made-up TIMESTAMP never makes us suspect a clock.
        let trust = match icv::signer(message, source.map(Into::into), &security.keys) {
            Ok(position) => Trust::Key(position),
            Err(Unverified::Unsigned) if !security.require => return Ok(Trust::Unsigned),
            Err(Unverified::Unsigned) => return Err(Discard::Unsigned),
            Err(Unverified::UnknownKey) => return Err(Discard::UnknownKey),
            Err(_) => return Err(Discard::WrongIcv),
        };
        let Some(max_age) = security.max_age else { return Ok(trust) };
        let stamped = icv::timestamp(message).ok_or(Discard::NoTimestamp)?;
        let age = self.timestamp(now).wrapping_sub(stamped).cast_signed();
        let max_age = if age > 0 { max_age.saturating_add(delay) } else { max_age };
        match age.unsigned_abs() {
            seconds if u64::from(seconds) <= max_age.as_secs() => Ok(trust),
            seconds if age > 0 => Err(Discard::TooOld { seconds }),
            seconds => Err(Discard::TooNew { seconds }),
        }
    }
}
