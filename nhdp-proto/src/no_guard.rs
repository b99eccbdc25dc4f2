//! Stands in for `guard.rs` where the `icv` feature is off.

use alloc::vec::Vec;
use core::time::Duration;

use nhdp_rfc5444::{Message, Packet, WriteError};

use crate::incoming::Trust;
use crate::{Discard, Instant, Link};

#[derive(Debug, Default)]
pub(crate) struct Guard {}

impl Guard {
    pub(crate) fn is_off(&self) -> bool {
        true
    }

    pub(crate) fn key_id(&self, _: Trust) -> Option<&[u8]> {
        None
    }

    pub(crate) fn overhead(&self) -> usize {
        0
    }

    pub(crate) fn sign<A>(
        &self,
        _: Instant,
        _: Option<A>,
        octets: Vec<u8>,
    ) -> Result<Vec<u8>, WriteError> {
        Ok(octets)
    }

    pub(crate) fn is_repeat<A>(
        &self,
        _: Instant,
        _: A,
        message: &Message<'_>,
        last: &[u8],
        _: &Link<A>,
    ) -> bool {
        last == message.octets()
    }

    pub(crate) fn vouches_for<A>(&self, _: Instant, _: A, _: &Packet<'_>) -> bool {
        true
    }

    pub(crate) fn check<A>(
        &self,
        _: Instant,
        _: Option<A>,
        _: &Message<'_>,
        _: Duration,
    ) -> Result<Trust, Discard> {
        Ok(Trust::Unchecked)
    }
}
