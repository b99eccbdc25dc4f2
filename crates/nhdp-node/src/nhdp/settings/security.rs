//! The keys of `[security]`.

use daemon_kit::{Document, Parsed, ReadSecret, Secret, Time, Values, section};
use nhdp_proto::Security;
use nhdp_rfc5444::icv::Key;
use serde::de::{Error, IntoDeserializer};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// With less, a secret could be found from one recorded HELLO by trying.
const ADVISED_SECRET_LEN: usize = 16;

section! {
    /// How HELLOs are signed and checked (RFC 7183).
    pub(crate) struct Policy in "security", file_only() {
        require: bool = Security::new([]).require;
        max_age: MaxAge = MaxAge(Security::new([]).max_age.map(Time::of));
        key: Vec<KeyOptions> = Vec::new(), secret();
    }
}

/// One `[[security.key]]`.
#[derive(Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct KeyOptions {
    id: String,
    secret: Option<Secret>,
    secret_hex: Option<Secret>,
    secret_file: Option<String>,
}

/// A duration, or "off".
#[derive(Clone, Copy)]
pub(crate) struct MaxAge(Option<Time>);

impl<'de> Deserialize<'de> for MaxAge {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match toml::Value::deserialize(deserializer)? {
            toml::Value::String(word) if word.trim().eq_ignore_ascii_case("off") => Ok(Self(None)),
            other => match Time::deserialize(other.into_deserializer()) {
                Ok(Time(..1000)) => {
                    Err(Error::custom("must be at least 1s, as TIMESTAMPs are whole seconds"))
                }
                Ok(time) => Ok(Self(Some(time))),
                Err(error) => Err(Error::custom(format!("{}; or write \"off\"", error.message()))),
            },
        }
    }
}

impl Serialize for MaxAge {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.0.map_or("off".into(), |time| time.to_string()))
    }
}

/// The `[security]` section with its secrets read.
#[derive(Clone, Default)]
pub(crate) struct Signing {
    /// `None` if there are no keys.
    pub(crate) security: Option<Security>,
    /// The id in hex and the secret of each key, to tell what a reload changes.
    pub(crate) secrets: Vec<(String, Vec<u8>)>,
}

impl Signing {
    /// Reads the keys that are `given` in `document`.
    pub(crate) fn read(
        given: &Values,
        document: &Document<'_>,
        read: ReadSecret<'_>,
    ) -> Parsed<Self> {
        let (policy, mut secrets) = (Policy::of(given), Vec::new());
        if policy.key.is_empty() && given.get(Policy::require) == Some(true) {
            let why = "there is no key to require: add a [[security.key]]";
            return Err(document.blame("security", vec!["require".into()], why));
        }
        let mut security = Security::new([]);
        security.require = policy.require;
        security.max_age = policy.max_age.0.map(Time::duration);
        for (position, options) in policy.key.iter().enumerate() {
            let blame = |(key, why): (&str, String)| {
                let path = vec!["key".into(), position.to_string(), key.into()];
                document.blame("security", path, &why)
            };
            let (key, secret) = options.resolve(read).map_err(blame)?;
            if security.keys.iter().any(|earlier| earlier.id() == key.id()) {
                return Err(blame(("id", "an earlier key has this id".into())));
            }
            secrets.push((hex::encode(key.id()), secret));
            security.keys.push(key);
        }
        Ok(Self { security: Some(security).filter(|security| !security.keys.is_empty()), secrets })
    }

    /// A warning for each secret that is allowed, and unwise.
    pub(crate) fn advice(&self) -> Vec<String> {
        let advice = |(id, secret): &(String, Vec<u8>)| {
            let weakness = weakness(secret)?;
            Some(format!(
                "the secret of key {id} is {weakness}: make one with `openssl rand -hex 32`"
            ))
        };
        self.secrets.iter().filter_map(advice).collect()
    }

    /// A warning if it checks less than `old` did.
    pub(crate) fn weakening(&self, old: &Self) -> Option<&'static str> {
        match [old, self].map(|one| one.security.as_ref().map(|security| security.require)) {
            [Some(_), None] => Some(
                "signing is now off: HELLOs are no longer signed or checked, and neighbors that require a key will refuse ours",
            ),
            [Some(true), Some(false)] => {
                Some("security.require is now false: HELLOs that are not signed are accepted")
            }
            _ => None,
        }
    }
}

impl Policy {
    /// Whether a secret stands in the configuration itself.
    pub(crate) fn has_secrets(&self) -> bool {
        self.key.iter().any(|key| key.secret_file.is_none())
    }
}

impl KeyOptions {
    /// The key, and its secret.
    fn resolve(&self, read: ReadSecret<'_>) -> Result<(Key, Vec<u8>), (&'static str, String)> {
        let id = octets(&self.id).filter(|id| id.len() <= Key::MAX_ID_LEN);
        let why = format!("must be up to {} pairs of hex digits, such as \"01\"", Key::MAX_ID_LEN);
        let id = id.ok_or(("id", why))?;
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
