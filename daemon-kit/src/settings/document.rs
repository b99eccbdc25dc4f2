//! A TOML file, read so that every complaint names its line and key.

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::tree::{Mistake, Tree, reword};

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
        Ok(Self { name, text, root })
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
        let path = place.map(|place| place.path).unwrap_or_default();
        let is_credential = matches!(&path[..], [section, table, ..]
            if section == "snmp" && ["community", "user", "target"].contains(&table.as_str()));
        let message = match is_secret || is_credential {
            true => reword(&without_value(&mistake.message)).replace(" \"\"", ""),
            false => reword(&mistake.message),
        };
        self.complain(offset, &path, &message)
    }

    /// A complaint about the first of `paths` that the file has.
    pub fn error(&self, paths: &[Vec<String>], message: &str) -> SettingsError {
        let places = self.places();
        match paths.iter().find_map(|path| places.iter().find(|place| place.path == *path)) {
            Some(place) => self.complain(place.starts[0], &place.path, message),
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

    fn complain(&self, offset: usize, path: &[String], message: &str) -> SettingsError {
        let keys = path.iter().filter(|key| key.parse::<usize>().is_err()).cloned();
        let key = Vec::from_iter(keys).join(".").escape_debug().to_string();
        let key = if key.is_empty() { key } else { key + ": " };
        let line = line_at(self.text.as_bytes(), offset);
        SettingsError(format!("{}:{line}: {key}{message}", self.name))
    }

    /// Every key and array element, parents first.
    fn places(&self) -> Vec<Place> {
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

struct Place {
    path: Vec<String>,
    /// The offsets of the key and of the value.
    starts: [usize; 2],
}

fn collect(path: Vec<String>, start: usize, value: &Spanned<DeValue<'_>>, all: &mut Vec<Place>) {
    all.push(Place { path: path.clone(), starts: [start, value.span().start] });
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

/// Names the line's key but never quotes its value, which may be a secret.
fn syntax_error(name: &str, text: &str, error: &toml::de::Error) -> SettingsError {
    let line = line_at(text.as_bytes(), error.span().map_or(0, |span| span.start));
    let pair = text.lines().nth(line - 1).and_then(|line| line.split_once('='));
    let key = pair.map(|(key, _)| format!("{}: ", key.trim().escape_debug())).unwrap_or_default();
    let unquoted =
        pair.is_some_and(|(_, value)| value.trim_start().starts_with(char::is_alphanumeric));
    let hint = if text.lines().nth(line - 1).is_some_and(|line| line.contains('\u{a0}')) {
        "; the line has a no-break space, as pasted text often does"
    } else if unquoted && !error.message().contains("duplicate") {
        "; text and durations need quotes, as in \"2s\""
    } else {
        ""
    };
    let format = if pair.is_none() { "; the file must be TOML" } else { "" };
    SettingsError(format!("{name}:{line}: {key}{}{hint}{format}", error.message()))
}

/// One of serde's complaints, less the value that it quotes.
fn without_value(message: &str) -> String {
    let expected = message.rfind(", expected").map_or("", |start| &message[start..]);
    if message.starts_with("unknown variant") {
        format!("unknown variant ``{expected}")
    } else if message.starts_with("invalid type") || message.starts_with("invalid value") {
        format!("the wrong kind of value{expected}")
    } else {
        message.into()
    }
}
