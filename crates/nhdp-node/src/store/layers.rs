//! Which value a key has, and which interfaces are in use.

use std::collections::{BTreeMap, BTreeSet};

use daemon_kit::{Fault, HostInterface, Key, RowState, Values, closest};
use wildmatch::WildMatch;

use super::schema::Schema;
use crate::host::Host;

/// The values that the two files give to the keys of a [`Schema`]. Defaults are not kept here: a
/// section's `of` adds them.
///
/// For an interface, the first of these that has a key decides: the saved settings, the section
/// with its name, the longest pattern that matches, and `[defaults]`.
#[derive(Clone)]
pub(crate) struct Store {
    pub(crate) schema: &'static Schema,
    /// What the configuration gives.
    pub(crate) file: Layer,
    /// The file's `[defaults]`.
    pub(crate) defaults: Values,
    /// What SETs and `nhdpctl set` have changed. Interfaces are known by name, since indexes change
    /// over a reboot.
    pub(crate) saved: Layer,
    /// The interfaces whose row in the MIB is not as the file would have it. This is saved too.
    pub(super) rows: BTreeMap<String, RowState>,
    /// The file's patterns, the longest first.
    pub(super) patterns: Vec<Pattern>,
    /// For each interface that the file knows by an alternative name, the names of all its
    /// sections. The first of them is used.
    pub(super) altnames: BTreeMap<String, Vec<String>>,
    /// The name of the loopback device. It is taken to be `lo` until the host is known.
    pub(super) loopback: String,
}

/// The values that one file gives.
#[derive(Clone, Default)]
pub(crate) struct Layer {
    pub(crate) global: Values,
    pub(crate) interface: BTreeMap<String, Values>,
}

/// The name of a section that has `*` or `?` in it.
#[derive(Clone)]
pub(super) struct Pattern {
    text: String,
    matcher: WildMatch,
}

impl Pattern {
    pub(super) fn new(text: &str) -> Self {
        Self { text: text.into(), matcher: WildMatch::new(text) }
    }
}

impl Store {
    /// Stands for `[defaults]` in place of an interface's name. No section can have this name.
    pub(super) const DEFAULTS: &str = "";

    pub(crate) fn new(schema: &'static Schema) -> Self {
        Self {
            schema,
            file: Layer::default(),
            defaults: Values::default(),
            saved: Layer::default(),
            rows: BTreeMap::new(),
            patterns: Vec::new(),
            altnames: BTreeMap::new(),
            loopback: "lo".into(),
        }
    }

    /// The values that either file gives to global keys.
    pub(crate) fn given(&self) -> Values {
        self.saved.global.over(&self.file.global)
    }

    /// The given global values, plus the defaults that derive from the interfaces. This looks at
    /// every interface.
    pub(crate) fn given_or_derived(&self) -> Values {
        let names = self.sections().chain(self.saved.interface.keys().map(String::as_str));
        let interfaces = Vec::from_iter(names.map(|name| self.given_for(name)));
        let derived = (self.schema.derived)(&interfaces, &self.defaults);
        self.given().over(&derived)
    }

    /// The values that either file gives to the keys of an interface, or of a pattern. The loopback
    /// device has defaults of its own, which go before those of a pattern and of `[defaults]`.
    pub(crate) fn given_for(&self, name: &str) -> Values {
        let mut configured = self.configured(name);
        if name == self.loopback {
            let own = self.file.interface.get(self.name_in_file(name)).cloned().unwrap_or_default();
            configured.extend((self.schema.loopback)());
            configured.extend(own);
        }
        self.saved_for(name).over(&configured)
    }

    /// Checks the constraints on the keys of an interface, a pattern or [`Self::DEFAULTS`].
    pub(super) fn check_interface(&self, name: &str) -> Result<(), Fault> {
        let given = self.given_for(name);
        self.schema.interface.check(&given)?;
        (self.schema.fits)(&self.given(), &given)
    }

    /// Each name that has values of its own, and [`Self::DEFAULTS`].
    pub(super) fn names_to_check(&self) -> impl Iterator<Item = &str> {
        let names = self.file.interface.keys().chain(self.saved.interface.keys());
        names.map(String::as_str).chain([Self::DEFAULTS])
    }

    /// Does what an empty section with this switch would do in the configuration.
    pub(crate) fn switch_on(&mut self, switch: Key<bool>) {
        if !self.file.global.has(switch.name) {
            self.file.global.set(switch, true);
        }
    }

