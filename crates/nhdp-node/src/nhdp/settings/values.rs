//! Values as the configuration file spells them.

use std::net::{IpAddr, Ipv4Addr};

use daemon_kit::Time;
use nhdp_proto::{LinkQuality, Quality};
use serde::{Deserialize, Serialize};

/// A link quality or threshold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Deserialize, Serialize)]
#[serde(try_from = "f64", into = "f64")]
pub(crate) struct Fraction(pub(crate) Quality);

impl Fraction {
    pub(super) fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    pub(super) fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

impl TryFrom<f64> for Fraction {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        match Quality::new(value as f32) {
            Some(quality) => Ok(Self(quality)),
            None => Err(format!("{value} is not from 0 to 1")),
        }
    }
}

impl From<Fraction> for f64 {
    /// Converts by way of the shortest decimal, so that 0.85 is not written as 0.8500000238.
    fn from(fraction: Fraction) -> Self {
        fraction.0.get().to_string().parse().unwrap_or_default()
    }
}

/// A duration that is not zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "Time")]
pub(crate) struct Period(pub(crate) Time);

impl TryFrom<Time> for Period {
    type Error = &'static str;

    fn try_from(time: Time) -> Result<Self, Self::Error> {
        if time == Time(0) { Err("must be more than zero") } else { Ok(Self(time)) }
    }
}

/// A Differentiated Services Code Point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "i64")]
pub(crate) struct Dscp(pub(crate) u8);

impl TryFrom<i64> for Dscp {
    type Error = String;

    fn try_from(value: i64) -> Result<Self, String> {
        match u8::try_from(value) {
            Ok(dscp @ 0..=63) => Ok(Self(dscp)),
            _ => Err(format!("{value} is not from 0 to 63")),
        }
    }
}

/// A router that is sent to by unicast.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "String")]
pub(crate) struct Peer(pub(crate) IpAddr);

impl TryFrom<String> for Peer {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        match text.parse() {
            Ok(address) if is_unicast(address) => Ok(Self(address)),
            _ => Err(format!("{text:?} is not a router's address, such as \"192.0.2.7\"")),
        }
    }
}

fn is_unicast(address: IpAddr) -> bool {
    !address.is_unspecified() && !address.is_multicast() && address != Ipv4Addr::BROADCAST
}

/// Where link qualities come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum QualitySource {
    None,
    Loss,
    External,
}

impl From<QualitySource> for LinkQuality {
    fn from(source: QualitySource) -> Self {
        match source {
            QualitySource::None => Self::None,
            QualitySource::Loss => Self::Loss,
            QualitySource::External => Self::External,
        }
    }
}
