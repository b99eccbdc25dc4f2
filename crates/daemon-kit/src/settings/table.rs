//! Reads a file one table at a time, so that each part of a daemon can take its own keys.

use serde::de::DeserializeOwned;
use toml::de::DeTable;

use super::document::{Document, Parsed, SettingsError};
use super::secrets::{HIDDEN, may_name_section};
use super::section::Section;
use super::tree::Tree;
use super::values::Values;

/// A table of a [`Document`]. One that the file lacks reads as empty.
pub struct Table<'a> {
    /// The file, for complaints about it.
    pub document: &'a Document<'a>,
    path: Vec<String>,
    entries: Option<&'a DeTable<'a>>,
    /// The keys that have been asked for. Any other is a mistake.
    known: Vec<&'a str>,
}

impl<'a> Table<'a> {
    /// The top level of a file.
    pub fn root(document: &'a Document<'a>) -> Self {
        Self { document, path: Vec::new(), entries: Some(document.entries()), known: Vec::new() }
    }

    /// The keys that the file has in this table.
    pub fn keys(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.entries.into_iter().flat_map(DeTable::keys).map(|key| key.get_ref().as_ref())
    }

    fn take(&mut self, key: &'a str) -> Option<Tree<'a>> {
        self.known.push(key);
        self.entries?.get(key).map(Tree::Parsed)
    }

    /// The value of a key, or the type's default if it is missing.
    pub fn get<T: DeserializeOwned + Default>(&mut self, key: &'a str) -> Parsed<T> {
        let value = self.take(key).map(Tree::deserialize).transpose();
        value.map(Option::unwrap_or_default).map_err(|error| self.document.explain(&error, false))
    }

    /// The value of a key that must be there.
    pub fn require<T: DeserializeOwned>(&mut self, key: &'a str) -> Parsed<T> {
        self.get::<Option<T>>(key)?
            .ok_or_else(|| self.document.error(&[], &format!("missing key `{key}`")))
    }

    /// The table under a key.
    pub fn table(&mut self, key: &'a str) -> Parsed<Self> {
        let entries = self.take(key).map(Tree::table).transpose();
        let explain = |error| {
            let SettingsError(why) = self.document.explain(&error, false);
            // A section's name is the user's own, so a line in its place may be a secret with `=` in it.
            let may_be_secret = !self.path.is_empty() && !may_name_section(key);
            let name = format!(".{}:", key.escape_debug());
            SettingsError(if may_be_secret {
                why.replace(&name, &format!(".{HIDDEN}:"))
            } else {
                why
            })
        };
        Ok(Self {
            document: self.document,
            path: [&self.path[..], &[key.into()]].concat(),
            entries: entries.map_err(explain)?,
            known: Vec::new(),
        })
    }

    /// The values that it gives to the keys of `sections`. It may have no other keys.
    pub fn values(mut self, sections: impl IntoIterator<Item = &'a Section>) -> Parsed<Values> {
        let mut values = Values::default();
        for key in sections.into_iter().flat_map(|section| section.keys) {
            if let Some(tree) = self.take(key.name) {
                let value = (key.read)(tree).map_err(|e| self.document.explain(&e, key.secret))?;
                values.0.insert(key.name, value);
            }
        }
        self.finish().map(|()| values)
    }

    /// `base`, which is a part of the same file, with this table's keys in place of its own.
    pub fn laid_over(&self, base: &Document<'a>) -> Document<'a> {
        base.under(self.entries.unwrap_or(&DeTable::default()))
    }

    /// Fails if it has a key that nobody has asked for.
    pub fn finish(self) -> Parsed<()> {
        let Some(key) = self.keys().find(|key| !self.known.contains(key)) else { return Ok(()) };
        let path = [&self.path[..], &[key.into()]].concat();
        Err(match &self.path[..] {
            // TOML takes the dot in a name such as eth0.100 for a step into a table.
            [section, name] if key.parse::<u16>().is_ok() => {
                let why = format!("a name with a dot needs quotes: [{section}.\"{name}.{key}\"]");
                self.document.error(&[path], &why)
            }
            _ => self.document.unknown_key(&path, &self.known),
        })
    }
}
