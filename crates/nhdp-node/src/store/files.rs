//! Reads the keys from the configuration and the saved settings, and writes them as such files.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use daemon_kit::{Document, Fault, Parsed, Section, SettingsError, System, Table, to_table};

use super::layers::{Layer, Pattern, Store, is_pattern};

/// The most interface patterns in a file. Each interface and section is matched against them all.
const MAX_PATTERNS: usize = 1000;
/// The longest alternative name of a Linux network device. Its kernel name has at most 15 octets.
const MAX_NAME_LEN: usize = 127;

impl Store {
    /// Takes the store's sections from the configuration. Each of `interfaces` is added as if it
    /// had an empty section.
    pub(crate) fn read_configuration(
        &mut self,
        root: &mut Table<'_>,
        interfaces: &[String],
    ) -> Parsed<()> {
        // The agent reads `[snmp]` as a whole.
        self.file = self.read_layer(root, |section| section.name != System::SECTION.name)?;
        self.switch_on_sections_of(root);
        self.defaults = root.table("defaults")?.values(self.schema.interface)?;
        for name in self.file.interface.keys() {
            if let Err(why) = check_name(name) {
                return Err(root.document.error(&[path(&["interface", name])], &why));
            }
        }
        for name in interfaces {
            check_name(name).map_err(SettingsError)?;
            self.file.interface.entry(name.clone()).or_default();
        }
        self.compile_patterns(root.document)?;
        self.check_file(root.document)
    }

    /// Takes the store's sections from the saved settings.
    pub(crate) fn read_saved(&mut self, root: &mut Table<'_>) -> Parsed<()> {
        self.saved = self.read_layer(root, |section| section.settable)?;
        self.rows = root.get("row")?;
        self.check_file(root.document)
    }

    /// Reads `[interface.NAME]`, and each global section that `is_in_file` allows.
    fn read_layer(&self, root: &mut Table<'_>, is_in_file: fn(&Section) -> bool) -> Parsed<Layer> {
        let mut layer = Layer::default();
        for (name, parts) in self.schema.global.by_name() {
            if parts.into_iter().any(is_in_file) {
                let parts = parts.into_iter().filter(|part| is_in_file(part));
                layer.global.extend(root.table(name)?.values(parts)?);
            }
        }
        let mut interfaces = root.table("interface")?;
        for name in interfaces.keys() {
            let values = interfaces.table(name)?.values(self.schema.interface)?;
            layer.interface.insert(name.into(), values);
        }
        Ok(layer)
    }

    /// Turns on each switch whose own section the file has: `[olsrv2]` alone sets its `enabled`.
    fn switch_on_sections_of(&mut self, root: &Table<'_>) {
        for section in self.schema.global {
            if let Some(switch) = section.needs
                && section.key(switch.name).is_some()
                && root.keys().any(|name| name == section.name)
            {
                self.switch_on(switch);
            }
        }
    }

    fn compile_patterns(&mut self, document: &Document<'_>) -> Parsed<()> {
        let mut patterns =
            Vec::from_iter(self.file.interface.keys().filter(|name| is_pattern(name)));
        if patterns.len() > MAX_PATTERNS {
            let why = format!("it has more than {MAX_PATTERNS} interface patterns");
            return Err(document.error(&[], &why));
        }
        patterns.sort_by_key(|text| Reverse((text.len(), *text)));
        self.patterns = patterns.into_iter().map(|text| Pattern::new(text)).collect();
        Ok(())
    }

    /// Checks every constraint. An error blames the likeliest line of `document`: one with a key
    /// that breaks the constraint, or else with a key that such a one derives from.
    fn check_file(&self, document: &Document<'_>) -> Parsed<()> {
        let given = self.given();
        for section in self.schema.global {
            if let Err(fault) = (section.check)(&given) {
                return Err(document.error(&self.global_suspects(section, &fault), &fault.message));
            }
        }
        for name in self.names_to_check() {
            if let Err(fault) = self.check_interface(name) {
                return Err(document.error(&self.interface_suspects(name, &fault), &fault.message));
            }
        }
        Ok(())
    }

