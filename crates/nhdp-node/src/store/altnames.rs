//! Sections and saved keys that know an interface by one of its alternative names.

use daemon_kit::HostInterface;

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
            self.move_saved_to_kernel_name(interface);
            let sections = self.sections_naming(interface);
            if sections.iter().any(|name| *name != interface.name) {
                self.altnames.insert(interface.name.clone(), sections);
            }
        }
    }

    /// Keys are saved under an alternative name only while the interface is away. So they are newer
    /// than any under its kernel name, and replace those.
    fn move_saved_to_kernel_name(&mut self, interface: &HostInterface) {
        for altname in &interface.altnames {
            if let Some(newer) = self.saved.interface.remove(altname) {
                self.saved.interface.entry(interface.name.clone()).or_default().extend(newer);
            }
        }
    }

    /// The interface's names that have a section in the file. The first is the section to use.
    fn sections_naming(&self, interface: &HostInterface) -> Vec<String> {
        let mut names = vec![interface.name.clone()];
        names.extend_from_slice(&interface.altnames);
        names.retain(|name| self.file.interface.contains_key(name));
        // A name on the command line makes an empty section, which must not hide one with keys.
        names.sort_by_key(|name| self.file.interface[name].is_empty());
        names
    }

    /// Learns the host's alternative names again, and returns the warnings that could not be given
    /// before they were known.
    pub(crate) fn follow_altnames(&mut self, host: &Host) -> Vec<String> {
        let old_altnames = self.altnames.clone();
        self.learn_altnames(host);
        if self.altnames == old_altnames {
            return Vec::new();
        }
        let old_warnings = Self { altnames: old_altnames, ..self.clone() }.overridden();
        let mut warnings = self.overridden();
        warnings.retain(|warning| !old_warnings.contains(warning));
        warnings
    }
}
