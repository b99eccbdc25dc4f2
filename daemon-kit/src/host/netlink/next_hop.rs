//! Whether an address is on an interface's own link.

use std::net::IpAddr;

use neli::consts::nl::NlmF;
use neli::consts::rtnl::{RtAddrFamily, Rta, Rtm};
use neli::rtnl::RtattrBuilder;
use neli::types::{Buffer, RtBuffer};

use super::route_messages::blank;
use super::socket::Socket;

/// Whether the kernel would send to `address` through this interface with no gateway.
/// An error means that it has no way there, or could not be asked.
pub fn is_direct(interface: u32, address: IpAddr) -> anyhow::Result<bool> {
    let (family, octets) = match address {
        IpAddr::V4(address) => (RtAddrFamily::Inet, address.octets().to_vec()),
        IpAddr::V6(address) => (RtAddrFamily::Inet6, address.octets().to_vec()),
    };
    let mut attributes = RtBuffer::new();
    for (kind, value) in [(Rta::Dst, octets), (Rta::Oif, interface.to_ne_bytes().to_vec())] {
        let attribute = RtattrBuilder::default().rta_type(kind).rta_payload(Buffer::from(value));
        attributes.push(attribute.build()?);
    }
    let request = blank(family).rtattrs(attributes).build()?;
    let routes = Socket::open()?.ask(Rtm::Getroute, NlmF::empty(), request)?.unwrap_or_default();
    let mut kinds =
        routes.iter().flat_map(|route| route.rtattrs().iter()).map(|one| one.rta_type());
    Ok(!kinds.any(|kind| matches!(kind, Rta::Gateway | Rta::Via)))
}
