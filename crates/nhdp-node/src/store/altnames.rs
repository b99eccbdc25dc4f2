//! Sections and saved keys that know an interface by one of its alternative names.

use super::layers::Store;
use crate::host::Host;

impl Store {
    /// Notes which sections are for which of the host's interfaces.
    pub(crate) fn learn_altnames(&mut self, host: &Host) {
        self.altnames.clear();
        for interface in &host.0 {
            if interface.loopback {
                self.loopback.clone_from(&interface.name);
            }
            // Keys are saved under an alternative name only while the interface is away, so they are
            // newer than any under its kernel name.
            for altname in &interface.altnames {
                if let Some(newer) = self.saved.interface.remove(altname) {
                    let saved = self.saved.interface.entry(interface.name.clone()).or_default();
                    *saved = newer.over(saved);
                }
            }
            let names = [&interface.name].into_iter().chain(&interface.altnames);
            let names = names.filter(|name| self.file.interface.contains_key(*name)).cloned();
            // A name on the command line makes an empty section, which must not hide one with keys.
            let (empty, mut names): (Vec<_>, Vec<_>) =
                names.partition(|name| self.file.interface[name].is_empty());
            names.extend(empty);
            if names.iter().any(|name| *name != interface.name) {
                self.altnames.insert(interface.name.clone(), names);
            }
        }
    }

    /// Learns them again, and returns the warnings that could not be given before.
    pub(crate) fn follow_altnames(&mut self, host: &Host) -> Vec<String> {
        let altnames = self.altnames.clone();
        self.learn_altnames(host);
        if self.altnames == altnames {
            return Vec::new();
        }
        let known = Self { altnames, ..self.clone() }.overridden();
        self.overridden().into_iter().filter(|warning| !known.contains(warning)).collect()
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
