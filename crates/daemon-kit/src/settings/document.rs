//! A TOML file, read so that every complaint names its line and key, and shows no secret.

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::secrets::{HIDDEN, hide_value, key_of_line, may_name_unknown_key, without_value};
use super::suggest::guess;
use super::tree::{Mistake, Tree, reword, unknown_word};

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

impl<'a> Document<'a> {
    /// Parses the file called `name`.
    pub fn parse(name: &'a str, octets: &'a [u8]) -> Parsed<Self> {
        let text = str::from_utf8(octets).map_err(|error| {
            let line = line_at(octets, error.valid_up_to());
            SettingsError(format!(
                "{name}:{line}: this is not UTF-8; save the file in that encoding"
            ))
        })?;
        let text = text.trim_start_matches('\u{feff}');
        if text.contains('\r') && !text.contains('\n') {
            return Err(SettingsError(format!(
                "{name}:1: its lines end in CR alone; save it with LF or CRLF"
            )));
        }
        let root = DeTable::parse(text).map_err(|error| syntax_error(name, text, &error))?;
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

    /// Its content.
    pub fn deserialize<T: DeserializeOwned>(&self) -> Parsed<T> {
        let root = Spanned::new(self.root.span(), DeValue::Table(self.entries().clone()));
        Tree::Parsed(&root).deserialize().map_err(|mistake| self.explain(&mistake, false))
    }

    /// Where a value may be a secret, even a misplaced one, the complaint does not quote it.
    pub(super) fn explain(&self, mistake: &Mistake, is_secret: bool) -> SettingsError {
        let offset = mistake.offset.unwrap_or(0);
        let place = self.places().into_iter().rfind(|place| place.starts.contains(&offset));
        let value = place.as_ref().map(|place| place.value);
        let path = place.map(|place| place.path).unwrap_or_default();
        if let Some((_, known)) = unknown_word(&mistake.message, "field") {
            return self.unknown_key(&path, &known);
        }
        let is_credential = matches!(&path[..], [section, table, ..]
            if section == "snmp" && ["community", "user", "target"].contains(&table.as_str()));
        let message = match is_secret || is_credential {
            true => reword(&without_value(&mistake.message)).replace(" \"\"", ""),
            false => reword(&mistake.message),
        };
        self.complain(offset, &path, value, &message)
    }

    /// A complaint about the key at `path`, which is not among the `known` ones of its table.
    pub(super) fn unknown_key(&self, path: &[String], known: &[&str]) -> SettingsError {
        let place = self.places().into_iter().find(|place| place.path == path);
        let offset = place.map_or(0, |place| place.starts[0]);
        let (key, table) = path.split_last().map_or(("", path), |(key, table)| (key, table));
        let shown = if may_name_unknown_key(key, table, known) { key } else { HIDDEN };
        let message = format!("unknown key; {}", guess(key, known));
        self.complain(offset, &[table, &[shown.into()]].concat(), None, &message)
    }

    /// A complaint about the first of `paths` that the file has.
    pub fn error(&self, paths: &[Vec<String>], message: &str) -> SettingsError {
        let places = self.places();
        match paths.iter().find_map(|path| places.iter().find(|place| place.path == *path)) {
            Some(place) => self.complain(place.starts[0], &place.path, Some(place.value), message),
            None => SettingsError(format!("{}: {message}", self.name)),
        }
    }

    /// A complaint about a key under `section`. If the key is missing, the table that lacks it is to blame.
    pub fn blame(&self, section: &str, path: Vec<String>, message: &str) -> SettingsError {
        let path = [vec![section.into()], path].concat();
        self.error(&[path.clone(), path[..path.len() - 1].into()], message)
    }

    /// To be checked before all else, since a later format may have keys that this release does not know.
    pub fn check_version(&self) -> Parsed<()> {
        let version = self.entries().get("version").map(Tree::Parsed).map(Tree::deserialize);
        if let None | Some(VERSION) = version.transpose().map_err(|e| self.explain(&e, false))? {
            return Ok(());
        }
        Err(self.error(
            &[vec!["version".into()]],
            &format!("this release reads version {VERSION} only"),
        ))
    }

    fn complain(
        &self,
        offset: usize,
        path: &[String],
        value: Option<&DeValue<'_>>,
        message: &str,
    ) -> SettingsError {
        let message = match value {
            Some(value) if self.may_hold_secrets => hide_value(message.into(), value),
            _ => message.into(),
        };
        let keys = path.iter().filter(|key| key.parse::<usize>().is_err()).cloned();
        let key = Vec::from_iter(keys).join(".").escape_debug().to_string();
        let key = if key.is_empty() { key } else { key + ": " };
        let line = line_at(self.text.as_bytes(), offset);
        SettingsError(format!("{}:{line}: {key}{message}", self.name))
    }

    /// Every key and array element, parents first.
    fn places(&self) -> Vec<Place<'_>> {
        let mut places = Vec::new();
        for (key, value) in self.entries() {
            collect(vec![key.get_ref().to_string()], key.span().start, value, &mut places);
        }
        places
    }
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

struct Place<'a> {
    path: Vec<String>,
    value: &'a DeValue<'a>,
    /// The offsets of the key and of the value.
    starts: [usize; 2],
}

fn collect<'a>(
    path: Vec<String>,
    start: usize,
    value: &'a Spanned<DeValue<'a>>,
    all: &mut Vec<Place<'a>>,
) {
    all.push(Place {
        path: path.clone(),
        value: value.get_ref(),
        starts: [start, value.span().start],
    });
    let inner = |key: &dyn ToString| [&path[..], &[key.to_string()]].concat();
    for (key, value) in value.get_ref().as_table().into_iter().flatten() {
        collect(inner(key.get_ref()), key.span().start, value, all);
    }
    for (position, item) in value.get_ref().as_array().into_iter().flatten().enumerate() {
        collect(inner(&position), item.span().start, item, all);
    }
}

fn line_at(octets: &[u8], offset: usize) -> usize {
    1 + octets.iter().take(offset).filter(|octet| **octet == b'\n').count()
}

/// The parser's own message has nothing from the file in it.
fn syntax_error(name: &str, text: &str, error: &toml::de::Error) -> SettingsError {
    let number = line_at(text.as_bytes(), error.span().map_or(0, |span| span.start));
    let line = text.lines().nth(number - 1).unwrap_or_default();
    let key = key_of_line(line).map(|key| format!("{key}: ")).unwrap_or_default();
    let pair = line.split_once('=');
    let has_colon = pair.map_or(line, |(key, _)| key).contains(':') && !line.contains('[');
    let unquoted =
        pair.is_some_and(|(_, value)| value.trim_start().starts_with(char::is_alphanumeric));
    let hint = if line.contains('\u{a0}') {
        "; the line has a no-break space, as pasted text often does"
    } else if has_colon {
        "; the file must be TOML, which has = after a key, and no colon"
    } else if unquoted && !error.message().contains("duplicate") {
        "; text and durations need quotes, as in \"2s\""
    } else if pair.is_none() {
        "; the file must be TOML"
    } else {
        ""
    };
    SettingsError(format!("{name}:{number}: {key}{}{hint}", error.message()))
}
