//! The kernel's network devices, which rtnetlink calls links, and how they rest on each other.
//!
//! The attributes are picked out by their numbers. The crate's `LinkAttribute` rejects a name that
//! is not UTF-8, and would bring in a parser for the settings of every driver.

use std::collections::{BTreeMap, BTreeSet};

use netlink_packet_route::link::{LinkFlags, LinkHeader, LinkLayerType};
use nix::libc::{
    IFLA_ADDRESS, IFLA_ALT_IFNAME, IFLA_IFALIAS, IFLA_IFNAME, IFLA_INFO_DATA, IFLA_INFO_KIND,
    IFLA_INFO_SLAVE_KIND, IFLA_LINK, IFLA_LINK_NETNSID, IFLA_LINKINFO, IFLA_MASTER, IFLA_MTU,
    IFLA_PROP_LIST, RTM_GETLINK,
};

use super::error::Error;
use super::message::{Attributes, Request, text};
use super::socket::Socket;
use crate::InterfaceKind;

/// The drivers whose devices send through one lower device.
const STACKED_DRIVERS: [&str; 3] = ["vlan", "macvlan", "ipvlan"];
/// Linux stacks no more devices than this.
const DEEPEST_STACK: usize = 8;
/// The MTU of a device that gives none: the least that IPv6 allows.
const FALLBACK_MTU: u32 = 1280;

/// One network device.
pub(super) struct Link {
    pub(super) index: u32,
    pub(super) name: String,
    pub(super) altnames: Vec<String>,
    pub(super) alias: String,
    pub(super) flags: LinkFlags,
    pub(super) kind: InterfaceKind,
    pub(super) mac: Option<[u8; 6]>,
    pub(super) mtu: u32,
    /// What `ip link add` calls the type of a virtual device. A real device's is empty.
    pub(super) driver: String,
    /// The attributes in IFLA_INFO_DATA, whose meaning depends on the driver.
    pub(super) driver_data: Vec<u8>,
    /// The ifindex of the bridge, bond or VRF that the device is a port of.
    pub(super) master: Option<u32>,
    /// The driver of the master, or empty if there is none.
    pub(super) master_driver: String,
    /// The ifindex of the device under a VLAN or the like, if that is in our network namespace.
    lower: Option<u32>,
    /// Whether the device sends through another network namespace, as one that was moved here does.
    pub(super) sends_elsewhere: bool,
}

impl Link {
    fn read(payload: &[u8]) -> Option<Self> {
        let header = LinkHeader::parse(payload).ok()?;
        let attributes = Attributes::after(&header, payload);
        let Some(name) = attributes.text(IFLA_IFNAME) else {
            tracing::warn!(interface = header.index, "the kernel lists an interface with no name");
            return None;
        };
        let info = attributes.nested(IFLA_LINKINFO);
        let driver = info.text(IFLA_INFO_KIND).unwrap_or_default();
        let sends_elsewhere = attributes.value(IFLA_LINK_NETNSID).is_some();
        // The ifindex of a device in another namespace would name some unrelated device in ours.
        let has_lower = STACKED_DRIVERS.contains(&driver.as_str()) && !sends_elsewhere;
        let mac = match header.link_layer_type {
            LinkLayerType::Ether => attributes.value(IFLA_ADDRESS),
            _ => None,
        };
        Some(Self {
            index: header.index,
            name,
            altnames: attributes.nested(IFLA_PROP_LIST).values(IFLA_ALT_IFNAME).map(text).collect(),
            alias: attributes.text(IFLA_IFALIAS).unwrap_or_default(),
            flags: header.flags,
            kind: kind(header.link_layer_type, &driver),
            mac: mac.and_then(|octets| octets.try_into().ok()),
            mtu: attributes.number(IFLA_MTU).unwrap_or(FALLBACK_MTU),
            driver,
            driver_data: info.value(IFLA_INFO_DATA).unwrap_or_default().to_vec(),
            master: attributes.number(IFLA_MASTER),
            master_driver: info.text(IFLA_INFO_SLAVE_KIND).unwrap_or_default(),
            lower: attributes.number(IFLA_LINK).filter(|_| has_lower),
            sends_elsewhere,
        })
    }
}

/// Tells what sort of device has this hardware type and this driver.
fn kind(hardware: LinkLayerType, driver: &str) -> InterfaceKind {
    use LinkLayerType as Hardware;
    // The driver goes first, since these pass for Ethernet or for no hardware at all.
    match driver {
        "bridge" => return InterfaceKind::Bridge,
        "vlan" => return InterfaceKind::Vlan,
        "bond" | "team" => return InterfaceKind::Aggregate,
        "gretap" | "ip6gretap" | "vxlan" | "geneve" | "wireguard" | "xfrm" => {
            return InterfaceKind::Tunnel;
        }
        // The same driver makes taps, which count as Ethernet.
        "tun" if hardware == Hardware::None => return InterfaceKind::Tunnel,
        _ => {}
    }
    match hardware {
        Hardware::Tunnel | Hardware::Tunnel6 | Hardware::Sit => InterfaceKind::Tunnel,
        Hardware::Ipgre | Hardware::Ip6gre => InterfaceKind::Tunnel,
        Hardware::Ether => InterfaceKind::Ethernet,
        Hardware::Loopback => InterfaceKind::Loopback,
        Hardware::Ppp => InterfaceKind::Ppp,
        Hardware::Slip | Hardware::Cslip | Hardware::Slip6 | Hardware::Cslip6 => {
            InterfaceKind::Slip
        }
        Hardware::Infiniband => InterfaceKind::Infiniband,
        Hardware::Ieee802154 => InterfaceKind::Ieee802154,
        _ => InterfaceKind::Other,
    }
}

