//! A bit rate as the configuration spells it.

use std::fmt;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::value::text_or_number;

/// A rate in bit/s. It is written as a number of those, or like "54 Mbit/s".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BitRate(pub u64);

/// Each prefix of the unit with its factor, the largest first.
const PREFIXES: [(&str, u64); 4] = [("G", 1_000_000_000), ("M", 1_000_000), ("k", 1000), ("", 1)];
const HIGHEST_RATE: f64 = 1e15;

impl BitRate {
    fn parse(text: &str) -> Option<Self> {
        let unit_start = text.find(char::is_alphabetic).unwrap_or(text.len());
        let (number, unit) = text.split_at(unit_start);
        let number: f64 = number.trim().parse().ok()?;
        let rate = (number * factor_of(unit)? as f64).round();
        (1.0..=HIGHEST_RATE).contains(&rate).then_some(Self(rate as u64))
    }
}

/// How many bit/s a unit such as "Mbit/s", "kbps" or "M" stands for.
fn factor_of(unit: &str) -> Option<u64> {
    let lowercase = unit.to_lowercase();
    let spelled_out = ["bit/s", "bits/s", "bit"].iter().find_map(|end| lowercase.strip_suffix(end));
    // "bps" counts only in lowercase, as "Bps" would mean bytes.
    let prefix = unit.strip_suffix("bps").or(spelled_out).unwrap_or(unit);
    let (_, factor) = PREFIXES.iter().find(|(known, _)| known.eq_ignore_ascii_case(prefix))?;
    Some(*factor)
}

impl fmt::Display for BitRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let largest = PREFIXES.into_iter().find(|(_, factor)| self.0.is_multiple_of(*factor));
        let (prefix, factor) = largest.unwrap_or(("", 1));
        write!(f, "{} {prefix}bit/s", self.0 / factor)
    }
}

impl<'de> Deserialize<'de> for BitRate {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        const EXPECTED: &str = "a bit rate such as \"54 Mbit/s\" or \"9600 bit/s\"";
        let text = text_or_number(deserializer, EXPECTED)?;
        Self::parse(&text).ok_or_else(|| Error::custom(format!("{text:?} is not {EXPECTED}")))
    }
}

impl Serialize for BitRate {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
