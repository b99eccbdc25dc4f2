//! Routes as a daemon wants them in the kernel, and what comes of that.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use ipnet::IpNet;

/// Where a daemon's routes go. All routes with this protocol number in this table are its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RouteTable {
    /// The number of the kernel's routing table.
    pub id: u32,
    /// The protocol number.
    pub protocol: u8,
    /// The kernel's metric for the routes. Of two routes to one destination, the lower wins.
    pub priority: u32,
}

/// One unicast route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct KernelRoute {
    /// Where it leads.
    pub destination: IpNet,
    /// The next hop, which need not be in a subnet of the interface. `None` if that is the destination.
    pub gateway: Option<IpAddr>,
    /// The ifindex.
    pub interface: u32,
    /// The source address for the host's own packets.
    pub source: Option<IpAddr>,
}

/// How the kernel's routes stand after it has been asked to agree.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RouteOutcome {
    /// The destinations of the routes that it has refused, each with the cause.
    pub refused: BTreeMap<IpNet, String>,
    /// Those of the watched networks to which it has a working route that is not the daemon's.
    pub routed: BTreeSet<IpNet>,
}
