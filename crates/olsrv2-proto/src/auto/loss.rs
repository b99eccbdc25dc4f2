//! An estimate of a link's loss that follows a real change within a few packets, and stands still
//! while the loss is steady.
//!
//! An average is either slow or noisy. So the estimate is a hypothesis instead, which stands until
//! some run of the latest packets is too unlikely under it. That run then gives the new estimate,
//! and the packets before it are forgotten.

/// How many packets are remembered.
const MEMORY: u32 = u128::BITS;
/// The shortest run that can change the estimate. One or two packets are no evidence.
const SHORTEST_RUN: u32 = 4;
/// By how many standard deviations a run must be off, just after a change.
const FRESH_DEVIATIONS: f32 = 2.5;
/// By how many it must be off once the loss has been steady. Such a link is more likely to be
/// unlucky than to have changed.
const STEADY_DEVIATIONS: f32 = 4.5;
/// No link is taken to be surer than this to deliver, or to lose, its next packet.
const LEAST_CHANCE: f32 = 0.03;

/// What has become of a neighbor's latest packets.
#[derive(Debug)]
pub(super) struct Loss {
    /// A bit for each packet, which is set if it went missing. Bit 0 is the latest.
    missing: u128,
    /// How many bits of `missing` are in use.
    len: u32,
    estimate: f32,
}

impl Loss {
    /// A link of which no packet has been counted, and that is assumed to have this loss.
    pub(super) fn new(assumed: f32) -> Self {
        Self { missing: 0, len: 0, estimate: assumed }
    }

    /// The share of packets that go missing.
    pub(super) fn share(&self) -> f32 {
        self.estimate
    }

    /// How long the loss has been as it is: from 0 just after a change, to 1 for the whole memory.
    pub(super) fn steadiness(&self) -> f32 {
        self.len as f32 / MEMORY as f32
    }

    /// Whether the last `count` packets have all arrived.
    pub(super) fn has_clean_run(&self, count: u32) -> bool {
        self.len.min(self.missing.trailing_zeros()) >= count
    }

    /// Counts a packet that has arrived, and those that were `missed` just before it.
    pub(super) fn count(&mut self, missed: u16) {
        let missed = u32::from(missed).min(MEMORY / 4);
        let gap = (1 << missed) - 1;
        self.missing = (self.missing << missed | gap) << 1;
        self.len = (self.len + missed + 1).min(MEMORY);
        if self.missing == 0 && (self.estimate == 0.0 || self.len == MEMORY) {
            self.estimate = 0.0;
        } else if let Some(run) = self.least_likely_run() {
            self.estimate = self.missing_among(run) as f32 / run as f32;
            self.missing &= last_bits(run);
            self.len = run;
        }
    }

    fn missing_among(&self, latest: u32) -> u32 {
        (self.missing & last_bits(latest)).count_ones()
    }

    /// The length of the run of latest packets that is furthest from the estimate, if any is too
    /// far.
    fn least_likely_run(&self) -> Option<u32> {
        let chance = self.estimate.clamp(LEAST_CHANCE, 1.0 - LEAST_CHANCE);
        let deviations =
            FRESH_DEVIATIONS + (STEADY_DEVIATIONS - FRESH_DEVIATIONS) * self.steadiness();
        let mut furthest = None;
        let mut highest_score = deviations * deviations;
        for run in SHORTEST_RUN..=self.len {
            let surplus = self.missing_among(run) as f32 - self.estimate * run as f32;
            let variance = chance * (1.0 - chance) * run as f32;
            let score = surplus * surplus / variance;
            if score > highest_score {
                highest_score = score;
                furthest = Some(run);
            }
        }
        furthest
    }
}

/// A mask for the lowest `count` bits, of which there is at least one.
fn last_bits(count: u32) -> u128 {
    u128::MAX >> (MEMORY - count)
}
