//! Routes in the kernel: a daemon's own, and the host's.

use std::net::{IpAddr, Ipv6Addr};

use ipnet::IpNet;

use crate::{Family, RouteKey};

/// From <linux/rtnetlink.h>: the protocol numbers of unspec, redirect, kernel, boot, static, ra and
/// dhcp.
const HOSTS_PROTOCOLS: [u8; 7] = [0, 1, 2, 3, 4, 9, 16];
/// The length of the shortest prefix that is a real network, such as 10.0.0.0/8.
const SHORTEST_NETWORK: u8 = 8;

/// Where a daemon's routes go. All routes with this protocol number in this table are its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RouteTable {
    /// The number of the kernel's routing table.
    pub id: u32,
    /// The protocol number that marks the routes.
    pub protocol: u8,
    /// The kernel's metric for the routes. Of two routes to one destination, the lower wins.
    pub priority: u32,
}

impl RouteTable {
    /// The table that the host uses unless a rule says otherwise.
    pub const MAIN: u32 = 254;
    /// The kernel's own table of the host's addresses.
    pub const LOCAL: u32 = 255;

    /// Whether a protocol number marks the host's own routes, such as those of the kernel or DHCP.
    pub fn is_hosts_protocol(protocol: u8) -> bool {
        HOSTS_PROTOCOLS.contains(&protocol)
    }

    /// Whether both have the same table and protocol number, whatever their metrics.
    pub fn has_same_routes(self, other: Self) -> bool {
        self.id == other.id && self.protocol == other.protocol
    }

    /// Whether a route has this table and this metric, and so leaves no room for a route of the
    /// daemon's with the same key.
    pub fn is_contested_by(self, route: &HostRoute) -> bool {
        route.table == self.id && route.priority == self.priority
    }

    /// The daemon's table for packets that come from the mesh. It is 18100 for protocol 181.
    pub fn transit(self) -> Self {
        Self { id: u32::from(self.protocol) * 100, ..self }
    }

    /// The daemon's table for its own packets to its peers. It is 18101 for protocol 181.
    pub fn direct(self) -> Self {
        Self { id: self.transit().id + 1, ..self }
    }
}

/// What a route does with a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum RouteKind {
    /// The packet is refused or dropped.
    Unreachable,
    /// The packet leaves this table, and goes on to the next rule.
    Throw,
    /// The packet is for the host itself.
    Local,
    /// The packet is sent out of an interface.
    Unicast,
}

/// One route with one next hop, apart from the table that it is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct KernelRoute {
    /// The packets that the route is for.
    pub key: RouteKey<IpNet>,
    /// What the route does with those packets.
    pub kind: RouteKind,
    /// The next hop, which need not be in a subnet of the interface. `None` if the destination is
    /// on the link.
    pub gateway: Option<IpAddr>,
    /// The ifindex of the outgoing interface, or 0 for a route that is not unicast.
    pub interface: u32,
    /// The source address for the host's own packets.
    pub source: Option<IpAddr>,
}

impl KernelRoute {
    /// A route that has no next hop.
    pub fn of_kind(kind: RouteKind, key: RouteKey<IpNet>) -> Self {
        Self { key, kind, gateway: None, interface: 0, source: None }
    }

    /// A route to a destination that is on the link of an interface.
    pub fn on_link(destination: IpNet, interface: u32) -> Self {
        Self { interface, ..Self::of_kind(RouteKind::Unicast, RouteKey::to(destination)) }
    }

    /// The network that the route leads to.
    pub fn destination(&self) -> IpNet {
        self.key.destination
    }

    /// The family of the route's destination.
    pub fn family(&self) -> Family {
        Family::of(self.destination().addr())
    }
}

/// A route as the kernel lists it. A multipath route is a `HostRoute` for each next hop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct HostRoute {
    /// The number of the route's table.
    pub table: u32,
    /// The route's destination and next hop.
    pub route: KernelRoute,
    /// The sources that the route is for, as in `default from 2001:db8::/48`. `None` means all.
    pub only_from: Option<IpNet>,
    /// The route's metric.
    pub priority: u32,
    /// The protocol number of whoever added the route.
    pub protocol: u8,
}

/// Whether a prefix is a default route, or so short that it stands in for one, as 0.0.0.0/1 and
/// 2000::/3 do.
pub fn acts_as_default(prefix: IpNet) -> bool {
    // Unique local addresses (RFC 4193) are never on the Internet.
    let unique_local = IpNet::new_assert(Ipv6Addr::new(0xfc00, 0, 0, 0, 0, 0, 0, 0).into(), 7);
    prefix.prefix_len() < SHORTEST_NETWORK
        && prefix != unique_local
        && !prefix.addr().is_multicast()
}
