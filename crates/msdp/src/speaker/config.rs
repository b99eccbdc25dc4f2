//! What a speaker is told.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;
use std::time::Duration;

use ipnet::Ipv4Net;
use serde::{Deserialize, Serialize};

use crate::wire::Source;

/// All of it.
#[derive(Clone)]
pub(crate) struct Config {
    pub(crate) enabled: bool,
    /// Unspecified on a speaker that is no RP.
    pub(crate) rp_address: Ipv4Addr,
    /// SG-State-Period.
    pub(crate) cache_lifetime: Duration,
    pub(crate) peers: BTreeMap<Ipv4Addr, PeerConfig>,
    pub(crate) sources: BTreeSet<Source>,
}

/// One peering.
#[derive(Clone, PartialEq)]
pub(crate) struct PeerConfig {
    pub(crate) local_address: Ipv4Addr,
    /// The TCP MD5 key.
    pub(crate) password: Option<String>,
    pub(crate) in_service: bool,
    pub(crate) connect_retry: Duration,
    /// Zero is never.
    pub(crate) hold_time: Duration,
    /// Zero is never.
    pub(crate) keepalive: Duration,
    pub(crate) mesh_groups: BTreeSet<String>,
    /// The RPs that it is the static RPF peer for.
    pub(crate) rpf_for: Vec<Ipv4Net>,
    pub(crate) import: Vec<Rule>,
    pub(crate) export: Vec<Rule>,
    pub(crate) sa_limit: usize,
}

/// A line of an SA filter (§7). What it leaves out matches anything.
#[derive(Clone, PartialEq, Eq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rule {
    action: Verdict,
    source: Option<Range>,
    group: Option<Range>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum Verdict {
    Permit,
    Deny,
}

/// An IPv4 prefix, or one address.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "snmp_agent::settings::Network")]
pub(crate) struct Range(pub(crate) Ipv4Net);

impl TryFrom<snmp_agent::settings::Network> for Range {
    type Error = &'static str;

    fn try_from(network: snmp_agent::settings::Network) -> Result<Self, Self::Error> {
        if let ipnet::IpNet::V4(range) = network.0 {
            Ok(Self(range))
        } else {
            Err("MSDP has only IPv4")
        }
    }
}

/// The first rule that matches decides. With none, the source passes.
pub(super) fn passes(filter: &[Rule], source: Source) -> bool {
    let covers =
        |range: Option<Range>, address| range.is_none_or(|range| range.0.contains(&address));
    let first = filter
        .iter()
        .find(|rule| covers(rule.source, source.source) && covers(rule.group, source.group));
    first.is_none_or(|rule| rule.action == Verdict::Permit)
}
