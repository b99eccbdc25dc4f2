//! The host's interfaces and addresses.
//!
//! A notification only says that it is time to ask for everything again. So there is no second
//! way to learn the state, and lost notifications lose nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::net::IpAddr;

use ipnet::IpNet;
use neli::consts::nl::NlmF;
use neli::consts::rtnl::{Ifa, IfaF, Iff, Ifla, IflaInfo, RtAddrFamily, RtScope, Rtm};
use neli::consts::socket::{Msg, NlFamily};
use neli::rtnl::{Ifaddrmsg, IfaddrmsgBuilder, Ifinfomsg, IfinfomsgBuilder};
use neli::socket::NlSocket;
use neli::utils::Groups;
use nix::libc::{
    self, IFLA_PROP_LIST, NLA_F_NESTED, RTM_DELADDR, RTMGRP_IPV4_IFADDR, RTMGRP_IPV6_IFADDR,
    RTMGRP_LINK,
};
use tokio::io::unix::AsyncFd;

use super::socket::Socket;
use crate::host::os::watch_netlink;
use crate::{HostInterface, InterfaceKind};

/// How often a dump is tried while changes keep interrupting it.
const ATTEMPTS: usize = 8;

/// IFLA_PROP_LIST as the kernel sends it, with NLA_F_NESTED.
const PROPERTY_LIST: u16 = IFLA_PROP_LIST | NLA_F_NESTED as u16;
/// The masters that take all that their ports receive. A VRF, for one, does not.
const ABSORBING_MASTERS: [&str; 4] = ["bridge", "bond", "team", "openvswitch"];

/// The interfaces that may have lost an address, and with it their group memberships.
#[derive(Default)]
pub struct Readdressed {
    indexes: BTreeSet<u32>,
    /// Notifications were lost, so any interface may have.
    any: bool,
}

impl Readdressed {
    /// Whether the interface with this index is among them.
    pub fn contains(&self, index: u32) -> bool {
        self.any || self.indexes.contains(&index)
    }
}

/// Tells when an interface or an address changes.
pub struct Monitor(AsyncFd<NlSocket>);

impl Monitor {
    /// Subscribes to the kernel's notifications.
    pub fn open() -> io::Result<Self> {
        let groups = (RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR).cast_unsigned();
        let socket = NlSocket::connect(NlFamily::Route, None, Groups::new_bitmask(groups))?;
        socket.nonblock()?;
        watch_netlink(socket).map(Self)
    }

    /// Waits for a change. It is safe to cancel.
    pub async fn changed(&self) -> io::Result<Readdressed> {
        let mut ready = self.0.readable().await?;
        // Only <nlmsg_type> and <ifa_index> matter, and the rest of a message is dropped by a short read.
        let (mut start, mut readdressed) = ([0; 24], Readdressed::default());
        for _ in 0..4096 {
            match ready.try_io(|socket| socket.get_ref().recv(&mut start, Msg::empty())) {
                Ok(Ok(_)) if start[4..6] == RTM_DELADDR.to_ne_bytes() => {
                    let [.., a, b, c, d] = start;
                    readdressed.indexes.insert(u32::from_ne_bytes([a, b, c, d]));
                }
                Ok(Ok(_)) => {}
                Ok(Err(_overrun)) => readdressed.any = true,
                Err(_drained) => break,
            }
        }
        Ok(readdressed)
    }
}

