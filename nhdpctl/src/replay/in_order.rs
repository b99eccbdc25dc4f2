//! Sorts a capture's packets by time, as far as a window of bounded size can.

use std::collections::BTreeMap;
use std::time::Duration;

use nhdp_capture::{Found, Input, Reason};

/// The memory for the packets that are held back.
const WINDOW: usize = 8 << 20;

#[derive(Default)]
pub(super) struct InOrder {
    /// The packets that are held back, by time and then by place in the file.
    held: BTreeMap<(Duration, u64), Found>,
    size: usize,
    count: u64,
    last_read: Duration,
    last_given: Duration,
    /// How the reading ended, once it has.
    ending: Option<anyhow::Result<()>>,
}

impl InOrder {
    /// Takes the earliest packet that is left, with its time. A packet that comes too late for its
    /// place is passed over.
    pub(super) fn next(&mut self, input: &mut Input<'_>) -> Option<(Duration, Found)> {
        while self.ending.is_none() && self.size < WINDOW {
            match input.next_packet() {
                Ok(Some(found)) => self.hold(found, input),
                Ok(None) => self.ending = Some(Ok(())),
                Err(error) => self.ending = Some(Err(error)),
            }
        }
        let ((time, _), found) = self.held.pop_first()?;
        self.size -= size(&found);
        self.last_given = time;
        Some((time, found))
    }

    fn hold(&mut self, found: Found, input: &mut Input<'_>) {
        self.last_read = found.time.unwrap_or(self.last_read);
        if self.last_read < self.last_given {
            return input.passed_over().add(Reason::OutOfOrder, 1);
        }
        self.count += 1;
        self.size += size(&found);
        self.held.insert((self.last_read, self.count), found);
    }

    /// Why the capture could not be read to its end, if it could not.
    pub(super) fn ending(self) -> anyhow::Result<()> {
        self.ending.unwrap_or(Ok(()))
    }
}

fn size(found: &Found) -> usize {
    size_of::<Found>() + found.octets.len()
}
