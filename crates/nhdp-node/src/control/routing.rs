//! What `nhdpctl show --json` gains while routing is on.
#![expect(missing_docs, reason = "the fields are the JSON keys that the manual describes")]

use std::fmt;
use std::net::IpAddr;

use daemon_kit::{Family, counted};
use serde::{Deserialize, Serialize};

use super::addresses::{Addresses, NetworkAddress};
use super::words::Advertised;

/// The error for whatever needs routing.
pub const ROUTING_IS_OFF: &str =
    "routing is off: start nhdpd with --route, or add an [olsrv2] section and reload";

/// The tables that exist only while routing is on.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct RoutingTables {
    #[serde(flatten)]
    pub summary: RoutingSummary,
    pub routes: Vec<RouteRow>,
    pub topology: Vec<TopologyRow>,
    pub mprs: Vec<MprRow>,
}

/// Who this router is to the others.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub struct RoutingSummary {
    pub originators: Vec<IpAddr>,
    /// The networks that the router announces now.
    pub attached: Vec<NetworkAddress>,
    /// What the router does not do, and why. The rows of `routes` say that of single routes.
    pub faults: Vec<RoutingFault>,
}

/// Something that a router does not do, with the reason.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct RoutingFault {
    pub kind: FaultKind,
    pub family: Family,
    /// The attached network, or the route's destination.
    pub network: Option<NetworkAddress>,
    /// The fault in a whole sentence, less its full stop.
    pub message: String,
}

/// The kinds of [`RoutingFault`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum FaultKind {
    /// The host cannot forward in the family, so the router announces WILL_NEVER.
    NotRelaying,
    /// The router is set not to relay.
    Leaf,
    /// An attached network is not announced.
    Waiting,
    /// A sysctl may cost packets.
    Sysctl,
    /// The host's own packets do not take a route.
    Withheld,
    /// The kernel refuses a route.
    Refused,
    /// Two routers have the same address, and one of them has it as its originator address.
    Duplicate,
}

/// The metrics that a row of `links` gains while routing is on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct LinkMetrics {
    /// L_in_metric. The key is required even where it is null, so that a row without it has no `LinkMetrics`.
    #[serde(deserialize_with = "Option::deserialize")]
    pub metric_in: Option<u32>,
    pub metric_out: Option<u32>,
    /// What the metrics follow from, with `link_metric = "auto"`.
    pub cost: Option<LinkCost>,
}

/// Why a link costs what it does.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct LinkCost {
    pub bit_rate: u64,
    /// The metric that the link would have if it were clean.
    pub airtime: u32,
    pub loss: f32,
    /// The loss that a weak or falling signal stands for.
    pub expected_loss: f32,
    pub doubt: Option<Doubt>,
    /// The metric that the neighbor gives the link from us.
    pub reported_out: Option<u32>,
}

/// Why a link seems to be broken, though it has not timed out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Doubt {
    Silent,
    Unanswered,
    FramesFail,
}

/// The way to a destination.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct Way {
    pub via: IpAddr,
    pub interface: String,
    pub hops: u32,
    pub metric: u32,
}

impl fmt::Display for Way {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { via, interface, hops, metric } = self;
        write!(f, "via {via} on {interface}, {}, metric {metric}", counted(*hops as usize, "hop"))
    }
}

/// A Routing Tuple.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct RouteRow {
    pub destination: NetworkAddress,
    #[serde(flatten)]
    pub way: Way,
    /// Why the kernel does not have the route.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub not_installed: Option<String>,
}

/// A router, address or network that another router advertises in its TCs.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct TopologyRow {
    pub from: IpAddr,
    pub to: NetworkAddress,
    pub kind: Advertised,
    pub metric: u32,
    pub hops: u8,
    pub ansn: u16,
    pub expires_ms: u64,
}

/// A neighbor that speaks OLSRv2.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct MprRow {
    pub originator: IpAddr,
    /// The addresses in the neighbor's HELLOs.
    pub addresses: Addresses,
    pub flooding_mpr: bool,
    pub routing_mpr: bool,
    pub flooding_selector: bool,
    pub routing_selector: bool,
    pub will_flooding: u8,
    pub will_routing: u8,
    pub metric_in: u32,
    pub metric_out: u32,
}

/// OLSRv2's totals since the node started, over both families.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub struct RoutingCounters {
    pub tcs_sent: u64,
    pub tcs_processed: u64,
    pub tcs_forwarded: u64,
    pub unsigned_tcs_accepted: u64,
    pub route_computations: u64,
    pub route_changes: u64,
    pub probes_sent: u64,
    /// The routes that the kernel has refused. Each counts once until the kernel takes it, or gives another reason.
    pub routes_refused: u64,
}
