//! What a daemon wants of its host while it routes.

use std::collections::BTreeSet;
use std::time::Duration;

use ipnet::IpNet;

use super::route::{KernelRoute, RouteTable};
use super::rule::Rule;
use crate::Family;

/// All that the host is to have, and to report.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WantedHost {
    /// Where the daemon's routes go, and how they are marked.
    pub table: RouteTable,
    /// How long it may take to learn again the routes that a daemon which crashed has left.
    pub learning_time: Duration,
    /// The networks whose routes must be reported, however many routes the host has.
    pub watched: BTreeSet<IpNet>,
    /// The interfaces that route.
    pub mesh: BTreeSet<Inlet>,
    /// What the host is to have. This is `None`, and nothing is changed, until the host has first
    /// been reported.
    pub setup: Option<Setup>,
}

/// An interface in one family, as a way in for packets. The kernel decides by the incoming
/// interface whether it forwards a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Inlet {
    /// The family of the packets.
    pub family: Family,
    /// The ifindex of the interface.
    pub interface: u32,
}

/// The routes, rules and sysctls that a daemon wants.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Setup {
    /// The routes in the daemon's table.
    pub routes: Vec<KernelRoute>,
    /// The daemon's rules and their tables. `None` where the rules are left to the user.
    pub policy: Option<Policy>,
    /// What the sysctls are to allow.
    pub sysctls: WantedSysctls,
}

/// The daemon's rules, and the tables that they lead to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Policy {
    /// The rules, in the order in which they can safely be added.
    pub rules: Vec<Rule>,
    /// The routes in [`RouteTable::transit`].
    pub transit: Vec<KernelRoute>,
    /// The routes in [`RouteTable::direct`].
    pub direct: Vec<KernelRoute>,
}

/// What a router needs of the sysctls, besides no redirects and no `rp_filter` in the mesh.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct WantedSysctls {
    /// Whether the daemon may change sysctls. If not, they are only reported.
    pub may_change: bool,
    /// The interfaces from which packets must be forwarded.
    pub forwarding: BTreeSet<Inlet>,
}
