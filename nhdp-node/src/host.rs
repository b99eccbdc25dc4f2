//! What passes between a node and the host that it runs on.

use std::fmt;
use std::net::IpAddr;

use nhdp_proto::Advertised;
use serde::{Deserialize, Serialize};

/// An address family.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Family {
    /// IPv4.
    Ipv4,
    /// IPv6.
    Ipv6,
}

impl Family {
    /// Both.
    pub const ALL: [Self; 2] = [Self::Ipv4, Self::Ipv6];

    /// The family of an address.
    pub fn of(address: IpAddr) -> Self {
        if address.is_ipv4() { Self::Ipv4 } else { Self::Ipv6 }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Ipv4 { "IPv4" } else { "IPv6" })
    }
}

/// A network interface as the kernel has it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct HostInterface {
    /// Its ifindex.
    pub index: u32,
    /// Its name.
    pub name: String,
    /// Its alternative names.
    pub altnames: Vec<String>,
    /// The bridge or bond that it is a port of, which takes all that it receives.
    pub master: Option<String>,
    /// Whether it is up and has a carrier.
    pub up: bool,
    /// Whether it is the loopback device.
    pub loopback: bool,
    /// Its MTU.
    pub mtu: usize,
    /// The addresses that it can send from, each with its subnet's prefix length, in the kernel's order.
    pub addresses: Vec<ipnet::IpNet>,
    /// Those of them that other routers should not use: of host scope, temporary or deprecated.
    pub unfit: Vec<IpAddr>,
    /// The far ends of its point-to-point addresses.
    pub peers: Vec<ipnet::IpNet>,
}

impl HostInterface {
    /// Whether this is its name, or an alternative one.
    pub(crate) fn is_called(&self, name: &str) -> bool {
        self.name == name || self.altnames.iter().any(|altname| altname == name)
    }

    pub(crate) fn addresses(&self) -> impl Iterator<Item = IpAddr> {
        self.addresses.iter().map(ipnet::IpNet::addr)
    }
}

/// A socket that the node needs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endpoint {
    /// The interface's ifindex.
    pub index: u32,
    /// The interface's name.
    pub name: String,
    /// The family.
    pub family: Family,
    /// Whether it only listens, beside another speaker.
    pub passive: bool,
    /// The DSCP of what it sends.
    pub dscp: u8,
    /// All the interface's addresses of this family, any of which another speaker might be bound to.
    pub addresses: Vec<IpAddr>,
}

/// A packet to send to UDP port 269.
#[derive(Clone, Debug)]
pub struct Datagram {
    /// The ifindex to send it on.
    pub interface: u32,
    /// The source address.
    pub source: IpAddr,
    /// The destination address.
    pub destination: IpAddr,
    /// The payload.
    pub packet: Vec<u8>,
    pub(crate) hello: Option<Advertised>,
}
