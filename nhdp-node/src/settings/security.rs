//! The keys of `[security]`.

use std::collections::BTreeMap;

use daemon_kit::ReadSecret;
use nhdp_proto::Security;
use nhdp_rfc5444::icv::Key;
use serde::de::IntoDeserializer;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use snmp_agent::settings::{Secret, Time};

/// With less, a secret could be found from one recorded HELLO by trying.
const ADVISED_SECRET_LEN: usize = 16;

#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct SecurityOptions {
    require: Option<bool>,
    max_age: Option<MaxAge>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    key: Vec<KeyOptions>,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct KeyOptions {
    id: String,
    secret: Option<Secret>,
    secret_hex: Option<Secret>,
    secret_file: Option<String>,
}

/// A duration, or "off".
#[derive(Clone, Copy)]
struct MaxAge(Option<Time>);

impl<'de> Deserialize<'de> for MaxAge {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match toml::Value::deserialize(deserializer)? {
            toml::Value::String(word) if word.trim().eq_ignore_ascii_case("off") => Ok(Self(None)),
            other => Time::deserialize(other.into_deserializer())
                .map(|time| Self(Some(time)))
                .map_err(|error| {
                    serde::de::Error::custom(format!("{}; or write \"off\"", error.message()))
                }),
        }
    }
}

impl Serialize for MaxAge {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.0.map_or("off".into(), |time| time.to_string()))
    }
}

/// The path from the section to a key, and what is wrong with it.
pub(super) type Problem = (Vec<String>, String);

impl SecurityOptions {
    pub(super) fn is_unused(&self) -> bool {
        self.key.is_empty()
    }

    pub(super) fn has_secrets(&self) -> bool {
        self.key.iter().any(|key| key.secret_file.is_none())
    }

    /// The policy unless there are no keys, and each key's secret. What is unwise and allowed is added to `advice`.
    pub(super) fn resolve(
        &self,
        read: ReadSecret<'_>,
        advice: &mut Vec<String>,
    ) -> Result<(Option<Security>, Vec<Vec<u8>>), Problem> {
        if self.key.is_empty() && self.require == Some(true) {
            return Err((
                vec!["require".into()],
                "there is no key to require: add a [[security.key]]".into(),
            ));
        }
        if matches!(self.max_age, Some(MaxAge(Some(Time(..1000))))) {
            return Err((
                vec!["max_age".into()],
                "must be at least 1s, as TIMESTAMPs are whole seconds".into(),
            ));
        }
        let (mut security, mut secrets) = (self.policy(), Vec::new());
        for (position, options) in self.key.iter().enumerate() {
            let place = |(key, why): (&str, String)| {
                (vec!["key".into(), position.to_string(), key.into()], why)
            };
            let (key, secret) = options.resolve(read).map_err(place)?;
            if security.keys.iter().any(|earlier| earlier.id() == key.id()) {
                return Err(place(("id", "an earlier key has this id".into())));
            }
            advice.extend(weakness(&secret).map(|weakness| {
                format!(
                    "the secret of key {} is {weakness}: make one with `openssl rand -hex 32`",
                    hex::encode(key.id())
                )
            }));
            security.keys.push(key);
            secrets.push(secret);
        }
        Ok((Some(security).filter(|security| !security.keys.is_empty()), secrets))
    }

    fn policy(&self) -> Security {
        let mut security = Security::new([]);
        security.require = self.require.unwrap_or(security.require);
        security.max_age = self.max_age.map_or(security.max_age, |age| age.0.map(Time::duration));
        security
    }

    /// The keys of the section itself, with the values that they have in effect.
    pub(super) fn policy_values(&self) -> BTreeMap<&'static str, String> {
        let Security { require, max_age, .. } = self.policy();
        let max_age = max_age.map_or("off".into(), |age| Time::of(age).to_string());
        [("require", require.to_string()), ("max_age", format!("{max_age:?}"))].into()
    }

    pub(super) fn spelled_out(&self) -> Self {
        let Security { require, max_age, .. } = self.policy();
        Self {
            require: Some(require),
            max_age: Some(MaxAge(max_age.map(Time::of))),
            key: self.key.clone(),
        }
    }
}

impl KeyOptions {
    /// The key, and its secret.
    fn resolve(&self, read: ReadSecret<'_>) -> Result<(Key, Vec<u8>), (&'static str, String)> {
        let id = octets(&self.id).filter(|id| id.len() <= Key::MAX_ID_LEN);
        let id = id.ok_or((
            "id",
            format!("must be up to {} pairs of hex digits, such as \"01\"", Key::MAX_ID_LEN),
        ))?;
        let (name, secret) = match (&self.secret, &self.secret_hex, &self.secret_file) {
            (Some(text), None, None) => ("secret", Ok(text.expose().into())),
            (None, Some(digits), None) => {
                ("secret_hex", octets(digits.expose()).ok_or("must be pairs of hex digits".into()))
            }
            (None, None, Some(path)) => {
                ("secret_file", Secret::read(path, read).map(|line| line.expose().into()))
            }
            _ => ("secret", Err("a key needs one of secret, secret_hex and secret_file".into())),
        };
        let secret: Vec<u8> = secret.map_err(|why| (name, why))?;
        Ok((Key::new(&id, &secret).ok_or((name, "the secret is empty".into()))?, secret))
    }
}

fn weakness(secret: &[u8]) -> Option<&'static str> {
    if secret.iter().all(|octet| *octet == b'*') {
        Some("the mask that --check prints, which anyone knows")
    } else {
        (secret.len() < ADVISED_SECRET_LEN).then_some("short enough to guess")
    }
}

/// Hex in either case, perhaps with `0x` before it, and colons or spaces in it.
fn octets(text: &str) -> Option<Vec<u8>> {
    let digits = text.to_lowercase().replace(|c: char| c == ':' || c.is_whitespace(), "");
    hex::decode(digits.strip_prefix("0x").unwrap_or(&digits)).ok()
}
