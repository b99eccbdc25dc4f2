//! The file that says who the survey is.

use std::path::Path;

use anyhow::Context;
use daemon_kit::host::{read_secret, read_settings};
use daemon_kit::{Document, SettingsError};
use serde::Deserialize;
use snmp_agent::settings::Secret;
use snmp_agent::{AuthProtocol, PrivacyProtocol, User};

/// The fewest octets in an SNMPv3 password.
const SHORTEST_PASSWORD: usize = 8;

/// What the survey shows to each agent: an SNMPv2c community, or an SNMPv3 user.
pub(crate) enum Credentials {
    Community(String),
    User(User),
}

/// The keys of the file, which are those of the daemon's `[[snmp.target]]` and `[[snmp.user]]`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: Option<u32>,
    community: Option<Secret>,
    community_file: Option<String>,
    #[serde(alias = "name")]
    user: Option<String>,
    auth: Option<AuthProtocol>,
    auth_password: Option<Secret>,
    auth_password_file: Option<String>,
    privacy: Option<PrivacyProtocol>,
    privacy_password: Option<Secret>,
    privacy_password_file: Option<String>,
}

/// A file of credentials that has been parsed, and knows the line of each key.
struct Source<'a> {
    path: &'a Path,
    document: Document<'a>,
}

impl Credentials {
    /// Reads a file of credentials, and the files with secrets that it names.
    pub(crate) fn read(path: &Path) -> anyhow::Result<Self> {
        let name = path.to_string_lossy();
        let octets = read_settings(path).with_context(|| format!("cannot read {name}"))?;
        let document = Document::parse(&name, &octets)?;
        document.check_version()?;
        let file = document.deserialize()?;
        Ok(Source { path, document }.credentials(file)?)
    }
}

impl Source<'_> {
    fn credentials(&self, file: File) -> Result<Credentials, SettingsError> {
        let community = self.secret("community", file.community, file.community_file, 1)?;
        let auth_password = self.secret(
            "auth_password",
            file.auth_password,
            file.auth_password_file,
            SHORTEST_PASSWORD,
        )?;
        let privacy_password = self.secret(
            "privacy_password",
            file.privacy_password,
            file.privacy_password_file,
            SHORTEST_PASSWORD,
        )?;
        if file.privacy.is_some() != privacy_password.is_some() {
            return Err(self.error("privacy", "privacy and privacy_password go together"));
        }
        match (community, file.user, file.auth.zip(auth_password)) {
            (Some(community), None, None) => Ok(Credentials::Community(community)),
            (None, Some(name), Some((auth, auth_password))) => {
                let privacy = file.privacy.zip(privacy_password.as_deref().map(str::as_bytes));
                let user = User::new(name, auth, auth_password.as_bytes(), privacy);
                Ok(Credentials::User(user))
            }
            _ => {
                let why = "give either a community, or a user with auth and auth_password";
                Err(self.error("user", why))
            }
        }
    }

    /// The secret that is `given` under `key`, or else is in the file that `KEY_file` names.
    fn secret(
        &self,
        key: &str,
        given: Option<Secret>,
        file_name: Option<String>,
        shortest: usize,
    ) -> Result<Option<String>, SettingsError> {
        let read_beside = |name: &str| read_secret(&self.path.with_file_name("").join(name));
        let secret = Secret::given_or_read(key, given.as_ref(), file_name.as_deref(), &read_beside)
            .map_err(|why| self.document.error(&[vec![format!("{key}_file")]], &why))?;
        let Some(secret) = secret else { return Ok(None) };
        if secret.expose().len() < shortest {
            return Err(self.error(key, &format!("must have at least {shortest} octets")));
        }
        Ok(Some(secret.expose().to_string()))
    }

    /// An error on the line of `key`, or else of `KEY_file`.
    fn error(&self, key: &str, why: &str) -> SettingsError {
        self.document.error(&[vec![key.into()], vec![format!("{key}_file")]], why)
    }
}
