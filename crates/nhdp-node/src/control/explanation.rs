//! The answer to `nhdpctl explain`, which puts it into words.
#![expect(missing_docs, reason = "the fields are the JSON keys that the manual describes")]

use std::net::IpAddr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::addresses::{Addresses, NetworkAddress};
use super::routing::{RouteRow, RoutingFault, Way};
use super::rows::{InterfaceRow, LinkRow, TwoHopRow};
use super::words::{Diagnosis, Role, RouteDiagnosis};

/// A link flaps if it has broken so often in this time.
pub const FLAPPING: (usize, Duration) = (3, Duration::from_secs(300));

/// What a node knows of one address.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Explanation {
    pub address: IpAddr,
    pub diagnosis: Diagnosis,
    pub links: Vec<ExplainedLink>,
    pub two_hop: Vec<TwoHopRow>,
    pub breaks: usize,
    pub lost: Option<Departure>,
    pub discarded: Option<Discarded>,
    pub others_discarded: Vec<Discarded>,
    pub interfaces: Vec<InterfaceRow>,
    #[serde(default)]
    pub duplicate: Option<Duplicate>,
    #[serde(default)]
    pub zone: Option<String>,
    #[serde(default)]
    pub other_zones: Vec<String>,
    /// What routing adds, or `None` while that is off.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub routing: Option<RouteExplanation>,
}

/// The route that an address has, or why it has none.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct RouteExplanation {
    pub diagnosis: RouteDiagnosis,
    /// The route with the longest prefix.
    pub route: Option<RouteRow>,
    pub path: Vec<PathStep>,
    /// The best route to the same destination through any other neighbor.
    pub alternative: Option<Way>,
    /// The network that we announce and that has the address, if any.
    pub attached: Option<NetworkAddress>,
    pub advertisers: Vec<Advertiser>,
    /// This router's faults in the address's family, less those of networks that do not have the address.
    pub faults: Vec<RoutingFault>,
    /// The neighbors that do not relay in that family.
    pub unwilling: Vec<IpAddr>,
}

/// One link on the way to a destination.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct PathStep {
    pub to: NetworkAddress,
    pub metric: u32,
}

/// A router whose TCs have a destination that covers the address.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct Advertiser {
    pub router: IpAddr,
    pub destination: NetworkAddress,
    /// The metric of the whole path through this router, or `None` if there is no path to it.
    pub metric: Option<u32>,
}

/// An address that two nodes have, and those that only one of them has.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct Duplicate {
    pub address: IpAddr,
    pub others: Addresses,
}

/// A link, with what its status follows from.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct ExplainedLink {
    pub link: LinkRow,
    pub hyst_accept: f32,
    pub hyst_reject: f32,
}

/// What an address last stopped being.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct Departure {
    pub was: Role,
    pub ago_ms: u64,
}

/// A sender's latest discards.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct Discarded {
    pub source: IpAddr,
    pub interface: String,
    pub reason: String,
    pub detail: String,
    pub count: u64,
    pub ago_ms: u64,
}
