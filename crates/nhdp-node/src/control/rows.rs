//! The rows of `nhdpctl show --json`.
#![expect(missing_docs, reason = "the fields are the JSON keys that the manual describes")]

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::addresses::{Addresses, NetworkAddress};
use super::routing::{LinkMetrics, RoutingCounters};
use super::words::{InterfaceState, KeyRole, LinkStatus, Source};
use crate::mac::Mac;

/// An interface that the node uses, or waits for.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct InterfaceRow {
    pub name: String,
    /// The ifindex, or `None` while the interface is waited for.
    pub index: Option<u32>,
    pub running: bool,
    pub addresses: Addresses,
    pub state: InterfaceState,
    pub hellos_sent: u64,
    pub hellos_received: u64,
    /// The bridge or bond that the interface is a port of.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub master: Option<String>,
}

/// A Link Tuple.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct LinkRow {
    pub interface: String,
    pub addresses: Addresses,
    pub status: LinkStatus,
    /// L_quality, which is INITIAL_QUALITY until something measures it.
    pub quality: f32,
    /// L_quality, once something has measured it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub measured_quality: Option<f32>,
    /// The share of the link's recent packets that went missing. `None` if they have no numbers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss: Option<f32>,
    pub expires_ms: u64,
    #[serde(default)]
    pub heard: bool,
    #[serde(default)]
    pub packets_received: u32,
    #[serde(default)]
    pub packets_missed: u32,
    /// The id of the key that verified the link's last HELLO, in hex.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key: Option<String>,
    /// The link's metrics, or `None` while routing is off.
    #[serde(flatten)]
    pub metrics: Option<LinkMetrics>,
    #[serde(flatten)]
    pub radio: RadioData,
}

/// What the layer below says of a link. Each is `None` while it is unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct RadioData {
    pub mac: Option<Mac>,
    /// The rate at which we receive, in bit/s. Where nothing gives one, it is what DAT assumes.
    pub bit_rate: Option<u64>,
    pub tx_bit_rate: Option<u64>,
    pub signal_dbm: Option<i16>,
    pub latency_us: Option<u64>,
    pub reported_quality: Option<f32>,
}

/// A Neighbor Tuple.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct NeighborRow {
    pub addresses: Addresses,
    pub symmetric: bool,
    /// Where each of the neighbor's link-local addresses is.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub zones: Vec<Zone>,
}

/// The interface on whose link a neighbor's link-local address is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub struct Zone {
    pub address: NetworkAddress,
    pub interface: String,
}

/// A 2-Hop Tuple.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct TwoHopRow {
    pub interface: String,
    pub address: NetworkAddress,
    pub via: Addresses,
    pub lost: bool,
    pub expires_ms: u64,
}

/// A Lost Neighbor Tuple.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct LostRow {
    pub address: NetworkAddress,
    pub expires_ms: u64,
}

/// A key for ICVs, and the neighbors that use it.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct KeyRow {
    /// The key's id in hex. It is `None` in the row for HELLOs that are not signed.
    pub id: Option<String>,
    pub role: KeyRole,
    /// An address of each link that is heard, and whose last HELLO came with this key.
    pub links: Addresses,
}

/// Totals since the node started, over all interfaces and both families.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub struct Counters {
    pub hellos_sent: u64,
    pub hellos_received: u64,
    /// The packets and messages discarded, by reason.
    pub discarded: BTreeMap<String, u64>,
    /// What did not fit, by limit.
    pub refused: BTreeMap<String, u64>,
    /// HELLOs with no ICV that were processed although there are keys.
    #[serde(default)]
    pub unsigned_accepted: u64,
    /// HELLOs that listed an address which no neighbor can have, or gave one an undefined value.
    #[serde(default)]
    pub odd_hellos: u64,
    /// Data items from DLEP modems that were unknown, or faulty and not needed.
    #[serde(default)]
    pub dlep_items_passed_over: u64,
    pub own_echoes: u64,
    pub send_errors: u64,
    /// The addresses that nhdpDiscIfSetTable has no room for at present.
    pub unlisted_addresses: u64,
    /// Traps sent and informs acknowledged, counting once for each target.
    pub notifications_sent: u64,
    /// Traps that could not be sent, and informs given up.
    pub notifications_failed: u64,
    pub notifications_throttled: u64,
    /// The totals of routing, or `None` while that is off.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub routing: Option<RoutingCounters>,
}

/// One key of the configuration, as it is in effect.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct Setting {
    /// The key's section, such as `router` or `interface.wlan0`.
    pub section: String,
    pub key: String,
    /// The value as the file would spell it.
    pub value: String,
    pub source: Source,
}

/// A variable of the MIB, by name.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct Variable {
    pub object: String,
    pub index: String,
    pub value: String,
}
