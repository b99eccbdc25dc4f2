//! What a client and the daemon say to each other.
#![expect(missing_docs, reason = "the fields are the JSON keys that the manual describes")]

use std::net::Ipv4Addr;
use std::ops::Bound::{Excluded, Unbounded};

use daemon_kit::Instant;
use serde::{Deserialize, Serialize};

use crate::speaker::{Counters, Key, State};
use crate::wire::Source;
use crate::{Node, Settings};

/// The most rows of the cache in one slice of an answer.
const SLICE: usize = 256;

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Request {
    Show { peers: bool, cache: bool },
    Reload,
    Change(Change),
}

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

#[derive(Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Reply {
    Peer(Box<PeerRow>),
    Entry(CacheRow),
    Warning(String),
    Done,
}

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

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct CacheRow {
    pub source: Ipv4Addr,
    pub group: Ipv4Addr,
    pub rp: Ipv4Addr,
    pub peer: Option<Ipv4Addr>,
    pub age_ms: u64,
    pub expires_ms: Option<u64>,
}

fn millis(from: Instant, to: Instant) -> u64 {
    (to - from).as_millis() as u64
}

impl Node {
    /// All peers.
    pub fn peer_rows(&self, now: Instant) -> Vec<PeerRow> {
        let rows = self.speaker.peers.values().map(|peer| PeerRow {
            address: peer.address,
            local_address: peer.config.local_address,
            state: peer.state,
            since_ms: peer.transition.map(|time| millis(time, now)),
            mesh_groups: peer.config.mesh_groups.iter().cloned().collect(),
            cached: self.speaker.cache.learned_from(peer.address),
            last_error: peer.last_error.clone(),
            counters: peer.counters,
        });
        rows.collect()
    }

    /// The next few rows of the cache, so that a long answer delays no peer.
    pub fn cache_rows(&self, now: Instant, after: Option<CacheRow>) -> Vec<CacheRow> {
        let start = after.map_or(Unbounded, |CacheRow { source, group, rp, .. }| {
            Excluded(Key { source: Source { group, source }, rp })
        });
        let rows = self.speaker.cache.starting(start).take(SLICE).map(|(key, entry)| CacheRow {
            source: key.source.source,
            group: key.source.group,
            rp: key.rp,
            peer: entry.learned.map(|(peer, _)| peer),
            age_ms: millis(entry.since, now),
            expires_ms: entry.learned.map(|(_, expires)| millis(now, expires)),
        });
        rows.collect()
    }

    pub(crate) fn settings_after(&self, change: Change) -> Result<Settings, String> {
        let mut new = self.settings.clone();
        match change {
            Change::Announce(_) if self.speaker.rp_address.is_unspecified() => {
                return Err("this speaker is no RP: give it an rp_address".into());
            }
            Change::Announce(source) => {
                Settings::check_source(&source).map_err(|(_, why)| why)?;
                new.saved.source.insert(source);
            }
            Change::Withdraw(source) => {
                match (new.saved.source.remove(&source), new.sources().contains(&source)) {
                    (_, true) => {
                        return Err(
                            "that source is in the configuration: take it out there, and reload"
                                .into(),
                        );
                    }
                    (false, _) => {
                        return Err(
                            "that is not one of our sources; `msdpd show cache` lists them".into(),
                        );
                    }
                    _ => {}
                }
            }
            Change::Unset => new.saved = Default::default(),
        }
        Ok(new)
    }
}
