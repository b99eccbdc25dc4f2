//! `nhdpctl show`.

mod cells;
mod links;
mod plain;
mod routing;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use daemon_kit::host::{columns, write_json};
use nhdp_node::control::{
    Counters, InterfaceState, NeighborRow, NeighborStatus, Request, Snapshot, Table,
};
use serde::Serialize;

pub(crate) use self::cells::bit_rate;
use self::cells::{listed, seconds};
use crate::daemon::ask;

/// A table that `nhdpctl show` can be asked for.
#[derive(Clone, Copy)]
pub(crate) enum Shown {
    /// A table whose rows have a type of their own.
    Typed(Table),
    /// A table that its protocol describes, by name.
    Plain(&'static str),
}

impl Shown {
    fn all() -> impl Iterator<Item = Self> {
        let typed = Table::ALL.into_iter().map(Self::Typed);
        typed.chain(nhdp_node::plain_table_names().map(Self::Plain))
    }

    /// The table's name as in JSON, with a hyphen or an underscore, and in either spelling.
    fn names(self) -> PossibleValue {
        match self {
            Self::Typed(Table::Neighbors) => PossibleValue::new("neighbors").alias("neighbours"),
            Self::Typed(Table::TwoHop) => PossibleValue::new("two-hop").alias("two_hop"),
            Self::Typed(table) => PossibleValue::new(table.name()),
            Self::Plain(name) => PossibleValue::new(name),
        }
    }
}

/// Reads a table's name from the command line.
pub(crate) fn table_name() -> impl TypedValueParser<Value = Shown> {
    PossibleValuesParser::new(Shown::all().map(Shown::names)).try_map(|name| {
        Shown::all().find(|table| table.names().matches(&name, false)).ok_or("no table")
    })
}

pub(crate) fn run(
    out: &mut dyn Write,
    socket: &Path,
    only: Option<Shown>,
    json: bool,
) -> anyhow::Result<()> {
    let request = match only {
        None => Request::Show(None),
        Some(Shown::Typed(table)) => Request::Show(Some(table)),
        Some(Shown::Plain(name)) => Request::ShowPlain(name.into()),
    };
    let snapshot = ask(socket, &request)?.answer().collect::<anyhow::Result<_>>()?;
    Ok(write(out, &snapshot, only, json)?)
}

/// Prints the tables, or `only` one of them.
pub(crate) fn write(
    out: &mut dyn Write,
    snapshot: &Snapshot,
    only: Option<Shown>,
    json: bool,
) -> io::Result<()> {
    match (only, json) {
        (None, true) => write_json(out, snapshot),
        (None, false) => write_all_tables(out, snapshot),
        (Some(Shown::Typed(table)), true) => write_table_as_json(out, snapshot, table),
        (Some(Shown::Typed(table)), false) => write_table(out, snapshot, table),
        (Some(Shown::Plain(name)), _) => {
            match snapshot.plain.iter().find(|table| table.heading.name == name) {
                Some(table) if json => write_json(out, &BTreeMap::from([(name, table)])),
                Some(table) => plain::write(out, table),
                None => Ok(()),
            }
        }
    }
}

/// Prints an object with the table's name as its one key.
fn write_table_as_json(out: &mut dyn Write, snapshot: &Snapshot, table: Table) -> io::Result<()> {
    fn keyed(out: &mut dyn Write, table: Table, rows: &impl Serialize) -> io::Result<()> {
        write_json(out, &BTreeMap::from([(table, rows)]))
    }
    let routing = snapshot.routing.as_ref();
    match table {
        Table::Interfaces => keyed(out, table, &snapshot.interfaces),
        Table::Links => keyed(out, table, &snapshot.links),
        Table::Neighbors => keyed(out, table, &snapshot.neighbors),
        Table::TwoHop => keyed(out, table, &snapshot.two_hop),
        Table::Lost => keyed(out, table, &snapshot.lost),
        Table::Keys => keyed(out, table, &snapshot.keys),
        Table::Mprs => keyed(out, table, &routing.map(|tables| &tables.mprs)),
        Table::Topology => keyed(out, table, &routing.map(|tables| &tables.topology)),
        Table::Routes => keyed(out, table, &routing.map(|tables| &tables.routes)),
        Table::Counters => keyed(out, table, &snapshot.counters),
    }
}

/// Prints each table, but those of routing and of keys only if the daemon has any.
fn write_all_tables(out: &mut dyn Write, snapshot: &Snapshot) -> io::Result<()> {
    for table in Table::ALL {
        let lacks_routing = table.is_routing() && snapshot.routing.is_none();
        let lacks_keys = table == Table::Keys && snapshot.keys.is_empty();
        if lacks_routing || lacks_keys {
            continue;
        }
        if table != Table::Interfaces {
            writeln!(out)?;
        }
        write_table(out, snapshot, table)?;
    }
    for table in &snapshot.plain {
        writeln!(out)?;
        plain::write(out, table)?;
    }
    Ok(())
}

fn write_table(out: &mut dyn Write, snapshot: &Snapshot, table: Table) -> io::Result<()> {
    match table {
        Table::Interfaces => write_interfaces(out, snapshot),
        Table::Neighbors => write_neighbors(out, snapshot),
        Table::TwoHop => write_two_hop(out, snapshot),
        Table::Lost => write_lost(out, snapshot),
        Table::Keys => write_keys(out, snapshot),
        Table::Links => links::write(out, &snapshot.links),
        Table::Mprs | Table::Topology | Table::Routes => match &snapshot.routing {
            Some(tables) => routing::write(out, tables, table),
            None => Ok(()),
        },
        Table::Counters => {
            writeln!(out, "Counters")?;
            columns::write(out, ["WHAT", "COUNT"], counter_rows(&snapshot.counters))
        }
    }
}

fn write_interfaces(out: &mut dyn Write, snapshot: &Snapshot) -> io::Result<()> {
    writeln!(out, "Interfaces")?;
    let rows = snapshot.interfaces.iter().map(|row| {
        let index = row.index.map_or("-".into(), |index| index.to_string());
        let state = match (row.state, &row.master) {
            (InterfaceState::Port, Some(master)) => format!("port of {master}"),
            (state, _) => state.to_string().replace('_', " "),
        };
        [
            row.name.clone(),
            index,
            state,
            row.hellos_sent.to_string(),
            row.hellos_received.to_string(),
            listed(&row.addresses.0),
        ]
    });
    columns::write(out, ["NAME", "INDEX", "STATE", "SENT", "RECEIVED", "ADDRESSES"], rows)
}

fn write_neighbors(out: &mut dyn Write, snapshot: &Snapshot) -> io::Result<()> {
    writeln!(out, "Neighbors")?;
    // Where all are on one interface, a zone would say nothing.
    let mut zones = snapshot.neighbors.iter().flat_map(|row| &row.zones);
    let zoned =
        zones.next().is_some_and(|first| zones.any(|zone| zone.interface != first.interface));
    let rows = snapshot.neighbors.iter().map(|row| {
        let addresses = if zoned { with_zones(row) } else { listed(&row.addresses.0) };
        [NeighborStatus::of(row.symmetric).to_string(), addresses]
    });
    columns::write(out, ["STATUS", "ADDRESSES"], rows)
}

fn write_two_hop(out: &mut dyn Write, snapshot: &Snapshot) -> io::Result<()> {
    writeln!(out, "2-hop neighbors")?;
    let rows = snapshot.two_hop.iter().map(|row| {
        let status = if row.lost { "lost" } else { "usable" };
        [
            row.interface.clone(),
            row.address.to_string(),
            status.into(),
            seconds(row.expires_ms),
            row.via.to_string(),
        ]
    });
    columns::write(out, ["INTERFACE", "ADDRESS", "STATUS", "EXPIRES", "VIA"], rows)
}

fn write_lost(out: &mut dyn Write, snapshot: &Snapshot) -> io::Result<()> {
    writeln!(out, "Lost neighbors")?;
    let rows = snapshot.lost.iter().map(|row| [row.address.to_string(), seconds(row.expires_ms)]);
    columns::write(out, ["ADDRESS", "EXPIRES"], rows)
}

fn write_keys(out: &mut dyn Write, snapshot: &Snapshot) -> io::Result<()> {
    writeln!(out, "Keys")?;
    let rows = snapshot.keys.iter().map(|row| {
        let id = row.id.clone().unwrap_or("-".into());
        [id, row.role.to_string(), row.links.0.len().to_string(), listed(&row.links.0)]
    });
    columns::write(out, ["ID", "ROLE", "LINKS", "LAST USED BY"], rows)
}

/// A neighbor's addresses, each link-local one with its interface.
fn with_zones(row: &NeighborRow) -> String {
    let has_zone = |address| row.zones.iter().any(|zone| zone.address == address);
    let plain =
        row.addresses.0.iter().filter(|address| !has_zone(**address)).map(ToString::to_string);
    let zoned = row.zones.iter().map(|zone| format!("{}%{}", zone.address, zone.interface));
    Vec::from_iter(plain.chain(zoned)).join(", ")
}

/// The HELLO counts, and whatever else is not zero.
fn counter_rows(counters: &Counters) -> Vec<[String; 2]> {
    let mut rows = vec![
        ("HELLOs sent".into(), counters.hellos_sent),
        ("HELLOs received".into(), counters.hellos_received),
    ];
    if let Some(routing) = &counters.routing {
        rows.extend(routing::counter_rows(routing));
    }
    let others = [
        ("our own HELLOs heard", counters.own_echoes),
        ("unsigned HELLOs accepted", counters.unsigned_accepted),
        ("odd HELLOs", counters.odd_hellos),
        ("DLEP items passed over", counters.dlep_items_passed_over),
        ("notifications sent", counters.notifications_sent),
        ("notifications failed", counters.notifications_failed),
        ("notifications throttled", counters.notifications_throttled),
        ("send errors", counters.send_errors),
        ("addresses not in nhdpDiscIfSetTable", counters.unlisted_addresses),
    ];
    for (what, count) in others {
        if count > 0 {
            rows.push((what.into(), count));
        }
    }
    for (reason, count) in &counters.discarded {
        rows.push((format!("discarded: {reason}"), *count));
    }
    for (limit, count) in &counters.refused {
        rows.push((format!("over limits.{limit}"), *count));
    }
    rows.into_iter().map(|(what, count): (String, u64)| [what, count.to_string()]).collect()
}
