//! Reads a file one table at a time, so that each part of a daemon can take its own keys.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::document::{Document, Parsed, SettingsError};
use super::read::{LIST_OF_SECTIONS, SECTION_OF_KEYS, read};
use super::secrets::{HIDDEN, may_name_section};
use super::section::{Fault, Section};
use super::values::Values;

/// A table of a [`Document`]. A table that the file lacks reads as empty.
///
/// Take each key that the table may have, and then call [`Self::finish`] to refuse all others.
pub struct Table<'a> {
    /// The file, for complaints about it.
    pub document: &'a Document<'a>,
    path: Vec<String>,
    entries: Option<&'a DeTable<'a>>,
    /// The keys that have been asked for. Any other is a mistake.
    known: Vec<&'a str>,
}

/// The empty section that ends a saved file, so that a file which is cut short is noticed.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct End {}

impl<'a> Table<'a> {
    /// The top level of a file.
    pub fn root(document: &'a Document<'a>) -> Self {
        Self { document, path: Vec::new(), entries: Some(document.entries()), known: Vec::new() }
    }

    /// The top level of a configuration, with its optional `version` checked.
    pub fn root_of_configuration(document: &'a Document<'a>) -> Parsed<Self> {
        document.check_version()?;
        Ok(Self { known: vec!["version"], ..Self::root(document) })
    }

    /// The top level of a [saved file](crate::saved_file), with its `version` and `[end]` checked.
    pub fn root_of_saved(document: &'a Document<'a>) -> Parsed<Self> {
        document.check_version()?;
        let mut root = Self::root(document);
        root.require::<u32>("version")?;
        root.require::<End>("end")?;
        Ok(root)
    }

    /// The keys that the file has in this table.
    pub fn keys(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.entries.into_iter().flat_map(DeTable::keys).map(|key| key.get_ref().as_ref())
    }

    /// The value of a key, or the type's default if the key is missing.
    pub fn get<T: DeserializeOwned + Default>(&mut self, key: &'a str) -> Parsed<T> {
        let Some(value) = self.take(key) else { return Ok(T::default()) };
        read(value.clone()).map_err(|mistake| self.document.explain(&self.path_of(key), mistake))
    }

    /// The value of a key that must be there.
    fn require<T: DeserializeOwned>(&mut self, key: &'a str) -> Parsed<T> {
        let value: Option<T> = self.get(key)?;
        value.ok_or_else(|| self.error(&[], &format!("missing key `{key}`")))
    }

    /// The table under a key, as `[key]` makes one.
    pub fn table(&mut self, key: &'a str) -> Parsed<Self> {
        let path = self.path_of(key);
        match self.take(key).map(Spanned::get_ref) {
            None => Ok(self.inner(path, None)),
            Some(DeValue::Table(entries)) => Ok(self.inner(path, Some(entries))),
            Some(_) => {
                // The user chooses the names in a section such as [interface]. So a line in the
                // place of one may be a secret with `=` in it.
                let may_be_secret = !self.path.is_empty() && !may_name_section(key);
                let shown_path = self.path_of(if may_be_secret { HIDDEN } else { key });
                let message = format!("must be {SECTION_OF_KEYS}");
                Err(self.document.complain(&path, &shown_path, &message))
            }
        }
    }

    /// The list of tables under a key, as each `[[key]]` adds one.
    pub fn tables(&mut self, key: &'a str) -> Parsed<Vec<Self>> {
        let Some(value) = self.take(key) else { return Ok(Vec::new()) };
        let wrong_kind = || self.error(&[key], &format!("must be {LIST_OF_SECTIONS}"));
        let list = value.get_ref().as_array().ok_or_else(wrong_kind)?;
        let mut tables = Vec::new();
        for (position, entry) in list.iter().enumerate() {
            let entries = entry.get_ref().as_table().ok_or_else(wrong_kind)?;
            let mut path = self.path_of(key);
            path.push(position.to_string());
            tables.push(self.inner(path, Some(entries)));
        }
        Ok(tables)
    }

    /// The values that this table gives to the keys of `sections`. It may have other keys too.
    pub fn take_values<'s: 'a>(
        &mut self,
        sections: impl IntoIterator<Item = &'s Section>,
    ) -> Parsed<Values> {
        let mut values = Values::default();
        for key in sections.into_iter().flat_map(|section| section.keys) {
            if let Some(value) = self.take(key.name)
                && let Err(mistake) = key.read_into(value.clone(), &mut values)
            {
                return Err(self.document.explain(&self.path_of(key.name), mistake));
            }
        }
        Ok(values)
    }

    /// The values that this table gives to the keys of `sections`. It may have no other keys.
    pub fn values<'s: 'a>(
        &mut self,
        sections: impl IntoIterator<Item = &'s Section>,
    ) -> Parsed<Values> {
        let values = self.take_values(sections)?;
        self.finish()?;
        Ok(values)
    }

    /// A copy of `base`, which is a part of the same file, with this table's keys laid over it.
    pub fn laid_over(&self, base: &Document<'a>) -> Document<'a> {
        base.under(self.entries.unwrap_or(&DeTable::default()))
    }

    /// Fails if the table has a key that nobody has asked for.
    pub fn finish(&self) -> Parsed<()> {
        let Some(key) = self.keys().find(|key| !self.known.contains(key)) else { return Ok(()) };
        // TOML takes the dot in a name such as eth0.100 for a step into a table.
        if let [section, name] = &self.path[..]
            && name.parse::<usize>().is_err()
            && key.parse::<u16>().is_ok()
        {
            let message = format!("a name with a dot needs quotes: [{section}.\"{name}.{key}\"]");
            return Err(self.error(&[key], &message));
        }
        Err(self.document.unknown_key(&self.path_of(key), &self.known))
    }

    /// A complaint about the first of `keys` that this table has, or else about the table.
    pub fn error(&self, keys: &[&str], message: &str) -> SettingsError {
        let mut paths = Vec::from_iter(keys.iter().map(|key| self.path_of(key)));
        paths.push(self.path.clone());
        self.document.error(&paths, message)
    }

    /// A complaint about a fault in the values of this table.
    pub fn blame(&self, fault: Fault) -> SettingsError {
        self.error(fault.keys, &fault.message)
    }

    /// Notes that a key is known, and returns its value.
    fn take(&mut self, key: &'a str) -> Option<&'a Spanned<DeValue<'a>>> {
        self.known.push(key);
        self.entries?.get(key)
    }

    fn path_of(&self, key: &str) -> Vec<String> {
        [&self.path[..], &[key.into()]].concat()
    }

    fn inner(&self, path: Vec<String>, entries: Option<&'a DeTable<'a>>) -> Self {
        Self { document: self.document, path, entries, known: Vec::new() }
    }
}
