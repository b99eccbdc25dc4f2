//! Which routers are wrong, and for how long they have been.

use std::time::Duration;

use nhdp_node::Instant;

use crate::report::{Correctness, millis, rounded};

pub(super) struct Standings {
    wrong_since: Vec<Option<Instant>>,
    wrong: usize,
    wrong_time: Duration,
    converged: Option<Instant>,
}

impl Standings {
    pub(super) fn new(routers: usize) -> Self {
        Self {
            wrong_since: vec![None; routers],
            wrong: 0,
            wrong_time: Duration::ZERO,
            converged: None,
        }
    }

    pub(super) fn record(&mut self, now: Instant, router: usize, is_right: bool) {
        let wrong_since = &mut self.wrong_since[router];
        if let Some(since) = wrong_since.take_if(|_| is_right) {
            self.wrong -= 1;
            self.wrong_time += now - since;
        } else if !is_right && wrong_since.is_none() {
            self.wrong += 1;
            *wrong_since = Some(now);
        }
    }

    /// Notes the first moment at which no router is wrong. Call it when all that happens at one
    /// moment has been recorded.
    pub(super) fn conclude(&mut self, now: Instant) {
        if self.wrong == 0 {
            self.converged.get_or_insert(now);
        }
    }

    pub(super) fn is_wrong(&self, router: usize) -> bool {
        self.wrong_since.get(router).is_some_and(Option::is_some)
    }

    pub(super) fn report(&self, now: Instant) -> Correctness {
        let still_wrong: Duration =
            self.wrong_since.iter().flatten().map(|since| now - *since).sum();
        let whole = (now - Instant::ZERO).as_secs_f64() * self.wrong_since.len() as f64;
        Correctness {
            converged_ms: self.converged.map(|time| millis(time - Instant::ZERO)),
            wrong_share: rounded(
                (self.wrong_time + still_wrong).as_secs_f64() / whole.max(f64::MIN_POSITIVE),
            ),
            wrong_at_end: self.wrong,
        }
    }
}
