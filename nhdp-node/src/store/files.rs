//! The keys as the configuration and the saved settings have them.

use std::collections::{BTreeMap, BTreeSet};

use daemon_kit::{Document, Fault, Section, SettingsError, System, Table, Values, to_table};
use wildmatch::WildMatch;

use super::layers::{Layer, Store, is_pattern};

/// Each interface and each section is matched against them all.
const MAX_PATTERNS: usize = 1000;

impl Store {
    /// Takes its sections from the configuration. Each of `interfaces` is added as if it had an empty one.
    pub(crate) fn read_configuration(
        &mut self,
        document: &Document<'_>,
        root: &mut Table<'_>,
        interfaces: &[String],
    ) -> Result<(), SettingsError> {
        // The agent reads `[snmp]` as a whole.
        self.file = self.read_layer(root, |section| section.name != System::SECTION.name)?;
        self.defaults = root.table("defaults")?.values(self.schema.interface.0)?;
        for name in self.file.interface.keys() {
            check_name(name).map_err(|why| document.error(&[path(&["interface", name])], &why))?;
        }
        for name in interfaces {
            check_name(name).map_err(SettingsError)?;
            self.file.interface.entry(name.clone()).or_default();
        }
        let mut patterns = BTreeSet::new();
        patterns.extend(self.file.interface.keys().filter(|n| is_pattern(n)).map(|n| (n.len(), n)));
        if patterns.len() > MAX_PATTERNS {
            return Err(
                document.error(&[], &format!("it has more than {MAX_PATTERNS} interface patterns"))
            );
        }
        let compile = |(_, text): (_, &String)| (text.clone(), WildMatch::new(text));
        self.patterns = patterns.into_iter().rev().map(compile).collect();
        // No section has the empty name, so that stands for the defaults alone.
        self.check(document, self.sections().chain([""]))
    }

    /// Takes its sections from the saved settings.
    pub(crate) fn read_saved(
        &mut self,
        document: &Document<'_>,
        root: &mut Table<'_>,
    ) -> Result<(), SettingsError> {
        self.saved = self.read_layer(root, |section| section.settable)?;
        self.rows = root.get("row")?;
        self.check(document, self.saved.interface.keys().map(String::as_str))
    }

    fn read_layer(
        &self,
        root: &mut Table<'_>,
        has: fn(&&Section) -> bool,
    ) -> Result<Layer, SettingsError> {
        let (mut layer, sections) = (Layer::default(), self.schema.global.0.iter().filter(has));
        let mut names = Vec::from_iter(sections.clone().map(|section| section.name));
        names.dedup();
        for name in names {
            let parts = sections.clone().filter(|part| part.name == name);
            layer.global = root.table(name)?.values(parts)?.over(&layer.global);
        }
        let mut interfaces = root.table("interface")?;
        for name in interfaces.keys() {
            layer
                .interface
                .insert(name.into(), interfaces.table(name)?.values(self.schema.interface.0)?);
        }
        Ok(layer)
    }

    /// Checks the constraints on the global keys and on those of `interfaces`, and blames a line of `document`.
    fn check<'a>(
        &self,
        document: &Document<'_>,
        interfaces: impl Iterator<Item = &'a str>,
    ) -> Result<(), SettingsError> {
        for section in self.schema.global.0 {
            (section.check)(&self.given()).map_err(|Fault { keys, message }| {
                let places = keys.iter().map(|key| path(&[section.name, key]));
                document.error(&Vec::from_iter(places), &message)
            })?;
        }
        for name in interfaces {
            let checked = self.schema.interface.check(&self.given_for(name));
            checked
                .map_err(|fault| document.error(&self.places(name, fault.keys), &fault.message))?;
        }
        Ok(())
    }

    /// Where an interface may have `keys` from, the likeliest place first. Then the keys that they derive from.
    fn places(&self, name: &str, keys: &[&str]) -> Vec<Vec<String>> {
        let sources =
            Vec::from_iter(keys.iter().flat_map(|key| self.schema.interface.sources_of(key)));
        let mut places = Vec::new();
        for keys in [keys, &sources] {
            for section in
                [Some(name)].into_iter().chain(self.sections_for(name).map(|(name, _)| name))
            {
                let place = |key| {
                    section.map_or(path(&["defaults", key]), |name| path(&["interface", name, key]))
                };
                places.extend(keys.iter().copied().map(place));
            }
        }
        places
    }

    /// Its sections of the saved settings.
    pub(crate) fn saved_tables(&self) -> toml::Table {
        let mut file = self.tables(&self.saved);
        if !self.rows.is_empty() {
            file.insert("row".into(), to_table(&self.rows).into());
        }
        file
    }

    /// A configuration that gives every key the value that it has in effect.
    pub(crate) fn effective_tables(&self) -> toml::Table {
        let (global, keys) = (self.schema.global, self.schema.interface);
        let by_pattern =
            self.saved.interface.keys().filter(|name| self.pattern_for(name).is_some());
        let mut interface = BTreeMap::new();
        for name in self.sections().chain(by_pattern.map(String::as_str)) {
            interface.insert(name.into(), keys.with_defaults(&self.given_for(name)));
        }
        let mut file = self
            .tables(&Layer { global: global.with_defaults(&self.given_or_derived()), interface });
        let interfaces = file.remove_entry("interface");
        file.insert("defaults".into(), keys.table(&keys.with_defaults(&self.defaults)).into());
        file.extend(interfaces);
        file
    }

    /// A table for each section in which a layer has a value.
    fn tables(&self, layer: &Layer) -> toml::Table {
        let mut file = toml::Table::new();
        let mut add = |section: &str, entries: toml::Table| {
            let table = file.entry(section).or_insert(toml::Table::new().into());
            table.as_table_mut().map(|table| table.extend(entries))
        };
        for section in self.schema.global.0 {
            add(section.name, section.table(&layer.global));
        }
        let table = |values: &Values| self.schema.interface.table(values).into();
        add(
            "interface",
            layer.interface.iter().map(|(name, values)| (name.clone(), table(values))).collect(),
        );
        file.retain(|_, section| section.as_table().is_some_and(|table| !table.is_empty()));
        file
    }
}

fn path(keys: &[&str]) -> Vec<String> {
    keys.iter().map(ToString::to_string).collect()
}

/// Linux's rules for the name of a network device. Only an alternative one may be longer than 15.
fn check_name(name: &str) -> Result<(), String> {
    let forbidden = |c: char| c.is_whitespace() || c.is_control() || "/:".contains(c);
    if name.is_empty() || name.replace('*', "").len() > 127 || name.contains(forbidden) {
        return Err(format!(
            "{name:?} cannot be an interface's name, which is 1 to 127 characters with no space, / or :"
        ));
    }
    Ok(())
}
