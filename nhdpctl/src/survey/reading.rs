//! The rounds in which a survey reads its hosts.

use std::collections::BTreeSet;
use std::time::Duration;

use futures_util::future::join_all;
use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::Arguments;
use super::asking::{Asker, Host};
use super::crawl::Crawl;
use super::earlier::Earlier;
use super::faults::Suspects;
use super::network::Network;

/// Time enough for a TC that was under way to have been applied.
const SETTLING_TIME: Duration = Duration::from_secs(2);

/// All that a survey has read.
pub(super) struct Reading {
    pub(super) hosts: Vec<Host>,
    /// How many addresses there was no room for under `--max-hosts`.
    pub(super) not_asked: usize,
    /// The faults that the routes had when they were first read.
    pub(super) suspects: Suspects,
}

/// Reads the named hosts, then those that they know, and then again what one look cannot tell.
pub(super) async fn read_all(
    asker: &Asker,
    arguments: &Arguments,
    earlier: Option<&Earlier>,
) -> anyhow::Result<Reading> {
    let names = distinct(&arguments.hosts);
    let style = ProgressStyle::with_template("{wide_bar} {pos} of {len} hosts")?;
    let bar = ProgressBar::new(names.len() as u64).with_style(style);
    bar.tick();
    let ask = async |name| {
        let host = asker.ask(name).await;
        bar.inc(1);
        host
    };
    let mut hosts = join_all(names.into_iter().map(ask)).await;

    let mut not_asked = 0;
    if arguments.crawls() {
        let crawl = Crawl::new(&arguments.within, arguments.max_hosts, arguments.parallel.into());
        not_asked = crawl.run(asker, &mut hosts, earlier, &bar).await;
    }
    join_all(hosts.iter_mut().map(|host| asker.look_again(host, arguments.over))).await;

    // The hosts are read at different moments, so a route that was just changing can look like a
    // fault. Only a fault that is still there at a second look is reported.
    let suspects = Suspects::of(&Network::join(&hosts));
    if !suspects.is_empty() {
        tokio::time::sleep(SETTLING_TIME).await;
        join_all(hosts.iter_mut().map(|host| asker.read_routes_again(host))).await;
    }
    bar.finish_and_clear();
    Ok(Reading { hosts, not_asked, suspects })
}

/// The names, trimmed and each once, in their order.
fn distinct(names: &[String]) -> Vec<&str> {
    let mut seen = BTreeSet::new();
    names.iter().map(|name| name.trim()).filter(|name| seen.insert(*name)).collect()
}