/// All the host's interfaces. `None` if changes kept interrupting the listing.
pub fn interfaces() -> anyhow::Result<Option<Vec<HostInterface>>> {
    let socket = Socket::open()?;
    let all_links = IfinfomsgBuilder::default().ifi_family(RtAddrFamily::Unspecified).build()?;
    let any = IfaddrmsgBuilder::default().ifa_family(RtAddrFamily::Unspecified).ifa_index(0);
    let all_addresses = any.ifa_prefixlen(0).ifa_scope(RtScope::Universe).build()?;
    for _ in 0..ATTEMPTS {
        let links = socket.ask(Rtm::Getlink, NlmF::DUMP, all_links.clone())?;
        let addresses = socket.ask(Rtm::Getaddr, NlmF::DUMP, all_addresses.clone())?;
        let Some((links, addresses)) = links.zip(addresses) else { continue };
        let mut interfaces = BTreeMap::new();
        for link in &links {
            let Some(mut one) = interface(link, &links) else { continue };
            if one.up && may_have_wire(link, &links) {
                one.speed = socket.speed_of(&one.name);
            }
            interfaces.insert(one.index, one);
        }
        for message in &addresses {
            if let Some(interface) = interfaces.get_mut(message.ifa_index()) {
                add_address(interface, message);
            }
        }
        return Ok(Some(interfaces.into_values().collect()));
    }
    Ok(None)
}

fn interface(message: &Ifinfomsg, links: &[Ifinfomsg]) -> Option<HostInterface> {
    let attributes = message.rtattrs().get_attr_handle();
    let properties = attributes.get_nested_attributes::<Ifla>(Ifla::from(PROPERTY_LIST)).ok();
    let altnames = properties.iter().flat_map(|list| list.iter());
    Some(HostInterface {
        index: message.ifi_index().cast_unsigned(),
        name: text(attributes.get_attribute(Ifla::Ifname)?.rta_payload().as_ref()),
        altnames: altnames
            .filter(|property| *property.rta_type() == Ifla::AltIfname)
            .map(|altname| text(altname.rta_payload().as_ref()))
            .collect(),
        alias: attributes
            .get_attribute(Ifla::Ifalias)
            .map_or_else(String::new, |alias| text(alias.rta_payload().as_ref())),
        kind: kind(
            message.ifi_type().into(),
            &link_info(message, IflaInfo::Kind).unwrap_or_default(),
        ),
        master: master(message, links),
        admin_up: message.ifi_flags().contains(Iff::UP),
        up: message.ifi_flags().contains(Iff::UP | Iff::RUNNING),
        loopback: message.ifi_flags().contains(Iff::LOOPBACK),
        unicast_only: !message.ifi_flags().intersects(Iff::MULTICAST | Iff::LOOPBACK),
        mac: attributes
            .get_attribute(Ifla::Address)
            .filter(|_| u16::from(message.ifi_type()) == libc::ARPHRD_ETHER)
            .and_then(|address| address.rta_payload().as_ref().try_into().ok()),
        mtu: attributes.get_attr_payload_as::<u32>(Ifla::Mtu).ok()? as usize,
        ..HostInterface::default()
    })
}

/// `hardware` is an ARPHRD_ number, and `driver` is what `ip link add` calls the type.
fn kind(hardware: u16, driver: &str) -> InterfaceKind {
    /// The libc crate lacks this one.
    const ARPHRD_IP6GRE: u16 = 823;
    match (hardware, driver) {
        // These drivers pass for Ethernet, or for no hardware at all.
        (_, "bridge") => InterfaceKind::Bridge,
        (_, "vlan") => InterfaceKind::Vlan,
        (_, "bond" | "team") => InterfaceKind::Aggregate,
        (_, "gretap" | "ip6gretap" | "vxlan" | "geneve" | "wireguard" | "xfrm")
        | (libc::ARPHRD_NONE, "tun")
        | (libc::ARPHRD_TUNNEL | libc::ARPHRD_TUNNEL6 | libc::ARPHRD_SIT, _)
        | (libc::ARPHRD_IPGRE | ARPHRD_IP6GRE, _) => InterfaceKind::Tunnel,
        (libc::ARPHRD_ETHER, _) => InterfaceKind::Ethernet,
        (libc::ARPHRD_LOOPBACK, _) => InterfaceKind::Loopback,
        (libc::ARPHRD_PPP, _) => InterfaceKind::Ppp,
        (libc::ARPHRD_SLIP..=libc::ARPHRD_CSLIP6, _) => InterfaceKind::Slip,
        (libc::ARPHRD_INFINIBAND, _) => InterfaceKind::Infiniband,
        (libc::ARPHRD_IEEE802154, _) => InterfaceKind::Ieee802154,
        _ => InterfaceKind::Other,
    }
}

