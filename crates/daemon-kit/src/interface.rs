//! The host's network interfaces.

use std::net::IpAddr;

use ipnet::IpNet;

/// A network interface as the kernel has it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct HostInterface {
    /// The interface's ifindex.
    pub index: u32,
    /// The interface's name.
    pub name: String,
    /// The interface's alternative names.
    pub altnames: Vec<String>,
    /// The description from the operator, as set with `ip link set DEVICE alias TEXT`.
    pub alias: String,
    /// What sort of device the interface is.
    pub kind: InterfaceKind,
    /// The bridge or bond that the interface is a port of, which takes all that the port receives.
    pub master: Option<String>,
    /// Whether the interface is set up, with or without a carrier.
    pub admin_up: bool,
    /// Whether the interface is up and has a carrier.
    pub up: bool,
    /// Whether the interface is the loopback device.
    pub loopback: bool,
    /// Whether the interface has no multicast, as a WireGuard device has none.
    pub unicast_only: bool,
    /// The hardware address, if that is a 48-bit MAC address.
    pub mac: Option<[u8; 6]>,
    /// The bit rate of the interface's wire, in bit/s, if the driver gives one.
    pub speed: Option<u64>,
    /// The interface's MTU.
    pub mtu: usize,
    /// The addresses that the interface can send from, each with its subnet's prefix length, in the
    /// kernel's order.
    pub addresses: Vec<IpNet>,
    /// The addresses in `addresses` that other routers should not use, as they are of host scope,
    /// temporary or deprecated.
    pub unfit: Vec<IpAddr>,
    /// The far ends of the interface's point-to-point addresses.
    pub peers: Vec<IpNet>,
}

/// An entry of the kernel's neighbor table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KernelNeighbor {
    /// The ifindex of the neighbor's link.
    pub interface: u32,
    /// The neighbor's IP address.
    pub address: IpAddr,
    /// The neighbor's MAC address.
    pub mac: [u8; 6],
}

/// The sorts of device that the kernel tells apart. Each has the number of its IANAifType.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum InterfaceKind {
    /// A device of none of the other sorts.
    #[default]
    Other = 1,
    /// Ethernet, and what the kernel presents as such: Wi-Fi, veth and tap.
    Ethernet = 6,
    /// PPP.
    Ppp = 23,
    /// The loopback device.
    Loopback = 24,
    /// SLIP.
    Slip = 28,
    /// A device that carries its packets in IP, or a tun device.
    Tunnel = 131,
    /// A VLAN by IEEE 802.1Q.
    Vlan = 135,
    /// A bond or a team.
    Aggregate = 161,
    /// InfiniBand.
    Infiniband = 199,
    /// A bridge.
    Bridge = 209,
    /// IEEE 802.15.4.
    Ieee802154 = 259,
}

impl HostInterface {
    /// Whether `name` is the interface's name, or one of its alternative names.
    pub fn is_called(&self, name: &str) -> bool {
        self.name == name || self.altnames.iter().any(|altname| altname == name)
    }

    /// The interface's addresses without their prefix lengths.
    pub fn addresses(&self) -> impl Iterator<Item = IpAddr> {
        self.addresses.iter().map(IpNet::addr)
    }
}
