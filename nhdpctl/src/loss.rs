//! When missed packets count as loss, for the graph, the survey, the simulator's map and `explain`.

use std::iter::Sum;

use nhdp_node::control::LinkRow;

/// The share of lost packets, in either direction, from which a link is weak.
pub(crate) const LOSSY: f64 = 0.1;
/// The most missed packets that may be chance, however few have come.
const CHANCE_MISSES: u64 = 2;

/// The counts of a neighbor's packets.
#[derive(Clone, Copy, Default)]
pub(crate) struct Packets {
    pub(crate) received: u64,
    pub(crate) missed: u64,
}

impl Packets {
    /// The share of packets lost, if there are enough of them to tell.
    pub(crate) fn loss(self) -> Option<f64> {
        if self.received == 0 {
            return None;
        }
        unless_chance(self.share_missed(), self.missed)
    }

    /// Whether two counts differ in their loss by more than chance: by more than three standard
    /// errors, if both had the same cause.
    pub(crate) fn loss_differs_from(self, other: Self) -> bool {
        let pooled = Self::sum([self, other].into_iter()).share_missed();
        let variance = pooled * (1.0 - pooled) * (1.0 / self.sent() + 1.0 / other.sent());
        (self.share_missed() - other.share_missed()).abs() > 3.0 * variance.sqrt()
    }

    fn sent(self) -> f64 {
        (self.received + self.missed) as f64
    }

    fn share_missed(self) -> f64 {
        self.missed as f64 / self.sent()
    }
}

impl Sum for Packets {
    fn sum<I: Iterator<Item = Self>>(counts: I) -> Self {
        counts.fold(Self::default(), |total, more| Self {
            received: total.received + more.received,
            missed: total.missed + more.missed,
        })
    }
}

/// A link's recent loss, as `show links` has it, if there are enough packets to tell.
pub(crate) fn recent(link: &LinkRow) -> Option<f64> {
    unless_chance(link.loss?.into(), link.packets_missed.into())
}

/// A share of loss to three places, unless it would make a link weak by a miss or two. One packet
/// missed of a new link's first four is 25%, and says too little.
fn unless_chance(share: f64, missed: u64) -> Option<f64> {
    let may_be_chance = missed <= CHANCE_MISSES && share >= LOSSY;
    (!may_be_chance).then(|| (share * 1000.0).round() / 1000.0)
}

/// The greater of a link's losses there and back, of those that are known.
pub(crate) fn worse_of(both_ways: [Option<f64>; 2]) -> Option<f64> {
    both_ways.into_iter().flatten().reduce(f64::max)
}

/// A share in whole percent, such as "17%".
pub(crate) fn percent(share: f64) -> String {
    format!("{:.0}%", share * 100.0)
}
