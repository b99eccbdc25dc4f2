//! Where the kernel's tunnels send their outer packets.

use std::collections::BTreeSet;
use std::net::IpAddr;

use neli::consts::nl::NlmF;
use neli::consts::rtnl::{Ifla, IflaInfo, Nda, RtAddrFamily, Rtm};
use neli::rtnl::{Ifinfomsg, IfinfomsgBuilder, Ndmsg};
use nix::libc::AF_BRIDGE;

use super::generic::{self, Attributes, nested, octets};
use super::interfaces::link_info;
use super::neighbors;
use super::route_messages::ip;
use super::socket::Socket;

// These are in <linux/wireguard.h>.
const WG_CMD_GET_DEVICE: u8 = 0;
const WGDEVICE_A_IFINDEX: u16 = 1;
const WGDEVICE_A_PEERS: u16 = 8;
const WGPEER_A_ENDPOINT: u16 = 4;

/// The far ends of those of these interfaces that are tunnels, or that rest on tunnels.
pub(in crate::host) fn far_ends(interfaces: &BTreeSet<u32>) -> anyhow::Result<BTreeSet<IpAddr>> {
    let socket = Socket::open()?;
    let request = IfinfomsgBuilder::default().ifi_family(RtAddrFamily::Unspecified).build()?;
    let mut links = Vec::new();
    socket.ask_each(Rtm::Getlink, NlmF::DUMP, request, &mut |link: &Ifinfomsg| {
        links.push(link.clone());
    })?;
    let carriers = with_lower_devices(interfaces.clone(), &links);
    // A tunnel that was moved here sends its outer packets by another namespace's routes.
    let is_relevant = |link: &&Ifinfomsg| {
        carriers.contains(&index(link)) && number(link, Ifla::LinkNetnsid).is_none()
    };
    let mut all = BTreeSet::new();
    for link in links.iter().filter(is_relevant) {
        let driver = link_info(link, IflaInfo::Kind).unwrap_or_default();
        all.extend(remote_attributes(&driver).iter().filter_map(|kind| remote(link, *kind)));
        match &*driver {
            "vxlan" => all.extend(vxlan_remotes(&socket, index(link))?),
            "wireguard" => all.extend(wireguard_endpoints(index(link))?),
            _ => {}
        }
    }
    all.retain(|end| !end.is_unspecified() && !end.is_multicast());
    Ok(all)
}

fn index(link: &Ifinfomsg) -> u32 {
    link.ifi_index().cast_unsigned()
}

fn number(link: &Ifinfomsg, kind: Ifla) -> Option<u32> {
    link.rtattrs().get_attr_handle().get_attr_payload_as(kind).ok()
}

/// Adds the ports of each bridge, and the device under each VLAN.
fn with_lower_devices(mut all: BTreeSet<u32>, links: &[Ifinfomsg]) -> BTreeSet<u32> {
    loop {
        let known = all.len();
        for link in links {
            if number(link, Ifla::Master).is_some_and(|master| all.contains(&master)) {
                all.insert(index(link));
            }
            let driver = link_info(link, IflaInfo::Kind).unwrap_or_default();
            if all.contains(&index(link)) && matches!(&*driver, "vlan" | "macvlan" | "ipvlan") {
                all.extend(number(link, Ifla::Link));
            }
        }
        if all.len() == known {
            return all;
        }
    }
}

/// The attributes in IFLA_INFO_DATA that may hold the far end, from <linux/if_link.h> and <linux/if_tunnel.h>.
fn remote_attributes(driver: &str) -> &'static [u16] {
    const IFLA_VXLAN_GROUP: u16 = 2;
    const IFLA_VXLAN_GROUP6: u16 = 16;
    const IFLA_GENEVE_REMOTE: u16 = 2;
    const IFLA_GENEVE_REMOTE6: u16 = 7;
    const IFLA_GRE_REMOTE: u16 = 7;
    const IFLA_IPTUN_REMOTE: u16 = 3;
    const IFLA_VTI_REMOTE: u16 = 5;
    match driver {
        "vxlan" => &[IFLA_VXLAN_GROUP, IFLA_VXLAN_GROUP6],
        "geneve" => &[IFLA_GENEVE_REMOTE, IFLA_GENEVE_REMOTE6],
        "gre" | "gretap" | "ip6gre" | "ip6gretap" => &[IFLA_GRE_REMOTE],
        "ipip" | "sit" | "ip6tnl" => &[IFLA_IPTUN_REMOTE],
        "vti" | "vti6" => &[IFLA_VTI_REMOTE],
        _ => &[],
    }
}

fn remote(link: &Ifinfomsg, kind: u16) -> Option<IpAddr> {
    let attributes = link.rtattrs().get_attr_handle();
    let info = attributes.get_nested_attributes::<IflaInfo>(Ifla::Linkinfo).ok()?;
    let data = info.get_nested_attributes::<u16>(IflaInfo::Data).ok()?;
    ip(data.get_attribute(kind)?.rta_payload().as_ref())
}

/// The far ends in a VXLAN device's forwarding table, as `bridge fdb` lists them.
fn vxlan_remotes(socket: &Socket, interface: u32) -> anyhow::Result<Vec<IpAddr>> {
    let family = RtAddrFamily::from(AF_BRIDGE as u8);
    let request = neighbors::request(family, 0).build()?;
    let mut all = Vec::new();
    socket.ask_each(Rtm::Getneigh, NlmF::DUMP, request, &mut |entry: &Ndmsg| {
        let attributes = entry.rtattrs().get_attr_handle();
        if entry.ndm_index().cast_unsigned() == interface
            && let Some(end) = attributes.get_attribute(Nda::Dst)
        {
            all.extend(ip(end.rta_payload().as_ref()));
        }
    })?;
    Ok(all)
}

fn wireguard_endpoints(interface: u32) -> anyhow::Result<Vec<IpAddr>> {
    let mut all = Vec::new();
    if let Some(family) = generic::family_id("wireguard")? {
        let device = Some((WGDEVICE_A_IFINDEX, interface));
        generic::dump(family, WG_CMD_GET_DEVICE, device, &mut |device| {
            let Some(peers) = nested(device, WGDEVICE_A_PEERS) else { return };
            all.extend(peers.iter().filter_map(|peer| endpoint(&peer.get_attr_handle().ok()?)));
        })?;
    }
    Ok(all)
}

/// The address in a peer's `struct sockaddr_in`, of 16 octets, or `struct sockaddr_in6`, of 28.
fn endpoint(peer: &Attributes) -> Option<IpAddr> {
    let ipv4 = octets::<16>(peer, WGPEER_A_ENDPOINT).and_then(|socket| ip(&socket[4..8]));
    ipv4.or_else(|| ip(&octets::<28>(peer, WGPEER_A_ENDPOINT)?[8..24]))
}
