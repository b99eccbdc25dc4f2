//! The kernel's neighbor tables: those that ARP and Neighbor Discovery fill, and those of VXLANs.

use std::net::IpAddr;

use netlink_packet_core::{ParseableParametrized, parse_ip};
use netlink_packet_route::AddressFamily;
use netlink_packet_route::neighbour::{
    NeighbourAddress, NeighbourAttribute, NeighbourFlags, NeighbourHeader,
};
use nix::errno::Errno;
use nix::libc::{NUD_NOARP, NUD_PERMANENT, RTM_DELNEIGH, RTM_GETNEIGH};

use super::error::{Error, allow_gaps};
use super::message::{Attributes, Request, address_family};
use super::socket::Socket;
use crate::{Family, KernelNeighbor};

/// Lists the entries for IP that have a MAC address. A change during the listing may hide some.
pub fn neighbors() -> anyhow::Result<Vec<KernelNeighbor>> {
    list(|_| true)
}

impl KernelNeighbor {
    /// Lists the entries that the kernel has resolved by itself, and so can resolve again.
    pub fn all_resolved() -> anyhow::Result<Vec<Self>> {
        list(Entry::is_resolved_by_kernel)
    }

    /// Removes the entry from the table, so that the next packet has its address resolved anew.
    pub fn forget(&self) -> anyhow::Result<()> {
        let header = NeighbourHeader {
            family: address_family(Family::of(self.address)),
            ifindex: self.interface,
            ..NeighbourHeader::default()
        };
        let mut request = Request::new(RTM_DELNEIGH, &header);
        request.push(&NeighbourAttribute::Destination(self.address.into()));
        match Socket::open()?.change(&request, 0) {
            Ok(()) | Err(Error::Refused(Errno::ENOENT)) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }
}

fn list(is_wanted: fn(&Entry) -> bool) -> anyhow::Result<Vec<KernelNeighbor>> {
    let mut neighbors = Vec::new();
    dump(&Socket::open()?, AddressFamily::Unspec, &mut |entry| {
        if let Some(mac) = entry.mac
            && is_wanted(&entry)
        {
            let interface = entry.header.ifindex;
            neighbors.push(KernelNeighbor { interface, address: entry.address, mac });
        }
    })?;
    Ok(neighbors)
}

/// Lists the far ends in a VXLAN device's forwarding table, as `bridge fdb` shows them.
pub(super) fn vxlan_remotes(socket: &Socket, interface: u32) -> Result<Vec<IpAddr>, Error> {
    let mut remotes = Vec::new();
    dump(socket, AddressFamily::Bridge, &mut |entry| {
        if entry.header.ifindex == interface {
            remotes.push(entry.address);
        }
    })?;
    Ok(remotes)
}

fn dump(socket: &Socket, family: AddressFamily, take: &mut dyn FnMut(Entry)) -> Result<(), Error> {
    let request = Request::new(RTM_GETNEIGH, &NeighbourHeader { family, ..Default::default() });
    allow_gaps(socket.dump(&request, &mut |payload| {
        if let Some(entry) = Entry::read(payload) {
            take(entry);
        }
    }))
}

/// An entry of any of the tables.
pub(super) struct Entry {
    pub(super) header: NeighbourHeader,
    pub(super) address: IpAddr,
    mac: Option<[u8; 6]>,
}

impl Entry {
    /// Reads an RTM_NEWNEIGH. `None` if it has no IP address, as the entries of a bridge have none.
    pub(super) fn read(payload: &[u8]) -> Option<Self> {
        let header = NeighbourHeader::parse(payload).ok()?;
        let attributes = Attributes::after(&header, payload)
            .typed(|attribute| NeighbourAttribute::parse_with_param(attribute, header.family));
        let mut address = None;
        let mut mac = None;
        for attribute in attributes {
            match attribute {
                NeighbourAttribute::Destination(destination) => address = ip_address(destination),
                NeighbourAttribute::LinkLayerAddress(octets) => mac = octets.try_into().ok(),
                _ => {}
            }
        }
        Some(Self { header, address: address?, mac })
    }

    /// Whether the entry is neither fixed nor kept by another program.
    pub(super) fn is_resolved_by_kernel(&self) -> bool {
        let is_fixed = u16::from(self.header.state) & (NUD_PERMANENT | NUD_NOARP) != 0;
        !is_fixed && !self.header.flags.contains(NeighbourFlags::ExtLearned)
    }
}

fn ip_address(address: NeighbourAddress) -> Option<IpAddr> {
    match address {
        NeighbourAddress::Inet(address) => Some(address.into()),
        NeighbourAddress::Inet6(address) => Some(address.into()),
        // A VXLAN's entries are of the family AF_BRIDGE, so only the length tells IPv4 from IPv6.
        NeighbourAddress::Other(octets) => parse_ip(&octets).ok(),
        _ => None,
    }
}
