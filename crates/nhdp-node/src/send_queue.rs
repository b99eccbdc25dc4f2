//! The packets that wait for a slow link.

use std::collections::VecDeque;

use crate::host::Datagram;

/// With more packets than this waiting, the oldest that carry other messages than a HELLO are dropped.
const MAX_PACKETS: usize = 1024;

/// What one socket has yet to send.
///
/// A HELLO says all that an older one said, so a new one replaces any queued HELLO of which no packet
/// has been sent. One that is partly sent is finished, or the same addresses would always miss out.
#[derive(Default)]
pub struct SendQueue {
    /// Each with the number of its batch. The parts of a HELLO come in one batch.
    waiting: VecDeque<(u64, Datagram)>,
    batches: u64,
    /// The batch of the HELLO packet that was sent last.
    begun: Option<u64>,
}

impl SendQueue {
    /// Adds what the node has put out at one time. Returns the older packets that are dropped for it.
    pub fn add(&mut self, new: Vec<Datagram>) -> Vec<Datagram> {
        let (has_hello, mut dropped) = (new.iter().any(Datagram::is_hello), Vec::new());
        if has_hello || self.waiting.len() > MAX_PACKETS {
            let mut excess = self.waiting.len().saturating_sub(MAX_PACKETS);
            for (batch, old) in std::mem::take(&mut self.waiting) {
                let is_stale = has_hello && self.begun != Some(batch);
                let goes = if old.is_only_hello() { is_stale } else { excess > 0 };
                if goes {
                    excess = excess.saturating_sub(1);
                    dropped.push(old);
                } else {
                    self.waiting.push_back((batch, old));
                }
            }
        }
        self.batches += 1;
        self.waiting.extend(new.into_iter().map(|datagram| (self.batches, datagram)));
        dropped
    }

    /// The packet to send next.
    pub fn front(&self) -> Option<&Datagram> {
        self.waiting.front().map(|(_, datagram)| datagram)
    }

    /// Takes that packet out, once the socket has taken or refused it.
    pub fn pop(&mut self) -> Option<Datagram> {
        let (batch, datagram) = self.waiting.pop_front()?;
        if datagram.is_hello() {
            self.begun = Some(batch);
        }
        Some(datagram)
    }
}
