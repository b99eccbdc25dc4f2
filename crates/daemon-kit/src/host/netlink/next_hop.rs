//! Whether an address is on an interface's own link.

use std::net::IpAddr;

use neli::consts::nl::NlmF;
use neli::consts::rtnl::{Rta, Rtm};

use super::route_messages::{address_family, attributes, blank, octets_of};
use super::socket::Socket;
use crate::Family;

/// From <linux/rtnetlink.h>: a gateway of the other family. neli has it only with glibc.
const RTA_VIA: u16 = 18;

/// Whether the kernel would send to `address` through this interface with no gateway.
/// An error means that it has no way there, or could not be asked.
pub fn is_direct(interface: u32, address: IpAddr) -> anyhow::Result<bool> {
    let attributes = attributes([
        (Rta::Dst, Some(octets_of(address))),
        (Rta::Oif, Some(interface.to_ne_bytes().into())),
    ])?;
    let request = blank(address_family(Family::of(address))).rtattrs(attributes).build()?;
    let routes = Socket::open()?.ask(Rtm::Getroute, NlmF::empty(), request)?.unwrap_or_default();
    let mut kinds =
        routes.iter().flat_map(|route| route.rtattrs().iter()).map(|one| one.rta_type());
    Ok(!kinds.any(|kind| *kind == Rta::Gateway || u16::from(*kind) == RTA_VIA))
}
