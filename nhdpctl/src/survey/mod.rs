//! `nhdpctl survey`: many nodes' NHDP-MIB, as one network.

mod credentials;
mod faults;
mod join;
mod output;
mod session;
mod view;
mod walk;

use std::io::Write;
use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, anyhow, ensure};
use futures_util::future::join_all;
use indicatif::{ProgressBar, ProgressStyle};
use snmp_agent::ZonedAddress;
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};

use self::credentials::Credentials;
use self::output::Outcome;
use self::session::{Session, Traffic};
use self::view::View;
use crate::map::{Format, Plain};
use crate::write_json;

const PORT: u16 = 161;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// An address or a name, perhaps with a port: `192.0.2.1`, `[2001:db8::1]:1161`, `fe80::1%wlan0`. No other is asked
    #[arg(required = true, value_name = "HOST")]
    hosts: Vec<String>,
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
    /// Measure loss over this time from now, and not since each link came up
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

/// A host that was named, and what came of asking it.
struct Host {
    name: Plain,
    address: Option<IpAddr>,
    view: Result<View, Plain>,
    traffic: Arc<Traffic>,
}

pub(crate) fn run(out: &mut dyn Write, arguments: &Arguments, json: bool) -> anyhow::Result<()> {
    let credentials = arguments
        .credentials
        .as_deref()
        .map_or(Ok(Credentials::Community("public".into())), credentials::read)?;
    let mut seen = std::collections::BTreeSet::new();
    let names = Vec::from_iter(
        arguments.hosts.iter().map(|name| name.trim()).filter(|name| seen.insert(*name)),
    );
    let bar = ProgressBar::new(names.len() as u64)
        .with_style(ProgressStyle::with_template("{wide_bar} {pos} of {len} hosts")?);
    let survey =
        Survey { arguments, credentials, seats: Semaphore::new(arguments.parallel.into()) };
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    bar.tick();
    let hosts = runtime.block_on(join_all(
        names.into_iter().map(async |name| (survey.ask(name).await, bar.inc(1)).0),
    ));
    // A look-up of a name cannot be cancelled, and need not be waited for.
    runtime.shutdown_background();
    bar.finish_and_clear();

    let outcome = Outcome::of(&hosts);
    let saved = arguments.html.as_deref().map(|path| outcome.page().save(path)).transpose();
    match arguments.format {
        Some(format) => {
            writeln!(std::io::stderr(), "{}", outcome.summary())?;
            outcome.map.write(out, format)?
        }
        None if json => write_json(out, &outcome.json())?,
        None => outcome.write_text(out)?,
    }
    saved?;
    ensure!(
        hosts.iter().any(|host| host.view.is_ok()),
        "no host could be read; check the addresses, snmp.listen on the nodes, and --credentials"
    );
    Ok(())
}

struct Survey<'a> {
    arguments: &'a Arguments,
    credentials: Credentials,
    seats: Semaphore,
}

impl Survey<'_> {
    async fn ask(&self, name: &str) -> Host {
        let (traffic, mut address) = (Arc::<Traffic>::default(), None);
        let view = async {
            let agent = self.in_turn(resolve(name)).await?;
            address = Some(agent.ip());
            // A socket is open only for a turn, as there may be more hosts than descriptors.
            let open =
                || Session::open(agent, &self.credentials, self.arguments.timeout, traffic.clone());
            let mut view = self.in_turn(async { View::read(&open().await?).await }).await?;
            if let Some(time) = self.arguments.over {
                sleep(time).await;
                self.in_turn(async { view.count_anew(&open().await?).await }).await?;
            }
            anyhow::Ok(view)
        };
        let view = view.await.map_err(|error| Plain::new(&format!("{error:#}")));
        Host { name: Plain::new(name), address, view, traffic }
    }

    async fn in_turn<T>(&self, work: impl Future<Output = anyhow::Result<T>>) -> anyhow::Result<T> {
        let (_seat, deadline) = (self.seats.acquire().await?, self.arguments.deadline);
        timeout(deadline, work).await.map_err(|_| {
            anyhow!("it had not finished after {deadline:?}; a slow link needs a longer --deadline")
        })?
    }
}

async fn resolve(name: &str) -> anyhow::Result<SocketAddr> {
    let with_port = format!("[{}]:{PORT}", name.trim_matches(['[', ']']));
    let agent = match name.parse::<ZonedAddress>().or_else(|_| with_port.parse()) {
        Ok(address) => address.resolve()?,
        Err(_) => look_up(name).await?,
    };
    ensure!(
        !agent.ip().is_multicast() && !agent.ip().is_unspecified(),
        "it is not the address of one host"
    );
    Ok(agent)
}

async fn look_up(name: &str) -> anyhow::Result<SocketAddr> {
    let found = match name
        .rsplit_once(':')
        .filter(|(host, _)| !host.contains(':') || host.ends_with(']'))
    {
        Some(_) => tokio::net::lookup_host(name).await.map(|mut all| all.next()),
        None => tokio::net::lookup_host((name.trim_matches(['[', ']']), PORT))
            .await
            .map(|mut all| all.next()),
    };
    found.ok().flatten().context("it is no address, nor a name that has one")
}
