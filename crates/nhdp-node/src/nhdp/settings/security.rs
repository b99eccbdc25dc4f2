//! The keys of `[security]`.

use std::fmt;

use daemon_kit::{Document, Fault, Parsed, ReadSecret, Secret, Time, Values, section};
use nhdp_proto::Security;
use nhdp_rfc5444::icv::Key;
use serde::de::value::{self, StrDeserializer};
use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The least advised length of a secret. A shorter one could be guessed from one recorded HELLO.
const ADVISED_SECRET_LEN: usize = 16;
const LEAST_MAX_AGE: Time = Time(1000);

section! {
    /// How HELLOs are signed and checked (RFC 7183).
    pub(crate) struct Policy in "security", file_only() {
        require: bool = Security::new([]).require;
        max_age: MaxAge = MaxAge(Security::new([]).max_age.map(Time::of));
        key: Vec<KeyOptions> = Vec::new();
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
        deserializer.deserialize_any(MaxAgeVisitor)
    }
}

/// Takes a bare number too, only to tell the user which unit is missing.
struct MaxAgeVisitor;

impl Visitor<'_> for MaxAgeVisitor {
    type Value = MaxAge;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a duration such as \"10s\", or \"off\"")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<MaxAge, E> {
        if text.trim().eq_ignore_ascii_case("off") {
            return Ok(MaxAge(None));
        }
        match Time::deserialize(StrDeserializer::<value::Error>::new(text)) {
            Ok(time) if time >= LEAST_MAX_AGE => Ok(MaxAge(Some(time))),
            Ok(_) => Err(E::custom("must be at least 1s, as TIMESTAMPs are whole seconds")),
            Err(error) => Err(E::custom(format!("{error}; or write \"off\""))),
        }
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<MaxAge, E> {
        self.visit_str(&number.to_string())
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
    /// What the routers sign and check with. It is `None` if there are no keys.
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
        let policy = Policy::of(given);
        if policy.key.is_empty() && given.get(Policy::require) == Some(true) {
            let why = "there is no key to require: add a [[security.key]]";
            return Err(document.blame("security", vec!["require".into()], why));
        }
        let mut security = Security::new([]);
        security.require = policy.require;
        security.max_age = policy.max_age.0.map(Time::duration);
        let mut secrets = Vec::new();
        for (position, options) in policy.key.iter().enumerate() {
            let blame = |fault: Fault| {
                let mut path = vec!["key".into(), position.to_string()];
                path.extend(fault.keys.first().map(ToString::to_string));
                document.blame("security", path, &fault.message)
            };
            let (key, secret) = options.resolve(read).map_err(blame)?;
            if security.keys.iter().any(|earlier| earlier.id() == key.id()) {
                return Err(blame(Fault::new(&["id"], "an earlier key has this id")));
            }
            secrets.push((hex::encode(key.id()), secret));
            security.keys.push(key);
        }
        let has_keys = !security.keys.is_empty();
        Ok(Self { security: has_keys.then_some(security), secrets })
    }

    /// A warning for each secret that is allowed, and unwise.
    pub(crate) fn advice(&self) -> Vec<String> {
        let mut advice = Vec::new();
        for (id, secret) in &self.secrets {
            if let Some(weakness) = weakness(secret) {
                advice.push(format!(
                    "the secret of key {id} is {weakness}: make one with `openssl rand -hex 32`"
                ));
            }
        }
        advice
    }

    /// A warning if these settings check less than the `old` ones did.
    pub(crate) fn weakening(&self, old: &Self) -> Option<&'static str> {
        let old = old.security.as_ref()?;
        match &self.security {
            None => Some(
                "signing is now off: HELLOs are no longer signed or checked, and neighbors that \
                 require a key will refuse ours",
            ),
            Some(new) if old.require && !new.require => {
                Some("security.require is now false: HELLOs that are not signed are accepted")
            }
            Some(_) => None,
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
    /// Returns the key and its secret, which `read` may have to read from a file.
    fn resolve(&self, read: ReadSecret<'_>) -> Result<(Key, Vec<u8>), Fault> {
        let Some(id) = from_hex(&self.id).filter(|id| id.len() <= Key::MAX_ID_LEN) else {
            let why =
                format!("must be up to {} pairs of hex digits, such as \"01\"", Key::MAX_ID_LEN);
            return Err(Fault::new(&["id"], why));
        };
        let secret = self.secret(read).map_err(|why| self.blame_secret(why))?;
        let key = Key::new(&id, &secret).ok_or_else(|| self.blame_secret("the secret is empty"))?;
        Ok((key, secret))
    }

    fn secret(&self, read: ReadSecret<'_>) -> Result<Vec<u8>, String> {
        match (&self.secret, &self.secret_hex, &self.secret_file) {
            (Some(text), None, None) => Ok(text.expose().into()),
            (None, Some(digits), None) => {
                from_hex(digits.expose()).ok_or("must be pairs of hex digits".into())
            }
            (None, None, Some(path)) => Ok(Secret::read(path, read)?.expose().into()),
            _ => Err("a key needs one of secret, secret_hex and secret_file".into()),
        }
    }

    /// A fault that blames whichever key gives the secret.
    fn blame_secret(&self, why: impl Into<String>) -> Fault {
        match (&self.secret, &self.secret_hex, &self.secret_file) {
            (None, Some(_), None) => Fault::new(&["secret_hex"], why),
            (None, None, Some(_)) => Fault::new(&["secret_file"], why),
            _ => Fault::new(&["secret"], why),
        }
    }
}

/// What makes a secret weak, in words that follow "the secret is".
fn weakness(secret: &[u8]) -> Option<&'static str> {
    if secret.iter().all(|octet| *octet == b'*') {
        Some("the mask that --check prints, which anyone knows")
    } else if secret.len() < ADVISED_SECRET_LEN {
        Some("short enough to guess")
    } else {
        None
    }
}

/// Decodes hex in either case, perhaps with `0x` before it, and colons or spaces in it.
fn from_hex(text: &str) -> Option<Vec<u8>> {
    let digits = text.to_lowercase().replace(|c: char| c == ':' || c.is_whitespace(), "");
    hex::decode(digits.strip_prefix("0x").unwrap_or(&digits)).ok()
}
