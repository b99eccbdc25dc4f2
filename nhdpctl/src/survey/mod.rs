//! `nhdpctl survey`: many nodes' NHDP-MIB and OLSRv2-MIB, as one network.
//!
//! The way in is [`run`], with its [`Arguments`]. A *host* is a name or address that is asked by
//! SNMP, and a *router* is a node of the network. Two hosts can be one router, and a router that
//! is no host is known from its neighbors.
//!
//! ```text
//! snmp ─▶ view ─▶ asking, crawl ─▶ network ─▶ faults ─▶ since ─▶ output
//!                                                earlier ─┘
//! ```
//!
//! | module | makes |
//! |---|---|
//! | `snmp` | requests to one agent, and walks of its tables |
//! | `view` | what one host says of itself, its links and its routes |
//! | `asking`, `crawl` | the hosts with their views: those named, then those that they know. `reading` runs both. |
//! | `network` | one network of routers from all views, and its map |
//! | `faults` | the findings on that network |
//! | `since` | further findings, from the output of an `earlier` survey |
//! | `output` | text, JSON and HTML |
//!
//! From `network` on, nothing waits for an answer. Any agent may lie, so all that is read has a
//! bound on its size.

mod addresses;
mod arguments;
mod asking;
mod crawl;
mod earlier;
mod faults;
mod network;
mod output;
mod reading;
mod since;
mod snmp;
mod view;

use std::io::{Write, stderr};

use anyhow::ensure;
use daemon_kit::host::write_json;

pub(crate) use self::arguments::Arguments;
use self::asking::Asker;
use self::earlier::Earlier;
use self::output::Outcome;
use self::snmp::Credentials;

const IN_THE_CLEAR: &str = "nhdpctl: warning: the community travels in the clear, to every \
    address within the prefixes that a node names; use an SNMPv3 user in --credentials";

/// Reads the hosts, and prints the findings or the map. It fails if no host could be read.
pub(crate) fn run(out: &mut dyn Write, arguments: &Arguments, json: bool) -> anyhow::Result<()> {
    let credentials = match &arguments.credentials {
        Some(path) => Credentials::read(path)?,
        None => Credentials::Community("public".into()),
    };
    let earlier = arguments.since.as_deref().map(Earlier::read).transpose()?;
    if arguments.crawls() && matches!(credentials, Credentials::Community(_)) {
        writeln!(stderr(), "{IN_THE_CLEAR}")?;
    }

    let asker = Asker::new(credentials, arguments);
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let reading = runtime.block_on(reading::read_all(&asker, arguments, earlier.as_ref()));
    // A look-up of a name cannot be cancelled, and need not be waited for.
    runtime.shutdown_background();
    let reading = reading?;

    let outcome = Outcome::of(&reading, earlier.as_ref());
    // The page is saved first, in case the output is closed. Its error comes last, so that the
    // findings are printed even then.
    let saved = match &arguments.html {
        Some(path) => outcome.page().save(path),
        None => Ok(()),
    };
    match arguments.format {
        Some(format) => {
            writeln!(stderr(), "{}", outcome.summary)?;
            outcome.map.write(out, format, &outcome.findings)?
        }
        None if json => write_json(out, &outcome.json())?,
        None => outcome.write_text(out)?,
    }
    saved?;

    if reading.not_asked > 0 {
        writeln!(
            stderr(),
            "nhdpctl: warning: --max-hosts has left {} of the known addresses unasked",
            reading.not_asked
        )?;
    }
    ensure!(
        reading.hosts.iter().any(|host| host.view.is_ok()),
        "no host could be read; check the addresses, snmp.listen on the nodes, and --credentials"
    );
    Ok(())
}
