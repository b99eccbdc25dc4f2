//! Values as the configuration file spells them.

use std::fmt;
use std::time::Duration;

use nhdp_proto::Quality;
use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A duration such as "500ms" or "2.5 s". It is a whole number of milliseconds, as in the MIB.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Time(pub(crate) u32);

impl Time {
    pub(crate) fn duration(self) -> Duration {
        Duration::from_millis(self.0.into())
    }

    pub(crate) fn of(duration: Duration) -> Self {
        Self(duration.as_millis().try_into().unwrap_or(u32::MAX))
    }

    fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim();
        if text.parse::<f64>().is_ok() {
            return Err(format!("{text} has no unit: write \"{text}s\" or \"{text}ms\""));
        }
        // In upper case, "M" would be months.
        let duration = humantime::parse_duration(&text.to_lowercase()).map_err(|_| {
            format!("{text:?} is not a duration such as \"500ms\", \"2s\" or \"2.5 s\"")
        })?;
        if duration.subsec_nanos() % 1_000_000 != 0 {
            return Err(format!("{text:?} is not a whole number of milliseconds"));
        }
        duration
            .as_millis()
            .try_into()
            .map(Self)
            .map_err(|_| format!("{text:?} is more than 49 days"))
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 % 1000 {
            0 => write!(f, "{}s", self.0 / 1000),
            _ => write!(f, "{}ms", self.0),
        }
    }
}

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TimeVisitor)
    }
}

/// Takes numbers too, only to tell the user which unit is missing.
struct TimeVisitor;

impl Visitor<'_> for TimeVisitor {
    type Value = Time;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a duration such as \"2s\"")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Time, E> {
        Time::parse(text).map_err(E::custom)
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<Time, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<Time, E> {
        self.visit_str(&number.to_string())
    }
}

/// A link quality or threshold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "f64", into = "f32")]
pub(crate) struct Fraction(pub(crate) Quality);

impl TryFrom<f64> for Fraction {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        Quality::new(value as f32).map(Self).ok_or_else(|| format!("{value} is not from 0 to 1"))
    }
}

impl From<Fraction> for f32 {
    fn from(fraction: Fraction) -> Self {
        fraction.0.get()
    }
}

/// A Differentiated Services Code Point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "i64")]
pub(crate) struct Dscp(pub(crate) u8);

impl TryFrom<i64> for Dscp {
    type Error = String;

    fn try_from(value: i64) -> Result<Self, String> {
        let dscp = u8::try_from(value).ok().filter(|dscp| *dscp < 64);
        dscp.map(Self).ok_or_else(|| format!("{value} is not from 0 to 63"))
    }
}

/// Where link qualities come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum QualitySource {
    None,
}
