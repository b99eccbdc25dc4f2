//! Asks the kernel for its route to one address, as `ip route get` does. So a large table costs
//! nothing, and no answer is ever stale.

use std::net::{IpAddr, Ipv4Addr};

use anyhow::Context;
use ipnet::IpNet;
use netlink_packet_route::route::{RouteAddress, RouteAttribute, RouteHeader};
use nix::libc::RTM_GETROUTE;

use super::error::Error;
use super::message::Request;
use super::route_messages::{header_for, typed_attributes};
use super::socket::Socket;

/// A socket for looking routes up.
pub struct Routes(Socket);

impl Routes {
    /// Opens the socket.
    pub fn open() -> anyhow::Result<Self> {
        Socket::open().map(Self).context("cannot read the routes through netlink")
    }

    /// The next hop towards an address, unless the address is on a link of ours or has no route.
    pub fn gateway(&self, address: Ipv4Addr) -> Option<Ipv4Addr> {
        let route = look_up(&self.0, address.into(), None).ok()?;
        route.into_iter().find_map(|attribute| match attribute {
            RouteAttribute::Gateway(RouteAddress::Inet(gateway)) => Some(gateway),
            _ => None,
        })
    }
}

/// Whether the kernel would send to `address` through this interface with no gateway.
/// An error means that the kernel has no route there, or could not be asked.
pub fn is_direct(interface: u32, address: IpAddr) -> anyhow::Result<bool> {
    let route = look_up(&Socket::open()?, address, Some(interface))?;
    // `Via` is a gateway of the other family.
    let is_gateway = |attribute: &RouteAttribute| {
        matches!(attribute, RouteAttribute::Gateway(_) | RouteAttribute::Via(_))
    };
    Ok(!route.iter().any(is_gateway))
}

/// The attributes of the route to `address`, through any interface or through the given one.
fn look_up(
    socket: &Socket,
    address: IpAddr,
    interface: Option<u32>,
) -> Result<Vec<RouteAttribute>, Error> {
    let mut request = Request::new(RTM_GETROUTE, &header_for(IpNet::from(address)));
    request.push(&RouteAttribute::Destination(address.into()));
    if let Some(interface) = interface {
        request.push(&RouteAttribute::Oif(interface));
    }
    let answer = socket.get(&request)?;
    let header = RouteHeader::parse(&answer)?;
    Ok(typed_attributes(&header, &answer).collect())
}
