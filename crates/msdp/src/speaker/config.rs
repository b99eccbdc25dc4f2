//! A speaker's configuration, and its SA filters.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;
use std::time::Duration;

use daemon_kit::Network;
use ipnet::{IpNet, Ipv4Net};
use serde::{Deserialize, Serialize};

use crate::wire::Source;

/// The whole configuration of a speaker.
#[derive(Clone)]
pub(crate) struct Config {
    pub(crate) enabled: bool,
    /// The RP in our own SAs. It is 0.0.0.0 on a speaker that is no RP.
    pub(crate) rp_address: Ipv4Addr,
    /// How long a learned entry is kept: the SG-State-Period.
    pub(crate) cache_lifetime: Duration,
    pub(crate) peers: BTreeMap<Ipv4Addr, PeerConfig>,
    pub(crate) sources: BTreeSet<Source>,
}

/// The configuration of one peering.
#[derive(Clone, PartialEq)]
pub(crate) struct PeerConfig {
    pub(crate) local_address: Ipv4Addr,
    /// The TCP MD5 key.
    pub(crate) password: Option<String>,
    pub(crate) in_service: bool,
    pub(crate) connect_retry: Duration,
    /// How long the peer may be silent. Zero means for ever.
    pub(crate) hold_time: Duration,
    /// How long we may be silent. Zero means for ever.
    pub(crate) keepalive: Duration,
    pub(crate) mesh_groups: BTreeSet<String>,
    /// The RPs that this peer is the static RPF peer for.
    pub(crate) rpf_for: Vec<Range>,
    pub(crate) import: Vec<Rule>,
    pub(crate) export: Vec<Rule>,
    pub(crate) sa_limit: usize,
}

impl PeerConfig {
    /// The length of the longest prefix in `rpf_for` that covers an RP.
    pub(super) fn longest_rpf_prefix(&self, rp: Ipv4Addr) -> Option<u8> {
        let covering = self.rpf_for.iter().filter(|range| range.contains(rp));
        covering.map(|Range(prefix)| prefix.prefix_len()).max()
    }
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
#[serde(try_from = "Network")]
pub(crate) struct Range(Ipv4Net);

impl Range {
    fn contains(self, address: Ipv4Addr) -> bool {
        self.0.contains(&address)
    }
}

impl TryFrom<Network> for Range {
    type Error = &'static str;

    fn try_from(Network(network): Network) -> Result<Self, Self::Error> {
        match network {
            IpNet::V4(prefix) => Ok(Self(prefix)),
            IpNet::V6(_) => Err("MSDP has only IPv4"),
        }
    }
}

impl Rule {
    fn matches(&self, Source { source, group }: Source) -> bool {
        self.source.is_none_or(|range| range.contains(source))
            && self.group.is_none_or(|range| range.contains(group))
    }
}

/// Whether a filter lets a source through. The first rule that matches decides, and with none the
/// source passes.
pub(super) fn passes(filter: &[Rule], source: Source) -> bool {
    let first_match = filter.iter().find(|rule| rule.matches(source));
    first_match.is_none_or(|rule| rule.action == Verdict::Permit)
}
