//! The host's network interfaces.

use std::net::IpAddr;

use ipnet::IpNet;

/// A network interface as the kernel has it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct HostInterface {
    /// Its ifindex.
    pub index: u32,
    /// Its name.
    pub name: String,
    /// Its alternative names.
    pub altnames: Vec<String>,
    /// The description that its operator gave it, as with `ip link set DEVICE alias TEXT`.
    pub alias: String,
    /// What sort of device it is.
    pub kind: InterfaceKind,
    /// The bridge or bond that it is a port of, which takes all that it receives.
    pub master: Option<String>,
    /// Whether it is set up, with or without a carrier.
    pub admin_up: bool,
    /// Whether it is up and has a carrier.
    pub up: bool,
    /// Whether it is the loopback device.
    pub loopback: bool,
    /// Whether it has no multicast, as a WireGuard device has none.
    pub unicast_only: bool,
    /// Its hardware address, if that is a 48-bit MAC address.
    pub mac: Option<[u8; 6]>,
    /// The bit rate of its wire, in bit/s, if its driver gives one.
    pub speed: Option<u64>,
    /// Its MTU.
    pub mtu: usize,
    /// The addresses that it can send from, each with its subnet's prefix length, in the kernel's order.
    pub addresses: Vec<IpNet>,
    /// Those of them that other routers should not use: of host scope, temporary or deprecated.
    pub unfit: Vec<IpAddr>,
    /// The far ends of its point-to-point addresses.
    pub peers: Vec<IpNet>,
}

/// An entry of the kernel's neighbor table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KernelNeighbor {
    /// The ifindex of its link.
    pub interface: u32,
    /// Its IP address.
    pub address: IpAddr,
    /// Its MAC address.
    pub mac: [u8; 6],
}

/// The sorts of device that the kernel tells apart. Each has the number of its IANAifType.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum InterfaceKind {
    /// None of the following.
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
    /// Whatever carries its packets in IP, and tun.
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
    /// Whether this is its name, or an alternative one.
    pub fn is_called(&self, name: &str) -> bool {
        self.name == name || self.altnames.iter().any(|altname| altname == name)
    }

    /// Its addresses without their prefix lengths.
    pub fn addresses(&self) -> impl Iterator<Item = IpAddr> {
        self.addresses.iter().map(IpNet::addr)
    }
}
