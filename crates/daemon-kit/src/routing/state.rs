//! What a routing daemon is told of its host.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::net::IpAddr;

use ipnet::IpNet;

use super::route::HostRoute;
use super::rule::Rule;
use super::wanted::Inlet;
use crate::{Family, RouteKey};

/// The host's own routing, and how far it agrees with what the daemon wants.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct HostState {
    /// The routes that are not the daemon's.
    pub routes: Vec<HostRoute>,
    /// The families in which the host has so many routes, as from BGP, that `routes` has only those
    /// that bear on the daemon's own.
    pub abridged: BTreeSet<Family>,
    /// The rules that are not the daemon's, in the kernel's order.
    pub rules: Vec<Rule>,
    /// The far end of each tunnel that the mesh runs over.
    pub far_ends: BTreeSet<IpAddr>,
    /// How the sysctls stand.
    pub sysctls: SysctlState,
    /// The daemon's routes that the kernel has refused, each with the cause.
    pub refused: BTreeMap<RouteKey<IpNet>, String>,
    /// The families in which the kernel has refused a rule, each with the cause.
    pub refused_rules: BTreeMap<Family, String>,
}

/// How the sysctls that a router depends on stand.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SysctlState {
    /// The interfaces that forward without the daemon's doing.
    pub hosts_forwarding: BTreeSet<Inlet>,
    /// Whether IPv6 forwarding has only one switch for all interfaces, as before Linux 6.17.
    pub ipv6_forwards_all_or_none: bool,
    /// The interfaces that should forward, and do not.
    pub not_forwarding: BTreeMap<Inlet, Obstacle>,
    /// The interfaces of the mesh that send ICMP redirects.
    pub redirecting: BTreeMap<u32, Obstacle>,
    /// The interfaces of the mesh whose `rp_filter` is strict.
    pub strict_filters: BTreeMap<u32, Obstacle>,
    /// The interfaces of the mesh whose `rp_filter` is loose.
    pub loose_filters: BTreeMap<u32, Obstacle>,
}

/// Why a sysctl does not have the value that a router needs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// The daemon is set to change no sysctl.
    NotAllowed,
    /// Someone has changed the sysctl since the daemon first saw it.
    Changed,
    /// The sysctl cannot be written, for this cause.
    Failed(String),
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotAllowed => f.write_str("prepare_host is false"),
            Self::Changed => f.write_str("someone has set it so"),
            Self::Failed(cause) => f.write_str(cause),
        }
    }
}
