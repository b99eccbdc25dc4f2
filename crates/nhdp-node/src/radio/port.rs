//! What the node knows of one MANET interface's radio or wire.

use std::time::Duration;

use nhdp_proto::{Address, InterfaceId, Link, LinkId, Prefix};

use super::input::RadioKind;
use super::stations::Stations;
use crate::mac::NeighborAddress;
use crate::stack::Stack;

#[derive(Default)]
pub(super) struct Port {
    pub(super) kind: Option<RadioKind>,
    pub(super) mac: Option<[u8; 6]>,
    /// The speed that the device gives, unless the user has set a rate in its place.
    pub(super) wire_speed: Option<u64>,
    /// The time that a quality waits for its link. `None` unless `link_quality` is `"external"`.
    pub(super) quality_hold_time: Option<Duration>,
    /// Whether its radio answers. `None` if the host has found none.
    pub(super) answers: Option<bool>,
    pub(super) stations: Stations,
}

impl Port {
    pub(super) fn has_modem(&self) -> bool {
        matches!(self.kind, Some(RadioKind::Dlep(_)))
    }

    /// An address of each of these links that has its quality from a modem.
    pub(super) fn rated<'a, A: Address>(
        &self,
        links: impl Iterator<Item = &'a Link<A>>,
    ) -> Vec<Prefix<A>> {
        let has_quality = |link: &&Link<A>| {
            self.has_modem() && self.stations.of(link).is_some_and(|one| one.quality.is_some())
        };
        links.filter(has_quality).filter_map(|link| link.addresses().first().copied()).collect()
    }

    pub(super) fn links_to<A: Address>(
        &self,
        stack: &Stack<A>,
        id: InterfaceId,
        name: NeighborAddress,
    ) -> Vec<LinkId> {
        let router = stack.router();
        match name {
            NeighborAddress::Ip(address) => Prefix::from_ip(address.into())
                .and_then(|address| router.link_of_source(id, address.address()))
                .map(Link::id)
                .into_iter()
                .collect(),
            NeighborAddress::Mac(mac) => router
                .links()
                .filter(|link| link.interface() == id && self.stations.mac_of(link) == Some(mac))
                .map(Link::id)
                .collect(),
        }
    }
}
