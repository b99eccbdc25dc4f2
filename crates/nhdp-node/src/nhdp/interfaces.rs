//! Decides what NHDP does on each of the host's interfaces, and tells the routers.

use std::collections::BTreeSet;
use std::net::IpAddr;

use daemon_kit::HostInterface;
use ipnet::IpNet;
use nhdp_mib::InterfaceRow;
use nhdp_proto::{Address, Instant, InterfaceConfig, InterfaceId, Role, Router};

use super::settings::{Interface, SavedAddresses};
use crate::control::InterfaceState;
use crate::host::{Endpoint, Family, Host, holds, prefix};
use crate::store::Store;

/// The octets that each unsigned HELLO keeps free for an ICV and a TIMESTAMP (RFC 7183), so that
/// what fits without authentication fits with it.
const ICV_ROOM: usize = 64;

/// One of the host's interfaces that has a row in the MIB, and what NHDP is to do on it.
#[derive(Clone)]
pub(super) struct Planned {
    pub(super) device: HostInterface,
    pub(super) settings: Interface,
    /// Whether the row is active. While it is notInService, NHDP does not know of the interface.
    pub(super) in_service: bool,
    /// The addresses to announce, sorted.
    pub(super) addresses: Vec<IpAddr>,
    /// The families in which the host has opened a socket on the interface.
    pub(super) open_families: Vec<Family>,
}

/// How ill an address suits as the source of HELLOs. Each field weighs more than all after it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SourceDrawbacks {
    /// The address is of host scope, temporary or deprecated.
    is_unfit: bool,
    /// The address is link-local in IPv4, or is not in IPv6.
    has_unusual_scope: bool,
    /// The address is an IPv4 /32. A neighbor's reverse path filter may drop packets from any
    /// address but the first that has a subnet.
    lacks_subnet: bool,
}

impl Planned {
    pub(super) fn new(device: &HostInterface, store: &Store, saved: &SavedAddresses) -> Self {
        let settings = Interface::of(&store.given_for(&device.name));
        let in_service = store.is_in_service(&device.name);
        let mut addresses = Vec::new();
        if device.up && in_service {
            addresses.extend(announced_addresses(device, &settings, saved));
        }
        Self { device: device.clone(), settings, in_service, addresses, open_families: Vec::new() }
    }

    /// The host's other interfaces, if the node only listens on all of the `planned` ones.
    ///
    /// The speaker beside such a node announces some of them, and their addresses must not be taken
    /// for those of routers two hops away.
    pub(super) fn bystanders(planned: &[Self], host: &Host) -> Vec<Self> {
        let mut manet = planned.iter().filter(|interface| interface.settings.manet);
        if !manet.clone().all(|interface| interface.settings.passive) {
            return Vec::new();
        }
        let Some(model) = manet.next() else { return Vec::new() };
        let is_planned = |device: &HostInterface| {
            planned.iter().any(|interface| interface.device.index == device.index)
        };
        let bystander = |device: &HostInterface| Self {
            device: device.clone(),
            settings: Interface { manet: false, ..model.settings.clone() },
            in_service: true,
            open_families: Vec::new(),
            addresses: device.addresses().filter(|address| !address.is_loopback()).collect(),
        };
        host.0.iter().filter(|device| device.up && !is_planned(device)).map(bystander).collect()
    }

    pub(super) fn id(&self) -> InterfaceId {
        InterfaceId(self.device.index)
    }

    /// The address to send from: the best of those that are announced and that the kernel has.
    fn source(&self, family: Family) -> Option<IpAddr> {
        let held = self.device.addresses.iter().filter(|net| Family::of(net.addr()) == family);
        let announced = held.filter(|net| self.addresses.contains(&net.addr()));
        announced.min_by_key(|net| self.drawbacks_of(net)).map(IpNet::addr)
    }

    fn drawbacks_of(&self, net: &IpNet) -> SourceDrawbacks {
        SourceDrawbacks {
            is_unfit: self.device.unfit.contains(&net.addr()),
            has_unusual_scope: match net.addr() {
                IpAddr::V4(address) => address.is_link_local(),
                IpAddr::V6(address) => !address.is_unicast_link_local(),
            },
            lacks_subnet: net.addr().is_ipv4() && net.prefix_len() == net.max_prefix_len(),
        }
    }

    fn peers(&self, family: Family) -> impl Iterator<Item = IpAddr> {
        let peers = self.settings.peers.iter().map(|peer| peer.0);
        peers.filter(move |address| Family::of(*address) == family)
    }

    /// Whether packets go to the group. With no `peers` they do even where the device claims to
    /// have no multicast, since it works on most tunnels.
    fn has_multicast(&self) -> bool {
        !self.device.unicast_only || self.settings.peers.is_empty()
    }

    fn needs_socket(&self, family: Family) -> bool {
        // A bridge or a bond takes all that its ports receive.
        let is_usable = self.settings.manet && self.device.master.is_none();
        let has_receivers = self.has_multicast() || self.peers(family).next().is_some();
        is_usable && has_receivers && self.source(family).is_some()
    }

    /// The sockets that the interface needs.
    pub(super) fn endpoints(&self) -> impl Iterator<Item = Endpoint> {
        let families = Family::ALL.into_iter().filter(|family| self.needs_socket(*family));
        families.map(|family| Endpoint {
            index: self.device.index,
            name: self.device.name.clone(),
            family,
            passive: self.settings.passive,
            dscp: self.settings.dscp.0,
            addresses: self.device.addresses().filter(|own| Family::of(*own) == family).collect(),
        })
    }

