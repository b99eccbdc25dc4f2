//! The configuration file.

use std::net::Ipv4Addr;

use daemon_kit::{Document, ReadSecret, SettingsError};
use serde::{Deserialize, Serialize};
use snmp_agent::settings::{Secret, Time};

use super::{Columns, Encapsulation, Settings, check_group_name};
use crate::speaker::{Range, Rule};
use crate::wire::Source;

#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct File {
    pub(super) version: Option<u32>,
    pub(super) enabled: Option<bool>,
    pub(super) local_address: Option<Ipv4Addr>,
    pub(super) rp_address: Option<Ipv4Addr>,
    pub(super) cache_lifetime: Option<Time>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) peer: Vec<PeerOptions>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) source: Vec<Source>,
    pub(super) snmp: snmp_agent::settings::Settings,
}

#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct PeerOptions {
    pub(super) address: Option<Ipv4Addr>,
    pub(super) enabled: Option<bool>,
    pub(super) local_address: Option<Ipv4Addr>,
    pub(super) connect_retry: Option<Time>,
    pub(super) hold_time: Option<Time>,
    pub(super) keepalive: Option<Time>,
    pub(super) data_ttl: Option<u8>,
    pub(super) encapsulation: Option<Encapsulation>,
    pub(super) password: Option<Secret>,
    pub(super) password_file: Option<String>,
    pub(super) mesh_groups: Vec<String>,
    pub(super) rpf_for: Vec<Range>,
    pub(super) sa_limit: Option<u32>,
    pub(super) import: Vec<Rule>,
    pub(super) export: Vec<Rule>,
}

impl PeerOptions {
    pub(super) fn columns(&self) -> Columns {
        let Self {
            local_address,
            connect_retry,
            hold_time,
            keepalive,
            data_ttl,
            encapsulation,
            ..
        } = *self;
        Columns {
            created: false,
            status: None,
            local_address,
            connect_retry,
            hold_time,
            keepalive,
            data_ttl,
            encapsulation,
        }
    }

    fn password(&self, read: ReadSecret<'_>) -> Result<Option<String>, (&'static str, String)> {
        let (text, file) = (self.password.as_ref(), self.password_file.as_deref());
        let key = if file.is_some() { "password_file" } else { "password" };
        let secret = Secret::given_or_read("password", text, file, read);
        let Some(secret) = secret.map_err(|why| (key, why))? else { return Ok(None) };
        match secret.expose() {
            text if (1..=80).contains(&text.len()) => Ok(Some(text.into())),
            _ => Err((key, "must be 1 to 80 octets".into())),
        }
    }
}

impl Settings {
    /// Reads the configuration file called `name`. This may take long, as it derives SNMPv3 keys.
    pub fn parse(name: &str, octets: &[u8], read: ReadSecret<'_>) -> Result<Self, SettingsError> {
        let document = Document::parse(name, octets)?;
        document.check_version()?;
        let mut settings = Self { file: document.deserialize()?, ..Self::default() };
        let file = &settings.file;
        for (position, peer) in file.peer.iter().enumerate() {
            let wrong = |(key, why): (&str, String)| {
                document.blame("peer", vec![position.to_string(), key.into()], &why)
            };
            let address =
                peer.address.ok_or_else(|| wrong(("address", "a peer needs an address".into())))?;
            if settings.passwords.insert(address, peer.password(read).map_err(wrong)?).is_some() {
                return Err(wrong(("address", "an earlier peer has this address".into())));
            }
            settings.positions.insert(address, position);
            peer.mesh_groups
                .iter()
                .try_for_each(|name| check_group_name(name))
                .map_err(|why| wrong(("mesh_groups", why.into())))?;
        }
        settings.check_scalars().map_err(|(key, why)| document.error(&[vec![key.into()]], why))?;
        for (position, address) in file.peer.iter().filter_map(|peer| peer.address).enumerate() {
            settings.check_peer(address).map_err(|(key, why)| {
                document.blame("peer", vec![position.to_string(), key.into()], why)
            })?;
        }
        for (position, source) in file.source.iter().enumerate() {
            Self::check_source(source).map_err(|(key, why)| {
                document.blame("source", vec![position.to_string(), key.into()], why)
            })?;
        }
        settings.snmp.file = file.snmp.clone();
        settings.snmp.resolve(&document, [crate::module()], read)?;
        Ok(settings)
    }
}
