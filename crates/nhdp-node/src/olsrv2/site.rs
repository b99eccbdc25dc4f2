//! The host as a router sees it: which of its ways lead into the mesh, to an uplink, or to a LAN.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use daemon_kit::{HostInterface, HostRoute, HostState, HostTables, Inlet, Packet, RouteKind};
use daemon_kit::{InterfaceKind, RouteTable, acts_as_default};
use ipnet::IpNet;

use super::public::is_public;
use crate::host::Family;

/// How much the node knows of its host's routing.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Knowledge {
    /// There is no kernel, as in the simulator. The host is taken to have all that is asked of it.
    #[default]
    Assumed,
    /// The host is yet to be reported, so nothing can be promised.
    Awaited,
    Reported,
}

/// The part that the router has in the mesh.
#[derive(Default, PartialEq, Eq)]
pub(super) struct Mesh {
    /// The interfaces that route, in each family that has an originator address.
    pub(super) inlets: BTreeSet<Inlet>,
    /// The address of ours that the whole mesh can reach.
    pub(super) sources: BTreeMap<Family, IpAddr>,
    /// The addresses of the routers next to us.
    pub(super) neighbors: BTreeSet<IpAddr>,
}

#[derive(Default)]
pub(super) struct Site {
    pub(super) knowledge: Knowledge,
    pub(super) state: HostState,
    pub(super) tables: HostTables,
    /// Why the host cannot be made to agree at all.
    pub(super) failure: Option<String>,
    pub(super) interfaces: BTreeMap<u32, HostInterface>,
    pub(super) mesh: Mesh,
    /// The interfaces that have a default route.
    uplinks: BTreeSet<Inlet>,
    /// The attached networks that have been this site's own at some time, though their LAN may be gone now.
    homes: BTreeSet<IpNet>,
}

pub(super) fn family_of(prefix: IpNet) -> Family {
    Family::of(prefix.addr())
}

impl Site {
    pub(super) fn set_state(&mut self, knowledge: Knowledge, state: HostState) {
        self.knowledge = knowledge;
        self.tables = HostTables::new(&state);
        let defaults = state.routes.iter().filter(|one| acts_as_default(one.route.destination()));
        self.uplinks = defaults.map(inlet_of).collect();
        self.state = state;
    }

    /// An interface's name, fit for a log.
    pub(super) fn name(&self, interface: u32) -> String {
        let name = self.interfaces.get(&interface).map(|one| one.name.escape_debug().to_string());
        name.unwrap_or_else(|| format!("#{interface}"))
    }

    /// The interfaces that route in one family.
    pub(super) fn mesh_inlets(&self, family: Family) -> impl Iterator<Item = Inlet> {
        self.mesh.inlets.iter().copied().filter(move |one| one.family == family)
    }

    /// Whether a route of the host's sends packets out of an interface that has a carrier.
    pub(super) fn works(&self, way: &HostRoute) -> bool {
        way.route.kind == RouteKind::Unicast
            && self.interfaces.get(&way.route.interface).is_none_or(|one| one.up)
    }

    /// Whether a route of the host's uses an interface that routes.
    pub(super) fn is_on_mesh(&self, way: &HostRoute) -> bool {
        self.mesh.inlets.contains(&inlet_of(way))
    }

    /// Whether a route of the host's hands packets to a router of the mesh, which would bring ours back.
    /// An interface may both route and lead to a provider's gateway.
    pub(super) fn leads_into_mesh(&self, way: &HostRoute) -> bool {
        self.is_on_mesh(way)
            && match way.route.gateway {
                Some(gateway) => self.mesh.neighbors.contains(&gateway),
                None => acts_as_default(way.route.destination()),
            }
    }

    /// Whether a route of the host's takes packets out of the mesh.
    pub(super) fn leads_out(&self, way: &HostRoute) -> bool {
        self.works(way) && !self.leads_into_mesh(way)
    }

