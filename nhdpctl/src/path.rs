//! `nhdpctl path`: the routers on the way to an address.

use std::io::Write;
use std::net::IpAddr;
use std::path::Path;

use anyhow::{Context, bail};
use nhdp_node::control::{PathStep, ROUTING_IS_OFF, RouteRow};
use serde::Serialize;

use crate::explain::{Subject, facts, route};
use crate::{columns, write_json};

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
    let (address, routing) = (facts.address, facts.routing.context(ROUTING_IS_OFF)?);
    let summary = route::summary(address, &routing);
    let Some(route) = &routing.route else { bail!(summary) };
    if json {
        return Ok(write_json(out, &Answer { address, route, path: &routing.path })?);
    }
    writeln!(out, "{summary}.")?;
    let rows = routing.path.iter().zip(1..).scan(0, |total, (step, number)| {
        *total += u64::from(step.metric);
        Some([format!("{number}"), step.to.to_string(), step.metric.to_string(), total.to_string()])
    });
    Ok(columns::write(out, ["STEP", "TO", "METRIC", "TOTAL"], rows)?)
}
