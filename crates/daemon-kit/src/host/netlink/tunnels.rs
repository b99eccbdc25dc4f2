//! Where the kernel's tunnels send their outer packets.

use std::collections::BTreeSet;
use std::net::IpAddr;

use netlink_packet_core::Parseable;
use netlink_packet_wireguard::{WireguardAttribute, WireguardCmd, WireguardPeerAttribute};

use super::error::Error;
use super::generic;
use super::links::Links;
use super::message::Attributes;
use super::neighbors::vxlan_remotes;
use super::socket::Socket;

// These are in <linux/if_link.h>, <linux/if_tunnel.h> and <linux/wireguard.h>.
const IFLA_VXLAN_GROUP: u16 = 2;
const IFLA_VXLAN_GROUP6: u16 = 16;
const IFLA_GENEVE_REMOTE: u16 = 2;
const IFLA_GENEVE_REMOTE6: u16 = 7;
const IFLA_GRE_REMOTE: u16 = 7;
const IFLA_IPTUN_REMOTE: u16 = 3;
const IFLA_VTI_REMOTE: u16 = 5;
const WGDEVICE_A_PEERS: u16 = 8;

/// The far ends of those of these interfaces that are tunnels, or that rest on tunnels.
pub(in crate::host) fn far_ends(interfaces: &BTreeSet<u32>) -> Result<BTreeSet<IpAddr>, Error> {
    let socket = Socket::open()?;
    let links = Links::list(&socket)?;
    let mut ends = BTreeSet::new();
    for link in links.carriers_of(interfaces) {
        // The outer packets of such a tunnel take another namespace's routes, and never ours.
        if link.sends_elsewhere {
            continue;
        }
        for &kind in remote_attributes(&link.driver) {
            ends.extend(Attributes(&link.driver_data).address(kind));
        }
        match link.driver.as_str() {
            "vxlan" => ends.extend(vxlan_remotes(&socket, link.index)?),
            "wireguard" => ends.extend(wireguard_endpoints(link.index)?),
            _ => {}
        }
    }
    ends.retain(|end| !end.is_unspecified() && !end.is_multicast());
    Ok(ends)
}

/// The attributes in a driver's IFLA_INFO_DATA that may hold the far end.
fn remote_attributes(driver: &str) -> &'static [u16] {
    match driver {
        "vxlan" => &[IFLA_VXLAN_GROUP, IFLA_VXLAN_GROUP6],
        "geneve" => &[IFLA_GENEVE_REMOTE, IFLA_GENEVE_REMOTE6],
        "gre" | "gretap" | "ip6gre" | "ip6gretap" => &[IFLA_GRE_REMOTE],
        "ipip" | "sit" | "ip6tnl" => &[IFLA_IPTUN_REMOTE],
        "vti" | "vti6" => &[IFLA_VTI_REMOTE],
        _ => &[],
    }
}

/// The addresses at which a WireGuard device now reaches its peers.
fn wireguard_endpoints(interface: u32) -> Result<Vec<IpAddr>, Error> {
    let mut endpoints = Vec::new();
    if let Some(wireguard) = generic::find_family("wireguard")? {
        let mut request = generic::request(wireguard.id, WireguardCmd::GetDevice.into());
        request.push(&WireguardAttribute::IfIndex(interface));
        generic::dump(&request, &mut |device| {
            endpoints.extend(device.nested(WGDEVICE_A_PEERS).items().filter_map(endpoint));
        })?;
    }
    Ok(endpoints)
}

fn endpoint(peer: Attributes<'_>) -> Option<IpAddr> {
    peer.typed(WireguardPeerAttribute::parse).find_map(|attribute| match attribute {
        WireguardPeerAttribute::Endpoint(endpoint) => Some(endpoint.ip()),
        _ => None,
    })
}
