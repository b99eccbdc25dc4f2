//! What a change of settings has changed, as its requester and the log are told.

use std::collections::{BTreeMap, BTreeSet};

use daemon_kit::{Configuration, Origin};

use super::outline::{Keys, Outline, secrets};
use super::whole::Settings;
use crate::control::{Change, Setting, Source};
use crate::host::Host;
use crate::store::{interface_section, setting};

/// The outcome of a change. No secret is shown in it.
pub(crate) struct Differences {
    /// The keys that have a new value, and those that a client has named.
    pub(crate) settings: Vec<Setting>,
    /// What a reload has made less safe, and what in the file is not used.
    pub(crate) warnings: Vec<String>,
}

impl Settings {
    /// How these settings differ from the `old` ones that a change has replaced.
    pub(crate) fn differences(
        &self,
        old: &Self,
        origin: &Origin<Change>,
        host: &Host,
    ) -> Differences {
        let mut interfaces = self.store.interfaces_named(host, None).unwrap_or_default();
        if !matches!(origin, Origin::Command(_)) {
            // To compare what is given for an interface is much quicker than to describe it.
            interfaces.retain(|name| !self.gives_same_as(old, name));
        }

        let mut changed = Vec::new();
        for (new, old) in self.describe(&interfaces).into_iter().zip(old.describe(&interfaces)) {
            if is_news(&new, &old) || is_named_by(origin, &new, host) {
                changed.push(new);
            }
        }
        if !matches!(origin, Origin::Reload) {
            return Differences { settings: changed, warnings: Vec::new() };
        }

        let mut settings = self.changed_sections(old, &interfaces, &changed);
        settings.extend(self.changed_secrets(old));
        settings.extend(changed);
        let weakening = self.signing.weakening(&old.signing).map(String::from);
        Differences { settings, warnings: weakening.into_iter().chain(self.overridden()).collect() }
    }

    /// The keys of the whole node and of these interfaces, always in the same order.
    fn describe(&self, interfaces: &[String]) -> Vec<Setting> {
        [self.store.describe(), self.describe_interfaces(interfaces)].concat()
    }

    /// Whether these settings and the `other` ones give an interface the same values.
    fn gives_same_as(&self, other: &Self, interface: &str) -> bool {
        self.store.given_for(interface) == other.store.given_for(interface)
            && self.store.row_state(interface) == other.store.row_state(interface)
            && self.addresses.describe(interface) == other.addresses.describe(interface)
    }

    /// What a reload has changed in the file's sections, beyond the keys of `interfaces` that are
    /// `shown` already.
    fn changed_sections(
        &self,
        old: &Self,
        interfaces: &[String],
        shown: &[Setting],
    ) -> Vec<Setting> {
        let Outline(before) = Outline::of(old);
        let Outline(after) = Outline::of(self);
        let shown_as_set = self.places_in_file(interfaces, shown);
        let shown_as_unset = old.places_in_file(interfaces, shown);

        let mut rows = Vec::new();
        for section in before.keys().filter(|section| !after.contains_key(*section)) {
            rows.push(setting(section, "(section)", "removed", Source::File));
        }
        let no_keys = Keys::new();
        for (section, new_keys) in &after {
            if !before.contains_key(section) {
                rows.push(setting(section, "(section)", "added", Source::File));
            }
            let old_keys = before.get(section).unwrap_or(&no_keys);
            for (key, value) in new_keys {
                let is_shown = shown_as_set.contains(&(section.clone(), key));
                if old_keys.get(key) != Some(value) && !is_shown {
                    rows.push(setting(section, key, value, Source::File));
                }
            }
            for key in old_keys.keys() {
                let is_shown = shown_as_unset.contains(&(section.clone(), key));
                if !new_keys.contains_key(key) && !is_shown {
                    rows.push(setting(section, key, "(unset)", Source::Default));
                }
            }
        }
        rows
    }

    /// A row for each section that has kept its name, and has another secret.
    fn changed_secrets(&self, old: &Self) -> Vec<Setting> {
        let old_secrets = secrets(old);
        let mut rows = Vec::new();
        for (section, secret) in secrets(self) {
            if old_secrets.get(&section).is_some_and(|old| *old != secret) {
                rows.push(setting(&section, "(secret)", "changed", Source::File));
            }
        }
        rows
    }

    /// The section and key in the file from which each of `rows` has its value, for the rows of
    /// `interfaces`. That section may be `[defaults]` or a pattern's.
    fn places_in_file<'a>(
        &self,
        interfaces: &[String],
        rows: &'a [Setting],
    ) -> BTreeSet<(String, &'a str)> {
        let by_section = interfaces.iter().map(|name| (interface_section(name), name));
        let by_section = BTreeMap::from_iter(by_section);
        let mut places = BTreeSet::new();
        for row in rows {
            let Some(interface) = by_section.get(&row.section) else { continue };
            let mut sections = self.store.sections_for(interface);
            if let Some((name, _)) = sections.find(|(_, values)| values.has(&row.key)) {
                places
                    .insert((name.map_or("defaults".into(), interface_section), row.key.as_str()));
            }
        }
        places
    }
}

/// Whether a key has a new value that is worth a line. A default that only comes or goes with its
/// section is not.
fn is_news(new: &Setting, old: &Setting) -> bool {
    let are_defaults = new.source == Source::Default && old.source == Source::Default;
    let comes_or_goes = new.value.is_empty() || old.value.is_empty();
    new.value != old.value && !(are_defaults && comes_or_goes)
}

/// Whether the change is an `nhdpctl set` of this key. Its client wants to see the value either way.
fn is_named_by(origin: &Origin<Change>, row: &Setting, host: &Host) -> bool {
    let Origin::Command(Change::Set { interface, pairs }) = origin else { return false };
    let is_in_section = match interface {
        Some(name) => interface_section(host.kernel_name(name)) == row.section,
        None => true,
    };
    is_in_section && pairs.iter().any(|(key, _)| key.rsplit('.').next() == Some(&row.key))
}
