//! Things that fail on the host and are tried again. Each is logged once, if it lasts.

use std::collections::BTreeMap;
use std::time::Duration;

use daemon_kit::Instant;

/// How soon what has failed is tried again.
pub(crate) const RETRY: Duration = Duration::from_secs(2);
/// How long a failure that may be temporary is tolerated. This leaves time for one retry.
const GRACE: Duration = Duration::from_secs(3);

/// One failed attempt.
pub(crate) struct Failure {
    pub(crate) message: String,
    /// How long the attempts must keep failing before that is logged.
    pub(crate) grace: Duration,
}

impl Failure {
    /// A failure that only an operator can mend. It is logged at once.
    pub(crate) fn lasting(message: String) -> Self {
        Self { message, grace: Duration::ZERO }
    }

    /// A failure that may be temporary.
    pub(crate) fn passing(message: String) -> Self {
        Self { message, grace: GRACE }
    }
}

/// An unbroken run of failed attempts at one thing. The default is a run that has not begun.
#[derive(Default)]
pub(crate) struct Outage {
    since: Option<Instant>,
    /// The message that was logged last.
    logged: Option<String>,
}

impl Outage {
    /// Records a failed attempt, and returns whether the outage has outlasted the failure's grace.
    /// From then on, the message is logged whenever it is new.
    pub(crate) fn record(&mut self, now: Instant, failure: &Failure) -> bool {
        let since = *self.since.get_or_insert(now);
        if now - since < failure.grace {
            return false;
        }
        if self.logged.as_ref() != Some(&failure.message) {
            tracing::error!("{}", failure.message);
            self.logged = Some(failure.message.clone());
        }
        true
    }
}

/// Everything that failed when the host was last looked at.
#[derive(Default)]
pub(crate) struct Failures {
    /// The outages by their messages.
    outages: BTreeMap<String, Outage>,
    /// When to look at the host again, if anything failed.
    pub(crate) retry: Option<Instant>,
}

impl Failures {
    /// Records what has failed now, ends the other outages, and plans the next try.
    pub(crate) fn replace(&mut self, now: Instant, failures: Vec<Failure>) {
        self.outages.retain(|message, _| failures.iter().any(|new| new.message == *message));
        for failure in &failures {
            self.outages.entry(failure.message.clone()).or_default().record(now, failure);
        }
        self.retry = if failures.is_empty() { None } else { Some(now + RETRY) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outage_outlasts_its_grace_even_if_its_message_changes() {
        let mut outage = Outage::default();
        let start = Instant::ZERO;
        assert!(!outage.record(start, &Failure::passing("first".into())));
        assert!(!outage.record(start + RETRY, &Failure::passing("second".into())));
        assert_eq!(outage.logged, None);
        assert!(outage.record(start + GRACE, &Failure::passing("third".into())));
        assert_eq!(outage.logged.as_deref(), Some("third"));
    }
}
