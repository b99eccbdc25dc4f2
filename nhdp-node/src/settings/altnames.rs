//! Sections and saved keys that know an interface by one of its alternative names.

use std::collections::BTreeMap;

use super::Settings;
use super::section::Section;
use crate::HostInterface;

impl Settings {
    /// The name of the section that is used for the interface with this kernel name.
    pub(super) fn name_in_file<'a>(&'a self, name: &'a str) -> &'a str {
        self.altnames.get(name).and_then(|names| names.first()).map_or(name, String::as_str)
    }

    /// Notes which sections are for which of the host's interfaces, and returns the warnings that
    /// could not be given before that was known.
    pub(crate) fn learn_altnames(&mut self, host: &[HostInterface]) -> Vec<String> {
        let mut altnames = BTreeMap::new();
        for interface in host {
            self.move_saved_keys(interface);
            let names = [&interface.name].into_iter().chain(&interface.altnames);
            let mut names = Vec::from_iter(
                names.filter(|name| self.file.interface.contains_key(*name)).cloned(),
            );
            // A name on the command line makes an empty section, which must not hide one with keys.
            names.sort_by_key(|name| self.file.interface[name].is_empty());
            if names.iter().any(|name| *name != interface.name) {
                altnames.insert(interface.name.clone(), names);
            }
        }
        if altnames == self.altnames {
            return Vec::new();
        }
        let known = self.overridden_keys();
        self.altnames = altnames;
        self.overridden_keys().into_iter().filter(|warning| !known.contains(warning)).collect()
    }

    /// Keys are saved under an alternative name only while the interface is away, so they are newer
    /// than any under its kernel name.
    fn move_saved_keys(&mut self, interface: &HostInterface) {
        for altname in &interface.altnames {
            if let Some(newer) = self.saved.interface.remove(altname) {
                let saved = self.saved.interface.entry(interface.name.clone()).or_default();
                *saved = newer.over(saved);
            }
        }
    }

    /// A warning for each section whose keys are not used, because its interface has another.
    pub(super) fn unused_sections(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (interface, names) in &self.altnames {
            let (used, interface) = (self.name_in_file(interface), interface.escape_debug());
            for name in names.iter().skip(1).filter(|name| !self.file.interface[*name].is_empty()) {
                warnings.push(format!(
                    "[interface.{name}] is not used: it and [interface.{used}] are both for {interface}"
                ));
            }
        }
        warnings
    }
}
