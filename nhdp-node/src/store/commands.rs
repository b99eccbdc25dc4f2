//! The keys as people read and change them with `nhdpctl`.

use daemon_kit::{Declaration, Fault, RowState, Section, Values, one_line, overridden};

use super::layers::Store;
use crate::control::{Setting, Source};

/// Keys and values as a command has them.
pub(crate) type Pairs = [(String, String)];

impl Store {
    /// The key that a command names, and whether it is an interface's. It must be if the command names an `interface`.
    fn find(&self, typed: &str, interface: bool) -> Result<(&'static Declaration, bool), String> {
        let (key, is_interfaces) = self.schema.find(typed)?;
        if interface && !is_interfaces {
            return Err(format!("{} is for the whole router: leave the interface out", key.name));
        }
        Ok((key, is_interfaces))
    }

    /// Saves values. Interface keys apply to each of `names`. `one` is true if the command named an interface.
    pub(crate) fn set(&mut self, names: &[String], one: bool, pairs: &Pairs) -> Result<(), String> {
        let (keys, mut new, mut named) = (self.schema.interface, Values::default(), Vec::new());
        for (typed, text) in pairs {
            let (key, is_interfaces) = self.find(typed, one)?;
            key.read_typed(text, if is_interfaces { &mut new } else { &mut self.saved.global })?;
            named.push(key.name);
        }
        if !new.is_empty() && names.is_empty() {
            return Err("no interface is configured: name one before the keys".into());
        }
        for name in names {
            let all = keys.after_set(&new, &self.given_for(name), &self.configured(name));
            keys.check(&all).map_err(|fault| blame(name, fault))?;
            self.save_for(name, &all, &named);
        }
        Ok(())
    }

    /// Saves the `named` keys of an interface and their groups, with these `values`.
    pub(crate) fn save_for(&mut self, name: &str, values: &Values, named: &[&str]) {
        let saved = self.schema.interface.to_save(values, named).over(&self.saved_for(name));
        if !saved.is_empty() {
            self.saved.interface.insert(name.into(), saved);
        }
    }

    /// Drops what is saved for `keys` and their groups. With no keys it drops everything, rows of the MIB included.
    pub(crate) fn unset(
        &mut self,
        interface: Option<&str>,
        typed: &[String],
    ) -> Result<(), String> {
        let named = typed.iter().map(|typed| Ok(self.find(typed, interface.is_some())?.0.name));
        let (named, keys) = (named.collect::<Result<Vec<_>, String>>()?, self.schema.interface);
        let is_meant = |name: &str| interface.is_none_or(|only| only == name);
        let stays = |key: &str| !named.is_empty() && !keys.goes_with(key, &named);
        self.saved.global = self.saved.global.keeping(|key| interface.is_some() || stays(key));
        self.saved.interface.retain(|name, values| {
            *values = values.keeping(|key| !is_meant(name) || stays(key));
            !values.is_empty()
        });
        self.rows.retain(|name, _| !is_meant(name) || !named.is_empty());
        let check = |name: &String| keys.check(&self.given_for(name)).map_err(|f| blame(name, f));
        self.saved.interface.keys().try_for_each(check)
    }

    /// Each global key that can be set.
    pub(crate) fn describe(&self) -> Vec<Setting> {
        let layers = [&self.saved.global, &self.file.global, &self.given_or_derived()];
        let settable = self.schema.global.0.iter().filter(|section| section.settable);
        settable.flat_map(|section| rows(section, section.name, layers)).collect()
    }

    /// Each key of an interface, and what a SET has done to its row.
    pub(crate) fn describe_interface(&self, name: &str) -> Vec<Setting> {
        let layers = [&self.saved_for(name), &self.configured(name), &self.given_for(name)];
        let title = interface_section(name);
        let keys = self.schema.interface.0.iter().flat_map(|part| rows(part, &title, layers));
        keys.chain([setting(&title, "(row)", self.row_state(name), Source::Saved)]).collect()
    }

    /// What a SET has done to an interface's row, in a word or none.
    pub(crate) fn row_state(&self, name: &str) -> &'static str {
        self.rows.get(name).map_or("", |state| match state {
            RowState::Active => "created",
            RowState::NotInService => "notInService",
            RowState::Destroyed => "destroyed",
        })
    }

    /// A warning for each value of the file that is not used, most often because a saved one overrides it.
    pub(crate) fn overridden(&self) -> Vec<String> {
        let mut all = Vec::new();
        for section in self.schema.global.0 {
            let [file, saved] = [&self.file, &self.saved].map(|layer| section.table(&layer.global));
            let undo = |key: &str| format!("nhdpctl unset {key}");
            all.extend(overridden(&format!("{}.", section.name), &file, &saved, &undo));
        }
        all.extend(self.unused_sections());
        for (name, saved) in &self.saved.interface {
            let [file, saved] =
                [&self.configured(name), saved].map(|one| self.schema.interface.table(one));
            let undo = |key: &str| format!("nhdpctl unset {} {key}", name.escape_debug());
            all.extend(overridden(&(interface_section(name) + "."), &file, &saved, &undo));
        }
        for (name, _) in self.rows.iter().filter(|(_, state)| **state != RowState::Active) {
            if self.sections_for(name).any(|(section, _)| section.is_some()) {
                let name = name.escape_debug();
                all.push(format!(
                    "{name} is in the configuration, and a SET has taken its row away or out of service: `nhdpctl unset {name} --all` undoes that"
                ));
            }
        }
        all
    }
}

fn blame(interface: &str, fault: Fault) -> String {
    format!("{}: {}", interface.escape_debug(), fault.message)
}

/// How an interface's section is named in what users read.
pub(crate) fn interface_section(name: &str) -> String {
    format!("interface.{}", name.escape_debug())
}

/// A row of `nhdpctl settings`. A key with no value has the empty one, and counts as a default.
pub(crate) fn setting(section: &str, key: &str, value: &str, source: Source) -> Setting {
    let source = if value.is_empty() { Source::Default } else { source };
    Setting { section: section.into(), key: key.into(), value: value.into(), source }
}

fn rows(section: &Section, title: &str, [saved, file, given]: [&Values; 3]) -> Vec<Setting> {
    let values = (section.with_defaults)(given);
    let row = |key: &Declaration| {
        let source = match (saved.has(key.name), file.has(key.name)) {
            (true, _) => Source::Saved,
            (false, true) => Source::File,
            (false, false) => Source::Default,
        };
        let value = values.toml(key.name).as_ref().map(one_line).unwrap_or_default();
        setting(title, key.name, &value, source)
    };
    section.keys.iter().map(row).collect()
}
