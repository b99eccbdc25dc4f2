//! Decides what NHDP does on each of the host's interfaces, and tells the routers.

use std::collections::BTreeSet;
use std::net::IpAddr;

use ipnet::IpNet;
use nhdp_mib::InterfaceRow;
use nhdp_proto::{Address, Instant, InterfaceConfig, InterfaceId, Prefix, Role, Router};

use crate::control::InterfaceState;
use crate::settings::{InterfaceSettings, Settings};
use crate::{Endpoint, Family, HostInterface};

/// Kept free in each unsigned HELLO for an ICV and a TIMESTAMP (RFC 7183), so that what fits
/// without authentication fits with it.
const ICV_ROOM: usize = 64;

/// The sockets that the host has opened: ifindex, family, and whether it is passive.
pub(crate) type Open = BTreeSet<(u32, Family, bool)>;

/// One of the host's interfaces that the settings have a section for.
#[derive(Clone, Debug)]
pub(crate) struct Planned {
    pub(crate) host: HostInterface,
    pub(crate) settings: InterfaceSettings,
    /// The addresses to announce, sorted.
    pub(crate) addresses: Vec<IpAddr>,
}

impl Planned {
    pub(crate) fn new(host: &HostInterface, all: &Settings) -> Option<Self> {
        let settings = all.for_interface(host)?;
        // Every host has the loopback addresses, so they mean something only to NHDP on `lo` itself.
        let is_meaningful =
            |address: &IpAddr| !address.is_loopback() || host.loopback && settings.manet;
        let allowed = host.addresses().filter(|a| is_meaningful(a) && !all.hides(&host.name, *a));
        let learned = settings.select(&Vec::from_iter(allowed), &host.unfit);
        let wanted = learned
            .into_iter()
            .chain(all.added_addresses(&host.name))
            .filter(|_| host.up && settings.in_service);
        let mut addresses = BTreeSet::new();
        addresses.extend(wanted);
        Some(Self { host: host.clone(), settings, addresses: addresses.into_iter().collect() })
    }

    /// The other interfaces of a node that only listens. The speaker beside it announces some of
    /// them, and their addresses must not be taken for those of routers two hops away.
    pub(crate) fn bystanders(managed: &[Self], host: &[HostInterface]) -> Vec<Self> {
        let mut manet = managed.iter().filter(|m| m.settings.manet);
        let Some(model) = manet
            .next()
            .filter(|first| first.settings.passive && manet.all(|m| m.settings.passive))
        else {
            return Vec::new();
        };
        let others = host
            .iter()
            .filter(|other| other.up && managed.iter().all(|m| m.host.index != other.index));
        let bystander = |host: &HostInterface| Self {
            host: host.clone(),
            settings: InterfaceSettings { manet: false, ..model.settings.clone() },
            addresses: host.addresses().filter(|address| !address.is_loopback()).collect(),
        };
        others.map(bystander).collect()
    }

    /// The address to send from: one that is announced and that the kernel has. In IPv4 a neighbor's
    /// reverse path filter may drop any but the first that has a subnet.
    fn source(&self, family: Family) -> Option<IpAddr> {
        let usable =
            |net: &&IpNet| Family::of(net.addr()) == family && self.addresses.contains(&net.addr());
        let rank = |net: &&IpNet| match net {
            IpNet::V4(net) => (net.addr().is_link_local(), net.prefix_len() == 32),
            IpNet::V6(net) => (!net.addr().is_unicast_link_local(), false),
        };
        let fit_first = |net: &&IpNet| (self.host.unfit.contains(&net.addr()), rank(net));
        self.host.addresses.iter().filter(usable).min_by_key(fit_first).map(IpNet::addr)
    }

    pub(crate) fn id(&self) -> InterfaceId {
        InterfaceId(self.host.index)
    }

    pub(crate) fn endpoints(&self) -> impl Iterator<Item = Endpoint> {
        let has = |family: &Family| {
            self.settings.manet && self.host.master.is_none() && self.source(*family).is_some()
        };
        Family::ALL.into_iter().filter(has).map(|family| Endpoint {
            index: self.host.index,
            name: self.host.name.clone(),
            family,
            passive: self.settings.passive,
            dscp: self.settings.dscp,
            addresses: self.host.addresses().filter(|a| Family::of(*a) == family).collect(),
        })
    }

    pub(crate) fn row(&self, open: &Open) -> InterfaceRow {
        let mut row = InterfaceRow::new(&self.host.name, self.settings.parameters);
        (row.active, row.manet, row.running) =
            (self.settings.in_service, self.settings.manet, self.state(open).is_running());
        row
    }

    fn is_open(&self, family: Family, open: &Open) -> bool {
        open.contains(&(self.host.index, family, self.settings.passive))
    }

    pub(crate) fn state(&self, open: &Open) -> InterfaceState {
        if !self.settings.in_service {
            InterfaceState::NotInService
        } else if !self.host.up {
            InterfaceState::Down
        } else if self.settings.manet && self.host.master.is_some() {
            InterfaceState::Port
        } else if self.addresses.is_empty()
            || self.settings.manet && self.endpoints().next().is_none()
        {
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
        let narrow =
            |address: IpAddr| Prefix::<A>::from_ip(address.into()).map(|prefix| prefix.address());
        let mut config = InterfaceConfig::new(self.addresses.iter().copied().filter_map(narrow));
        config.source = self.source(family).and_then(narrow);
        let subnet = |net: &IpNet| Prefix::new(narrow(net.addr())?, net.prefix_len());
        let subnets = self.host.addresses.iter().chain(&self.host.peers);
        config.subnets = Some(subnets.filter_map(subnet).collect());
        config.role = match self.settings.role() {
            // Without a socket its addresses are still ours, and are announced on the other interfaces.
            _ if !self.is_open(family, open) => Role::NonManet,
            // Linux has no IPv6 multicast on the loopback device.
            Role::Manet if self.host.loopback && family == Family::Ipv6 => Role::Passive,
            role => role,
        };
        config.parameters = self.settings.parameters;
        let ip_and_udp = if family == Family::Ipv4 { 20 + 8 } else { 40 + 8 };
        config.max_packet_size = self.host.mtu.saturating_sub(ip_and_udp);
        config.icv_room = ICV_ROOM;
        config
    }
}

/// Makes a router's interfaces those of `managed`.
pub(crate) fn apply<A: Address>(
    router: &mut Router<A>,
    family: Family,
    now: Instant,
    managed: &[Planned],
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
            host.addresses().any(|held| held == Into::<IpAddr>::into(address))
        };
        if host.iter().any(|host| {
            host.index == id.0
                && host.up
                && config.source.is_some_and(|source| still_has(host, source))
        }) {
            // Only the settings changed, so it can still say goodbye.
            config.role = Role::NonManet;
            router.set_interface(now, id, config).ok();
        }
        router.remove_interface(now, id);
    }
}
