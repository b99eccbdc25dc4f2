//! The counts of what the routers send.

use nhdp_node::{Datagram, Family};

/// The length of an Ethernet header.
const FRAME_HEADER: u64 = 14;

/// What all routers have sent so far.
#[derive(Default)]
pub(crate) struct Traffic {
    pub(crate) hellos: u64,
    pub(crate) packets: u64,
    /// The bytes of UDP payload.
    pub(crate) bytes: u64,
    /// The bits, with the IP and UDP headers.
    pub(crate) bits: u64,
}

impl Traffic {
    /// The bytes of all frames, with their Ethernet headers.
    pub(crate) fn frame_bytes(&self) -> u64 {
        self.bits / 8 + self.packets * FRAME_HEADER
    }

    pub(crate) fn count(&mut self, datagram: &Datagram) {
        let payload = datagram.packet.len() as u64;
        let headers = Family::of(datagram.source).udp_overhead() as u64;
        self.hellos += u64::from(datagram.is_hello());
        self.packets += 1;
        self.bytes += payload;
        self.bits += 8 * (headers + payload);
    }
}
