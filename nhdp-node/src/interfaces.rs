//! Decides what NHDP does on each of the host's interfaces, and tells the routers.

use std::collections::BTreeSet;
use std::net::IpAddr;

use nhdp_proto::{Address, Instant, InterfaceConfig, InterfaceId, Prefix, Role, Router};

use crate::control::InterfaceState;
use crate::settings::{InterfaceSettings, Settings};
use crate::{Endpoint, Family, HostInterface};

/// Kept free in each packet for an ICV and a TIMESTAMP (RFC 7183), so that what fits without
/// authentication fits with it.
const ICV_ROOM: usize = 64;

/// The sockets that the host has opened: ifindex, family, and whether it is passive.
pub(crate) type Open = BTreeSet<(u32, Family, bool)>;

/// One of the host's interfaces that the settings have a section for.
#[derive(Clone, Debug)]
pub(crate) struct Managed {
    pub(crate) host: HostInterface,
    pub(crate) settings: InterfaceSettings,
    /// The addresses to announce.
    pub(crate) addresses: Vec<IpAddr>,
}

impl Managed {
    pub(crate) fn new(host: &HostInterface, settings: &Settings) -> Option<Self> {
        let settings = settings.for_interface(host)?;
        // Every host has the loopback addresses, so they mean something only to NHDP on `lo` itself.
        let wanted = |address: &IpAddr| {
            host.up
                && settings.announces(*address)
                && (!address.is_loopback() || host.loopback && settings.manet)
        };
        let mut addresses: Vec<_> =
            host.addresses.iter().map(ipnet::IpNet::addr).filter(wanted).collect();
        addresses.sort_unstable();
        addresses.dedup();
        Some(Self { host: host.clone(), settings, addresses })
    }

    pub(crate) fn id(&self) -> InterfaceId {
        InterfaceId(self.host.index)
    }

    pub(crate) fn endpoints(&self) -> impl Iterator<Item = Endpoint> {
        let has = |family: &Family| {
            self.settings.manet && self.addresses.iter().any(|a| Family::of(*a) == *family)
        };
        Family::ALL.into_iter().filter(has).map(|family| Endpoint {
            index: self.host.index,
            name: self.host.name.clone(),
            family,
            passive: self.settings.passive,
            dscp: self.settings.dscp,
            addresses: self
                .host
                .addresses
                .iter()
                .map(ipnet::IpNet::addr)
                .filter(|a| Family::of(*a) == family)
                .collect(),
        })
    }

    fn is_open(&self, family: Family, open: &Open) -> bool {
        open.contains(&(self.host.index, family, self.settings.passive))
    }

    pub(crate) fn state(&self, open: &Open) -> InterfaceState {
        if !self.host.up {
            InterfaceState::Down
        } else if self.addresses.is_empty() {
            InterfaceState::NoAddress
        } else if !self.settings.manet {
            InterfaceState::NotManet
        } else if !self.endpoints().any(|endpoint| self.is_open(endpoint.family, open)) {
            InterfaceState::NoSocket
        } else if self.settings.passive {
            InterfaceState::Passive
        } else {
            InterfaceState::Running
        }
    }

    fn config<A: Address>(&self, family: Family, open: &Open) -> InterfaceConfig<A> {
        let addresses =
            self.addresses.iter().filter_map(|address| Prefix::<A>::from_ip((*address).into()));
        let mut config = InterfaceConfig::new(addresses.map(|prefix| prefix.address()));
        // Without a socket its addresses are still ours, and are announced on the other interfaces.
        config.role =
            if self.is_open(family, open) { self.settings.role() } else { Role::NonManet };
        config.parameters = self.settings.parameters;
        let ip_and_udp = if family == Family::Ipv4 { 20 + 8 } else { 40 + 8 };
        config.max_packet_size = self.host.mtu.saturating_sub(ip_and_udp + ICV_ROOM);
        config
    }
}

/// Makes a router's interfaces those of `managed`.
pub(crate) fn apply<A: Address>(
    router: &mut Router<A>,
    family: Family,
    now: Instant,
    managed: &[Managed],
    host: &[HostInterface],
    open: &Open,
) {
    let mut configs: Vec<_> = managed.iter().map(|m| (m.id(), m.config(family, open))).collect();
    configs.retain(|(_, config)| !config.addresses.is_empty());
    let leaving =
        router.interfaces().filter(|interface| configs.iter().all(|(id, _)| *id != interface.id()));
    let leaving: Vec<_> =
        leaving.map(|interface| (interface.id(), interface.config().clone())).collect();

    // The settings passed the routers' own checks when they were read, so these calls succeed.
    for (id, config) in configs {
        router.set_interface(now, id, config).ok();
    }
    for (id, mut config) in leaving {
        let still_has = |host: &HostInterface, address: A| {
            host.addresses.iter().any(|net| net.addr() == Into::<IpAddr>::into(address))
        };
        if host.iter().any(|host| {
            host.index == id.0 && host.up && config.addresses.iter().all(|a| still_has(host, *a))
        }) {
            // Only the settings changed, so it can still say goodbye.
            config.role = Role::NonManet;
            router.set_interface(now, id, config).ok();
        }
        router.remove_interface(now, id);
    }
}
