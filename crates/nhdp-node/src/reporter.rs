//! What the operator is told: reports, warnings and counters, and the limits on how much.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, VecDeque};
use std::fmt::Arguments;
use std::time::Duration;

use nhdp_proto::{Instant, InterfaceId};

use crate::control::{Counters, Level, Report};

/// A warning of one kind is not repeated sooner than this. The counters show the rest.
const WARNING_INTERVAL: Duration = Duration::from_secs(600);
/// The time that `limits.log_lines` is for.
const LOG_WINDOW: Duration = Duration::from_secs(60);

/// The lines that the log has had at one level since a moment.
#[derive(Default)]
struct LogWindow {
    start: Instant,
    lines: usize,
}

/// The node's way to the log, to `nhdpctl watch` and to the counters.
#[derive(Default)]
pub(crate) struct Reporter {
    pub(crate) counters: Counters,
    /// The reports that the host has yet to poll.
    pub(crate) reports: VecDeque<Report>,
    /// Each interface's name, with control characters escaped.
    pub(crate) names: BTreeMap<InterfaceId, String>,
    pub(crate) max_log_lines: usize,
    /// A window for each level, so that a flood of changes hides no warning.
    log_windows: [LogWindow; 3],
    /// When each kind of warning was last given, for an interface or for the whole node.
    warned: BTreeMap<(Option<InterfaceId>, &'static str), Instant>,
}

impl Reporter {
    /// An interface's name, fit for a log.
    pub(crate) fn name(&self, interface: InterfaceId) -> String {
        self.names.get(&interface).cloned().unwrap_or_else(|| format!("#{}", interface.0))
    }

    /// Tells of something that is part of normal running.
    pub(crate) fn notice(&mut self, message: String) {
        self.reports.push_back(Report::Notice { message });
    }

    /// Tells of something that somebody should look into.
    pub(crate) fn warn(&mut self, message: String) {
        self.reports.push_back(Report::Warning { message });
    }

    /// Warns, unless it has lately warned of this `kind` of thing on this interface.
    pub(crate) fn warn_seldom(
        &mut self,
        now: Instant,
        interface: Option<InterfaceId>,
        kind: &'static str,
        message: Arguments<'_>,
    ) {
        self.warned.retain(|_, since| now - *since < WARNING_INTERVAL);
        if let Entry::Vacant(entry) = self.warned.entry((interface, kind)) {
            entry.insert(now);
            let place = interface.map(|id| self.name(id) + ": ").unwrap_or_default();
            self.warn(format!("{place}{message}"));
        }
    }

    /// Counts what did not fit under a limit, and says so once.
    pub(crate) fn refuse(&mut self, now: Instant, limit: &'static str, refused: usize, what: &str) {
        count(&mut self.counters.refused, limit, refused);
        self.warn_seldom(now, None, limit, format_args!("{what}: raise limits.{limit}"));
    }

    /// Whether the log may have another line at this level.
    pub(crate) fn admit_log_line(&mut self, now: Instant, level: Level) -> bool {
        let window = &mut self.log_windows[level as usize];
        if window.lines == 0 || now - window.start >= LOG_WINDOW {
            *window = LogWindow { start: now, lines: 0 };
        }
        if window.lines < self.max_log_lines {
            window.lines += 1;
            return true;
        }
        self.refuse(now, "log_lines", 1, "the log leaves lines out");
        false
    }
}

/// Adds to a counter that is known by name. Only a new name allocates.
pub(crate) fn count(counts: &mut BTreeMap<String, u64>, name: &str, more: usize) {
    if let Some(count) = counts.get_mut(name) {
        *count += more as u64;
    } else {
        counts.insert(name.into(), more as u64);
    }
}
