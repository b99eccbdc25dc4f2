//! The options that say what to run, which `nhdpctl sim` and the lab's player share.

use std::path::PathBuf;
use std::time::Duration;

use nhdp_sim::{Options, Reports, Scenario, Share};

use super::files::Files;
use crate::seconds;

#[derive(clap::Args)]
pub(crate) struct ScenarioArguments {
    /// line:5, mesh:50, grid:10x10, random:1000, a NetJSON file or a scenario file
    pub(crate) topology: String,
    /// How much virtual time to run, at most 49 days [default: the scenario's, or 60s]
    #[arg(long, value_name = "D", value_parser = duration)]
    duration: Option<Duration>,
    /// The same seed gives the same run [default: the scenario's, or 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The share of packets lost on each link that has no loss of its own, from 0 to 1
    #[arg(long, value_name = "SHARE")]
    loss: Option<Share>,
    /// Take each link's `cost` as its ETX, which gives its loss
    #[arg(long)]
    etx: bool,
    /// Also run OLSRv2, and judge the routes
    #[arg(long)]
    pub(crate) route: bool,
    /// Give the routers IPv6 addresses too
    #[arg(long)]
    dual_stack: bool,
    /// Give each router a modem that reports on its links
    #[arg(long)]
    modems: bool,
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    let duration = seconds::parse(text).ok().filter(|time| time.as_secs() <= 49 * seconds::DAY);
    duration.ok_or("expected a time of up to 49 days, such as 90s or 10m")
}

impl ScenarioArguments {
    /// Loads the scenario, and lays the options over it. It fails if any of the `outputs`, each given
    /// with its option, would overwrite an input.
    pub(crate) fn load(&self, outputs: &[(&str, &Option<PathBuf>)]) -> anyhow::Result<Scenario> {
        let files = Files::default();
        let options = Options { etx: self.etx };
        let mut scenario = Scenario::load_with(&self.topology, &|path| files.read(path), options)?;
        files.check_outputs(outputs)?;
        scenario.duration = self.duration.unwrap_or(scenario.duration);
        scenario.seed = self.seed.unwrap_or(scenario.seed);
        scenario.loss = self.loss.unwrap_or(scenario.loss);
        scenario.dual_stack |= self.dual_stack;
        if self.modems {
            scenario.radio.reports = Reports::Modem;
        }
        if self.route {
            scenario.route()?;
        }
        Ok(scenario)
    }
}