    /// What the operator should know of the interface's settings, among `all` that are planned.
    pub(super) fn advice(&self, all: &[Self]) -> Vec<String> {
        let mut advice = self.settings.advice();
        let has_other_manet =
            all.iter().any(|other| other.id() != self.id() && other.settings.manet);
        if self.settings.manet
            && has_other_manet
            && let Some(address) = self.addresses.iter().find(|address| address.is_loopback())
        {
            advice.push(format!(
                "manet = true announces {address} on every interface, and a neighbor that does \
                 the same gets no link: leave manet out"
            ));
        }
        if self.addresses.is_empty() {
            return advice;
        }
        for family in Family::ALL {
            if self.source(family).is_none()
                && let Some(peer) = self.peers(family).next()
            {
                advice.push(format!(
                    "nothing is sent to the peer {peer} while the interface announces no \
                     {family} address"
                ));
            }
        }
        advice
    }

    /// The interface's row of nhdpInterfaceTable.
    pub(super) fn row(&self) -> InterfaceRow {
        let mut row = InterfaceRow::new(&self.device.name, self.settings.parameters());
        row.active = self.in_service;
        row.manet = self.settings.manet;
        row.running = self.state().is_running();
        row
    }

    /// Whether NHDP runs on the interface, or the first reason why it does not.
    pub(super) fn state(&self) -> InterfaceState {
        let is_manet = self.settings.manet;
        if !self.in_service {
            InterfaceState::NotInService
        } else if !self.device.up {
            InterfaceState::Down
        } else if is_manet && self.device.master.is_some() {
            InterfaceState::Port
        } else if self.addresses.is_empty() || (is_manet && self.endpoints().next().is_none()) {
            InterfaceState::NoAddress
        } else if !is_manet {
            InterfaceState::NotManet
        } else if self.open_families.is_empty() {
            InterfaceState::NoSocket
        } else if self.settings.passive {
            InterfaceState::Passive
        } else {
            InterfaceState::Running
        }
    }

    fn role(&self, family: Family) -> Role {
        // Linux has no IPv6 multicast on the loopback device.
        let cannot_send = self.device.loopback && family == Family::Ipv6;
        // An interface with no socket still has our addresses, which the other interfaces announce.
        if !self.settings.manet || !self.open_families.contains(&family) {
            Role::NonManet
        } else if self.settings.passive || cannot_send {
            Role::Passive
        } else {
            Role::Manet
        }
    }

    /// The interface as the router of this family is to have it.
    fn config<A: Address>(&self, family: Family) -> InterfaceConfig<A> {
        let in_family = |address: IpAddr| Some(prefix::<A>(address.into())?.address());
        let mut config = InterfaceConfig::new(self.addresses.iter().copied().filter_map(in_family));
        config.source = self.source(family).and_then(in_family);
        let subnets = self.device.addresses.iter().chain(&self.device.peers);
        config.subnets = Some(subnets.copied().filter_map(prefix).collect());
        config.peers = self.peers(family).filter_map(in_family).collect();
        config.multicast = self.has_multicast();
        config.role = self.role(family);
        config.parameters = self.settings.parameters();
        config.max_packet_size = self.device.mtu.saturating_sub(family.udp_overhead());
        config.icv_room = ICV_ROOM;
        config
    }
}

/// The addresses that an interface announces: those of the device that its settings select, and
/// those that managers have added.
fn announced_addresses(
    device: &HostInterface,
    settings: &Interface,
    saved: &SavedAddresses,
) -> BTreeSet<IpAddr> {
    // Every host has the loopback addresses, so they mean something only to NHDP on `lo` itself.
    let takes_loopback = device.loopback && settings.manet;
    let meaningful = device.addresses().filter(|address| takes_loopback || !address.is_loopback());
    let allowed: Vec<IpAddr> =
        meaningful.filter(|address| !saved.hides(&device.name, *address)).collect();
    let mut addresses = BTreeSet::new();
    addresses.extend(settings.select(&allowed, &device.unfit));
    addresses.extend(saved.added_to(&device.name));
    addresses
}

/// Gives a router `all` these interfaces that have an address in its family, and no others.
pub(super) fn configure<A: Address>(
    router: &mut Router<A>,
    family: Family,
    now: Instant,
    all: &[Planned],
    host: &Host,
) {
    let mut wanted = Vec::new();
    for planned in all {
        let config = planned.config(family);
        if !config.addresses.is_empty() {
            wanted.push((planned.id(), config));
        }
    }
    let mut leaving = Vec::new();
    for old in router.interfaces() {
        if !wanted.iter().any(|(id, _)| *id == old.id()) {
            leaving.push((old.id(), old.config().clone()));
        }
    }

    // The settings passed the routers' own checks when they were read, so these calls succeed.
    for (id, config) in wanted {
        _ = router.set_interface(now, id, config);
    }
    for (id, mut config) in leaving {
        // If the device still has the source, only the settings changed, and we can say goodbye.
        if let Some(source) = config.source
            && host.get(id).is_some_and(|device| holds(device, source.into()))
        {
            config.role = Role::NonManet;
            _ = router.set_interface(now, id, config);
        }
        router.remove_interface(now, id);
    }
}
