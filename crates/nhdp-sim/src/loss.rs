//! The share of packets that a link loses, in each direction.

use std::collections::BTreeMap;
use std::str::FromStr;

use serde::Deserialize;

/// A number from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(try_from = "f64")]
pub struct Share(f64);

impl Share {
    pub(crate) const ALL: Self = Self(1.0);

    /// The loss where this share gets through. It is rounded, so that 0.9 gives 0.1.
    pub(crate) fn lost_if_delivered(share: f64) -> Option<Self> {
        (0.0..=1.0).contains(&share).then(|| Self(((1.0 - share) * 1e9).round() / 1e9))
    }

    /// The share as a number.
    pub fn get(self) -> f64 {
        self.0
    }
}

impl TryFrom<f64> for Share {
    type Error = String;

    fn try_from(number: f64) -> Result<Self, String> {
        if !(0.0..=1.0).contains(&number) {
            return Err(format!("a loss of {number} is not from 0 to 1"));
        }
        Ok(Self(number))
    }
}

impl FromStr for Share {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.parse::<f64>().map_err(|_| "expected a number from 0 to 1")?.try_into()
    }
}

/// The loss from one port to another, if it is not the scenario's. Both ways have an entry.
pub(crate) type Losses = BTreeMap<(usize, usize), Option<Share>>;

/// Links between these pairs of ports, each with the scenario's loss in both directions.
pub(crate) fn both_ways(pairs: impl IntoIterator<Item = (usize, usize)>) -> Losses {
    pairs.into_iter().flat_map(|(a, b)| [((a, b), None), ((b, a), None)]).collect()
}
