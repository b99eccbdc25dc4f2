//! Decides what NHDP does on each of the host's interfaces, and tells the routers.

use std::collections::BTreeSet;
use std::net::IpAddr;

use daemon_kit::HostInterface;
use ipnet::IpNet;
use nhdp_mib::InterfaceRow;
use nhdp_proto::{Address, Instant, InterfaceConfig, InterfaceId, Role, Router};

use super::settings::{Interface, SavedAddresses};
use crate::control::InterfaceState;
use crate::host::{Endpoint, Family, Host, prefix};
use crate::store::Store;

/// Kept free in each unsigned HELLO for an ICV and a TIMESTAMP (RFC 7183), so that what fits
/// without authentication fits with it.
const ICV_ROOM: usize = 64;

/// One of the host's interfaces that has a row, and what NHDP is to do on it.
#[derive(Clone)]
pub(super) struct Planned {
    pub(super) host: HostInterface,
    pub(super) settings: Interface,
    /// False while its row in the MIB is notInService. Then NHDP does not know of it at all.
    pub(super) in_service: bool,
    /// The addresses to announce, sorted.
    pub(super) addresses: Vec<IpAddr>,
    /// The families in which the host has opened its socket.
    pub(super) open: Vec<Family>,
}

impl Planned {
    pub(super) fn new(host: &HostInterface, store: &Store, saved: &SavedAddresses) -> Self {
        let settings = Interface::of(&store.given_for(&host.name));
        let in_service = store.is_in_service(&host.name);
        // Every host has the loopback addresses, so they mean something only to NHDP on `lo` itself.
        let is_meaningful =
            |address: &IpAddr| !address.is_loopback() || host.loopback && settings.manet;
        let allowed = host.addresses().filter(|a| is_meaningful(a) && !saved.hides(&host.name, *a));
        let mut addresses = BTreeSet::new();
        if host.up && in_service {
            addresses.extend(settings.select(&Vec::from_iter(allowed), &host.unfit));
            addresses.extend(saved.added_to(&host.name));
        }
        let (addresses, open) = (Vec::from_iter(addresses), Vec::new());
        Self { host: host.clone(), settings, in_service, addresses, open }
    }

