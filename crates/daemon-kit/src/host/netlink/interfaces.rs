//! The host's interfaces and their addresses.

use std::collections::BTreeMap;
use std::net::IpAddr;

use ipnet::IpNet;
use netlink_packet_core::Parseable;
use netlink_packet_route::address::{
    AddressAttribute, AddressHeader, AddressHeaderFlags, AddressScope,
};
use netlink_packet_route::link::LinkFlags;
use nix::libc::RTM_GETADDR;

use super::error::Error;
use super::links::{Link, Links};
use super::message::{Attributes, Request, ip_family};
use super::socket::Socket;
use crate::{HostInterface, InterfaceKind};

/// The masters that take all that their ports receive. A VRF, for one, does not.
const ABSORBING_MASTERS: [&str; 4] = ["bridge", "bond", "team", "openvswitch"];

/// Lists all the host's interfaces, by ifindex. `None` if changes kept interrupting the listing.
pub fn interfaces() -> anyhow::Result<Option<Vec<HostInterface>>> {
    match list(&Socket::open()?) {
        Ok(interfaces) => Ok(Some(interfaces)),
        Err(Error::Interrupted) => Ok(None),
        Err(error) => Err(error.into()),
    }
}

fn list(socket: &Socket) -> Result<Vec<HostInterface>, Error> {
    let links = Links::list(socket)?;
    let request = Request::new(RTM_GETADDR, &AddressHeader::default());
    let addresses = socket.list(&request, Address::read)?;

    let mut interfaces = BTreeMap::new();
    for link in links.iter() {
        let mut interface = interface(link, &links);
        if interface.up && links.stack(link).all(may_have_wire) {
            interface.speed = socket.speed_of(&link.name);
        }
        interfaces.insert(link.index, interface);
    }
    for address in addresses {
        if let Some(interface) = interfaces.get_mut(&address.interface) {
            address.add_to(interface);
        }
    }
    Ok(interfaces.into_values().collect())
}

/// Describes a device, as yet with no speed and no addresses.
fn interface(link: &Link, links: &Links) -> HostInterface {
    let is_absorbed = ABSORBING_MASTERS.contains(&link.master_driver.as_str());
    let master = if is_absorbed { links.master_of(link) } else { None };
    HostInterface {
        index: link.index,
        name: link.name.clone(),
        altnames: link.altnames.clone(),
        alias: link.alias.clone(),
        kind: link.kind,
        master: master.map(|master| master.name.clone()),
        admin_up: link.flags.contains(LinkFlags::Up),
        up: link.flags.contains(LinkFlags::Up | LinkFlags::Running),
        loopback: link.flags.contains(LinkFlags::Loopback),
        unicast_only: !link.flags.intersects(LinkFlags::Multicast | LinkFlags::Loopback),
        mac: link.mac,
        mtu: link.mtu as usize,
        ..HostInterface::default()
    }
}

/// Whether the speed that a device gives may be that of a wire.
///
/// A tunnel or a tap gives a speed that says nothing of its path, and a bridge gives that of its
/// fastest port. A VLAN gives that of the device under it, which must therefore pass this test too.
fn may_have_wire(link: &Link) -> bool {
    use InterfaceKind::{Aggregate, Ethernet, Infiniband, Vlan};
    let is_tap = link.driver == "tun";
    matches!(link.kind, Ethernet | Vlan | Aggregate | Infiniband) && !is_tap
}

/// An address that the host can send from.
struct Address {
    interface: u32,
    /// The address, with the prefix length of its subnet.
    own: IpNet,
    /// The far end, if this is a point-to-point address.
    peer: Option<IpNet>,
    /// Whether other routers should not use the address.
    is_unfit: bool,
}

impl Address {
    /// Reads an RTM_NEWADDR. `None` if the address is not one that IP packets can be sent from.
    fn read(payload: &[u8]) -> Option<Self> {
        use AddressHeaderFlags as Flags;
        let header = AddressHeader::parse(payload).ok()?;
        ip_family(header.family)?;
        // An IPv6 address cannot be sent from until duplicate address detection has passed it.
        if header.flags.intersects(Flags::Tentative | Flags::Dadfailed) {
            return None;
        }

        let with_prefix = |address: IpAddr| {
            if address.is_multicast() { None } else { IpNet::new(address, header.prefix_len).ok() }
        };
        // On a point-to-point link, IFA_LOCAL is our address and IFA_ADDRESS the peer's. Elsewhere
        // they are equal, or there is only IFA_ADDRESS.
        let mut local = None;
        let mut remote = None;
        for attribute in Attributes::after(&header, payload).typed(AddressAttribute::parse) {
            match attribute {
                AddressAttribute::Local(address) => local = with_prefix(address),
                AddressAttribute::Address(address) => remote = with_prefix(address),
                _ => {}
            }
        }
        let own = local.or(remote)?;

        // In IPv6, the flag for a secondary address marks a temporary one.
        let is_short_lived =
            own.addr().is_ipv6() && header.flags.intersects(Flags::Secondary | Flags::Deprecated);
        let is_internal = matches!(header.scope, AddressScope::Host | AddressScope::Nowhere)
            && !own.addr().is_loopback();
        Some(Self {
            interface: header.index,
            own,
            peer: remote.filter(|remote| *remote != own),
            is_unfit: is_short_lived || is_internal,
        })
    }

    fn add_to(self, interface: &mut HostInterface) {
        interface.addresses.push(self.own);
        interface.peers.extend(self.peer);
        if self.is_unfit {
            interface.unfit.push(self.own.addr());
        }
    }
}
