//! `nhdpctl explain`: the daemon's findings on an address, in words.

mod neighbor;
pub(crate) mod route;

use std::io::Write;
use std::net::IpAddr;
use std::path::Path;

use anyhow::bail;
use daemon_kit::host::write_json;
use nhdp_node::control::{
    Diagnosis, Explanation, Reply, Request, RouteDiagnosis, RouteExplanation,
};
use serde::Serialize;

use crate::daemon::ask;

#[derive(Serialize)]
struct Answer {
    summary: String,
    details: Vec<String>,
    check: Vec<String>,
    #[serde(flatten)]
    facts: Explanation,
}

/// An address, and the interface that it is on if that was given.
#[derive(Clone)]
pub(crate) struct Subject {
    address: IpAddr,
    zone: Option<String>,
}

/// Reads an address as people copy it: perhaps with brackets, a zone or a prefix length.
pub(crate) fn subject(text: &str) -> Result<Subject, &'static str> {
    let text = text.trim().trim_start_matches('[').split([']', '/']).next().unwrap_or_default();
    let (bare, zone) = text.split_once('%').map_or((text, None), |(bare, zone)| (bare, Some(zone)));
    let address: IpAddr = bare.parse().or(Err("expected an IP address"))?;
    Ok(Subject { address: address.to_canonical(), zone: zone.map(String::from) })
}

/// Asks the daemon what it knows of an address.
pub(crate) fn facts(socket: &Path, subject: Subject) -> anyhow::Result<Explanation> {
    let request = match subject.zone {
        Some(zone) => Request::ExplainIn(subject.address, zone),
        None => Request::Explain(subject.address),
    };
    let reply = ask(socket, &request)?.answer().next().transpose()?;
    let Some(Reply::Explanation(facts)) = reply else { bail!("the daemon gave no explanation") };
    Ok(*facts)
}

pub(crate) fn run(
    out: &mut dyn Write,
    socket: &Path,
    subject: Subject,
    json: bool,
) -> anyhow::Result<()> {
    let answer = Answer::of(facts(socket, subject)?);
    if json {
        return Ok(write_json(out, &answer)?);
    }
    writeln!(out, "{}", answer.summary)?;
    for line in &answer.details {
        writeln!(out, "  {line}")?;
    }
    for line in &answer.check {
        writeln!(out, "Check: {line}")?;
    }
    Ok(())
}

impl Answer {
    fn of(facts: Explanation) -> Self {
        let mut summary = neighbor::summary(&facts);
        let mut details = neighbor::details(&facts);
        let mut check = neighbor::checks(&facts);
        let is_worth_saying = |routing: &&RouteExplanation| {
            !matches!(routing.diagnosis, RouteDiagnosis::Ours | RouteDiagnosis::NotRoutable)
        };
        if let Some(routing) = facts.routing.as_ref().filter(is_worth_saying) {
            let route = format!("{}.", route::summary(facts.address, routing));
            if facts.diagnosis != Diagnosis::NeverHeard {
                details.push(route);
            } else if route::is_far_away(routing) {
                // That NHDP has not heard it is no fault, though a default route says little.
                let is_default =
                    routing.route.as_ref().is_some_and(|route| route.destination.is_default());
                details = Vec::from_iter(is_default.then_some(summary));
                summary = route;
                check.clear();
            } else {
                details.insert(0, std::mem::replace(&mut summary, route));
            }
            details.extend(route::details(routing));
            check.extend(route::checks(routing).iter().map(ToString::to_string));
        }
        let faults = facts.routing.iter().flat_map(|routing| &routing.faults);
        details.extend(faults.map(|fault| format!("Note: {}.", fault.message)));
        Self { summary, details, check, facts }
    }
}