    /// The other interfaces of a node that only listens. The speaker beside it announces some of
    /// them, and their addresses must not be taken for those of routers two hops away.
    pub(super) fn bystanders(planned: &[Self], host: &Host) -> Vec<Self> {
        let mut manet = planned.iter().filter(|one| one.settings.manet);
        let is_listener = manet.clone().all(|one| one.settings.passive);
        let Some(model) = manet.next().filter(|_| is_listener) else { return Vec::new() };
        let is_other = |other: &&HostInterface| {
            other.up && planned.iter().all(|one| one.host.index != other.index)
        };
        let bystander = |host: &HostInterface| Self {
            host: host.clone(),
            settings: Interface { manet: false, ..model.settings.clone() },
            in_service: true,
            open: Vec::new(),
            addresses: host.addresses().filter(|address| !address.is_loopback()).collect(),
        };
        host.0.iter().filter(is_other).map(bystander).collect()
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

    pub(super) fn id(&self) -> InterfaceId {
        InterfaceId(self.host.index)
    }

    fn peers(&self, family: Family) -> impl Iterator<Item = IpAddr> {
        self.settings.peers.iter().map(|peer| peer.0).filter(move |a| Family::of(*a) == family)
    }

    /// Without `peers`, multicast is tried also where the device claims to have none: it works on most tunnels.
    fn has_multicast(&self) -> bool {
        !self.host.unicast_only || self.settings.peers.is_empty()
    }

    pub(super) fn endpoints(&self) -> impl Iterator<Item = Endpoint> {
        let has = |family: &Family| {
            let has_audience = self.has_multicast() || self.peers(*family).next().is_some();
            let is_usable = self.settings.manet && self.host.master.is_none();
            is_usable && has_audience && self.source(*family).is_some()
        };
        Family::ALL.into_iter().filter(has).map(|family| Endpoint {
            index: self.host.index,
            name: self.host.name.clone(),
            family,
            passive: self.settings.passive,
            dscp: self.settings.dscp.0,
            addresses: self.host.addresses().filter(|a| Family::of(*a) == family).collect(),
        })
    }

    /// What the operator should know of its settings, among `all` that are planned.
    pub(super) fn advice(&self, all: &[Self]) -> Vec<String> {
        let mut advice = self.settings.advice();
        let is_alone = all.iter().all(|other| other.id() == self.id() || !other.settings.manet);
        let loopback = self.addresses.iter().find(|address| address.is_loopback());
        if let Some(address) = loopback.filter(|_| self.settings.manet && !is_alone) {
            advice.push(format!("manet = true announces {address} on every interface, and a neighbor that does the same gets no link: leave manet out"));
        }
        for family in Family::ALL.into_iter().filter(|_| !self.addresses.is_empty()) {
            if let Some(peer) = self.peers(family).next().filter(|_| self.source(family).is_none())
            {
                advice.push(format!("nothing is sent to the peer {peer} while the interface announces no {family} address"));
            }
        }
        advice
    }

    pub(super) fn row(&self) -> InterfaceRow {
        let mut row = InterfaceRow::new(&self.host.name, self.settings.parameters());
        (row.active, row.manet, row.running) =
            (self.in_service, self.settings.manet, self.state().is_running());
        row
    }

    pub(super) fn state(&self) -> InterfaceState {
        if !self.in_service {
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
        } else if self.open.is_empty() {
            InterfaceState::NoSocket
        } else if self.settings.passive {
            InterfaceState::Passive
        } else {
            InterfaceState::Running
        }
    }

    fn config<A: Address>(&self, family: Family) -> InterfaceConfig<A> {
        let narrow = |address: IpAddr| prefix::<A>(address.into()).map(|prefix| prefix.address());
        let mut config = InterfaceConfig::new(self.addresses.iter().copied().filter_map(narrow));
        config.source = self.source(family).and_then(narrow);
        let subnets = self.host.addresses.iter().chain(&self.host.peers);
        config.subnets = Some(subnets.copied().filter_map(prefix).collect());
        config.peers = self.peers(family).filter_map(narrow).collect();
        config.multicast = self.has_multicast();
        config.role = match (self.settings.manet, self.settings.passive) {
            // Without a socket its addresses are still ours, and are announced on the other interfaces.
            _ if !self.open.contains(&family) => Role::NonManet,
            (false, _) => Role::NonManet,
            (true, true) => Role::Passive,
            // Linux has no IPv6 multicast on the loopback device.
            _ if self.host.loopback && family == Family::Ipv6 => Role::Passive,
            _ => Role::Manet,
        };
        config.parameters = self.settings.parameters();
        let ip_and_udp = if family == Family::Ipv4 { 20 + 8 } else { 40 + 8 };
        config.max_packet_size = self.host.mtu.saturating_sub(ip_and_udp);
        config.icv_room = ICV_ROOM;
        config
    }
}

/// Gives a router `all` these interfaces, and no others.
pub(super) fn configure<A: Address>(
    router: &mut Router<A>,
    family: Family,
    now: Instant,
    all: &[Planned],
    host: &Host,
) {
    let mut configs = Vec::from_iter(all.iter().map(|one| (one.id(), one.config(family))));
    configs.retain(|(_, config)| !config.addresses.is_empty());
    let old = router.interfaces().map(|old| (old.id(), old.config().clone()));
    let leaving = Vec::from_iter(old.filter(|(old, _)| configs.iter().all(|(id, _)| id != old)));

    // The settings passed the routers' own checks when they were read, so these calls succeed.
    for (id, config) in configs {
        router.set_interface(now, id, config).ok();
    }
    for (id, mut config) in leaving {
        let source: Option<IpAddr> = config.source.map(Into::into);
        if host.get(id).is_some_and(|held| held.up && held.addresses().any(|a| Some(a) == source)) {
            // Only the settings changed, so it can still say goodbye.
            config.role = Role::NonManet;
            router.set_interface(now, id, config).ok();
        }
        router.remove_interface(now, id);
    }
}
