//! Finds out where a modem's address lies.
//!
//! GTSM (RFC 8175 §3) would tell that by the TTL, but real modems leave theirs at the default in
//! some or all of their packets.

use std::net::IpAddr;

use daemon_kit::HostInterface;
use daemon_kit::host::netlink::is_direct;

/// Where an address lies, as seen from the modem's interface.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    /// The address is one of our own, as that of a software radio is.
    ThisHost,
    /// The address is on the modem's interface, with no gateway between.
    OnLink,
    /// The address is beyond a gateway, or no route leads to it.
    Elsewhere,
}

impl Place {
    /// Where `address` lies, as seen from the interface with this index.
    pub(super) fn of(address: IpAddr, index: u32, host: &[HostInterface]) -> Self {
        let address = address.to_canonical();
        let is_link_local = match address {
            IpAddr::V4(address) => address.is_link_local(),
            IpAddr::V6(address) => address.is_unicast_link_local(),
        };
        // A link-local address of another interface says nothing about this link.
        let devices = host.iter().filter(|device| device.index == index || !is_link_local);
        let mut own_addresses = devices.flat_map(HostInterface::addresses);
        if address.is_loopback() || own_addresses.any(|own| own == address) {
            Self::ThisHost
        } else if is_link_local || is_direct(index, address).unwrap_or(false) {
            Self::OnLink
        } else {
            Self::Elsewhere
        }
    }
}
