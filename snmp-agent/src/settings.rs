//! The `[snmp]` section of a daemon's configuration file.

use std::net::{IpAddr, SocketAddr};

use ipnet::IpNet;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Community, Config, System};

/// The `[snmp]` section. When it is serialized, secrets are masked.
#[derive(Clone, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    listen: Vec<SocketAddr>,
    contact: Option<String>,
    name: Option<String>,
    location: Option<String>,
    max_message_size: Option<u16>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    community: Vec<CommunitySettings>,
}

#[derive(Clone, PartialEq, Eq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct CommunitySettings {
    name: Secret,
    #[serde(default)]
    access: Access,
    sources: Option<Vec<Network>>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum Access {
    #[default]
    Read,
}

#[derive(Clone, PartialEq, Eq, Deserialize)]
#[serde(transparent)]
struct Secret(String);

impl Serialize for Secret {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str("********")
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

/// A setting that is well formed and cannot be used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The keys and array positions that lead to it from the section.
    pub path: Vec<String>,
    /// What is wrong.
    pub message: String,
}

fn require(holds: bool, path: &[&str], message: &str) -> Result<(), Problem> {
    let path = path.iter().map(|key| key.to_string()).collect();
    if holds { Ok(()) } else { Err(Problem { path, message: message.into() }) }
}

impl Settings {
    /// Checks what the types alone do not.
    pub fn validate(&self) -> Result<(), Problem> {
        for (key, text) in
            [("contact", &self.contact), ("name", &self.name), ("location", &self.location)]
        {
            require(
                text.as_ref().is_none_or(|text| text.len() <= 255),
                &[key],
                "must be at most 255 octets",
            )?;
        }
        let size = self.max_message_size.is_none_or(|size| (484..=65_507).contains(&size));
        require(size, &["max_message_size"], "must be from 484 to 65507 (RFC 3417 §3.2)")?;
        for (i, community) in self.community.iter().enumerate() {
            let name = (1..=255).contains(&community.name.0.len());
            require(name, &["community", &i.to_string(), "name"], "must be 1 to 255 octets")?;
        }
        let anyone = self.listen.is_empty() || !self.community.is_empty();
        require(anyone, &["listen"], "nobody could use the agent: add an [[snmp.community]]")
    }

    /// The UDP addresses that the agent answers on.
    pub fn listen(&self) -> &[SocketAddr] {
        &self.listen
    }

    /// The agent's configuration. What the section leaves unset is taken from `system`.
    pub fn config(&self, mut system: System) -> Config {
        system.contact = self.contact.clone().unwrap_or(system.contact);
        system.name = self.name.clone().unwrap_or(system.name);
        system.location = self.location.clone().unwrap_or(system.location);
        let community = |c: &CommunitySettings| Community {
            name: c.name.0.clone(),
            sources: c
                .sources
                .as_ref()
                .map(|sources| sources.iter().map(|network| network.0).collect()),
        };
        let max_message_size =
            self.max_message_size.map_or(Config::default().max_message_size, usize::from);
        Config {
            system,
            communities: self.community.iter().map(community).collect(),
            max_message_size,
        }
    }
}
