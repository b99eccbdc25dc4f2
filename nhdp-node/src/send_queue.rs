//! The packets that wait for a slow link.

use std::collections::VecDeque;

use crate::host::Datagram;

/// More packets than the largest HELLO has within the default limits.
const MAX_PACKETS: usize = 1024;

/// What one socket has yet to send.
///
/// A HELLO says all that an older one said, so a new one takes the place of any that has not begun
/// to leave. One that has begun is finished, or the same addresses would always miss out.
#[derive(Default)]
pub struct SendQueue {
    /// Each with the number of the call that added it. The parts of a HELLO come in one call.
    waiting: VecDeque<(u64, Datagram)>,
    calls: u64,
    /// The call that added the last part of a HELLO that has left.
    begun: Option<u64>,
}

impl SendQueue {
    /// Adds what the node has put out at one time. Returns the packets that are given up for it.
    pub fn add(&mut self, new: Vec<Datagram>) -> Vec<Datagram> {
        let mut given_up = Vec::new();
        if new.iter().any(Datagram::is_hello) {
            for (call, old) in std::mem::take(&mut self.waiting) {
                if old.is_hello() && self.begun != Some(call) {
                    given_up.push(old);
                } else {
                    self.waiting.push_back((call, old));
                }
            }
        }
        self.calls += 1;
        self.waiting.extend(new.into_iter().map(|datagram| (self.calls, datagram)));
        let excess = self.waiting.len().saturating_sub(MAX_PACKETS);
        given_up.extend(self.waiting.drain(..excess).map(|(_, oldest)| oldest));
        given_up
    }

    /// The packet to send next.
    pub fn front(&self) -> Option<&Datagram> {
        self.waiting.front().map(|(_, datagram)| datagram)
    }

    /// Takes that packet out, once the socket has taken or refused it.
    pub fn pop(&mut self) -> Option<Datagram> {
        let (call, datagram) = self.waiting.pop_front()?;
        if datagram.is_hello() {
            self.begun = Some(call);
        }
        Some(datagram)
    }
}
