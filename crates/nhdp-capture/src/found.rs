//! A packet that was found, and what its frame said about it.

use std::net::IpAddr;
use std::time::Duration;

/// The payload of one datagram to the MANET port or protocol, which need not be well formed.
#[derive(Default)]
pub struct Found {
    /// The RFC 5444 packet.
    pub octets: Vec<u8>,
    /// The time of capture since 1970, if the input gives it.
    pub time: Option<Duration>,
    /// The datagram's addresses, if its IP header was in the input.
    pub ends: Option<Ends>,
    /// The interface on which the packet was captured.
    pub interface: Interface,
    /// The reason why the packet's end is missing, if it is.
    pub cut: Option<&'static str>,
}

/// The two addresses of an IP header.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Ends {
    /// The source address.
    pub source: IpAddr,
    /// The destination address.
    pub destination: IpAddr,
}

/// Where a frame was captured. Two values are equal if the input shows no difference between them.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Interface {
    /// The place in the file's list of interfaces.
    pub(crate) in_file: u32,
    /// The ifindex in a capture on `any`, and otherwise 0.
    pub(crate) ifindex: u32,
}
