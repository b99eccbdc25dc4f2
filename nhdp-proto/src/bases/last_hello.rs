//! What a link keeps of its last HELLO, so that the router can recognize a repeat of it.

use alloc::vec::Vec;
use core::time::Duration;

#[derive(Debug, Default)]
pub(crate) struct LastHello {
    /// The HELLO's octets, or none if the shortcut does not apply. The capacity is kept for the
    /// next HELLO.
    pub(crate) octets: Vec<u8>,
    pub(crate) validity: Duration,
    pub(crate) interval: Option<Duration>,
    /// The router's epoch when the HELLO came.
    pub(crate) epoch: u64,
}

impl LastHello {
    pub(crate) fn forget(&mut self) {
        self.octets.clear();
    }
}
