//! The survey's command line.

use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;

use ipnet::IpNet;

use crate::map::Format;
use crate::seconds::{self, DAY};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// An address or a name, perhaps with a port: `192.0.2.1`, `[2001:db8::1]:1161`,
    /// `fe80::1%wlan0`
    #[arg(required = true, value_name = "HOST")]
    pub(super) hosts: Vec<String>,
    /// Go on to the nodes that they know, asking only addresses in this prefix; may be repeated
    #[arg(long, value_name = "PREFIX", value_parser = prefix, value_delimiter = ',')]
    pub(super) within: Vec<IpNet>,
    /// Ask no more addresses than this in all
    #[arg(long, value_name = "N", default_value_t = 1000, requires = "within")]
    pub(super) max_hosts: usize,
    /// Also report what is gone, new or worse since this output of `survey --json`
    #[arg(long, value_name = "EARLIER.json")]
    pub(super) since: Option<PathBuf>,
    /// A TOML file with a community, or an SNMPv3 user [default: the community "public"]
    #[arg(long, value_name = "FILE")]
    pub(super) credentials: Option<PathBuf>,
    /// How long to wait for an answer; each request is tried three times
    #[arg(long, value_name = "D", default_value = "2s", value_parser = period)]
    pub(super) timeout: Duration,
    /// How long one host may take in all
    #[arg(long, value_name = "D", default_value = "60s", value_parser = period)]
    pub(super) deadline: Duration,
    /// How many hosts to ask side by side
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = clap::value_parser!(u16).range(1..=512))]
    pub(super) parallel: u16,
    /// Measure loss over this time from now, and not by what each node has counted
    #[arg(long, value_name = "D", value_parser = period)]
    pub(super) over: Option<Duration>,
    /// Print the map, in place of the findings
    #[arg(long, ignore_case = true, conflicts_with = "json")]
    pub(super) format: Option<Format>,
    /// Also write a report to look at
    #[arg(long, value_name = "FILE")]
    pub(super) html: Option<PathBuf>,
}

impl Arguments {
    /// Whether the survey goes on from the named hosts to the nodes that they know.
    pub(super) fn crawls(&self) -> bool {
        !self.within.is_empty()
    }
}

fn period(text: &str) -> Result<Duration, &'static str> {
    match seconds::parse(text) {
        Ok(time) if !time.is_zero() && time.as_secs() <= DAY => Ok(time),
        _ => Err("expected a time of up to a day, such as 500ms or 5s"),
    }
}

/// Reads a prefix, or one address as the prefix that has only that.
fn prefix(text: &str) -> Result<IpNet, &'static str> {
    let text = text.trim();
    let prefix = text.parse().or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
    prefix.or(Err("expected a prefix such as 192.0.2.0/24 or 2001:db8::/32"))
}
