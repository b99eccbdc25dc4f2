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
    waiting: VecDeque<Waiting>,
    /// How many batches have been added.
    batches: u64,
    /// The batch of the HELLO packet that was sent last.
    begun_hello: Option<u64>,
}

struct Waiting {
    /// The number of the call that added the packet. The parts of a HELLO come in one batch.
    batch: u64,
    datagram: Datagram,
}

impl SendQueue {
    /// Adds what the node has put out at one time. Returns the older packets that are dropped for it.
    pub fn add(&mut self, new: Vec<Datagram>) -> Vec<Datagram> {
        let has_new_hello = new.iter().any(Datagram::is_hello);
        let mut excess = self.waiting.len().saturating_sub(MAX_PACKETS);
        let mut dropped = Vec::new();
        if has_new_hello || excess > 0 {
            for old in std::mem::take(&mut self.waiting) {
                let is_dropped = if old.datagram.is_only_hello() {
                    has_new_hello && self.begun_hello != Some(old.batch)
                } else {
                    excess > 0
                };
                if is_dropped {
                    excess = excess.saturating_sub(1);
                    dropped.push(old.datagram);
                } else {
                    self.waiting.push_back(old);
                }
            }
        }
        self.batches += 1;
        let batch = self.batches;
        self.waiting.extend(new.into_iter().map(|datagram| Waiting { batch, datagram }));
        dropped
    }

    /// The packet to send next.
    pub fn front(&self) -> Option<&Datagram> {
        self.waiting.front().map(|waiting| &waiting.datagram)
    }

    /// Takes the next packet out, once the socket has taken or refused it.
    pub fn pop(&mut self) -> Option<Datagram> {
        let Waiting { batch, datagram } = self.waiting.pop_front()?;
        if datagram.is_hello() {
            self.begun_hello = Some(batch);
        }
        Some(datagram)
    }
}
