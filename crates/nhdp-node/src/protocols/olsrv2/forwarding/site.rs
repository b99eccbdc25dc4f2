//! The host as a router sees it: which of its ways lead into the mesh, to an uplink, or to a LAN.
//!
//! A "way" is one next hop of one of the host's own routes.

use std::collections::{BTreeMap, BTreeSet};

use daemon_kit::{
    HostInterface, HostRoute, HostState, HostTables, Inlet, InterfaceKind, Packet, RouteKind,
    RouteTable, acts_as_default,
};
use ipnet::IpNet;

use super::mesh::Mesh;
use super::public::is_public;
use crate::control::NetworkAddress;
use crate::host::Family;

/// How much the node knows of its host's routing.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Knowledge {
    /// There is no kernel, as in the simulator. The host is taken to have all that is asked of it.
    #[default]
    Assumed,
    /// The host is yet to be reported, so nothing can be promised.
    Awaited,
    /// The daemon has reported the host's routes, rules and sysctls.
    Reported,
}

/// The host, with its interfaces and its own routing.
#[derive(Default)]
pub(super) struct Site {
    pub(super) knowledge: Knowledge,
    /// The last report of the host.
    pub(super) state: HostState,
    /// The routes and rules of that report, for lookups.
    pub(super) tables: HostTables,
    /// Why the host cannot be made to agree at all.
    pub(super) failure: Option<String>,
    /// All the host's interfaces, by ifindex.
    pub(super) interfaces: BTreeMap<u32, HostInterface>,
    pub(super) mesh: Mesh,
    /// The interfaces that have a default route.
    uplinks: BTreeSet<Inlet>,
    /// The attached networks that lie on this site, as against beyond its uplink.
    own_networks: BTreeSet<IpNet>,
}

pub(super) fn family_of(prefix: IpNet) -> Family {
    Family::of(prefix.addr())
}

/// The interface on which the answers come in to what a way sends out.
pub(super) fn inlet_of(way: &HostRoute) -> Inlet {
    Inlet { family: family_of(way.route.destination()), interface: way.route.interface }
}

/// Whether a way belongs to a default route, or to one that stands in for that, like 0.0.0.0/1.
pub(super) fn is_default(way: &HostRoute) -> bool {
    acts_as_default(way.route.destination())
}

impl Site {
    /// Takes a report of the host.
    pub(super) fn set_state(&mut self, state: HostState) {
        self.knowledge = Knowledge::Reported;
        self.tables = HostTables::new(&state);
        self.uplinks = state.routes.iter().filter(|way| is_default(way)).map(inlet_of).collect();
        self.state = state;
    }

    /// An interface's name, fit for a log.
    pub(super) fn name(&self, interface: u32) -> String {
        match self.interfaces.get(&interface) {
            Some(device) => device.name.escape_debug().to_string(),
            None => format!("#{interface}"),
        }
    }

    /// The interface that a way sends packets out of.
    pub(super) fn device_of(&self, way: &HostRoute) -> Option<&HostInterface> {
        self.interfaces.get(&way.route.interface)
    }

    /// The interfaces that route in one family.
    pub(super) fn mesh_inlets(&self, family: Family) -> impl Iterator<Item = Inlet> {
        self.mesh.inlets.iter().copied().filter(move |inlet| inlet.family == family)
    }

    /// Whether a way sends packets out of an interface that has a carrier.
    pub(super) fn works(&self, way: &HostRoute) -> bool {
        way.route.kind == RouteKind::Unicast && self.device_of(way).is_none_or(|device| device.up)
    }

    /// Whether a way uses an interface that routes.
    pub(super) fn is_on_mesh(&self, way: &HostRoute) -> bool {
        self.mesh.inlets.contains(&inlet_of(way))
    }

    fn is_on_uplink(&self, way: &HostRoute) -> bool {
        self.uplinks.contains(&inlet_of(way))
    }

    /// Whether a way hands packets to a router of the mesh, which would bring ours back.
    ///
    /// The interface alone does not tell, as it may both route and lead to a provider's gateway.
    pub(super) fn leads_into_mesh(&self, way: &HostRoute) -> bool {
        self.is_on_mesh(way)
            && match way.route.gateway {
                Some(gateway) => self.mesh.neighbors.contains(&gateway),
                None => is_default(way),
            }
    }

