//! The file that says who the survey is.

use std::path::Path;

use anyhow::Context;
use daemon_kit::Document;
use daemon_kit::host::{read_secret, read_settings};
use serde::Deserialize;
use snmp_agent::settings::Secret;
use snmp_agent::{AuthProtocol, PrivacyProtocol, User};

pub(super) enum Credentials {
    Community(String),
    User(User),
}

/// The keys are those of the daemon's `[[snmp.target]]` and `[[snmp.user]]`.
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

pub(super) fn read(path: &Path) -> anyhow::Result<Credentials> {
    let (name, octets) = (
        path.to_string_lossy(),
        read_settings(path).with_context(|| format!("cannot read {}", path.display()))?,
    );
    let document = Document::parse(&name, &octets)?;
    document.check_version()?;
    let file: File = document.deserialize()?;
    let wrong = |key: &str, why: &str| {
        document.error(&[vec![key.into()], vec![format!("{key}_file")]], why)
    };
    let secret = |key: &str, text: Option<Secret>, other: Option<String>, least: usize| {
        let read = |name: &str| read_secret(&path.with_file_name("").join(name));
        let secret = Secret::given_or_read(key, text.as_ref(), other.as_deref(), &read)
            .map_err(|why| document.error(&[vec![format!("{key}_file")]], &why))?;
        match secret.map(|secret| secret.expose().to_string()) {
            Some(short) if short.len() < least => {
                Err(wrong(key, &format!("must have at least {least} octets")))
            }
            secret => Ok(secret),
        }
    };
    let community = secret("community", file.community, file.community_file, 1)?;
    let auth_password = secret("auth_password", file.auth_password, file.auth_password_file, 8)?;
    let privacy_password =
        secret("privacy_password", file.privacy_password, file.privacy_password_file, 8)?;
    Ok(match (community, file.user, file.auth.zip(auth_password)) {
        _ if file.privacy.is_some() != privacy_password.is_some() => {
            Err(wrong("privacy", "privacy and privacy_password go together"))
        }
        (Some(community), None, None) => Ok(Credentials::Community(community)),
        (None, Some(name), Some((auth, auth_password))) => {
            let privacy = file.privacy.zip(privacy_password.as_deref().map(str::as_bytes));
            Ok(Credentials::User(User::new(name, auth, auth_password.as_bytes(), privacy)))
        }
        _ => Err(wrong("user", "give either a community, or a user with auth and auth_password")),
    }?)
}
