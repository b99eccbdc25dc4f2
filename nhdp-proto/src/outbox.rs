//! Other protocols' messages that wait for a packet on one interface.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use crate::Instant;

/// The most octets that may wait. Beyond that, the oldest messages leave without their jitter.
const MAX_OCTETS: usize = 64 * 1024;

/// The waiting messages. They leave in the order in which they came, so one that is due takes those
/// before it along.
#[derive(Debug, Default)]
pub(crate) struct Outbox {
    /// The messages, each with the time by which it must leave. No time is earlier than the one
    /// before it.
    messages: VecDeque<(Instant, Vec<u8>)>,
    octets: usize,
}

impl Outbox {
    pub(crate) fn push(&mut self, due: Instant, message: &[u8]) {
        for (earlier, _) in self.messages.iter_mut().rev().take_while(|(time, _)| *time > due) {
            *earlier = due;
        }
        self.messages.push_back((due, message.into()));
        self.octets += message.len();
    }

    /// When the next message must leave.
    pub(crate) fn due(&self) -> Option<Instant> {
        self.messages.front().map(|(due, _)| *due)
    }

    pub(crate) fn is_overfull(&self) -> bool {
        self.octets > MAX_OCTETS
    }

    /// The oldest message, if it is no longer than `room`.
    pub(crate) fn pop(&mut self, room: usize) -> Option<Vec<u8>> {
        let (_, message) = self.messages.pop_front_if(|(_, message)| message.len() <= room)?;
        self.octets -= message.len();
        Some(message)
    }
}