    /// The values that are saved for an interface.
    pub(super) fn saved_for(&self, name: &str) -> Values {
        self.saved.interface.get(name).cloned().unwrap_or_default()
    }

    /// The values that the configuration alone gives to the keys of an interface.
    pub(super) fn configured(&self, name: &str) -> Values {
        let mut values = Values::default();
        for (_, weaker) in self.sections_for(name) {
            values = values.over(weaker);
        }
        values
    }

    /// The name and values of each section of the file that applies to an interface, the strongest
    /// first. `[defaults]` has no name.
    pub(crate) fn sections_for<'a>(
        &'a self,
        name: &'a str,
    ) -> impl Iterator<Item = (Option<&'a str>, &'a Values)> {
        let name = self.name_in_file(name);
        let names = [Some(name), self.pattern_for(name)].into_iter().flatten();
        let sections = names.filter_map(|name| Some((Some(name), self.file.interface.get(name)?)));
        sections.chain([(None, &self.defaults)])
    }

    /// The name of the section that is used for the interface with this kernel name.
    pub(super) fn name_in_file<'a>(&'a self, name: &'a str) -> &'a str {
        self.altnames.get(name).and_then(|names| names.first()).map_or(name, String::as_str)
    }

    /// The longest pattern that matches an interface's name.
    pub(super) fn pattern_for(&self, name: &str) -> Option<&str> {
        if name == Self::DEFAULTS || is_pattern(name) {
            return None;
        }
        let longest = self.patterns.iter().find(|pattern| pattern.matcher.matches(name))?;
        Some(&longest.text)
    }

    /// The names and patterns of all interfaces that have a row, or would if they existed.
    pub(crate) fn sections(&self) -> impl Iterator<Item = &str> {
        let configured = self.file.interface.keys().filter(|name| !self.rows.contains_key(*name));
        let made = self.rows.iter().filter(|(_, state)| **state != RowState::Destroyed);
        configured.chain(made.map(|(name, _)| name)).map(String::as_str)
    }

    /// Whether the file has a section for an interface. No pattern counts for the loopback device.
    fn is_configured(&self, interface: &HostInterface) -> bool {
        self.file.interface.contains_key(self.name_in_file(&interface.name))
            || (!interface.loopback && self.pattern_for(&interface.name).is_some())
    }

    /// Whether the node uses an interface, so that it has a row in the MIB.
    pub(crate) fn has_row(&self, interface: &HostInterface) -> bool {
        match self.rows.get(&interface.name) {
            Some(state) => *state != RowState::Destroyed,
            None => self.is_configured(interface),
        }
    }

    /// Whether an interface is free to run: no SET has taken its row out of service.
    pub(crate) fn is_in_service(&self, name: &str) -> bool {
        self.rows.get(name) != Some(&RowState::NotInService)
    }

    /// Gives an interface's row a state, which is saved only if the file would give it another.
    pub(crate) fn set_row_state(&mut self, interface: &HostInterface, state: RowState) {
        let by_file =
            if self.is_configured(interface) { RowState::Active } else { RowState::Destroyed };
        if state == by_file {
            self.rows.remove(&interface.name);
        } else {
            self.rows.insert(interface.name.clone(), state);
        }
    }

    /// The kernel's name for the interface that a client has named, if that exists or is
    /// configured. If the client has named none, the names of all that are configured.
    pub(crate) fn interfaces_named(
        &self,
        host: &Host,
        name: Option<&str>,
    ) -> Result<Vec<String>, String> {
        let configured = self.sections().filter(|name| !is_pattern(name));
        let mut known = BTreeSet::from_iter(configured.map(|name| host.kernel_name(name)));
        for interface in &host.0 {
            if name.is_some() || self.has_row(interface) {
                known.insert(&interface.name);
            }
        }
        let Some(name) = name else { return Ok(known.into_iter().map(String::from).collect()) };
        let name = host.kernel_name(name);
        if known.contains(name) {
            return Ok(vec![name.into()]);
        }
        Err(match closest(name, known).map(str::escape_debug) {
            Some(guess) => format!("there is no interface {name:?}; did you mean {guess}?"),
            None => format!("there is no interface {name:?}"),
        })
    }
}

/// Whether a section's name is a pattern, such as `mesh*`.
pub(crate) fn is_pattern(name: &str) -> bool {
    name.contains(['*', '?'])
}

/// Whether the name or pattern of a section fits an interface.
pub(crate) fn is_section_for(section: &str, interface: &HostInterface) -> bool {
    interface.is_called(section)
        || (is_pattern(section) && WildMatch::new(section).matches(&interface.name))
}
