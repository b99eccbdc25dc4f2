//! `nhdpctl survey`: many nodes' NHDP-MIB and OLSRv2-MIB, as one network.

mod addresses;
mod asking;
mod crawl;
mod credentials;
mod earlier;
mod faults;
mod join;
mod link_faults;
mod output;
mod own_faults;
mod parts;
mod relaying;
mod route_faults;
mod session;
mod since;
mod view;
mod walk;

use std::collections::BTreeSet;
use std::io::{Write, stderr};
use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::ensure;
use futures_util::future::join_all;
use indicatif::{ProgressBar, ProgressStyle};
use ipnet::IpNet;
use tokio::sync::Semaphore;

use self::asking::{Asker, Host};
use self::crawl::Crawl;
use self::credentials::Credentials;
use self::earlier::Earlier;
use self::join::Network;
use self::output::Outcome;
use crate::map::Format;
use crate::write_json;

const IN_THE_CLEAR: &str = "nhdpctl: warning: the community travels in the clear, to every address within the prefixes that a node names; use an SNMPv3 user in --credentials";
/// Time enough for a TC that was under way to have been applied.
const SETTLING_TIME: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// An address or a name, perhaps with a port: `192.0.2.1`, `[2001:db8::1]:1161`, `fe80::1%wlan0`
    #[arg(required = true, value_name = "HOST")]
    hosts: Vec<String>,
    /// Go on to the nodes that they know, asking only addresses in this prefix; may be repeated
    #[arg(long, value_name = "PREFIX", value_parser = prefix, value_delimiter = ',')]
    within: Vec<IpNet>,
    /// Ask no more addresses than this in all
    #[arg(long, value_name = "N", default_value_t = 1000, requires = "within")]
    max_hosts: usize,
    /// Also report what is gone, new or worse since this output of `survey --json`
    #[arg(long, value_name = "EARLIER.json")]
    since: Option<PathBuf>,
    /// A TOML file with a community, or an SNMPv3 user [default: the community "public"]
    #[arg(long, value_name = "FILE")]
    credentials: Option<PathBuf>,
    /// How long to wait for an answer; each request is tried three times
    #[arg(long, value_name = "D", default_value = "2s", value_parser = period)]
    timeout: Duration,
    /// How long one host may take in all
    #[arg(long, value_name = "D", default_value = "60s", value_parser = period)]
    deadline: Duration,
    /// How many hosts to ask side by side
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = clap::value_parser!(u16).range(1..=512))]
    parallel: u16,
    /// Measure loss over this time from now, and not by what each node has counted
    #[arg(long, value_name = "D", value_parser = period)]
    over: Option<Duration>,
    /// Print the map, in place of the findings
    #[arg(long, ignore_case = true, conflicts_with = "json")]
    format: Option<Format>,
    /// Also write a report to look at
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

fn period(text: &str) -> Result<Duration, &'static str> {
    let period = crate::replay::seconds(text)
        .ok()
        .filter(|time| !time.is_zero() && time.as_secs() <= 86_400);
    period.ok_or("expected a time of up to a day, such as 500ms or 5s")
}

fn prefix(text: &str) -> Result<IpNet, &'static str> {
    let prefix = text.trim().parse().or_else(|_| text.trim().parse::<IpAddr>().map(IpNet::from));
    prefix.or(Err("expected a prefix such as 192.0.2.0/24 or 2001:db8::/32"))
}

pub(crate) fn run(out: &mut dyn Write, arguments: &Arguments, json: bool) -> anyhow::Result<()> {
    let credentials = arguments
        .credentials
        .as_deref()
        .map_or(Ok(Credentials::Community("public".into())), credentials::read)?;
    let earlier = arguments.since.as_deref().map(Earlier::read).transpose()?;
    let goes_on = !arguments.within.is_empty();
    if goes_on && matches!(credentials, Credentials::Community(_)) {
        writeln!(stderr(), "{IN_THE_CLEAR}")?;
    }
    let Arguments { timeout, deadline, parallel, .. } = *arguments;
    let asker =
        Asker { credentials, timeout, deadline, seats: Semaphore::new(parallel.into()), goes_on };
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let result = runtime.block_on(survey(&asker, arguments, earlier.as_ref()));
    // A look-up of a name cannot be cancelled, and need not be waited for.
    runtime.shutdown_background();
    let Survey { hosts, not_asked, route_faults } = result?;

    let outcome = Outcome::of(&hosts, not_asked, &route_faults, earlier.as_ref());
    let saved = arguments.html.as_deref().map(|path| outcome.page().save(path)).transpose();
    match arguments.format {
        Some(format) => {
            writeln!(stderr(), "{}", outcome.summary)?;
            outcome.map.write(out, format, &outcome.findings)?
        }
        None if json => write_json(out, &outcome.json())?,
        None => outcome.write_text(out)?,
    }
    saved?;
    if not_asked > 0 {
        writeln!(
            stderr(),
            "nhdpctl: warning: --max-hosts has left {not_asked} of the known addresses unasked"
        )?;
    }
    ensure!(
        hosts.iter().any(|host| host.view.is_ok()),
        "no host could be read; check the addresses, snmp.listen on the nodes, and --credentials"
    );
    Ok(())
}

/// All that has been read.
struct Survey {
    hosts: Vec<Host>,
    /// The addresses that there was no room for under `--max-hosts`.
    not_asked: usize,
    /// The faults that the routes had when they were first read.
    route_faults: route_faults::Suspects,
}

async fn survey(
    asker: &Asker,
    arguments: &Arguments,
    earlier: Option<&Earlier>,
) -> anyhow::Result<Survey> {
    let mut seen = BTreeSet::new();
    let names = arguments.hosts.iter().map(|name| name.trim()).filter(|name| seen.insert(*name));
    let names = Vec::from_iter(names);
    let bar = ProgressBar::new(names.len() as u64)
        .with_style(ProgressStyle::with_template("{wide_bar} {pos} of {len} hosts")?);
    bar.tick();
    let ask = async |name| (asker.ask(name).await, bar.inc(1)).0;
    let mut hosts = join_all(names.into_iter().map(ask)).await;
    let mut not_asked = 0;
    if asker.goes_on {
        let Arguments { within, max_hosts, parallel, .. } = arguments;
        let crawl = Crawl::new(within, *max_hosts, usize::from(*parallel));
        not_asked = crawl.run(asker, &mut hosts, earlier, &bar).await;
    }
    join_all(hosts.iter_mut().map(|host| asker.look_again(host, arguments.over))).await;

    // The hosts are read at different moments, so a route that was just changing can look like a fault.
    let route_faults = Network::join(&hosts).route_suspects();
    if !route_faults.is_empty() {
        tokio::time::sleep(SETTLING_TIME).await;
        join_all(hosts.iter_mut().map(|host| asker.read_routes(host))).await;
    }
    bar.finish_and_clear();
    Ok(Survey { hosts, not_asked, route_faults })
}
