//! How long the routers take to notice that a link has broken, and how often they give up one that
//! has not.

use std::collections::BTreeMap;
use std::time::Duration;

use nhdp_node::Instant;

use crate::paths::Paths;
use crate::report::{Breaks, millis};

/// A break that one end has yet to notice. A link that heals may still time out, so its break is
/// open until packets have crossed it.
struct Break {
    since: Instant,
    heard_again: bool,
}

#[derive(Default)]
pub(super) struct BreakLog {
    /// For each port, its symmetric links as it last had them.
    believed: Vec<Vec<usize>>,
    /// The open breaks, by the port that has yet to notice and the other end.
    open: BTreeMap<(usize, usize), Break>,
    breaks: Breaks,
    time_to_notice: Duration,
    pub(super) flaps: u64,
}

impl BreakLog {
    pub(super) fn new(ports: usize) -> Self {
        Self { believed: vec![Vec::new(); ports], ..Self::default() }
    }

    /// Opens a break for each link that a port believes in and no longer has. Call it when the
    /// port's true links have changed.
    pub(super) fn follow_truth(&mut self, now: Instant, paths: &Paths, port: usize) {
        for &other in &self.believed[port] {
            if !paths.is_symmetric(port, other) {
                let new = Break { since: now, heard_again: false };
                self.open.entry((port, other)).or_insert(new).heard_again = false;
            }
        }
    }

    /// Notes that a port has processed another's packet. Once both ends have, their break has
    /// healed unnoticed. Call it after [`Self::follow_links`].
    pub(super) fn heard(&mut self, paths: &Paths, port: usize, other: usize) {
        let Some(open) = self.open.get_mut(&(port, other)) else { return };
        open.heard_again = paths.is_symmetric(port, other);
        if open.heard_again && self.open.get(&(other, port)).is_none_or(|back| back.heard_again) {
            for end in [(port, other), (other, port)] {
                self.breaks.unnoticed += u64::from(self.open.remove(&end).is_some());
            }
        }
    }

    /// Takes the symmetric links that a port has now, and those that it should have.
    pub(super) fn follow_links(
        &mut self,
        now: Instant,
        port: usize,
        believed: Vec<usize>,
        truth: &[usize],
    ) {
        for &gone in self.believed[port].iter().filter(|old| believed.binary_search(old).is_err()) {
            if let Some(Break { since, .. }) = self.open.remove(&(port, gone)) {
                self.breaks.noticed += 1;
                self.breaks.max_ms = self.breaks.max_ms.max(Some(millis(now - since)));
                self.time_to_notice += now - since;
            } else if truth.binary_search(&gone).is_ok() {
                self.flaps += 1;
            }
        }
        self.believed[port] = believed;
    }

    /// Drops the links and open breaks of a port whose router has stopped, and so notices nothing.
    pub(super) fn forget(&mut self, port: usize) {
        self.believed[port].clear();
        // Only what the iterator passes is taken out.
        self.open.extract_if((port, 0)..(port + 1, 0), |_, _| true).for_each(drop);
    }

    pub(super) fn report(&self) -> Breaks {
        Breaks {
            mean_ms: millis(self.time_to_notice).checked_div(self.breaks.noticed),
            ..self.breaks
        }
    }
}
