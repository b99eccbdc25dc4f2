//! What a client and the daemon say to each other.
#![expect(missing_docs, reason = "the fields are the JSON keys that the manual describes")]

use std::net::Ipv4Addr;

use daemon_kit::Instant;
use serde::{Deserialize, Serialize};

use crate::speaker::{Counters, Entry, Key, Peer, State};
use crate::wire::Source;

/// The daemon's name, which its default paths and its messages have in them.
pub const PROGRAM: &str = "msdpd";

/// What a client asks for.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Request {
    Show { peers: bool, cache: bool },
    Reload,
    Change(Change),
}

/// A change to the saved settings.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Change {
    Announce(Source),
    Withdraw(Source),
    /// Drops all that is saved.
    Unset,
}

/// The warnings for the client of a change, or why nothing has changed.
pub type Answer = Result<Vec<String>, String>;

/// One line of an answer. The last is `Done`.
#[derive(Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Reply {
    Peer(Box<PeerRow>),
    Entry(CacheRow),
    Warning(String),
    Done,
}

/// A row of `msdpd show peers`.
#[derive(Debug, Deserialize, Serialize)]
pub struct PeerRow {
    pub address: Ipv4Addr,
    pub local_address: Ipv4Addr,
    pub state: State,
    pub since_ms: Option<u64>,
    pub mesh_groups: Vec<String>,
    pub cached: usize,
    pub last_error: Option<String>,
    pub counters: Counters,
}

/// A row of `msdpd show cache`.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct CacheRow {
    pub source: Ipv4Addr,
    pub group: Ipv4Addr,
    pub rp: Ipv4Addr,
    pub peer: Option<Ipv4Addr>,
    pub age_ms: u64,
    pub expires_ms: Option<u64>,
}

impl PeerRow {
    pub(crate) fn new(now: Instant, peer: &Peer, cached: usize) -> Self {
        Self {
            address: peer.address,
            local_address: peer.config.local_address,
            state: peer.state,
            since_ms: peer.transition.map(|time| millis(time, now)),
            mesh_groups: peer.config.mesh_groups.iter().cloned().collect(),
            cached,
            last_error: peer.last_error.clone(),
            counters: peer.counters,
        }
    }
}

impl CacheRow {
    pub(crate) fn new(now: Instant, key: &Key, entry: &Entry) -> Self {
        Self {
            source: key.source.source,
            group: key.source.group,
            rp: key.rp,
            peer: entry.peer(),
            age_ms: millis(entry.since, now),
            expires_ms: entry.learned.map(|learned| millis(now, learned.expires)),
        }
    }

    pub(crate) fn key(&self) -> Key {
        Key { source: Source { group: self.group, source: self.source }, rp: self.rp }
    }
}

fn millis(from: Instant, to: Instant) -> u64 {
    (to - from).as_millis() as u64
}