/// A tunnel or a tap gives a speed that says nothing of its path, and a bridge that of its fastest port.
/// A VLAN gives that of the device under it.
fn may_have_wire(message: &Ifinfomsg, links: &[Ifinfomsg]) -> bool {
    /// Linux stacks no more devices than this.
    const DEEPEST: usize = 8;
    let driver = |device| link_info(device, IflaInfo::Kind).unwrap_or_default();
    let stack = std::iter::successors(Some(message), |upper| {
        let lower: i32 = upper.rtattrs().get_attr_handle().get_attr_payload_as(Ifla::Link).ok()?;
        let is_stacked = matches!(&*driver(*upper), "vlan" | "macvlan" | "ipvlan");
        links.iter().find(|link| is_stacked && *link.ifi_index() == lower)
    });
    stack.take(DEEPEST).all(|device| {
        use InterfaceKind::{Aggregate, Ethernet, Infiniband, Vlan};
        let kind = kind(device.ifi_type().into(), &driver(device));
        matches!(kind, Ethernet | Vlan | Aggregate | Infiniband) && driver(device) != "tun"
    })
}

/// A name in IFLA_LINKINFO, which only a virtual device or a port of one has.
pub(super) fn link_info(message: &Ifinfomsg, which: IflaInfo) -> Option<String> {
    let attributes = message.rtattrs().get_attr_handle();
    let info = attributes.get_nested_attributes::<IflaInfo>(Ifla::Linkinfo).ok()?;
    Some(text(info.get_attribute(which)?.rta_payload().as_ref()))
}

/// The name of the bridge or bond among `links` that an interface is a port of.
fn master(message: &Ifinfomsg, links: &[Ifinfomsg]) -> Option<String> {
    let kind = link_info(message, IflaInfo::SlaveKind)?;
    let index: i32 = message.rtattrs().get_attr_handle().get_attr_payload_as(Ifla::Master).ok()?;
    let master = links.iter().find(|link| *link.ifi_index() == index)?;
    Some(interface(master, &[])?.name).filter(|_| ABSORBING_MASTERS.contains(&&*kind))
}

fn text(octets: &[u8]) -> String {
    String::from_utf8_lossy(octets).trim_end_matches('\0').into()
}

fn add_address(interface: &mut HostInterface, message: &Ifaddrmsg) {
    let (flags, attributes) = (message.ifa_flags(), message.rtattrs().get_attr_handle());
    let network = |kind| {
        let octets: &[u8] = attributes.get_attribute(kind)?.rta_payload().as_ref();
        let address = match message.ifa_family() {
            RtAddrFamily::Inet => IpAddr::from(<[u8; 4]>::try_from(octets).ok()?),
            RtAddrFamily::Inet6 => IpAddr::from(<[u8; 16]>::try_from(octets).ok()?),
            _ => return None,
        };
        IpNet::new(address, *message.ifa_prefixlen()).ok().filter(|_| !address.is_multicast())
    };
    // On a point-to-point link, IFA_ADDRESS is the peer's and IFA_LOCAL is ours.
    let (local, other) = (network(Ifa::Local), network(Ifa::Address));
    // An IPv6 address cannot be sent from until duplicate address detection has passed it.
    let is_ready = !flags.intersects(IfaF::TENTATIVE | IfaF::DADFAILED);
    let Some(own) = local.or(other).filter(|_| is_ready) else { return };
    interface.addresses.push(own);
    interface.peers.extend(other.filter(|other| *other != own));

    // In IPv4 the flag for a temporary address marks a secondary one.
    let is_passing = own.addr().is_ipv6() && flags.intersects(IfaF::TEMPORARY | IfaF::DEPRECATED);
    let is_internal = matches!(message.ifa_scope(), RtScope::Host | RtScope::Nowhere);
    if is_passing || is_internal && !own.addr().is_loopback() {
        interface.unfit.push(own.addr());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
            assert_eq!(kind(hardware, driver), expected, "{hardware} {driver}");
        }
    }
}
