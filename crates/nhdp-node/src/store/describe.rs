//! What users are told of the keys: the rows of `nhdpctl settings`, and warnings.

use daemon_kit::{RowState, Section, Values, one_line};

use super::layers::Store;
use crate::control::{Setting, Source};

/// The values to show, and the two files that they may come from.
struct Listing<'a> {
    shown: &'a Values,
    saved: &'a Values,
    file: &'a Values,
}

impl Store {
    /// A row for each global key that can be set.
    pub(crate) fn describe(&self) -> Vec<Setting> {
        let given = self.given_or_derived();
        let listing = Listing {
            shown: &self.schema.global.to_show(&given, &given),
            saved: &self.saved.global,
            file: &self.file.global,
        };
        let sections = self.schema.global.settable();
        sections.flat_map(|section| listing.rows(section, section.name)).collect()
    }

    /// A row for each key of an interface, and one for what a SET has done to its row in the MIB.
    pub(crate) fn describe_interface(&self, name: &str) -> Vec<Setting> {
        let listing = Listing {
            shown: &self.schema.interface.to_show(&self.given_for(name), &self.given()),
            saved: &self.saved_for(name),
            file: &self.configured(name),
        };
        let title = interface_section(name);
        let mut rows = Vec::new();
        for section in self.schema.interface {
            rows.extend(listing.rows(section, &title));
        }
        rows.push(setting(&title, "(row)", self.row_state(name), Source::Saved));
        rows
    }

    /// What a SET has done to an interface's row, in a word. It is empty if none has.
    pub(crate) fn row_state(&self, name: &str) -> &'static str {
        match self.rows.get(name) {
            None => "",
            Some(RowState::Active) => "created",
            Some(RowState::NotInService) => "notInService",
            Some(RowState::Destroyed) => "destroyed",
        }
    }

    /// A warning for each value of the file that is not used, most often because a saved one
    /// overrides it.
    pub(crate) fn overridden(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (title, parts) in self.schema.global.by_name() {
            let undo = |key: &str| format!("nhdpctl unset {key}");
            warnings.extend(parts.overridden(title, &self.file.global, &self.saved.global, undo));
        }
        warnings.extend(self.unused_sections());
        for (name, saved) in &self.saved.interface {
            let title = interface_section(name);
            let file = self.configured(name);
            let undo = |key: &str| format!("nhdpctl unset {} {key}", name.escape_debug());
            warnings.extend(self.schema.interface.overridden(&title, &file, saved, undo));
        }
        warnings.extend(self.overridden_rows());
        warnings
    }

    /// A warning for each section whose keys are not used, because its interface has another.
    fn unused_sections(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (interface, sections) in &self.altnames {
            let [used, others @ ..] = &sections[..] else { continue };
            for unused in others.iter().filter(|name| !self.file.interface[*name].is_empty()) {
                warnings.push(format!(
                    "[interface.{unused}] is not used: it and [interface.{used}] are both for {}",
                    interface.escape_debug()
                ));
            }
        }
        warnings
    }

    /// A warning for each configured interface that a SET keeps from being used.
    fn overridden_rows(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (name, state) in &self.rows {
            let has_section = self.sections_for(name).any(|(section, _)| section.is_some());
            if *state != RowState::Active && has_section {
                let name = name.escape_debug();
                warnings.push(format!(
                    "{name} is in the configuration, and a SET has taken its row away or out of \
                     service: `nhdpctl unset {name} --all` undoes that"
                ));
            }
        }
        warnings
    }
}

impl Listing<'_> {
    /// A row for each key of `section`, under this `title`.
    fn rows(&self, section: &Section, title: &str) -> Vec<Setting> {
        let mut rows = Vec::new();
        for key in section.keys {
            let value = self.shown.toml(key.name).as_ref().map(one_line).unwrap_or_default();
            rows.push(setting(title, key.name, &value, self.source_of(key.name)));
        }
        rows
    }

    fn source_of(&self, key: &str) -> Source {
        if self.saved.has(key) {
            Source::Saved
        } else if self.file.has(key) {
            Source::File
        } else {
            Source::Default
        }
    }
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
