//! Packets for the host to send.

use bytes::Bytes;

use crate::InterfaceId;

/// A packet to send at once, from and to UDP port 269, with a TTL or hop limit of 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transmit<A> {
    /// The interface to send the packet on.
    pub interface: InterfaceId,
    /// The IP source address, one of the interface's own.
    pub source: A,
    /// The IP destination address: LL-MANET-Routers, or one of the interface's peers.
    pub destination: A,
    /// The UDP payload. The copies of a packet for the group and for each peer share one buffer.
    pub packet: Bytes,
    /// What the HELLO in the packet says, for the host's counters.
    pub hello: Option<Advertised>,
}

/// A summary of one HELLO message. Of a HELLO that is split, the first part counts the neighbors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Advertised {
    /// Why the HELLO is sent.
    pub kind: HelloKind,
    /// The HELLO's `<msg-size>`.
    pub size: usize,
    /// Neighbors reported as symmetric.
    pub symmetric: usize,
    /// Other neighbors reported as heard.
    pub heard: usize,
    /// Other neighbors reported as lost.
    pub lost: usize,
}

/// Why a HELLO is sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HelloKind {
    /// The HELLO is the interface's first, or HELLO_INTERVAL has passed.
    Periodic,
    /// Something changed.
    Triggered,
    /// NHDP stops on the interface.
    Goodbye,
}

/// Why [`Router::send_message`](crate::Router::send_message) refuses a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SendError {
    /// There is no such interface, or its [`Role`](crate::Role) is not `Manet`.
    #[error("the interface does not send")]
    NotSending,
    /// The message does not fit into a packet.
    #[error("a packet has room for only {room} octets of messages")]
    TooLarge {
        /// The largest message that fits.
        room: usize,
    },
    /// The octets are not exactly one well-formed message.
    #[error("this is not one well-formed RFC 5444 message")]
    Malformed,
    /// The message is a HELLO, which only NHDP may make.
    #[error("a HELLO cannot be sent as another protocol's message")]
    Hello,
}
