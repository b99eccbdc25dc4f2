//! `nhdpctl quality`.

use std::io::{self, BufRead, Read, Write};
use std::path::Path;

use anyhow::{anyhow, ensure};
use nhdp_node::control::{Measurement, Request};

use crate::daemon::ask;

const MAX_LINE: u64 = 65_536;

pub(crate) fn send(socket: &Path, measurement: Measurement) -> anyhow::Result<()> {
    ask(socket, &Request::Quality(measurement))?.finish()
}

/// Sends each line as it comes. A radio's script must outlast a bad line, a neighbor that has left
/// and a restart of the daemon, so a line that fails is only reported.
pub(crate) fn stream(socket: &Path) -> anyhow::Result<()> {
    let mut failed = 0_u64;
    for number in 1_u64.. {
        let mut line = Vec::new();
        let size = io::stdin().lock().take(MAX_LINE + 1).read_until(b'\n', &mut line)? as u64;
        if size == 0 {
            break;
        }
        ensure!(size <= MAX_LINE, "line {number} is longer than the limit of {MAX_LINE} octets");
        let line = String::from_utf8_lossy(&line).replace('\u{feff}', "");
        if line.trim().is_empty() || line.trim_start().starts_with('#') {
            continue;
        }
        let measurement = line.parse().map_err(|why: String| anyhow!(why));
        if let Err(error) = measurement.and_then(|measurement| send(socket, measurement)) {
            failed += 1;
            let _ = writeln!(io::stderr(), "nhdpctl: line {number}: {error:#}");
        }
    }
    ensure!(failed == 0, "{failed} of the lines failed");
    Ok(())
}
