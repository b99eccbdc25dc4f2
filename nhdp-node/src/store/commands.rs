//! The keys as people read and change them with `nhdpctl`.

use daemon_kit::{Declaration, Fault, RowState, Section, Values, one_line, overridden};

use super::layers::Store;
use crate::control::{Setting, Source};

impl Store {
    /// The key that a command names, and whether it is an interface's.
    fn find(
        &self,
        typed: &str,
        names_interface: bool,
    ) -> Result<(&'static Declaration, bool), String> {
        match self.schema.find(typed)? {
            (key, false) if names_interface => {
                Err(format!("{} is for the whole router: leave the interface out", key.name))
            }
            found => Ok(found),
        }
    }

    /// Saves values. Interface keys are for each of `interfaces`, which are all unless the command names one.
    pub(crate) fn set(
        &mut self,
        interfaces: &[String],
        names_interface: bool,
        pairs: &[(String, String)],
    ) -> Result<(), String> {
        let (mut global, mut for_interface, mut named) =
            (Values::default(), Values::default(), Vec::new());
        for (typed, text) in pairs {
            let (key, is_interfaces) = self.find(typed, names_interface)?;
            key.read_typed(text, if is_interfaces { &mut for_interface } else { &mut global })?;
            named.push(key.name);
        }
        if !for_interface.is_empty() && interfaces.is_empty() {
            return Err("no interface is configured: name one before the keys".into());
        }
        let keys = self.schema.global;
        let new = keys.after_set(&global, &self.given_or_derived(), &self.file.global);
        keys.check(&new).map_err(|fault| fault.message)?;
        self.saved.global = keys.to_save(&new, &named).over(&self.saved.global);

        let keys = self.schema.interface;
        for name in interfaces {
            let new = keys.after_set(&for_interface, &self.given_for(name), &self.configured(name));
            keys.check(&new).map_err(|fault| blame(name, fault))?;
            self.save_for(name, &new, &named);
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
    pub(crate) fn unset(&mut self, interface: Option<&str>, keys: &[String]) -> Result<(), String> {
        let keys = keys.iter().map(|typed| Ok(self.find(typed, interface.is_some())?.0.name));
        let keys = keys.collect::<Result<Vec<_>, String>>()?;
        let (schema, is_meant) =
            (self.schema, |name: &str| interface.is_none_or(|only| only == name));
        let stays = |key: &str| {
            !keys.is_empty()
                && !schema.global.goes_with(key, &keys)
                && !schema.interface.goes_with(key, &keys)
        };
        if interface.is_none() {
            self.saved.global = self.saved.global.keeping(stays);
        }
        self.saved.interface.retain(|name, values| {
            *values = values.keeping(|key| !is_meant(name) || stays(key));
            !values.is_empty()
        });
        self.rows.retain(|name, _| !is_meant(name) || !keys.is_empty());
        schema.global.check(&self.given()).map_err(|fault| fault.message)?;
        let check = |name: &String| {
            schema.interface.check(&self.given_for(name)).map_err(|f| blame(name, f))
        };
        self.saved.interface.keys().try_for_each(check)
    }

    /// Each global key that can be set.
    pub(crate) fn describe(&self) -> Vec<Setting> {
        let (given, sections) = (self.given_or_derived(), self.schema.global.0.iter());
        let rows = |section: &Section| {
            rows(section, section.name, &given, &self.saved.global, &self.file.global)
        };
        sections.filter(|section| section.settable).flat_map(rows).collect()
    }

    /// Each key of an interface, and what a SET has done to its row.
    pub(crate) fn describe_interface(&self, name: &str) -> Vec<Setting> {
        let (title, saved, file) =
            (interface_section(name), self.saved_for(name), self.configured(name));
        let rows = |section| rows(section, &title, &saved.over(&file), &saved, &file);
        let mut all = Vec::from_iter(self.schema.interface.0.iter().flat_map(rows));
        all.push(setting(&title, "(row)", self.row_state(name), Source::Saved));
        all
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

/// A row of `nhdpctl settings`. The empty value is for a key that has none, which is no file's doing.
pub(crate) fn setting(section: &str, key: &str, value: &str, source: Source) -> Setting {
    let source = if value.is_empty() { Source::Default } else { source };
    Setting { section: section.into(), key: key.into(), value: value.into(), source }
}

fn rows(
    section: &Section,
    title: &str,
    given: &Values,
    saved: &Values,
    file: &Values,
) -> Vec<Setting> {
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
