//! The kernel's neighbor table, which ARP and Neighbor Discovery fill.

use std::net::IpAddr;

use neli::consts::nl::NlmF;
use neli::consts::rtnl::{Nda, Ntf, Nud, RtAddrFamily, Rtm, Rtn};
use neli::rtnl::{Ndmsg, NdmsgBuilder, RtattrBuilder};
use nix::libc::ENOENT;

use super::route_messages::{address_family, code_of, octets_of};
use super::socket::Socket;
use crate::{Family, KernelNeighbor};

/// NTF_EXT_LEARNED, which marks an entry that another program keeps. neli has it only for glibc.
const EXTERNALLY_LEARNED: u8 = 1 << 4;

/// The table's entries that have a MAC address. A change during the listing may hide some.
pub fn neighbors() -> anyhow::Result<Vec<KernelNeighbor>> {
    list(&|_| true)
}

impl KernelNeighbor {
    /// The entries that the kernel has resolved by itself, and so can resolve again.
    pub fn all_resolved() -> anyhow::Result<Vec<Self>> {
        list(&|entry| {
            let is_fixed = entry.ndm_state().intersects(Nud::PERMANENT | Nud::NOARP);
            !is_fixed && entry.ndm_flags().bits() & EXTERNALLY_LEARNED == 0
        })
    }

    /// Removes the entry from the table, so that the next packet for its address has it resolved anew.
    pub fn forget(&self) -> anyhow::Result<()> {
        let family = address_family(Family::of(self.address));
        let octets = octets_of(self.address);
        let address = RtattrBuilder::default().rta_type(Nda::Dst).rta_payload(octets).build()?;
        let request = request(family, self.interface).rtattrs([address].into_iter().collect());
        match Socket::open()?.ask_each(Rtm::Delneigh, NlmF::ACK, request.build()?, &mut |_| {}) {
            Err(error) if code_of(&error) != Some(ENOENT) => Err(error),
            _ => Ok(()),
        }
    }
}

fn list(is_wanted: &dyn Fn(&Ndmsg) -> bool) -> anyhow::Result<Vec<KernelNeighbor>> {
    let request = request(RtAddrFamily::Unspecified, 0).build()?;
    let mut all = Vec::new();
    let mut take = |entry: &Ndmsg| all.extend(neighbor(entry).filter(|_| is_wanted(entry)));
    Socket::open()?.ask_each(Rtm::Getneigh, NlmF::DUMP, request, &mut take)?;
    Ok(all)
}

/// A request about the neighbors of one interface, or of all if that is 0.
pub(super) fn request(family: RtAddrFamily, interface: u32) -> NdmsgBuilder {
    let place = NdmsgBuilder::default().ndm_family(family).ndm_index(interface.cast_signed());
    place.ndm_state(Nud::NONE).ndm_flags(Ntf::empty()).ndm_type(Rtn::Unspec)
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
