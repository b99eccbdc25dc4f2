//! Counts what becomes of the flows' packets.

use std::time::Duration;

use super::plan::Flow;
use super::way::Cause;
use crate::report::{Flows, Lost, millis, rounded};

/// The most periods into which a run's delivery is divided.
const MOST_PERIODS: u64 = 600;

/// The counts of all flows of one run.
pub(crate) struct Ledger {
    /// The length of each of `periods`, in whole seconds.
    period: Duration,
    periods: Vec<Tally>,
    sent: u64,
    lost: Lost,
    /// For each flow, the time that its latest losses in a row stand for.
    outages: Vec<Duration>,
    longest_outage: Duration,
}

/// The packets for which a path existed, and those of them that arrived.
#[derive(Clone, Copy, Default)]
struct Tally {
    due: u64,
    delivered: u64,
}

impl Tally {
    fn share(self) -> Option<f64> {
        (self.due > 0).then(|| rounded(self.delivered as f64 / self.due as f64))
    }
}

impl Ledger {
    /// An empty ledger for this many flows, in a run of this duration.
    pub(crate) fn new(flows: usize, duration: Duration) -> Self {
        Self {
            period: Duration::from_secs(duration.as_secs().div_ceil(MOST_PERIODS).max(1)),
            periods: Vec::new(),
            sent: 0,
            lost: Lost::default(),
            outages: vec![Duration::ZERO; flows],
            longest_outage: Duration::ZERO,
        }
    }

    /// Counts a packet of the flow with this index, for which no path existed.
    pub(crate) fn count_hopeless(&mut self, index: usize) {
        self.sent += 1;
        self.outages[index] = Duration::ZERO;
    }

    /// Counts a packet that was sent at `time`, and for which a path existed.
    pub(crate) fn count_due(
        &mut self,
        index: usize,
        flow: &Flow,
        time: Duration,
        outcome: Result<(), Cause>,
    ) {
        self.sent += 1;
        let position = (time.as_secs() / self.period.as_secs()) as usize;
        if self.periods.len() <= position {
            self.periods.resize(position + 1, Tally::default());
        }
        self.periods[position].due += 1;
        let Err(cause) = outcome else {
            self.periods[position].delivered += 1;
            self.outages[index] = Duration::ZERO;
            return;
        };
        *self.count_of(cause) += 1;
        self.outages[index] += flow.plan.interval;
        self.longest_outage = self.longest_outage.max(self.outages[index]);
    }

    fn count_of(&mut self, cause: Cause) -> &mut u64 {
        match cause {
            Cause::NoRoute => &mut self.lost.no_route,
            Cause::DeadLink => &mut self.lost.dead_link,
            Cause::BadLink => &mut self.lost.bad_link,
            Cause::LossyLink => &mut self.lost.lossy_link,
            Cause::Loop => &mut self.lost.looped,
            Cause::Other => &mut self.lost.other,
        }
    }

    /// The figures so far, with the overhead that the caller has counted.
    pub(crate) fn report(&self, overhead_bytes_per_second: Option<f64>) -> Flows {
        let total = Tally {
            due: self.periods.iter().map(|tally| tally.due).sum(),
            delivered: self.periods.iter().map(|tally| tally.delivered).sum(),
        };
        Flows {
            sent: self.sent,
            due: total.due,
            delivered: total.delivered,
            delivered_share: total.share(),
            lost: self.lost,
            longest_outage_ms: millis(self.longest_outage),
            overhead_bytes_per_second: overhead_bytes_per_second.map(f64::round),
            period_ms: millis(self.period),
            delivered_by_period: self.periods.iter().map(|tally| tally.share()).collect(),
        }
    }
}
