//! What passes between a node and the host that it runs on.

use std::net::IpAddr;

pub use daemon_kit::Family;
use daemon_kit::HostInterface;
use ipnet::{IpNet, Ipv4Net, Ipv6Net};
use nhdp_proto::{Address, Advertised, Bytes, InterfaceId, Prefix};

/// The octets in the header of our packets: the flags, and a sequence number.
const PACKET_HEADER: usize = 3;

/// A network in the libraries' type, if it is of that family.
pub(crate) fn prefix<A: Address>(network: IpNet) -> Option<Prefix<A>> {
    Prefix::new(Prefix::<A>::from_ip(network.addr().into())?.address(), network.prefix_len())
}

/// A library's prefix in the host's type: the reverse of [`prefix`].
pub(crate) fn network<A: Address>(prefix: Prefix<A>) -> IpNet {
    let len = prefix.prefix_len();
    // Unlike `IpNet::new` these are inlined, and each address in each report comes through here.
    match prefix.address().into() {
        IpAddr::V4(address) => Ipv4Net::new(address, len).unwrap_or(address.into()).into(),
        IpAddr::V6(address) => Ipv6Net::new(address, len).unwrap_or(address.into()).into(),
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
    /// Whether the socket only listens, beside another speaker.
    pub passive: bool,
    /// The DSCP of the packets that it sends.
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
    pub packet: Bytes,
    /// What NHDP-MIB counts of the HELLO in it, if it has one.
    pub(crate) hello: Option<Advertised>,
}

impl Datagram {
    /// Whether the packet carries a HELLO, or a part of one.
    pub fn is_hello(&self) -> bool {
        self.hello.is_some()
    }

    /// Whether the packet carries a HELLO and no other message.
    pub(crate) fn is_only_hello(&self) -> bool {
        self.hello.is_some_and(|hello| self.packet.len() == PACKET_HEADER + hello.size)
    }
}

/// Whether an interface is up, and has this address.
pub(crate) fn holds(device: &HostInterface, address: IpAddr) -> bool {
    device.up && device.addresses().any(|held| held == address)
}

/// All the host's interfaces.
#[derive(Default)]
pub(crate) struct Host(pub(crate) Vec<HostInterface>);

impl Host {
    pub(crate) fn get(&self, id: InterfaceId) -> Option<&HostInterface> {
        self.0.iter().find(|interface| interface.index == id.0)
    }

    /// The interface that has this name, or this alternative name.
    pub(crate) fn called(&self, name: &str) -> Option<&HostInterface> {
        self.0.iter().find(|interface| interface.is_called(name))
    }

    /// Whether an interface that is up has this address.
    pub(crate) fn has(&self, address: IpAddr) -> bool {
        self.0.iter().any(|device| holds(device, address))
    }

    /// The name that an interface's settings are saved under.
    pub(crate) fn kernel_name<'a>(&'a self, name: &'a str) -> &'a str {
        self.called(name).map_or(name, |interface| &interface.name)
    }

    /// The interface that the zone of a link-local address names, or gives the index of.
    pub(crate) fn zone(&self, zone: &str) -> Result<InterfaceId, String> {
        let by_index = || self.get(InterfaceId(zone.parse().ok()?));
        match self.called(zone).or_else(by_index) {
            Some(device) => Ok(InterfaceId(device.index)),
            None => Err(format!("there is no interface {zone:?}")),
        }
    }
}
