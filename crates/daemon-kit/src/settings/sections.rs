//! A list of sections, and what follows from the declarations of their keys.

use super::files::one_line;
use super::section::{Declaration, Fault, Section};
use super::values::Values;

/// The sections whose values are kept together: all global ones, or all those of an interface or a
/// peer. No two of their keys may have one name.
#[derive(Clone, Copy)]
pub struct Sections(pub &'static [Section]);

impl IntoIterator for Sections {
    type Item = &'static Section;
    type IntoIter = std::slice::Iter<'static, Section>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl Sections {
    /// Each name of a section in the file, with the `Section`s that share it. Those must stand
    /// together in the list.
    pub fn by_name(self) -> impl Iterator<Item = (&'static str, Self)> {
        let runs = self.0.chunk_by(|section, next| section.name == next.name);
        runs.map(|parts| (parts[0].name, Self(parts)))
    }

    /// The sections whose keys can be changed while the daemon runs.
    pub fn settable(self) -> impl Iterator<Item = &'static Section> + Clone {
        self.into_iter().filter(|section| section.settable)
    }

    /// The declaration of the key with this name.
    pub fn key(self, name: &str) -> Option<&'static Declaration> {
        self.into_iter().find_map(|section| section.key(name))
    }

    /// A value for each key of these sections: the `given` one, or else the default.
    pub fn with_defaults(self, given: &Values) -> Values {
        let mut all = Values::default();
        for section in self {
            all.extend((section.with_defaults)(given));
        }
        all
    }

    /// The values to show to a user: the `given` ones, and the defaults of each section that is in
    /// use. A section that [needs](Section::needs()) a switch is in use if `global` has the switch.
    pub fn to_show(self, given: &Values, global: &Values) -> Values {
        let mut shown = given.clone();
        for section in self {
            if section.needs.is_none_or(|switch| global.has(switch.name)) {
                shown.extend((section.with_defaults)(given));
            }
        }
        shown
    }

    /// Checks the constraints of each section.
    pub fn check(self, given: &Values) -> Result<(), Fault> {
        self.into_iter().try_for_each(|section| (section.check)(given))
    }

    /// The values as one table, in the order of their declarations.
    pub fn table(self, values: &Values) -> toml::Table {
        self.into_iter().flat_map(|section| section.table(values)).collect()
    }

    /// The keys that a key's default derives from, the nearest first.
    pub fn sources_of(self, name: &str) -> impl Iterator<Item = &'static str> + use<> {
        let source = move |name: &str| self.key(name)?.follows;
        std::iter::successors(source(name), move |name| source(name))
    }

    /// Whether a key is one of the `named` keys, or in a group with one of them.
    pub fn is_grouped_with<'a>(self, name: &'a str, named: &[&'a str]) -> bool {
        let group_of = |name| self.key(name).and_then(|key| key.group).unwrap_or(name);
        named.iter().any(|other| group_of(other) == group_of(name))
    }

    /// The value of every key after a command has set the `new` ones. `given` has the values so
    /// far, and `file` those that the configuration alone gives.
    ///
    /// A key keeps its value, even a default, unless it [follows](Declaration::follows()) a new one
    /// or its group's [leader](Declaration::leads_group()) changes.
    pub fn after_set(self, new: &Values, given: &Values, file: &Values) -> Values {
        let old = self.with_defaults(given);
        let follows_new = |name: &str| self.sources_of(name).any(|source| new.has(source));
        let mut kept = old.keeping(|name| !follows_new(name));
        for changed in new.differing_from(&old) {
            if self.key(changed).is_some_and(|key| key.leads_group.is_some()) {
                let is_in_group = |name: &str| self.is_grouped_with(name, &[changed]);
                kept = kept.keeping(|name| !is_in_group(name));
                kept.extend(file.keeping(is_in_group));
            }
        }
        self.with_defaults(&new.over(&kept))
    }

    /// The part of `values` to save when the `named` keys are set: theirs, and their groups'.
    pub fn to_save(self, values: &Values, named: &[&str]) -> Values {
        let is_needed = |name: &str| match self.key(name).and_then(|key| key.leads_group) {
            Some(is_leader_needed) => is_leader_needed(values),
            None => true,
        };
        values.keeping(|name| {
            named.contains(&name) || (self.is_grouped_with(name, named) && is_needed(name))
        })
    }

    /// A warning for each key that has one value in the `file` and another in the `saved` settings.
    /// `title` goes before the key's name, and `undo` gives the command that drops the saved value.
    pub fn overridden(
        self,
        title: &str,
        file: &Values,
        saved: &Values,
        undo: impl Fn(&str) -> String,
    ) -> Vec<String> {
        let dot = if title.is_empty() { "" } else { "." };
        let mut warnings = Vec::new();
        for (key, file_value) in self.table(file) {
            if let Some(saved_value) = saved.toml(&key)
                && saved_value != file_value
            {
                warnings.push(format!(
                    "the configuration has {title}{dot}{key} = {}, but the saved {} overrides it: \
                     `{}` drops that",
                    one_line(&file_value),
                    one_line(&saved_value),
                    undo(&key),
                ));
            }
        }
        warnings
    }
}
