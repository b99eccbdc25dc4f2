//! The IP addresses that Data Items carry (§13.2, §13.3, §13.8 to §13.11).

use core::net::{IpAddr, SocketAddr};

/// An IP address of a destination or of the modem, or a subnet that is attached to one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Address {
    pub(crate) ip: IpAddr,
    /// The length of a subnet's prefix. A plain address has none.
    pub(crate) prefix_length: Option<u8>,
}

impl Address {
    pub(crate) fn is_subnet(&self) -> bool {
        self.prefix_length.is_some()
    }
}

/// The Add/Drop flag. Drops sort first, so that they make room for the adds beside them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    Drop,
    Add,
}

/// An address or a subnet that a Message adds or drops.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct AddressChange {
    pub(crate) change: Change,
    pub(crate) address: Address,
}

/// A place where a modem offers to accept a TCP connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ConnectionPoint {
    pub(crate) ip: IpAddr,
    pub(crate) port: Option<u16>,
    pub(crate) needs_tls: bool,
}

impl ConnectionPoint {
    pub(crate) fn socket_address(self, default_port: u16) -> SocketAddr {
        SocketAddr::new(self.ip, self.port.unwrap_or(default_port))
    }
}

/// Whether one other host could have this address.
pub(crate) fn is_unicast(ip: IpAddr) -> bool {
    let ip = ip.to_canonical();
    let is_broadcast = matches!(ip, IpAddr::V4(ip) if ip.is_broadcast());
    !(ip.is_unspecified() || ip.is_loopback() || ip.is_multicast() || is_broadcast)
}
