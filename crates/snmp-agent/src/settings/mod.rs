//! The `[snmp]` section of a daemon's configuration file.

mod resolve;
mod values;

pub use resolve::{Problem, Surroundings};
pub use values::{Network, Secret, Time};

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{AuthProtocol, PrivacyProtocol, ZonedAddress};

/// The `[snmp]` section. When it is serialized, secrets are masked.
#[derive(Clone, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    listen: Vec<ZonedAddress>,
    agentx: Option<String>,
    contact: Option<String>,
    name: Option<String>,
    location: Option<String>,
    max_message_size: Option<u16>,
    authentication_traps: Option<bool>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    view: BTreeMap<String, ViewSettings>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    community: Vec<CommunitySettings>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    user: Vec<UserSettings>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    target: Vec<TargetSettings>,
}

impl Settings {
    /// The UDP addresses that the agent answers on.
    pub fn listen(&self) -> &[ZonedAddress] {
        &self.listen
    }

    /// snmpEnableAuthenTraps, if the section sets it.
    pub fn authentication_traps(&self) -> Option<bool> {
        self.authentication_traps
    }

    /// Overrides the section's snmpEnableAuthenTraps, if `enabled` is given.
    #[must_use]
    pub fn with_authentication_traps(self, enabled: Option<bool>) -> Self {
        Self { authentication_traps: enabled.or(self.authentication_traps), ..self }
    }

    /// The path of the AgentX master's socket, or `tcp:ADDRESS:PORT`.
    pub fn agentx(&self) -> Option<&str> {
        self.agentx.as_deref()
    }

    /// Overrides the section's sysContact, sysName and sysLocation, each if it is given.
    #[must_use]
    pub fn with_system(
        self,
        contact: Option<String>,
        name: Option<String>,
        location: Option<String>,
    ) -> Self {
        Self {
            contact: contact.or(self.contact),
            name: name.or(self.name),
            location: location.or(self.location),
            ..self
        }
    }

    /// The addresses that notifications go to.
    pub fn targets(&self) -> impl Iterator<Item = &ZonedAddress> {
        self.target.iter().map(|target| &target.address)
    }

    /// Whether a password stands in the section itself, and not in a file of its own.
    pub fn has_passwords(&self) -> bool {
        self.user.iter().any(|user| user.auth_password.is_some() || user.privacy_password.is_some())
    }

    /// The names of the SNMPv3 users. Only they need a lasting [`Engine`](crate::Engine).
    pub fn users(&self) -> impl Iterator<Item = &str> {
        self.user.iter().map(|user| user.name.as_str())
    }
}

#[derive(Clone, PartialEq, Eq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct ViewSettings {
    include: Option<Vec<String>>,
    #[serde(default)]
    exclude: Vec<String>,
}

#[derive(Clone, PartialEq, Eq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct CommunitySettings {
    name: Option<Secret>,
    name_file: Option<String>,
    sources: Option<Vec<Network>>,
    #[serde(default)]
    access: Access,
    read_view: Option<String>,
    write_view: Option<String>,
    notify_view: Option<String>,
}

#[derive(Clone, PartialEq, Eq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct UserSettings {
    name: String,
    auth: AuthProtocol,
    auth_password: Option<Secret>,
    auth_password_file: Option<String>,
    privacy: Option<PrivacyProtocol>,
    privacy_password: Option<Secret>,
    privacy_password_file: Option<String>,
    #[serde(default)]
    access: Access,
    read_view: Option<String>,
    write_view: Option<String>,
    notify_view: Option<String>,
}

#[derive(Clone, PartialEq, Eq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct TargetSettings {
    address: ZonedAddress,
    #[serde(default)]
    kind: Kind,
    community: Option<Secret>,
    community_file: Option<String>,
    user: Option<String>,
    timeout: Option<Time>,
    retries: Option<u8>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum Access {
    Notify,
    #[default]
    Read,
    Write,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    #[default]
    Trap,
    Inform,
}
