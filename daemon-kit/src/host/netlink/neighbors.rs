//! The kernel's neighbor table, which ARP and Neighbor Discovery fill.

use std::net::IpAddr;

use neli::consts::nl::NlmF;
use neli::consts::rtnl::{Nda, Ntf, Nud, RtAddrFamily, Rtm, Rtn};
use neli::rtnl::{Ndmsg, NdmsgBuilder};

use super::socket::Socket;
use crate::KernelNeighbor;

/// Its entries that have a MAC address. A change during the listing may hide some.
pub fn neighbors() -> anyhow::Result<Vec<KernelNeighbor>> {
    let any = NdmsgBuilder::default().ndm_family(RtAddrFamily::Unspecified).ndm_index(0);
    let request = any.ndm_state(Nud::NONE).ndm_flags(Ntf::empty()).ndm_type(Rtn::Unspec).build()?;
    let mut all = Vec::new();
    let mut take = |entry: &Ndmsg| all.extend(neighbor(entry));
    Socket::open()?.ask_each(Rtm::Getneigh, NlmF::DUMP, request, &mut take)?;
    Ok(all)
}

fn neighbor(entry: &Ndmsg) -> Option<KernelNeighbor> {
    let attributes = entry.rtattrs().get_attr_handle();
    let octets = |kind| Some(attributes.get_attribute(kind)?.rta_payload().as_ref());
    let address = match entry.ndm_family() {
        RtAddrFamily::Inet => IpAddr::from(<[u8; 4]>::try_from(octets(Nda::Dst)?).ok()?),
        _ => IpAddr::from(<[u8; 16]>::try_from(octets(Nda::Dst)?).ok()?),
    };
    let mac = octets(Nda::Lladdr)?.try_into().ok()?;
    Some(KernelNeighbor { interface: entry.ndm_index().cast_unsigned(), address, mac })
}
