//! The kernel's routes, asked for one address at a time. So a large table costs nothing, and none is ever stale.

use std::net::Ipv4Addr;

use anyhow::Context;
use neli::consts::nl::NlmF;
use neli::consts::rtnl::{RtAddrFamily, Rta, Rtm};
use neli::rtnl::RtattrBuilder;

use super::route_messages::blank;
use super::socket::Socket;

/// The way to ask for routes.
pub struct Routes(Socket);

impl Routes {
    /// Opens its socket.
    pub fn open() -> anyhow::Result<Self> {
        Socket::open().map(Self).context("cannot read the routes through netlink")
    }

    /// The next hop towards an address, unless it is on a link of ours or has no route.
    pub fn gateway(&self, address: Ipv4Addr) -> Option<Ipv4Addr> {
        let destination = RtattrBuilder::default().rta_type(Rta::Dst).rta_payload(address.octets());
        let request = blank(RtAddrFamily::Inet)
            .rtm_dst_len(32)
            .rtattrs([destination.build().ok()?].into_iter().collect());
        let routes = self.0.ask(Rtm::Getroute, NlmF::empty(), request.build().ok()?).ok()??;
        let attributes = routes.first()?.rtattrs().get_attr_handle();
        let octets: &[u8] = attributes.get_attribute(Rta::Gateway)?.rta_payload().as_ref();
        <[u8; 4]>::try_from(octets).ok().map(Ipv4Addr::from)
    }
}
