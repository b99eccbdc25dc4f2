//! How new settings differ from old ones, and the saved ones from the file.

use std::collections::{BTreeMap, BTreeSet};

use daemon_kit::{RowState, overridden};
use snmp_agent::{Rights, Sender, User};

use super::interface::InterfaceOptions;
use super::section::Section;
use super::{Settings, interface_section, is_pattern};
use crate::control::{Setting, Source};

/// Values by section and key.
type Sections = BTreeMap<String, BTreeMap<String, String>>;

impl Settings {
    /// The keys that [`Self::describe`] has and whose values are not those of `old`, and any other
    /// that `is_wanted`.
    pub(crate) fn changed_keys(
        &self,
        old: &Self,
        interfaces: &[String],
        is_wanted: impl Fn(&Setting) -> bool,
    ) -> Vec<Setting> {
        let pairs = self.describe(interfaces, true).into_iter().zip(old.describe(interfaces, true));
        pairs
            .filter(|(new, old)| new.value != old.value || is_wanted(new))
            .map(|(new, _)| new)
            .collect()
    }

    /// Whether `old` says the same of an interface. This is much quicker than to describe it.
    pub(crate) fn is_same_for(&self, old: &Self, name: &str) -> bool {
        self.resolve(name) == old.resolve(name) && self.row_settings(name) == old.row_settings(name)
    }

    /// What else a reload has changed, beyond the keys of `interfaces` that are `named` already. No
    /// secret is shown.
    pub(crate) fn changed_sections(
        &self,
        old: &Self,
        interfaces: &[String],
        named: &[Setting],
    ) -> Vec<Setting> {
        let (before, after) = (old.file_sections(), self.file_sections());
        let mut rows = Vec::new();
        for section in before.keys().filter(|section| !after.contains_key(*section)) {
            rows.push(row(section, "(section)", "removed"));
        }
        for (section, new) in &after {
            let old = before.get(section).cloned().unwrap_or_else(|| {
                rows.push(row(section, "(section)", "added"));
                BTreeMap::new()
            });
            let changed = new.iter().filter(|(key, value)| old.get(*key) != Some(value));
            rows.extend(changed.map(|(key, value)| row(section, key, value)));
            let unset = old.keys().filter(|key| !new.contains_key(*key));
            rows.extend(
                unset
                    .map(|key| Setting { source: Source::Default, ..row(section, key, "(unset)") }),
            );
        }
        let names = BTreeMap::from_iter(interfaces.iter().map(|n| (interface_section(n), n)));
        let shown_in = |settings: &Self| {
            BTreeSet::from_iter(named.iter().filter_map(|row| {
                let section = settings.section_giving(names.get(&row.section)?, &row.key)?;
                Some((section, row.key.clone()))
            }))
        };
        // A key that the reload has removed is found in the old file.
        let (shown, shown_removed) = (shown_in(self), shown_in(old));
        rows.retain(|row| {
            let shown = if row.source == Source::File { &shown } else { &shown_removed };
            !shown.contains(&(row.section.clone(), row.key.clone()))
        });
        rows.extend(self.changed_secrets(old).map(|section| row(&section, "(secret)", "changed")));
        rows
    }

    /// The section of the file that an interface takes a key from.
    fn section_giving(&self, name: &str, key: &str) -> Option<String> {
        let has_key =
            |options: &InterfaceOptions| !options.clone().keeping(|k| k == key).is_empty();
        let (path, _) = self.layers(name).find(|(_, options)| has_key(options))?;
        Some(path.get(1).map_or("defaults".into(), |name| interface_section(name)))
    }

    /// All of the file that `nhdpctl set` cannot change, with secrets masked.
    fn file_sections(&self) -> Sections {
        let mut all = Sections::new();
        let mut add = |section: String, values: BTreeMap<&str, String>| {
            all.entry(section).or_default().extend(values.into_iter().map(|(k, v)| (k.into(), v)));
        };
        add("defaults".into(), self.file.defaults.values());
        for (name, options) in &self.file.interface {
            let values = if is_pattern(name) { options.values() } else { BTreeMap::new() };
            add(interface_section(name), values);
        }
        add("metrics".into(), self.file.metrics.values());
        if let Some(security) = &self.security {
            add("security".into(), self.file.security.policy_values());
            for (position, key) in security.keys.iter().enumerate() {
                let role = if position == 0 { "signs" } else { "verifies" };
                add(key_section(key.id()), [("(role)", role.into())].into());
            }
        }
        let mut snmp = toml::Table::try_from(&self.file.snmp).unwrap_or_default();
        snmp.retain(|key, _| !super::SystemOptions::KEYS.contains(&key));
        flatten("snmp", snmp, &mut all);
        all
    }

