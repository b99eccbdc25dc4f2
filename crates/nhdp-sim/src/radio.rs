//! What distance does to frames, and what a radio can tell of that.

use std::time::Duration;

use rand::RngExt;
use serde::Deserialize;

use crate::loss::Share;
use crate::random::Random;

/// The signal at the range, in dBm.
const SIGNAL_AT_RANGE: f64 = -85.0;
/// The signal falls by this many dB when the distance grows tenfold.
const DB_PER_DECADE: f64 = 30.0;
/// The strongest signal that a radio reports, in dBm.
const STRONGEST_SIGNAL: f64 = -30.0;

/// The radios of a scenario, which are all alike.
#[derive(Clone, Copy, Debug)]
pub struct Radio {
    /// How often a unicast frame is sent before it is given up. Any other is sent once.
    pub tries: u8,
    /// What each radio tells its router.
    pub reports: Reports,
    /// The standard deviation of a reading of the signal, in dB.
    pub(crate) noise: f64,
}

/// What a radio tells its router of the links.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reports {
    /// It tells nothing.
    #[default]
    None,
    /// It gives the signal and counts failed frames, as a driver in ad hoc mode does.
    Wifi,
    /// It gives a link quality and says when a neighbor is gone, as a DLEP modem does.
    Modem,
}

impl Default for Radio {
    fn default() -> Self {
        Self { tries: 4, reports: Reports::None, noise: 2.0 }
    }
}

impl Reports {
    /// The time from one round of reports to the next, if there are any.
    pub fn interval(self) -> Option<Duration> {
        match self {
            Self::None => None,
            Self::Wifi => Some(Duration::from_secs(1)),
            Self::Modem => Some(Duration::from_millis(200)),
        }
    }
}

/// One reading of a neighbor's signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signal {
    /// The signal's strength.
    pub dbm: i16,
}

impl Signal {
    /// The link quality that a modem makes of the signal: 0 at −100 dBm, and 100 at −50.
    pub fn percent(self) -> u8 {
        (2 * (self.dbm + 100)).clamp(0, 100) as u8
    }
}

impl Radio {
    /// The share of unicast frames that are lost on a link, with all their tries.
    pub fn unicast_loss(&self, loss: Share) -> f64 {
        loss.get().powi(self.tries.into())
    }

    /// Reads the signal of a sender whose distance is this multiple of the range.
    pub(crate) fn read_signal(&self, relative_distance: f64, random: &mut Random) -> Signal {
        // The sum of twelve uniform numbers is as good as normal, and has a variance of 1.
        let normal = (0..12).map(|_| random.random::<f64>()).sum::<f64>() - 6.0;
        let mean = SIGNAL_AT_RANGE - DB_PER_DECADE * relative_distance.log10();
        Signal { dbm: (mean + self.noise * normal).min(STRONGEST_SIGNAL).round() as i16 }
    }
}

/// How far frames carry, in metres.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reach {
    /// The distance at which half of the frames are lost. With no grey zone, it is the last at
    /// which any arrive.
    pub(crate) range: f64,
    /// Loss rises from none to all within this distance on either side of the range.
    pub(crate) grey_zone: f64,
}

impl Reach {
    /// The distance beyond which no frame arrives.
    pub(crate) fn limit(self) -> f64 {
        self.range + self.grey_zone
    }

    /// The loss at a distance within the limit, on top of a loss that every link has. It is in whole
    /// percent, as the lab's are.
    pub(crate) fn loss_at(self, distance: f64, usual: Share) -> Option<Share> {
        let into_zone = distance - (self.range - self.grey_zone);
        if into_zone <= 0.0 {
            return None;
        }
        let delivered = (1.0 - into_zone / (2.0 * self.grey_zone)) * (1.0 - usual.get());
        Share::lost_if_delivered((delivered.max(0.0) * 100.0).round() / 100.0)
    }
}

/// The distance, as a multiple of the range, that stands for a link of a topology with no places.
/// A clean link is well within the range, and a lossy one lies in a grey zone of 30% of it.
pub(crate) fn relative_distance_for(loss: Share) -> f64 {
    if loss.get() == 0.0 { 0.5 } else { 0.7 + 0.6 * loss.get() }
}
