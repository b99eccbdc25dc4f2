//! The kernel's routes, asked for one address at a time. So a large table costs nothing, and none is ever stale.

use std::net::Ipv4Addr;

use anyhow::Context;
use neli::consts::nl::NlmF;
use neli::consts::rtnl::{RtAddrFamily, RtScope, RtTable, Rta, Rtm, Rtn, Rtprot};
use neli::rtnl::{RtattrBuilder, RtmsgBuilder};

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
        let request = RtmsgBuilder::default()
            .rtm_family(RtAddrFamily::Inet)
            .rtm_dst_len(32)
            .rtm_src_len(0)
            .rtm_tos(0)
            .rtm_table(RtTable::Unspec)
            .rtm_protocol(Rtprot::Unspec)
            .rtm_scope(RtScope::Universe)
            .rtm_type(Rtn::Unspec)
            .rtattrs([destination.build().ok()?].into_iter().collect());
        let routes = self.0.ask(Rtm::Getroute, NlmF::empty(), request.build().ok()?).ok()??;
        let attributes = routes.first()?.rtattrs().get_attr_handle();
        let octets: &[u8] = attributes.get_attribute(Rta::Gateway)?.rta_payload().as_ref();
        <[u8; 4]>::try_from(octets).ok().map(Ipv4Addr::from)
    }
}
