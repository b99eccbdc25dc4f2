//! A scenario's `[[flow]]`s and its `[radio]`.

use std::time::Duration;

use daemon_kit::Time;
use serde::Deserialize;

use super::events::Problem;
use super::scenario::Scenario;
use crate::flows::{Ends, FlowPlan};
use crate::limits::MAX_FLOWS;
use crate::radio::{self, Reports};

const USUAL_RATE: f64 = 8.0;
/// Flows start when the routers have had time to find each other.
const USUAL_START: Duration = Duration::from_secs(20);

/// A `[[flow]]`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Flow {
    from: Option<String>,
    to: Option<String>,
    count: Option<usize>,
    rate: Option<f64>,
    start: Option<Time>,
    until: Option<Time>,
}

impl Flow {
    pub(super) fn add_to(&self, scenario: &mut Scenario) -> Result<(), Problem> {
        let ends = self.ends(scenario)?;
        let rate = self.rate.unwrap_or(USUAL_RATE);
        if !(0.01..=100.0).contains(&rate) {
            return Err(("rate", format!("{rate} is not from 0.01 to 100 packets a second")));
        }
        let start = self.start.map_or(USUAL_START, Time::duration);
        let end = self.until.map_or(Duration::MAX, Time::duration);
        if end <= start {
            let why = format!("this is not after the flow's start, at {}", Time::of(start));
            return Err(("until", why));
        }
        let count = self.count.unwrap_or(1);
        if count == 0 || count > MAX_FLOWS - scenario.flows.len() {
            return Err(("count", format!("a scenario may have from 1 to {MAX_FLOWS} flows")));
        }
        let interval = Duration::from_micros((1e6 / rate).round() as u64);
        scenario.flows.extend(std::iter::repeat_n(FlowPlan { ends, start, end, interval }, count));
        Ok(())
    }

    fn ends(&self, scenario: &Scenario) -> Result<Ends, Problem> {
        let find = |key, name: &String| scenario.topology.find(name).map_err(|why| (key, why));
        match (&self.from, &self.to, self.count) {
            (Some(from), Some(to), None) => match [find("from", from)?, find("to", to)?] {
                [from, to] if from == to => Err(("to", "a flow needs two different ends".into())),
                ends => Ok(Ends::Named(ends)),
            },
            (None, None, Some(_)) if scenario.names().len() < 2 => {
                Err(("count", "a flow needs two routers".into()))
            }
            (None, None, Some(_)) => Ok(Ends::Random),
            _ => Err(("", "give either `from` and `to`, or a `count` of random flows".into())),
        }
    }
}

/// The `[radio]` section.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Radio {
    tries: Option<u8>,
    #[serde(default)]
    reports: Reports,
    noise: Option<f64>,
}

impl Radio {
    pub(super) fn model(&self) -> Result<radio::Radio, Problem> {
        let usual = radio::Radio::default();
        let tries = self.tries.unwrap_or(usual.tries);
        if tries == 0 {
            return Err(("tries", "a frame is tried at least once".into()));
        }
        let noise = self.noise.unwrap_or(usual.noise);
        if !(0.0..=100.0).contains(&noise) {
            return Err(("noise", format!("{noise} is not from 0 to 100 dB")));
        }
        Ok(radio::Radio { tries, reports: self.reports, noise })
    }
}
