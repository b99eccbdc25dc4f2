//! Values as a configuration file spells them.

use std::net::IpAddr;
use std::time::Duration;
use std::{fmt, io};

use ipnet::IpNet;
use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A duration such as "500ms" or "2.5 s". It is a whole number of milliseconds, as MIBs have it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(pub u32);

impl Time {
    /// This time as a `Duration`.
    pub fn duration(self) -> Duration {
        Duration::from_millis(self.0.into())
    }

    /// Converts a `Duration`, rounded down to milliseconds and capped at 49 days.
    pub fn of(duration: Duration) -> Self {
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

/// A range of addresses in a configuration file: a prefix, or one address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub struct Network(pub IpNet);

impl<'de> Deserialize<'de> for Network {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let network =
            text.trim().parse().or_else(|_| text.trim().parse::<IpAddr>().map(IpNet::from));
        network.map(Self).map_err(|_| {
            D::Error::custom(format!(
                "{text:?} is not an address or a prefix such as \"192.0.2.0/24\""
            ))
        })
    }
}

/// Text that is never shown: not when it is serialized, and not in a complaint about its type.
#[derive(Clone, PartialEq, Eq)]
pub struct Secret(pub(super) String);

impl Secret {
    /// The one line of a file, less whatever an editor has put around it.
    fn from_file(octets: &[u8]) -> Result<Self, &'static str> {
        let text = str::from_utf8(octets)
            .or(Err("it is not UTF-8"))?
            .trim_start_matches('\u{feff}')
            .trim();
        match text.contains(['\n', '\r', '\0']) {
            true => Err("the file must have one line of UTF-8, with the secret alone"),
            false => Ok(Self(text.into())),
        }
    }

    /// The secret that a configuration gives for `key`: as `text`, or in the `file` that the key
    /// with `_file` added names. `None` if it gives neither. An error is about the file's key.
    pub fn given_or_read(
        key: &str,
        text: Option<&Self>,
        file: Option<&str>,
        read: &dyn Fn(&str) -> io::Result<Vec<u8>>,
    ) -> Result<Option<Self>, String> {
        match (text, file) {
            (Some(_), Some(_)) => Err(format!("give this or {key}, not both")),
            (text, None) => Ok(text.cloned()),
            (None, Some(path)) => Self::read(path, read).map(Some),
        }
    }

    /// The secret in the file at `path`, which `read` reads. An error names the file and the cause.
    pub fn read(path: &str, read: &dyn Fn(&str) -> io::Result<Vec<u8>>) -> Result<Self, String> {
        let octets = read(path).map_err(|why| format!("cannot read {path:?}: {why}"))?;
        Self::from_file(&octets).map_err(|why| format!("cannot read {path:?}: {why}"))
    }

    /// The secret's text.
    pub fn expose(&self) -> &str {
        &self.0
    }
}

impl Serialize for Secret {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str("********")
    }
}

impl<'de> Deserialize<'de> for Secret {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)
            .map(Self)
            .map_err(|_| D::Error::custom("must be text in quotes"))
    }
}