    /// The next hops by which the host's own routes would send on a packet that came from the mesh.
    pub(super) fn ways_from_mesh(&self, destination: IpNet) -> Vec<HostRoute> {
        let family = family_of(destination);
        let input = self.mesh_inlets(family).find_map(|one| self.interfaces.get(&one.interface));
        self.tables.lookup(Packet {
            input: input.map_or("", |one| &one.name),
            source: self.mesh.sources.get(&family).copied(),
            destination,
        })
    }

    /// The next hops of the host's own packets, among the routes that ours in `table` compete with.
    /// Where the user has chosen the table, their rules decide between it and the others.
    pub(super) fn own_ways(&self, table: RouteTable, destination: IpNet) -> Vec<HostRoute> {
        if table.id == RouteTable::MAIN {
            self.tables.lookup(Packet::own(destination))
        } else {
            self.tables.lookup_in(table.id, Packet::own(destination))
        }
    }

    /// The interfaces that have an address in a network.
    pub(super) fn holders(&self, network: IpNet) -> impl Iterator<Item = Inlet> {
        let is_in_it =
            move |one: &&HostInterface| one.addresses().any(|own| network.contains(&own));
        let family = family_of(network);
        self.interfaces
            .values()
            .filter(is_in_it)
            .map(move |one| Inlet { family, interface: one.index })
    }

    /// Notes which of the attached `networks` are the site's own: those in which the host has an address
    /// or a LAN, and no address on an uplink. One that loses the last of these stays so.
    pub(super) fn find_homes(&mut self, networks: impl Iterator<Item = IpNet>) {
        let is_lan = |way: &HostRoute| {
            way.route.kind == RouteKind::Unicast
                && !self.is_on_mesh(way)
                && !self.uplinks.contains(&inlet_of(way))
        };
        let is_home = |network: &IpNet| match self.holders(*network).next() {
            None => self.homes.contains(network) || self.tables.routes_within(*network).any(is_lan),
            Some(_) => self.holders(*network).all(|inlet| !self.uplinks.contains(&inlet)),
        };
        self.homes =
            networks.filter(|network| !acts_as_default(*network)).filter(is_home).collect();
    }

    pub(super) fn is_home_of(&self, network: IpNet) -> bool {
        self.homes.contains(&network)
    }

    /// Whether a route leads to other people's networks: by an uplink, through a VPN, or to public addresses beyond a gateway.
    fn leads_away(&self, way: &HostRoute) -> bool {
        let destination = way.route.destination();
        let kind = self.interfaces.get(&way.route.interface).map(|one| one.kind);
        let is_tunnel = matches!(kind, Some(InterfaceKind::Tunnel | InterfaceKind::Ppp));
        self.uplinks.contains(&inlet_of(way))
            || is_tunnel && self.holders(destination).next().is_none()
            || way.route.gateway.is_some() && is_public(destination)
    }

    /// The host's routes to its LANs, and to the subnets of the interfaces that route.
    pub(super) fn lans(&self) -> Vec<HostRoute> {
        let unicast = self.state.routes.iter().filter(|one| one.route.kind == RouteKind::Unicast);
        let is_lan = |one: &&HostRoute| match self.is_on_mesh(one) {
            true => one.route.gateway.is_none() && !acts_as_default(one.route.destination()),
            false => !self.leads_away(one),
        };
        let is_link_local = |one: &&HostRoute| match one.route.destination() {
            IpNet::V4(subnet) => subnet.addr().is_link_local(),
            IpNet::V6(subnet) => subnet.addr().is_unicast_link_local(),
        };
        let is_used = |one: &&HostRoute| self.ways_from_mesh(one.route.destination()).contains(one);
        unicast.filter(is_lan).filter(|one| !is_link_local(one)).filter(is_used).copied().collect()
    }
}

/// Where the answers come in to what a route sends out.
pub(super) fn inlet_of(way: &HostRoute) -> Inlet {
    Inlet { family: family_of(way.route.destination()), interface: way.route.interface }
}
