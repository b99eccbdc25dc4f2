//! The keys as people read and change them with `nhdpctl`.

use daemon_kit::{Declaration, Fault, RowState, Section, Values, one_line, overridden};

use super::layers::Store;
use super::sections::Sections;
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
        let (mut for_all, mut for_each, mut named) =
            (Values::default(), Values::default(), Vec::new());
        for (typed, text) in pairs {
            let (key, is_interfaces) = self.find(typed, one)?;
            key.read_typed(text, if is_interfaces { &mut for_each } else { &mut for_all })?;
            named.push(key.name);
        }
        if !for_each.is_empty() && names.is_empty() {
            return Err("no interface is configured: name one before the keys".into());
        }
        self.save(
            &self.schema.global.after_set(&for_all, &self.given(), &self.file.global),
            &named,
        );
        for name in names {
            let all = self.schema.interface.after_set(
                &for_each,
                &self.given_for(name),
                &self.configured(name),
            );
            self.schema.interface.check(&all).map_err(|fault| blame(name, fault))?;
            self.save_for(name, &all, &named);
        }
        self.check_change()
    }

    /// Checks every constraint after a change that no line of a file is to blame for.
    pub(crate) fn check_change(&self) -> Result<(), String> {
        self.schema.global.check(&self.given()).map_err(|fault| fault.message)?;
        self.names_to_check()
            .try_for_each(|name| self.check_interface(name).map_err(|fault| blame(name, fault)))
    }

    /// Saves the `named` global keys and their groups, with these `values`.
    pub(crate) fn save(&mut self, values: &Values, named: &[&str]) {
        self.saved.global = self.schema.global.to_save(values, named).over(&self.saved.global);
    }

    /// The same for the keys of an interface.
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
        let named = named.collect::<Result<Vec<_>, String>>()?;
        let is_meant = |name: &str| interface.is_none_or(|only| only == name);
        let stays = |keys: Sections, key: &str| !named.is_empty() && !keys.goes_with(key, &named);
        self.saved.global =
            self.saved.global.keeping(|key| interface.is_some() || stays(self.schema.global, key));
        self.saved.interface.retain(|name, values| {
            *values = values.keeping(|key| !is_meant(name) || stays(self.schema.interface, key));
            !values.is_empty()
        });
        self.rows.retain(|name, _| !is_meant(name) || !named.is_empty());
        self.check_change()
    }

    /// Each global key that can be set.
    pub(crate) fn describe(&self) -> Vec<Setting> {
        let given = self.given_or_derived();
        let layers =
            [&self.saved.global, &self.file.global, &self.schema.global.to_show(&given, &given)];
        let settable = self.schema.global.0.iter().filter(|section| section.settable);
        settable.flat_map(|section| rows(section, section.name, layers)).collect()
    }

    /// Each key of an interface, and what a SET has done to its row.
    pub(crate) fn describe_interface(&self, name: &str) -> Vec<Setting> {
        let shown = self.schema.interface.to_show(&self.given_for(name), &self.given());
        let layers = [&self.saved_for(name), &self.configured(name), &shown];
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
    let place = if interface.is_empty() { "[defaults]" } else { interface };
    format!("{}: {}", place.escape_debug(), fault.message)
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

fn rows(section: &Section, title: &str, [saved, file, values]: [&Values; 3]) -> Vec<Setting> {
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
