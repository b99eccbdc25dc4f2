//! `msdpd show`.

use std::io::{self, Write};
use std::path::Path;

use daemon_kit::host::client::Client;
use daemon_kit::host::{columns, write_json};
use msdp::control::{CacheRow, PROGRAM, PeerRow, Reply, Request};
use serde::Serialize;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Table {
    Peers,
    Cache,
}

/// The tables that were asked for, as `--json` prints them.
#[derive(Serialize)]
struct Tables {
    #[serde(skip_serializing_if = "Option::is_none")]
    peers: Option<Vec<PeerRow>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cache: Option<Vec<CacheRow>>,
}

/// Asks the daemon for its tables, or `only` for one, and prints them.
pub(crate) fn run(
    out: &mut dyn Write,
    socket: &Path,
    only: Option<Table>,
    json: bool,
) -> anyhow::Result<()> {
    let peers = only != Some(Table::Cache);
    let cache = only != Some(Table::Peers);
    let mut tables = Tables { peers: peers.then(Vec::new), cache: cache.then(Vec::new) };
    for reply in Client::ask(PROGRAM, socket, &Request::Show { peers, cache })?.answer() {
        match reply? {
            Reply::Peer(row) => tables.peers.get_or_insert_default().push(*row),
            Reply::Entry(row) => tables.cache.get_or_insert_default().push(row),
            Reply::Warning(_) | Reply::Done => {}
        }
    }
    if json {
        return Ok(write_json(out, &tables)?);
    }
    if let Some(rows) = &tables.peers {
        write_peers(out, rows)?;
    }
    if peers && cache {
        writeln!(out)?;
    }
    if let Some(rows) = &tables.cache {
        write_cache(out, rows)?;
    }
    Ok(())
}

fn seconds(millis: Option<u64>) -> String {
    millis.map_or("-".into(), |millis| format!("{} s", millis / 1000))
}

fn write_peers(out: &mut dyn Write, rows: &[PeerRow]) -> io::Result<()> {
    writeln!(out, "Peers")?;
    let cells = |row: &PeerRow| {
        [
            row.address.to_string(),
            format!("{:?}", row.state).to_lowercase(),
            seconds(row.since_ms),
            row.cached.to_string(),
            row.counters.rpf_failures.to_string(),
            if row.mesh_groups.is_empty() { "-".into() } else { row.mesh_groups.join(", ") },
            row.last_error.clone().unwrap_or("-".into()),
        ]
    };
    columns::write(
        out,
        ["ADDRESS", "STATE", "SINCE", "CACHED", "RPF FAILURES", "MESH GROUPS", "LAST ERROR"],
        rows.iter().map(cells),
    )
}

fn write_cache(out: &mut dyn Write, rows: &[CacheRow]) -> io::Result<()> {
    writeln!(out, "SA cache")?;
    let cells = |row: &CacheRow| {
        let peer = row.peer.map_or("local".into(), |peer| peer.to_string());
        [
            row.source.to_string(),
            row.group.to_string(),
            row.rp.to_string(),
            peer,
            seconds(Some(row.age_ms)),
            seconds(row.expires_ms),
        ]
    };
    columns::write(out, ["SOURCE", "GROUP", "RP", "FROM", "AGE", "EXPIRES"], rows.iter().map(cells))
}