    /// The sections that are still there with another secret, also if that is in a file of its own.
    fn changed_secrets(&self, old: &Self) -> impl Iterator<Item = String> {
        let (before, after) = (old.secrets_by_section(), self.secrets_by_section());
        let changed = after
            .into_iter()
            .filter(move |(section, secret)| before.get(section).is_some_and(|old| old != secret));
        changed.map(|(section, _)| section)
    }

    fn secrets_by_section(&self) -> BTreeMap<String, Secret> {
        let mut all = BTreeMap::new();
        let keys = self.security.iter().flat_map(|security| &security.keys).zip(&self.secrets);
        all.extend(
            keys.map(|(key, secret)| (key_section(key.id()), Secret::Octets(secret.clone()))),
        );
        for (community, number) in self.agent.communities.iter().zip(1..) {
            all.insert(
                format!("snmp.community.{number}"),
                Secret::Octets(community.name.clone().into()),
            );
        }
        for (target, number) in self.agent.targets.iter().zip(1..) {
            if let Sender::Community(community) = &target.sender {
                all.insert(
                    format!("snmp.target.{number}"),
                    Secret::Octets(community.name.clone().into()),
                );
            }
        }
        for mut user in self.agent.users.iter().cloned() {
            user.rights = Rights::default();
            all.insert(format!("snmp.user.{}", user.name.escape_debug()), Secret::Keys(user));
        }
        all
    }

    /// A warning for each value of the file that is not used, most often because a saved one overrides it.
    pub(super) fn overridden_keys(&self) -> Vec<String> {
        let (saved, file) = (&self.saved, &self.file);
        let mut all = [
            clashes("router", "", &saved.router, &file.router),
            clashes("limits", "", &saved.limits, &file.limits),
            clashes("notifications", "", &saved.notifications, &file.notifications),
            clashes("snmp", "", &saved.snmp, &self.configured_system()),
            self.unused_sections(),
        ]
        .concat();
        for (name, options) in &saved.interface {
            let (section, argument) =
                (interface_section(name), format!("{} ", name.escape_debug()));
            all.extend(clashes(&section, &argument, options, &self.configured(name)));
        }
        for (name, _) in saved.row.iter().filter(|(_, state)| **state != RowState::Active) {
            if file.interface.contains_key(self.name_in_file(name))
                || self.pattern_for(name).is_some()
            {
                let name = name.escape_debug();
                all.push(format!(
                    "{name} is in the configuration, and a SET has taken its row away or out of service: `nhdpctl unset {name} --all` undoes that"
                ));
            }
        }
        all
    }
}

/// Only ever compared.
#[derive(PartialEq)]
enum Secret {
    Octets(Vec<u8>),
    /// A user has only the keys that its passwords give.
    Keys(User),
}

fn row(section: &str, key: &str, value: &str) -> Setting {
    Setting { section: section.into(), key: key.into(), value: value.into(), source: Source::File }
}

fn key_section(id: &[u8]) -> String {
    format!("security.key.{}", hex::encode(id))
}

/// Makes each table within `table` a section. A user is known by its name, and other entries by number.
fn flatten(section: &str, table: toml::Table, all: &mut Sections) {
    let is_entries = |items: &[toml::Value]| items.first().is_some_and(toml::Value::is_table);
    for (key, value) in table {
        let inner = format!("{section}.{}", key.escape_debug());
        match value {
            toml::Value::Table(table) => flatten(&inner, table, all),
            toml::Value::Array(items) if is_entries(&items) => {
                for (item, number) in items.into_iter().zip(1..) {
                    let toml::Value::Table(entry) = item else { continue };
                    let user =
                        entry.get("name").and_then(|name| name.as_str()).filter(|_| key == "user");
                    let label =
                        user.map_or(number.to_string(), |name| name.escape_debug().to_string());
                    flatten(&format!("{inner}.{label}"), entry, all);
                }
            }
            value => {
                let line = value.to_string().replace('\n', "\\n");
                all.entry(section.into()).or_default().insert(key, line);
            }
        }
    }
}

/// `interface` is what `nhdpctl unset` takes before the key.
fn clashes<S: Section>(section: &str, interface: &str, saved: &S, file: &S) -> Vec<String> {
    let saved = saved.values();
    let clash = |(key, value): (&str, String)| {
        let other = saved.get(key).filter(|other| **other != value)?;
        Some(overridden(
            &format!("{section}.{key}"),
            &value,
            other,
            &format!("nhdpctl unset {interface}{key}"),
        ))
    };
    file.values().into_iter().filter_map(clash).collect()
}