    /// Whether a way takes packets out of the mesh.
    pub(super) fn leads_out(&self, way: &HostRoute) -> bool {
        self.works(way) && !self.leads_into_mesh(way)
    }

    /// The ways by which the host's own routes would send on a packet that came from the mesh.
    pub(super) fn ways_from_mesh(&self, destination: IpNet) -> Vec<HostRoute> {
        let family = family_of(destination);
        let input =
            self.mesh_inlets(family).find_map(|inlet| self.interfaces.get(&inlet.interface));
        self.tables.lookup(Packet {
            input: input.map_or("", |device| &device.name),
            source: self.mesh.sources.get(&family).copied(),
            destination,
        })
    }

    /// Whether a packet from the mesh to a way's destination would take that way, and not one
    /// with a lower metric or in an earlier table.
    pub(super) fn is_taken_from_mesh(&self, way: &HostRoute) -> bool {
        self.ways_from_mesh(way.route.destination()).contains(way)
    }

    /// The ways of the host's own packets, among the routes that ours in `table` compete with.
    ///
    /// Where the user has chosen the table, their rules decide between it and the others.
    pub(super) fn own_ways(&self, table: RouteTable, destination: IpNet) -> Vec<HostRoute> {
        if table.id == RouteTable::MAIN {
            self.tables.lookup(Packet::own(destination))
        } else {
            self.tables.lookup_in(table.id, Packet::own(destination))
        }
    }

    /// The interfaces that have an address in a network.
    fn holders(&self, network: IpNet) -> impl Iterator<Item = Inlet> {
        let family = family_of(network);
        let is_in_network =
            move |device: &&HostInterface| device.addresses().any(|own| network.contains(&own));
        let devices = self.interfaces.values().filter(is_in_network);
        devices.map(move |device| Inlet { family, interface: device.index })
    }

    /// Whether the host has an address in a network.
    pub(super) fn has_address_in(&self, network: IpNet) -> bool {
        self.holders(network).next().is_some()
    }

    /// Notes which of the attached `networks` lie on this site.
    pub(super) fn find_own_networks(&mut self, networks: impl Iterator<Item = IpNet>) {
        self.own_networks = networks.filter(|network| self.lies_here(*network)).collect();
    }

    /// Whether the host has an address or a LAN in a network, and no address of it on an uplink.
    /// A network that loses its last address and its last LAN stays this site's.
    fn lies_here(&self, network: IpNet) -> bool {
        if acts_as_default(network) {
            return false;
        }
        if self.has_address_in(network) {
            return self.holders(network).all(|inlet| !self.uplinks.contains(&inlet));
        }
        let is_lan = |way: &HostRoute| {
            way.route.kind == RouteKind::Unicast && !self.is_on_mesh(way) && !self.is_on_uplink(way)
        };
        self.is_own_network(network) || self.tables.routes_within(network).any(is_lan)
    }

    /// Whether an attached network lies on this site, as against beyond its uplink.
    pub(super) fn is_own_network(&self, network: IpNet) -> bool {
        self.own_networks.contains(&network)
    }

    /// The host's ways to its LANs, and to the subnets of the interfaces that route.
    pub(super) fn lans(&self) -> Vec<HostRoute> {
        let ways = self.state.routes.iter();
        ways.filter(|way| self.is_lan(way) && self.is_taken_from_mesh(way)).copied().collect()
    }

    fn is_lan(&self, way: &HostRoute) -> bool {
        let is_link_local = NetworkAddress::from(way.route.destination()).is_link_local();
        if way.route.kind != RouteKind::Unicast || is_link_local {
            false
        } else if self.is_on_mesh(way) {
            way.route.gateway.is_none() && !is_default(way)
        } else {
            !self.leads_to_strangers(way)
        }
    }

    /// Whether a way leads to other people's networks: by an uplink, through a VPN, or to public
    /// addresses beyond a gateway.
    fn leads_to_strangers(&self, way: &HostRoute) -> bool {
        let destination = way.route.destination();
        let kind = self.device_of(way).map(|device| device.kind);
        let is_tunnel = matches!(kind, Some(InterfaceKind::Tunnel | InterfaceKind::Ppp));
        self.is_on_uplink(way)
            || (is_tunnel && !self.has_address_in(destination))
            || (way.route.gateway.is_some() && is_public(destination))
    }
}
