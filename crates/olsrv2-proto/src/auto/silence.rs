//! When a neighbor has been silent for longer than its link's loss explains.

use core::time::Duration;

use nhdp_proto::Instant;

use super::loss::Loss;

/// A silence is suspect once loss alone would make it less often than this, on a link whose loss
/// has just changed.
const FRESH_CHANCE: f32 = 0.02;
/// A silence must be rarer than this on a link whose loss has been steady, as it is less likely to
/// be going away.
const STEADY_CHANCE: f32 = 0.001;
/// The [steadiness](Loss::steadiness) from which a link's loss counts as steady.
const STEADY: f32 = 0.25;
/// The most HELLOs that are waited for.
const MOST_HELLOS: u32 = 10;
/// A link that has lost a packet or been late counts as flawless again after so many packets.
const PROBATION: u16 = 1000;

/// The wait for a neighbor's next HELLO.
#[derive(Debug)]
pub(super) struct Silence {
    /// The neighbor's HELLO_INTERVAL, once a HELLO has given it.
    interval: Option<Duration>,
    last_hello: Instant,
    last_packet: Instant,
    /// How many more packets must come in time before one overdue HELLO is evidence again.
    probation: u16,
}

impl Silence {
    pub(super) fn new(now: Instant) -> Self {
        Self { interval: None, last_hello: now, last_packet: now, probation: 0 }
    }

    pub(super) fn set_interval(&mut self, interval: Duration) {
        self.interval = Some(interval);
    }

    /// Notes a packet. It is `flawed` if it comes late, or after one that was lost.
    pub(super) fn end(&mut self, now: Instant, has_hello: bool, is_flawed: bool) {
        self.last_packet = now;
        if has_hello {
            self.last_hello = now;
        }
        self.probation = if is_flawed { PROBATION } else { self.probation.saturating_sub(1) };
    }

    /// When the silence becomes suspect, on a link with this loss.
    pub(super) fn deadline(&self, loss: &Loss) -> Option<Instant> {
        let interval = self.interval?;
        let first_due = (self.last_hello + interval).max(self.last_packet);
        // A quarter of an interval is allowed for delay on the way.
        let grace = interval / 4;
        Some(first_due + interval * (self.hellos_to_wait_for(loss) - 1) + grace)
    }

    fn hellos_to_wait_for(&self, loss: &Loss) -> u32 {
        let least = if self.probation == 0 { 1 } else { 2 };
        let chance = if loss.steadiness() < STEADY { FRESH_CHANCE } else { STEADY_CHANCE };
        hellos_to_outlast(loss.share(), chance).max(least)
    }
}

/// How many HELLOs in a row a link with this loss loses less often than `chance`.
pub(crate) fn hellos_to_outlast(loss: f32, chance: f32) -> u32 {
    let mut count = 1;
    let mut all_lost = loss;
    while all_lost >= chance && count < MOST_HELLOS {
        all_lost *= loss;
        count += 1;
    }
    count
}
