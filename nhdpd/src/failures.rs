//! Things that fail on the host, and are tried again.

use std::time::Duration;

use daemon_kit::Instant;

/// How soon what has failed is tried again.
pub(crate) const RETRY: Duration = Duration::from_secs(2);

/// One thing that has failed.
pub(crate) struct Failure {
    pub(crate) message: String,
    /// How long it must go on before it is logged. That is zero if only an operator can mend it.
    pub(crate) grace: Duration,
}

impl Failure {
    pub(crate) fn lasting(message: String) -> Self {
        Self { message, grace: Duration::ZERO }
    }

    /// A failure that may be temporary.
    pub(crate) fn passing(message: String) -> Self {
        Self { message, grace: Duration::from_secs(3) }
    }
}

/// What failed when the host was last looked at.
#[derive(Default)]
pub(crate) struct Failures {
    /// Each message, and when it is to be logged unless it has been.
    known: Vec<(String, Option<Instant>)>,
    pub(crate) retry: Option<Instant>,
}

impl Failures {
    /// Logs each failure once, when it has outlasted its grace, and plans the next try.
    pub(crate) fn replace(&mut self, now: Instant, failures: Vec<Failure>) {
        let earlier = std::mem::take(&mut self.known);
        for Failure { message, grace } in failures {
            let known = earlier.iter().find(|(known, _)| *known == message);
            let mut log_at = known.map_or(Some(now + grace), |(_, log_at)| *log_at);
            if log_at.take_if(|time| *time <= now).is_some() {
                tracing::error!("{message}");
            }
            self.known.push((message, log_at));
        }
        self.retry = (!self.known.is_empty()).then_some(now + RETRY);
    }
}
