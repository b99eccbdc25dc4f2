//! Lists of sections, and what follows from the declarations of their keys.

use daemon_kit::{Declaration, Fault, Section, Values, closest};
use serde::{Deserialize, Serialize};

/// All the keys that a node has.
pub(crate) struct Schema {
    /// Those for the whole node.
    pub(crate) global: Sections,
    /// Those of `[defaults]` and `[interface.NAME]`.
    pub(crate) interface: Sections,
    /// For some sections, the keys that only the configuration has and that no [`Section`] declares.
    /// The name of an array of tables has its second pair of brackets.
    pub(crate) undeclared: &'static [(&'static str, &'static [&'static str])],
    /// Defaults for global keys, from what is given for each interface and in `[defaults]`.
    pub(crate) derived: fn(&[Values], &Values) -> Values,
    /// The defaults that the loopback device has in place of the usual ones.
    pub(crate) loopback: fn() -> Values,
    /// Judges what is given for an interface, in the light of the global values that come first.
    pub(crate) fits: fn(&Values, &Values) -> Result<(), Fault>,
}

impl Schema {
    /// The key that a command names, bare or as `section.key`, and whether it is an interface's.
    pub(crate) fn find(&self, typed: &str) -> Result<(&'static Declaration, bool), String> {
        let sections = self.interface.0.iter().chain(self.global.0).filter(|one| one.settable);
        for section in sections.clone() {
            let name = typed.strip_prefix(&format!("{}.", section.name)).unwrap_or(typed);
            if let Some(key) = section.keys.iter().find(|key| key.name == name) {
                return Ok((key, self.interface.key(name).is_some()));
            }
        }
        let places = self.places_in_file(typed);
        if !places.is_empty() {
            return Err(format!(
                "{typed} is set in the configuration file, under [{}]: change it there, and run `nhdpctl reload`",
                places.join("] or [")
            ));
        }
        let settable = sections.flat_map(|section| section.keys).map(|key| key.name);
        Err(match closest(typed, settable.chain(self.file_only_keys().map(|(_, key)| key))) {
            Some(guess) => format!("there is no key {typed:?}; did you mean {guess}?"),
            None => format!("there is no key {typed:?} to set; `nhdpctl settings` lists the keys"),
        })
    }

    /// The sections that have this key, if only the configuration file can give it.
    pub(crate) fn places_in_file(&self, typed: &str) -> Vec<&'static str> {
        let named = self.file_only_keys().filter(|(section, key)| {
            let section = section.trim_matches(['[', ']']);
            typed.strip_prefix(&format!("{section}.")).unwrap_or(typed) == *key
        });
        named.map(|(section, _)| section).collect()
    }

    fn file_only_keys(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let sections = self.interface.0.iter().chain(self.global.0).filter(|one| !one.settable);
        let declared = sections.flat_map(|one| one.keys.iter().map(|key| (one.name, key.name)));
        let undeclared = self.undeclared.iter();
        declared.chain(undeclared.flat_map(|(name, keys)| keys.iter().map(|key| (*name, *key))))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Sections(pub(crate) &'static [Section]);

impl Sections {
    /// The parts of each section of the file. They must stand together in the list.
    pub(super) fn by_name(self) -> impl Iterator<Item = Self> {
        self.0.chunk_by(|a, b| a.name == b.name).map(Self)
    }

    fn key(self, name: &str) -> Option<&'static Declaration> {
        self.0.iter().flat_map(|section| section.keys).find(|key| key.name == name)
    }

    /// The `given` values, and the default for each other key.
    fn with_defaults(self, given: &Values) -> Values {
        let each = self.0.iter().map(|section| (section.with_defaults)(given));
        each.fold(Values::default(), |all, more| more.over(&all))
    }

    /// The same, less the defaults of sections that need a switch which is not among the `global` values.
    pub(super) fn to_show(self, given: &Values, global: &Values) -> Values {
        let is_used = |section: &&Section| section.needs.is_none_or(|key| global.has(key.name));
        let each = self.0.iter().filter(is_used).map(|section| (section.with_defaults)(given));
        each.fold(given.clone(), |all, more| more.over(&all))
    }

    pub(super) fn check(self, given: &Values) -> Result<(), Fault> {
        self.0.iter().try_for_each(|section| (section.check)(given))
    }

    /// The values in the order of their declarations, as one table.
    pub(crate) fn table(self, values: &Values) -> toml::Table {
        self.0.iter().flat_map(|section| section.table(values)).collect()
    }

    /// The keys that a key's default derives from, the nearest first.
    pub(super) fn sources_of(self, name: &str) -> impl Iterator<Item = &'static str> + use<> {
        let source = move |name: &str| self.key(name)?.follows;
        std::iter::successors(source(name), move |name| source(name))
    }

    /// Whether a key is one of the `named`, or in a group with one.
    pub(super) fn goes_with<'a>(self, name: &'a str, named: &[&'a str]) -> bool {
        let group = |name| self.key(name).and_then(|key| key.group).unwrap_or(name);
        named.iter().any(|other| group(other) == group(name))
    }

    /// All values after a command has set the `new` ones. Only the keys that follow from those move.
    pub(super) fn after_set(self, new: &Values, given: &Values, file: &Values) -> Values {
        let old = self.with_defaults(given);
        let mut kept = old.keeping(|name| !self.sources_of(name).any(|source| new.has(source)));
        for leader in new.differing_from(&old) {
            if self.key(leader).is_some_and(|key| key.leads_group.is_some()) {
                let in_group = |name: &str| self.goes_with(name, &[leader]);
                kept = file.keeping(in_group).over(&kept.keeping(|name| !in_group(name)));
            }
        }
        self.with_defaults(&new.over(&kept))
    }

    /// The values to save when the `named` keys are set: theirs, and those of their groups.
    pub(super) fn to_save(self, values: &Values, named: &[&str]) -> Values {
        let is_needed = |name: &str| {
            self.key(name).and_then(|key| key.leads_group).is_none_or(|is_needed| is_needed(values))
        };
        values
            .keeping(|name| named.contains(&name) || self.goes_with(name, named) && is_needed(name))
    }
}

/// A limit, which is at least 1.
#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(try_from = "i64")]
pub(crate) struct Count(pub(crate) usize);

impl TryFrom<i64> for Count {
    type Error = String;

    fn try_from(number: i64) -> Result<Self, String> {
        let count = usize::try_from(number).ok().filter(|count| *count > 0);
        count.map(Self).ok_or_else(|| format!("{number} is not a count of 1 or more"))
    }
}