/// All the host's devices, by ifindex.
pub(super) struct Links(BTreeMap<u32, Link>);

impl Links {
    /// Asks the kernel for its devices.
    pub(super) fn list(socket: &Socket) -> Result<Self, Error> {
        let request = Request::new(RTM_GETLINK, &LinkHeader::default());
        socket.list(&request, Link::read).map(Self::new)
    }

    fn new(links: Vec<Link>) -> Self {
        Self(links.into_iter().map(|link| (link.index, link)).collect())
    }

    /// The devices in the order of their ifindexes.
    pub(super) fn iter(&self) -> impl Iterator<Item = &Link> {
        self.0.values()
    }

    /// The bridge, bond or VRF that a device is a port of.
    pub(super) fn master_of(&self, link: &Link) -> Option<&Link> {
        self.0.get(&link.master?)
    }

    /// A device and each one under it: for example a macvlan, its VLAN, and the VLAN's Ethernet
    /// card.
    pub(super) fn stack<'a>(&'a self, top: &'a Link) -> impl Iterator<Item = &'a Link> {
        std::iter::successors(Some(top), |upper| self.0.get(&upper.lower?)).take(DEEPEST_STACK)
    }

    /// The devices that may carry the packets of these interfaces: the interfaces themselves, the
    /// ports of each bridge or bond among those, the device under each VLAN, and so on down.
    pub(super) fn carriers_of(&self, interfaces: &BTreeSet<u32>) -> Vec<&Link> {
        let mut found = BTreeMap::new();
        let mut pending = Vec::from_iter(interfaces.iter().copied());
        while let Some(index) = pending.pop() {
            let Some(link) = self.0.get(&index) else { continue };
            if found.insert(index, link).is_none() {
                let ports = self.iter().filter(|port| port.master == Some(index));
                pending.extend(ports.map(|port| port.index));
                pending.extend(link.lower);
            }
        }
        found.into_values().collect()
    }
}

#[cfg(test)]
mod tests {
    use nix::libc;

    use super::super::message::encode;
    use super::super::message::samples::attribute;
    use super::*;

    fn link(index: u32, driver: &str, attributes: &[Vec<u8>]) -> Link {
        let header = encode(&LinkHeader { index, ..LinkHeader::default() });
        let name = attribute(IFLA_IFNAME, b"caf\xe9\0");
        let info = attribute(IFLA_LINKINFO, &attribute(IFLA_INFO_KIND, driver.as_bytes()));
        Link::read(&[header, attributes.concat(), name, info].concat()).unwrap()
    }

    fn number(kind: u16, value: u32) -> Vec<u8> {
        attribute(kind, &value.to_ne_bytes())
    }

    /// Many kernels cannot make these, so the end-to-end test has others.
    #[test]
    fn a_virtual_device_is_known_by_its_driver_and_a_real_one_by_its_hardware() {
        for (hardware, driver, expected) in [
            (libc::ARPHRD_ETHER, "", InterfaceKind::Ethernet),
            (libc::ARPHRD_ETHER, "vlan", InterfaceKind::Vlan),
            (libc::ARPHRD_ETHER, "bond", InterfaceKind::Aggregate),
            (libc::ARPHRD_ETHER, "gretap", InterfaceKind::Tunnel),
            (libc::ARPHRD_IPGRE, "gre", InterfaceKind::Tunnel),
            (libc::ARPHRD_NONE, "wireguard", InterfaceKind::Tunnel),
            (libc::ARPHRD_PPP, "ppp", InterfaceKind::Ppp),
            (libc::ARPHRD_NONE, "", InterfaceKind::Other),
        ] {
            assert_eq!(kind(hardware.into(), driver), expected, "{hardware} {driver}");
        }
    }

    #[test]
    fn odd_attributes_do_not_lose_an_interface() {
        let unknown = attribute(999, &[1, 2, 3]);
        let short_statistics = attribute(libc::IFLA_STATS64, &[0; 5]);
        let long_mtu = attribute(IFLA_MTU, &[0; 8]);
        let link = link(4, "veth", &[unknown, short_statistics, long_mtu]);
        assert_eq!(link.name, "caf\u{fffd}");
        assert_eq!(link.driver, "veth");
        assert_eq!(link.mtu, FALLBACK_MTU);
    }

    #[test]
    fn carriers_are_found_through_vlans_and_bridges_but_not_in_another_namespace() {
        let links = Links::new(vec![
            link(1, "vxlan", &[number(IFLA_MASTER, 2)]),
            link(2, "bridge", &[]),
            link(3, "vlan", &[number(IFLA_LINK, 2)]),
            link(4, "macvlan", &[number(IFLA_LINK, 2), number(IFLA_LINK_NETNSID, 0)]),
        ]);
        let carriers = |index| {
            Vec::from_iter(links.carriers_of(&[index].into()).iter().map(|link| link.index))
        };
        assert_eq!(carriers(3), [1, 2, 3]);
        assert_eq!(carriers(4), [4]);
    }
}
