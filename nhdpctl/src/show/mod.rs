//! `nhdpctl show`.

mod cells;
mod links;
mod routing;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use nhdp_node::control::{
    Addresses, Counters, InterfaceState, NeighborRow, NeighborStatus, Request, Snapshot, Table,
};
use serde::Serialize;

pub(crate) use self::cells::bit_rate;
use self::cells::{listed, seconds};
use crate::ask;
use crate::{columns, write_json};

/// Takes a table's name in JSON, with a hyphen or an underscore, and in either spelling.
pub(crate) fn table_name() -> impl TypedValueParser<Value = Table> {
    let value = |table: Table| match table {
        Table::Neighbors => PossibleValue::new("neighbors").alias("neighbours"),
        Table::TwoHop => PossibleValue::new("two-hop").alias("two_hop"),
        other => PossibleValue::new(other.name()),
    };
    PossibleValuesParser::new(Table::ALL.map(value)).try_map(move |name| {
        Table::ALL.into_iter().find(|table| value(*table).matches(&name, false)).ok_or("no table")
    })
}

pub(crate) fn run(
    out: &mut dyn Write,
    socket: &Path,
    table: Option<Table>,
    json: bool,
) -> anyhow::Result<()> {
    let snapshot = ask(socket, &Request::Show(table))?.answer().collect::<anyhow::Result<_>>()?;
    Ok(write(out, &snapshot, table, json)?)
}

pub(crate) fn write(
    out: &mut dyn Write,
    snapshot: &Snapshot,
    only: Option<Table>,
    json: bool,
) -> io::Result<()> {
    fn keyed(out: &mut dyn Write, table: Table, rows: &impl Serialize) -> io::Result<()> {
        write_json(out, &BTreeMap::from([(table, rows)]))
    }
    let routing = snapshot.routing.as_ref();
    match (only, json) {
        (None, true) => write_json(out, snapshot),
        (Some(table @ Table::Interfaces), true) => keyed(out, table, &snapshot.interfaces),
        (Some(table @ Table::Links), true) => keyed(out, table, &snapshot.links),
        (Some(table @ Table::Neighbors), true) => keyed(out, table, &snapshot.neighbors),
        (Some(table @ Table::TwoHop), true) => keyed(out, table, &snapshot.two_hop),
        (Some(table @ Table::Lost), true) => keyed(out, table, &snapshot.lost),
        (Some(table @ Table::Keys), true) => keyed(out, table, &snapshot.keys),
        (Some(table @ Table::Mprs), true) => keyed(out, table, &routing.map(|all| &all.mprs)),
        (Some(table @ Table::Topology), true) => {
            keyed(out, table, &routing.map(|all| &all.topology))
        }
        (Some(table @ Table::Routes), true) => keyed(out, table, &routing.map(|all| &all.routes)),
        (Some(table @ Table::Counters), true) => keyed(out, table, &snapshot.counters),
        (Some(table), false) => write_table(out, snapshot, table),
        (None, false) => Table::ALL
            .iter()
            .filter(|table| routing.is_some() || !table.is_routing())
            .filter(|table| **table != Table::Keys || !snapshot.keys.is_empty())
            .try_for_each(|table| {
                if *table != Table::Interfaces {
                    writeln!(out)?;
                }
                write_table(out, snapshot, *table)
            }),
    }
}

fn write_table(out: &mut dyn Write, snapshot: &Snapshot, table: Table) -> io::Result<()> {
    let all = |addresses: &Addresses| listed(&addresses.0);
    match table {
        Table::Interfaces => {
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
                    all(&row.addresses),
                ]
            });
            columns::write(out, ["NAME", "INDEX", "STATE", "SENT", "RECEIVED", "ADDRESSES"], rows)
        }
        Table::Mprs | Table::Topology | Table::Routes => {
            snapshot.routing.iter().try_for_each(|all| routing::write(out, all, table))
        }
        Table::Links => links::write(out, &snapshot.links),
        Table::Neighbors => {
            writeln!(out, "Neighbors")?;
            // Where all are on one interface, a zone would say nothing.
            let mut zones = snapshot.neighbors.iter().flat_map(|row| &row.zones);
            let zoned = zones
                .next()
                .is_some_and(|first| zones.any(|zone| zone.interface != first.interface));
            let rows = snapshot.neighbors.iter().map(|row| {
                let addresses = if zoned { with_zones(row) } else { all(&row.addresses) };
                [NeighborStatus::of(row.symmetric).to_string(), addresses]
            });
            columns::write(out, ["STATUS", "ADDRESSES"], rows)
        }
        Table::TwoHop => {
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
        Table::Lost => {
            writeln!(out, "Lost neighbors")?;
            let rows =
                snapshot.lost.iter().map(|row| [row.address.to_string(), seconds(row.expires_ms)]);
            columns::write(out, ["ADDRESS", "EXPIRES"], rows)
        }
        Table::Keys => {
            writeln!(out, "Keys")?;
            let rows = snapshot.keys.iter().map(|row| {
                let id = row.id.clone().unwrap_or("-".into());
                [id, row.role.to_string(), row.links.0.len().to_string(), all(&row.links)]
            });
            columns::write(out, ["ID", "ROLE", "LINKS", "LAST USED BY"], rows)
        }
        Table::Counters => {
            writeln!(out, "Counters")?;
            columns::write(out, ["WHAT", "COUNT"], counter_rows(&snapshot.counters))
        }
    }
}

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
    rows.extend(
        others
            .into_iter()
            .filter(|(_, count)| *count > 0)
            .map(|(what, count)| (what.into(), count)),
    );
    rows.extend(
        counters.discarded.iter().map(|(reason, count)| (format!("discarded: {reason}"), *count)),
    );
    rows.extend(
        counters.refused.iter().map(|(limit, count)| (format!("over limits.{limit}"), *count)),
    );
    rows.into_iter().map(|(what, count): (String, u64)| [what, count.to_string()]).collect()
}
