//! The keys as the configuration and the saved settings have them.

use std::collections::{BTreeMap, BTreeSet};

use daemon_kit::{Fault, Parsed, Section, SettingsError, System, Table, to_table};
use wildmatch::WildMatch;

use super::layers::{Layer, Store, is_pattern};
use super::sections::Sections;

/// Each interface and each section is matched against them all.
const MAX_PATTERNS: usize = 1000;

impl Store {
    /// Takes its sections from the configuration. Each of `interfaces` is added as if it had an empty one.
    pub(crate) fn read_configuration(
        &mut self,
        root: &mut Table<'_>,
        interfaces: &[String],
    ) -> Parsed<()> {
        // The agent reads `[snmp]` as a whole.
        self.file = self.read_layer(root, |section| section.name != System::SECTION.name)?;
        for section in
            self.schema.global.0.iter().filter(|one| root.keys().any(|key| key == one.name))
        {
            if let Some(switch) = section
                .needs
                .filter(|switch| section.keys.iter().any(|key| key.name == switch.name))
            {
                self.switch_on(switch);
            }
        }
        self.defaults = root.table("defaults")?.values(self.schema.interface.0)?;
        for name in self.file.interface.keys() {
            let place = [path(&["interface", name])];
            check_name(name).map_err(|why| root.document.error(&place, &why))?;
        }
        for name in interfaces {
            check_name(name).map_err(SettingsError)?;
            self.file.interface.entry(name.clone()).or_default();
        }
        let mut patterns = BTreeSet::new();
        patterns.extend(self.file.interface.keys().filter(|n| is_pattern(n)).map(|n| (n.len(), n)));
        if patterns.len() > MAX_PATTERNS {
            let why = format!("it has more than {MAX_PATTERNS} interface patterns");
            return Err(root.document.error(&[], &why));
        }
        let compile = |(_, text): (_, &String)| (text.clone(), WildMatch::new(text));
        self.patterns = patterns.into_iter().rev().map(compile).collect();
        self.check_all(root)
    }

    /// Takes its sections from the saved settings.
    pub(crate) fn read_saved(&mut self, root: &mut Table<'_>) -> Parsed<()> {
        self.saved = self.read_layer(root, |section| section.settable)?;
        self.rows = root.get("row")?;
        self.check_all(root)
    }

    fn read_layer(&self, root: &mut Table<'_>, has: fn(&Section) -> bool) -> Parsed<Layer> {
        let (mut layer, keys) = (Layer::default(), self.schema.interface.0);
        for Sections(parts) in self.schema.global.by_name().filter(|parts| has(&parts.0[0])) {
            layer.global = root.table(parts[0].name)?.values(parts)?.over(&layer.global);
        }
        let mut interfaces = root.table("interface")?;
        for name in interfaces.keys() {
            layer.interface.insert(name.into(), interfaces.table(name)?.values(keys)?);
        }
        Ok(layer)
    }

    fn check_all(&self, root: &Table<'_>) -> Parsed<()> {
        for section in self.schema.global.0 {
            if let Err(Fault { keys, message }) = (section.check)(&self.given()) {
                let sources = keys.iter().flat_map(|key| self.schema.global.sources_of(key));
                let places =
                    keys.iter().copied().chain(sources).map(|key| path(&[section.name, key]));
                return Err(root.document.error(&Vec::from_iter(places), &message));
            }
        }
        self.names_to_check().try_for_each(|name| self.check(root, name))
    }

    /// Checks the constraints on an interface's keys. An error blames the likeliest line of the file:
    /// one with a key that breaks them, or else with one that such a key derives from.
    fn check(&self, root: &Table<'_>, name: &str) -> Parsed<()> {
        let Err(fault) = self.check_interface(name) else { return Ok(()) };
        let sources = fault.keys.iter().flat_map(|key| self.schema.interface.sources_of(key));
        let mut places = Vec::new();
        for keys in [fault.keys, &Vec::from_iter(sources)] {
            for section in [Some(name)].into_iter().chain(self.sections_for(name).map(|s| s.0)) {
                let table = section.map_or(vec!["defaults"], |name| vec!["interface", name]);
                places.extend(keys.iter().map(|key| path(&[&table[..], &[key]].concat())));
            }
        }
        Err(root.document.error(&places, &fault.message))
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
        let (global, keys, given) =
            (self.schema.global, self.schema.interface, self.given_or_derived());
        let by_pattern =
            self.saved.interface.keys().filter(|name| self.pattern_for(name).is_some());
        let mut interface = BTreeMap::new();
        for name in self.sections().chain(by_pattern.map(String::as_str)) {
            interface.insert(name.into(), keys.to_show(&self.given_for(name), &given));
        }
        let mut file = self.tables(&Layer { global: global.to_show(&given, &given), interface });
        let interfaces = file.remove_entry("interface");
        file.insert("defaults".into(), keys.table(&keys.to_show(&self.defaults, &given)).into());
        file.extend(interfaces);
        file
    }

    /// A table for each section in which a layer has a value.
    fn tables(&self, layer: &Layer) -> toml::Table {
        let mut file = toml::Table::new();
        for parts in self.schema.global.by_name() {
            file.insert(parts.0[0].name.into(), parts.table(&layer.global).into());
        }
        let table = |(name, values): (&String, _)| {
            (name.clone(), self.schema.interface.table(values).into())
        };
        file.insert(
            "interface".into(),
            toml::Table::from_iter(layer.interface.iter().map(table)).into(),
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
