//! A TOML file, read so that every complaint names its line and key, and shows no secret.
//!
//! A place in a file is given by its path: the keys and the positions in lists that lead to it. The
//! `auth` of the second `[[snmp.user]]` is at `["snmp", "user", "1", "auth"]`.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

use super::read::{Cause, Mistake, read};
use super::secrets::{HIDDEN, hide_value, is_credential, may_name_unknown_key};
use super::suggest::guess;
use super::syntax::{self, SyntaxError, line_at};

/// The version of each format that this release writes and understands.
pub const VERSION: u32 = 1;

/// What is wrong with a file, and where: `FILE:LINE: KEY: CAUSE`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SettingsError(pub String);

/// What has been read from a file, or what is wrong with the file.
pub type Parsed<T> = Result<T, SettingsError>;

/// A TOML file that has been parsed.
pub struct Document<'a> {
    name: &'a str,
    text: &'a str,
    root: Spanned<DeTable<'a>>,
    may_hold_secrets: bool,
}

/// A key or an entry of a list, as it stands in the file.
struct Place<'a> {
    /// Where in the text it starts.
    offset: usize,
    value: &'a DeValue<'a>,
}

impl<'a> Document<'a> {
    /// Parses the file called `name`.
    pub fn parse(name: &'a str, octets: &'a [u8]) -> Parsed<Self> {
        let in_file =
            |SyntaxError { line, message }| SettingsError(format!("{name}:{line}: {message}"));
        let text = syntax::decode(octets).map_err(in_file)?;
        let root = syntax::parse(text).map_err(in_file)?;
        Ok(Self { name, text, root, may_hold_secrets: true })
    }

    /// Lets complaints repeat any value, as no key that is left in this document takes a secret.
    pub fn show_values(&mut self) {
        self.may_hold_secrets = false;
    }

    pub(super) fn entries(&self) -> &DeTable<'a> {
        self.root.get_ref()
    }

    /// Moves these top-level keys into a document of their own.
    pub fn split_off(&mut self, keys: &[&str]) -> Self {
        let taken = keys.iter().filter_map(|key| self.root.get_mut().remove_entry(*key)).collect();
        Self { root: Spanned::new(self.root.span(), taken), ..*self }
    }

    /// This document, with another table of the same file laid over it key by key.
    pub(super) fn under(&self, entries: &DeTable<'a>) -> Self {
        let mut root = self.root.clone();
        merge(root.get_mut(), entries);
        Self { root, ..*self }
    }

    /// Reads the whole document as a `T`.
    pub fn deserialize<T: DeserializeOwned>(&self) -> Parsed<T> {
        let root = Spanned::new(self.root.span(), DeValue::Table(self.entries().clone()));
        read(root).map_err(|mistake| self.explain(&[], mistake))
    }

    /// The whole document as plain values, whatever its keys.
    pub fn to_table(&self) -> Parsed<toml::Table> {
        let root = Spanned::new(self.root.span(), DeValue::Table(self.entries().clone()));
        toml::Table::deserialize(ValueDeserializer::from(root))
            .map_err(|error| self.error(&[], error.message()))
    }

    /// Fails if the file names a version of the format that this release does not read. Check this
    /// before all else, since a later format may have keys that this release does not know.
    pub fn check_version(&self) -> Parsed<()> {
        let Some(value) = self.entries().get("version") else { return Ok(()) };
        let path = vec!["version".to_string()];
        let version: u32 = read(value.clone()).map_err(|mistake| self.explain(&path, mistake))?;
        if version != VERSION {
            return Err(self.error(&[path], &format!("this release reads version {VERSION} only")));
        }
        Ok(())
    }

    /// A complaint about the first of `paths` that the file has, or else about the whole file.
    pub fn error(&self, paths: &[Vec<String>], message: &str) -> SettingsError {
        match paths.iter().find(|path| self.find(path).is_some()) {
            Some(path) => self.complain(path, path, message),
            None => self.complain(&[], &[], message),
        }
    }

    /// A complaint about the key at `path` under `section`. If that key is missing, the table that
    /// lacks it is to blame.
    pub fn blame(&self, section: &str, path: Vec<String>, message: &str) -> SettingsError {
        let key = [vec![section.into()], path].concat();
        let table = key[..key.len() - 1].to_vec();
        self.error(&[key, table], message)
    }

    /// A complaint about a mistake in the value at `base`.
    pub(super) fn explain(&self, base: &[String], mistake: Mistake) -> SettingsError {
        let path = [base, &mistake.path].concat();
        let message = match mistake.cause {
            Cause::UnknownKey { known, .. } => return self.unknown_key(&path, known),
            Cause::UnknownWord { typed, known } if is_credential(&path) => {
                format!("unknown value; {}", guess(&typed, known))
            }
            cause => cause.to_string(),
        };
        self.complain(&path, &path, &message)
    }

    /// A complaint about the key at `path`, which is not among the `known` ones of its table.
    pub(super) fn unknown_key(&self, path: &[String], known: &[&str]) -> SettingsError {
        let [table @ .., key] = path else { return self.error(&[], "unknown key") };
        let shown_key = if may_name_unknown_key(key, table, known) { key } else { HIDDEN };
        let shown_path = [table, &[shown_key.into()]].concat();
        self.complain(path, &shown_path, &format!("unknown key; {}", guess(key, known)))
    }

    /// A complaint that has the line of `path`, and names the key as `shown_path` does.
    pub(super) fn complain(
        &self,
        path: &[String],
        shown_path: &[String],
        message: &str,
    ) -> SettingsError {
        let name = self.name;
        let Some(place) = self.find(path) else {
            return SettingsError(format!("{name}: {message}"));
        };
        let mut message = message.to_string();
        if self.may_hold_secrets {
            message = hide_value(message, place.value);
        }
        let line = line_at(self.text.as_bytes(), place.offset);
        let key = dotted(shown_path);
        if key.is_empty() {
            return SettingsError(format!("{name}:{line}: {message}"));
        }
        SettingsError(format!("{name}:{line}: {key}: {message}"))
    }

    fn find(&self, path: &[String]) -> Option<Place<'_>> {
        let (first, rest) = path.split_first()?;
        let mut place = Place::of_key(self.entries(), first)?;
        for step in rest {
            place = match place.value {
                DeValue::Table(table) => Place::of_key(table, step)?,
                DeValue::Array(entries) => {
                    let entry = entries.get(step.parse::<usize>().ok()?)?;
                    Place { offset: entry.span().start, value: entry.get_ref() }
                }
                _ => return None,
            };
        }
        Some(place)
    }
}

impl<'a> Place<'a> {
    fn of_key(table: &'a DeTable<'a>, key: &str) -> Option<Self> {
        let (key, value) = table.get_key_value(key)?;
        Some(Self { offset: key.span().start, value: value.get_ref() })
    }
}

/// A path as a complaint spells it. Positions are left out, as the line says which entry is meant.
fn dotted(path: &[String]) -> String {
    let keys = path.iter().map(String::as_str).filter(|step| step.parse::<usize>().is_err());
    Vec::from_iter(keys).join(".").escape_debug().to_string()
}

fn merge<'a>(base: &mut DeTable<'a>, over: &DeTable<'a>) {
    for (key, value) in over {
        match (base.get_mut(key).map(Spanned::get_mut), value.get_ref()) {
            (Some(DeValue::Table(base)), DeValue::Table(over)) => merge(base, over),
            _ => {
                // The old key goes too, so that a complaint names the line of the new one.
                base.remove(key);
                base.insert(key.clone(), value.clone());
            }
        }
    }
}