    /// The places in a file that may be to blame for a fault in `section`, the likeliest first.
    fn global_suspects(&self, section: &Section, fault: &Fault) -> Vec<Vec<String>> {
        let sources = fault.keys.iter().flat_map(|key| self.schema.global.sources_of(key));
        let keys = fault.keys.iter().copied().chain(sources);
        keys.map(|key| path(&[section.name, key])).collect()
    }

    /// The places in a file that may be to blame for a fault of an interface, the likeliest first.
    fn interface_suspects(&self, name: &str, fault: &Fault) -> Vec<Vec<String>> {
        // The saved settings know an interface by this name, even if the configuration does not.
        let mut sections = vec![Some(name)];
        sections.extend(self.sections_for(name).map(|(section, _)| section));
        let sources = fault.keys.iter().flat_map(|key| self.schema.interface.sources_of(key));
        let mut places = Vec::new();
        for keys in [fault.keys, &Vec::from_iter(sources)] {
            for section in &sections {
                for key in keys {
                    places.push(match section {
                        Some(section) => path(&["interface", section, key]),
                        None => path(&["defaults", key]),
                    });
                }
            }
        }
        places
    }

    /// The store's sections of the saved settings.
    pub(crate) fn saved_tables(&self) -> toml::Table {
        let mut file = self.tables(&self.saved);
        if !self.rows.is_empty() {
            file.insert("row".into(), to_table(&self.rows).into());
        }
        file
    }

    /// A configuration that gives every key the value that it has in effect.
    pub(crate) fn effective_tables(&self) -> toml::Table {
        let given = self.given_or_derived();
        let interface_keys = self.schema.interface;
        let mut layer = Layer {
            global: self.schema.global.to_show(&given, &given),
            interface: BTreeMap::new(),
        };
        // An interface that a pattern covers needs a section of its own once it has saved values.
        let saved_names = self.saved.interface.keys().map(String::as_str);
        let under_patterns = saved_names.filter(|name| self.pattern_for(name).is_some());
        for name in self.sections().chain(under_patterns) {
            let values = interface_keys.to_show(&self.given_for(name), &given);
            layer.interface.insert(name.into(), values);
        }

        // `[defaults]` goes between the global sections and those of the interfaces.
        let mut file = self.tables(&layer);
        let interfaces = file.remove_entry("interface");
        let defaults = interface_keys.to_show(&self.defaults, &given);
        file.insert("defaults".into(), interface_keys.table(&defaults).into());
        file.extend(interfaces);
        file
    }

    /// A table for each section in which a layer has a value.
    fn tables(&self, layer: &Layer) -> toml::Table {
        let mut file = toml::Table::new();
        for (name, parts) in self.schema.global.by_name() {
            file.insert(name.into(), parts.table(&layer.global).into());
        }
        let mut interfaces = toml::Table::new();
        for (name, values) in &layer.interface {
            interfaces.insert(name.clone(), self.schema.interface.table(values).into());
        }
        file.insert("interface".into(), interfaces.into());
        file.retain(|_, section| section.as_table().is_some_and(|table| !table.is_empty()));
        file
    }
}

fn path(keys: &[&str]) -> Vec<String> {
    keys.iter().map(ToString::to_string).collect()
}

/// Checks a section's name against Linux's rules for the name of a network device.
fn check_name(name: &str) -> Result<(), String> {
    let is_forbidden = |c: char| c.is_whitespace() || c.is_control() || "/:".contains(c);
    let is_too_long = name.replace('*', "").len() > MAX_NAME_LEN;
    if name.is_empty() || is_too_long || name.contains(is_forbidden) {
        return Err(format!(
            "{name:?} cannot be an interface's name, which is 1 to {MAX_NAME_LEN} characters with \
             no space, / or :"
        ));
    }
    Ok(())
}
