//! The tables that `nhdpctl show` has while routing is on.

use std::io::{self, Write};

use daemon_kit::host::columns;
use nhdp_node::control::{RoutingCounters, RoutingSummary, RoutingTables, Table};

use super::cells::{listed, seconds};

pub(super) fn write(out: &mut dyn Write, tables: &RoutingTables, table: Table) -> io::Result<()> {
    match table {
        Table::Mprs => write_mprs(out, tables),
        Table::Topology => write_topology(out, tables),
        _ => write_routes(out, tables),
    }
}

fn write_routes(out: &mut dyn Write, tables: &RoutingTables) -> io::Result<()> {
    match &tables.summary {
        RoutingSummary { originators, .. } if originators.is_empty() => {
            writeln!(out, "Routes: none, as this router has no routable address")
        }
        RoutingSummary { originators, attached, .. } if attached.is_empty() => {
            writeln!(out, "Routes of {}", listed(originators))
        }
        RoutingSummary { originators, attached, .. } => {
            writeln!(out, "Routes of {}, which announces {}", listed(originators), listed(attached))
        }
    }?;
    for fault in &tables.summary.faults {
        writeln!(out, "  Note: {}.", fault.message)?;
    }
    let rows = tables.routes.iter().map(|row| {
        [
            row.destination.to_string(),
            row.way.via.to_string(),
            row.way.interface.clone(),
            row.way.hops.to_string(),
            row.way.metric.to_string(),
            row.not_installed
                .as_ref()
                .map(|why| format!("not installed: {why}"))
                .unwrap_or_default(),
        ]
    });
    columns::write(out, ["DESTINATION", "VIA", "INTERFACE", "HOPS", "METRIC", "NOTE"], rows)
}

fn write_topology(out: &mut dyn Write, tables: &RoutingTables) -> io::Result<()> {
    writeln!(out, "Topology")?;
    let rows = tables.topology.iter().map(|row| {
        [
            row.from.to_string(),
            row.to.to_string(),
            row.kind.to_string(),
            row.metric.to_string(),
            row.ansn.to_string(),
            seconds(row.expires_ms),
        ]
    });
    columns::write(out, ["FROM", "TO", "KIND", "METRIC", "ANSN", "EXPIRES"], rows)
}

fn write_mprs(out: &mut dyn Write, tables: &RoutingTables) -> io::Result<()> {
    writeln!(out, "MPRs")?;
    let roles = |flooding, routing| match (flooding, routing) {
        (true, true) => "flooding, routing",
        (true, false) => "flooding",
        (false, true) => "routing",
        (false, false) => "-",
    };
    let rows = tables.mprs.iter().map(|row| {
        [
            row.originator.to_string(),
            roles(row.flooding_mpr, row.routing_mpr).into(),
            roles(row.flooding_selector, row.routing_selector).into(),
            format!("{}, {}", row.will_flooding, row.will_routing),
            row.metric_in.to_string(),
            row.metric_out.to_string(),
        ]
    });
    columns::write(
        out,
        ["NEIGHBOR", "OUR MPR FOR", "SELECTS US FOR", "WILLINGNESS", "IN", "OUT"],
        rows,
    )
}

/// The counts of TCs and routes, and the faults that have happened.
pub(super) fn counter_rows(counters: &RoutingCounters) -> impl Iterator<Item = (String, u64)> {
    let always = [
        ("TCs sent", counters.tcs_sent),
        ("TCs processed", counters.tcs_processed),
        ("TCs forwarded", counters.tcs_forwarded),
        ("route computations", counters.route_computations),
        ("route changes", counters.route_changes),
        ("probes of next hops", counters.probes_sent),
    ];
    let faults = [
        ("unsigned TCs accepted", counters.unsigned_tcs_accepted),
        ("routes refused by the kernel", counters.routes_refused),
    ];
    always
        .into_iter()
        .chain(faults.into_iter().filter(|(_, count)| *count > 0))
        .map(|(what, count)| (what.into(), count))
}
