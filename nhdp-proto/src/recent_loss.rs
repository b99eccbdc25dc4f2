//! The share of a neighbor's packets that have gone missing of late, for the operator.

use crate::sequence::Arrival;

/// The number of packets at which both counts are halved, so that an old link shows a new fault.
const MEMORY: u16 = 128;

/// What has become of about the last hundred numbered packets of a link, outages aside.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RecentLoss {
    /// The packets that arrived.
    pub received: u16,
    /// The packets that went missing.
    pub missed: u16,
}

impl RecentLoss {
    /// Counts a numbered packet, and those that were missed before it.
    pub(crate) fn count(&mut self, arrival: Arrival) {
        if matches!(arrival, Arrival::Copy | Arrival::Stale) {
            return;
        }
        while self.received + self.missed >= MEMORY {
            self.received /= 2;
            self.missed /= 2;
        }
        self.received += 1;
        self.missed += arrival.missed();
    }

    /// The share that went missing, or `None` if the other end does not number its packets.
    pub fn share(self) -> Option<f32> {
        let missed = f32::from(self.missed);
        (self.received > 0).then(|| missed / (missed + f32::from(self.received)))
    }
}
