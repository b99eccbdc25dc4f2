//! The count of the bytes that a survey puts on the network.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Bytes to and from agents, with the IP and UDP headers.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bytes {
    pub(crate) sent: u64,
    pub(crate) received: u64,
}

/// The bytes so far of one host. Its sessions each have a clone, and all add to one count. That is
/// under a mutex, as small routers have no 64-bit atomics.
#[derive(Clone, Default)]
pub(crate) struct Traffic(Arc<Mutex<Bytes>>);

impl Traffic {
    pub(crate) fn bytes(&self) -> Bytes {
        *self.lock()
    }

    pub(crate) fn add(&self, more: Bytes) {
        let mut bytes = self.lock();
        bytes.sent += more.sent;
        bytes.received += more.received;
    }

    fn lock(&self) -> MutexGuard<'_, Bytes> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
