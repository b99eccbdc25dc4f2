//! OLSRv2's values as the configuration file spells them.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use daemon_kit::{Network, RouteTable, acts_as_default};
use ipnet::IpNet;
use olsrv2_proto::{Metric, is_routable};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::host::prefix;
use crate::value::{Number, text_or_number};

/// A link metric in RFC 7181's range.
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
        match text.trim().parse::<IpAddr>() {
            Ok(address) if can_be_routed(address.into()) => Ok(Self(address)),
            _ => Err(format!("{text:?} is not one routable address, such as \"192.0.2.1\"")),
        }
    }
}

/// One `[[olsrv2.attached]]`: a network that this router is to announce.
#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(from = "WrittenAttached")]
pub(crate) struct Attached {
    pub(crate) network: Network,
    pub(crate) metric: MetricValue,
    pub(crate) distance: Number<0, 255>,
    /// Whether the network is announced only while the host has a route to it.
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

/// Where the metrics of an interface's links come from.
#[derive(Clone, Copy)]
pub(crate) enum MetricSource {
    /// The bit rate, the loss, the signal, and any doubt that the link works.
    Auto,
    /// Directional Airtime (RFC 7779), from the loss and the bit rate.
    Dat,
    Fixed(MetricValue),
}

impl<'de> Deserialize<'de> for MetricSource {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        const EXPECTED: &str = "\"auto\", \"dat\" or a whole number";
        let text = text_or_number(deserializer, EXPECTED)?;
        match text.parse::<i64>() {
            Ok(number) => number.try_into().map(Self::Fixed).map_err(Error::custom),
            Err(_) if text.eq_ignore_ascii_case("auto") => Ok(Self::Auto),
            Err(_) if text.eq_ignore_ascii_case("dat") => Ok(Self::Dat),
            Err(_) => Err(Error::custom(format!("{text:?} is not {EXPECTED}"))),
        }
    }
}

impl Serialize for MetricSource {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Auto => serializer.serialize_str("auto"),
            Self::Dat => serializer.serialize_str("dat"),
            Self::Fixed(value) => value.serialize(serializer),
        }
    }
}
