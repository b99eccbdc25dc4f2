//! The queue.

use alloc::vec::Vec;

use crate::Instant;

/// Other protocols' messages that wait for a packet. They fit into one.
#[derive(Debug, Default)]
pub(crate) struct Outbox {
    pub(crate) octets: Vec<u8>,
    pub(crate) due: Option<Instant>,
}
