//! `nhdpctl watch`.

use std::io::Write;
use std::path::Path;
use std::time::SystemTime;

use nhdp_node::control::{Reply, Request, Snapshot};
use serde::Serialize;

use crate::daemon::ask;
use crate::show;

/// The first line of JSON, in the shape of the events that follow it.
#[derive(Serialize)]
struct State {
    time: String,
    event: &'static str,
    #[serde(flatten)]
    tables: Snapshot,
}

pub(crate) fn run(out: &mut dyn Write, socket: &Path, json: bool) -> anyhow::Result<()> {
    let time = humantime::format_rfc3339_millis(SystemTime::now()).to_string();
    let mut client = ask(socket, &Request::Watch)?;
    let tables = client.answer().collect::<anyhow::Result<Snapshot>>()?;
    if json {
        serde_json::to_writer(&mut *out, &State { time, event: "state", tables })
            .map_err(std::io::Error::from)?;
        writeln!(out)?;
    } else {
        show::write(out, &tables, None, false)?;
        writeln!(out, "\nChanges")?;
    }
    loop {
        out.flush()?;
        match client.wait()? {
            Some(Reply::Event(event)) if json => {
                writeln!(out, "{}", serde_json::to_string(&event)?)?
            }
            Some(Reply::Event(event)) => writeln!(out, "{}  {}", event.time, event.report)?,
            _ => {}
        }
    }
}
