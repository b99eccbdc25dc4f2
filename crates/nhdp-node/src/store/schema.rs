//! All the keys of a node, and how a command finds one by its name.

use daemon_kit::{Declaration, Fault, Section, Sections, Values, closest};

/// All the keys that a node has.
pub(crate) struct Schema {
    /// The sections whose keys hold for the whole node.
    pub(crate) global: Sections,
    /// The keys of `[defaults]` and `[interface.NAME]`.
    pub(crate) interface: Sections,
    /// Keys that only the configuration has and that no [`Section`] declares, by the name of their
    /// section. The name of an array of tables has its second pair of brackets.
    pub(crate) undeclared: &'static [(&'static str, &'static [&'static str])],
    /// Derives defaults for global keys from what is given for each interface and in `[defaults]`.
    pub(crate) derived: fn(&[Values], &Values) -> Values,
    /// Returns the defaults that the loopback device has in place of the usual ones.
    pub(crate) loopback: fn() -> Values,
    /// Checks that an interface's values, the second argument, fit the global ones, the first.
    pub(crate) fits: fn(&Values, &Values) -> Result<(), Fault>,
}

/// What a key holds for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    Global,
    Interface,
}

/// A key that only the configuration file can give.
struct FileOnlyKey {
    section: &'static str,
    name: &'static str,
}

impl Schema {
    /// The settable key that a command names, bare or as `section.key`.
    pub(crate) fn find(&self, typed: &str) -> Result<(&'static Declaration, Scope), String> {
        for (sections, scope) in [(self.interface, Scope::Interface), (self.global, Scope::Global)]
        {
            for section in sections.settable() {
                if let Some(key) = section.key(without_section(typed, section.name)) {
                    return Ok((key, scope));
                }
            }
        }
        Err(self.why_not_settable(typed))
    }

    fn why_not_settable(&self, typed: &str) -> String {
        let places = self.places_in_file(typed);
        if !places.is_empty() {
            return format!(
                "{typed} is set in the configuration file, under [{}]: change it there, and run \
                 `nhdpctl reload`",
                places.join("] or [")
            );
        }
        let settable = self.sections().filter(|section| section.settable);
        let settable_names = settable.flat_map(|section| section.keys).map(|key| key.name);
        let file_only_names = self.file_only_keys().into_iter().map(|key| key.name);
        match closest(typed, settable_names.chain(file_only_names)) {
            Some(guess) => format!("there is no key {typed:?}; did you mean {guess}?"),
            None => format!("there is no key {typed:?} to set; `nhdpctl settings` lists the keys"),
        }
    }

    /// The sections that have this key, if only the configuration file can give it.
    pub(crate) fn places_in_file(&self, typed: &str) -> Vec<&'static str> {
        let is_named = |key: &FileOnlyKey| {
            without_section(typed, key.section.trim_matches(['[', ']'])) == key.name
        };
        self.file_only_keys().into_iter().filter(is_named).map(|key| key.section).collect()
    }

    fn file_only_keys(&self) -> Vec<FileOnlyKey> {
        let mut keys = Vec::new();
        for section in self.sections().filter(|section| !section.settable) {
            for key in section.keys {
                keys.push(FileOnlyKey { section: section.name, name: key.name });
            }
        }
        for (section, names) in self.undeclared {
            for name in *names {
                keys.push(FileOnlyKey { section, name });
            }
        }
        keys
    }

    fn sections(&self) -> impl Iterator<Item = &'static Section> {
        self.interface.into_iter().chain(self.global)
    }
}

/// Turns `router.n_hold_time` into `n_hold_time` if `section` is `router`.
fn without_section<'a>(typed: &'a str, section: &str) -> &'a str {
    typed.strip_prefix(&format!("{section}.")).unwrap_or(typed)
}
