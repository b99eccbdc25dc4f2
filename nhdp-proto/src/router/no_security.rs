//! Stands in for `security.rs` where the `icv` feature is off.

use alloc::vec::Vec;
use core::time::Duration;

use nhdp_rfc5444::{Message, Packet, WriteError};

use crate::incoming::Trust;
use crate::{Discard, Instant, Link};

#[derive(Debug, Default)]
pub(super) struct Guard {}

impl Guard {
    pub(super) fn is_off(&self) -> bool {
        true
    }

    pub(super) fn key_id(&self, _: Trust) -> Option<&[u8]> {
        None
    }

    pub(super) fn overhead(&self) -> usize {
        0
    }

    pub(super) fn sign<A>(
        &self,
        _: Instant,
        _: Option<A>,
        octets: Vec<u8>,
    ) -> Result<Vec<u8>, WriteError> {
        Ok(octets)
    }

    pub(super) fn is_repeat<A>(
        &self,
        _: Instant,
        _: A,
        message: &Message<'_>,
        last: &[u8],
        _: &Link<A>,
    ) -> bool {
        last == message.octets()
    }

    pub(super) fn vouches_for<A>(&self, _: Instant, _: A, _: &Packet<'_>) -> bool {
        true
    }

    pub(super) fn check<A>(
        &self,
        _: Instant,
        _: Option<A>,
        _: &Message<'_>,
        _: Duration,
    ) -> Result<Trust, Discard> {
        Ok(Trust::Unchecked)
    }
}
