//! OLSRv2's values as the configuration file spells them.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use daemon_kit::{Network, RouteTable, acts_as_default};
use ipnet::IpNet;
use olsrv2_proto::{Metric, is_routable};
use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::host::prefix;

/// A whole number within these bounds.
#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(try_from = "i64")]
pub(crate) struct Number<const LEAST: u32, const MOST: u32>(pub(crate) u32);

impl<const LEAST: u32, const MOST: u32> TryFrom<i64> for Number<LEAST, MOST> {
    type Error = String;

    fn try_from(value: i64) -> Result<Self, String> {
        let number = u32::try_from(value).ok().filter(|number| (LEAST..=MOST).contains(number));
        number.map(Self).ok_or_else(|| format!("{value} is not from {LEAST} to {MOST}"))
    }
}

pub(crate) type MetricValue = Number<1, { Metric::MAXIMUM.get() }>;

/// The number that marks our routes in the kernel.
#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(try_from = "Number<0, 255>")]
pub(crate) struct Protocol(pub(crate) u8);

impl TryFrom<Number<0, 255>> for Protocol {
    type Error = String;

    fn try_from(Number(number): Number<0, 255>) -> Result<Self, String> {
        if RouteTable::is_hosts_protocol(number as u8) {
            return Err(format!(
                "{number} marks the host's own routes, which nhdpd would then remove"
            ));
        }
        Ok(Self(number as u8))
    }
}

fn can_be_routed(network: IpNet) -> bool {
    prefix::<Ipv4Addr>(network).is_some_and(is_routable)
        || prefix::<Ipv6Addr>(network).is_some_and(is_routable)
}

/// An address that names this router in the whole MANET.
#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(try_from = "String")]
pub(crate) struct Originator(pub(crate) IpAddr);

impl TryFrom<String> for Originator {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let address =
            text.trim().parse().ok().filter(|address: &IpAddr| can_be_routed((*address).into()));
        address
            .map(Self)
            .ok_or_else(|| format!("{text:?} is not one routable address, such as \"192.0.2.1\""))
    }
}

/// One `[[olsrv2.attached]]`.
#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(from = "WrittenAttached")]
pub(crate) struct Attached {
    pub(crate) network: Network,
    pub(crate) metric: MetricValue,
    pub(crate) distance: Number<0, 255>,
    pub(crate) when_routed: bool,
}

/// An attached network as the file has it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenAttached {
    #[serde(deserialize_with = "routable_network")]
    network: Network,
    #[serde(default = "one")]
    metric: MetricValue,
    #[serde(default = "one")]
    distance: Number<0, 255>,
    when_routed: Option<bool>,
}

impl From<WrittenAttached> for Attached {
    fn from(WrittenAttached { network, metric, distance, when_routed }: WrittenAttached) -> Self {
        // A gateway with no uplink would attract everyone's traffic, and lose it.
        let when_routed = when_routed.unwrap_or(acts_as_default(network.0));
        Self { network, metric, distance, when_routed }
    }
}

fn one<const LEAST: u32, const MOST: u32>() -> Number<LEAST, MOST> {
    Number(1)
}

fn routable_network<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Network, D::Error> {
    let Network(network) = Network::deserialize(deserializer)?;
    if network != network.trunc() {
        Err(Error::custom(format!(
            "{network} has bits set beyond its length; did you mean {}?",
            network.trunc()
        )))
    } else if !can_be_routed(network) {
        Err(Error::custom(format!(
            "{network} is link-local, loopback or multicast, and cannot be routed"
        )))
    } else {
        Ok(Network(network))
    }
}

/// A value that is written as text or as a whole number, and is read from the text of either.
struct Spelled(&'static str);

impl Visitor<'_> for Spelled {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<String, E> {
        Ok(text.trim().into())
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<String, E> {
        Ok(number.to_string())
    }
}

/// Where the metrics of an interface's links come from.
#[derive(Clone, Copy)]
pub(crate) enum MetricSource {
    Dat,
    Fixed(MetricValue),
}

impl<'de> Deserialize<'de> for MetricSource {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        const EXPECTED: &str = "\"dat\" or a whole number";
        let text = deserializer.deserialize_any(Spelled(EXPECTED))?;
        match text.parse::<i64>() {
            Ok(number) => number.try_into().map(Self::Fixed).map_err(Error::custom),
            Err(_) if text.eq_ignore_ascii_case("dat") => Ok(Self::Dat),
            Err(_) => Err(Error::custom(format!("{text:?} is not {EXPECTED}"))),
        }
    }
}

impl Serialize for MetricSource {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Dat => serializer.serialize_str("dat"),
            Self::Fixed(value) => value.serialize(serializer),
        }
    }
}

/// In bit/s.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BitRate(pub u64);

const PREFIXES: [(&str, u64); 4] = [("G", 1_000_000_000), ("M", 1_000_000), ("k", 1000), ("", 1)];

impl BitRate {
    fn parse(text: &str) -> Option<Self> {
        let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        // A capital B by itself would mean bytes.
        let prefix = unit.strip_suffix("bps").map(str::to_lowercase).unwrap_or_else(|| {
            let unit = unit.to_lowercase();
            ["bit/s", "bits/s", "bit"]
                .iter()
                .find_map(|end| unit.strip_suffix(end))
                .unwrap_or(&unit)
                .into()
        });
        let (_, factor) = PREFIXES.iter().find(|(known, _)| known.eq_ignore_ascii_case(&prefix))?;
        let rate = (number.trim().parse::<f64>().ok()? * *factor as f64).round();
        (1.0..=1e15).contains(&rate).then_some(Self(rate as u64))
    }
}

impl fmt::Display for BitRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (prefix, factor) = PREFIXES
            .into_iter()
            .find(|(_, factor)| self.0.is_multiple_of(*factor))
            .unwrap_or(("", 1));
        write!(f, "{} {prefix}bit/s", self.0 / factor)
    }
}

impl<'de> Deserialize<'de> for BitRate {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        const EXPECTED: &str = "a bit rate such as \"54 Mbit/s\" or \"9600 bit/s\"";
        let text = deserializer.deserialize_any(Spelled(EXPECTED))?;
        Self::parse(&text).ok_or_else(|| Error::custom(format!("{text:?} is not {EXPECTED}")))
    }
}

impl Serialize for BitRate {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
