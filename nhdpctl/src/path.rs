//! `nhdpctl path`: the routers on the way to an address.

use std::io::Write;
use std::net::IpAddr;
use std::path::Path;

use anyhow::{Context, bail};
use daemon_kit::host::{columns, write_json};
use nhdp_node::control::{PathStep, ROUTING_IS_OFF, RouteRow};
use serde::Serialize;

use crate::explain::{Subject, facts, route};

#[derive(Serialize)]
struct Answer<'a> {
    address: IpAddr,
    #[serde(flatten)]
    route: &'a RouteRow,
    path: &'a [PathStep],
}

pub(crate) fn run(
    out: &mut dyn Write,
    socket: &Path,
    subject: Subject,
    json: bool,
) -> anyhow::Result<()> {
    let facts = facts(socket, subject)?;
    let address = facts.address;
    let routing = facts.routing.context(ROUTING_IS_OFF)?;
    let summary = route::summary(address, &routing);
    let Some(route) = &routing.route else { bail!(summary) };
    if json {
        return Ok(write_json(out, &Answer { address, route, path: &routing.path })?);
    }
    writeln!(out, "{summary}.")?;
    let mut rows = Vec::new();
    let mut total = 0;
    for (step, number) in routing.path.iter().zip(1_u32..) {
        total += u64::from(step.metric);
        rows.push([
            number.to_string(),
            step.to.to_string(),
            step.metric.to_string(),
            total.to_string(),
        ]);
    }
    Ok(columns::write(out, ["STEP", "TO", "METRIC", "TOTAL"], rows)?)
}
