//! The counts of what the routers send.

use nhdp_node::Datagram;

const UDP_HEADER: u64 = 8;
const IPV4_HEADER: u64 = 20;
const IPV6_HEADER: u64 = 40;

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
    pub(crate) fn count(&mut self, datagram: &Datagram) {
        let payload = datagram.packet.len() as u64;
        let ip_header = if datagram.source.is_ipv4() { IPV4_HEADER } else { IPV6_HEADER };
        self.hellos += u64::from(datagram.is_hello());
        self.packets += 1;
        self.bytes += payload;
        self.bits += 8 * (ip_header + UDP_HEADER + payload);
    }
}
