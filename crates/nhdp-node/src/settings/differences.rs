//! What a change has changed, as its requester and the log are told.

use std::collections::{BTreeMap, BTreeSet};

use daemon_kit::{Configuration, Origin, System, one_line, to_table};
use snmp_agent::{Rights, Sender, User};

use super::whole::Settings;
use crate::control::{Change, Setting, Source};
use crate::host::Host;
use crate::nhdp::settings::Policy;
use crate::store::{interface_section, is_pattern, setting};

/// Values by section and key.
type Outline = BTreeMap<String, BTreeMap<String, String>>;

/// Only ever compared.
#[derive(PartialEq)]
enum Secret {
    Octets(Vec<u8>),
    /// A user has only the keys that its passwords give.
    Keys(User),
}

impl Settings {
    /// The keys that differ from `old` or that a client has named, and the warnings of a reload. No secret is shown.
    pub(crate) fn differences(
        &self,
        old: &Self,
        origin: &Origin<Change>,
        host: &Host,
    ) -> (Vec<Setting>, Vec<String>) {
        let is_named = |row: &Setting| {
            let Origin::Command(Change::Set { interface, pairs }) = origin else { return false };
            let section =
                interface.as_deref().map(|name| interface_section(host.kernel_name(name)));
            section.is_none_or(|section| section == row.section)
                && pairs.iter().any(|(key, _)| key.rsplit('.').next() == Some(&row.key))
        };
        let mut names = self.store.interfaces_named(host, None).unwrap_or_default();
        // To compare what is given for an interface is much quicker than to describe it.
        let given = |one: &Self, name: &str| {
            (one.store.given_for(name), one.store.row_state(name), one.addresses.describe(name))
        };
        let is_command = matches!(origin, Origin::Command(_));
        names.retain(|name| is_command || given(self, name) != given(old, name));
        let rows = self.describe(&names, true).into_iter().zip(old.describe(&names, true));
        // The defaults that come and go with a section are no news.
        let is_news = |new: &Setting, old: &Setting| {
            [new, old].iter().any(|row| row.source != Source::Default)
                || !new.value.is_empty() && !old.value.is_empty()
        };
        let changed =
            rows.filter(|(new, old)| new.value != old.value && is_news(new, old) || is_named(new));
        let changed = Vec::from_iter(changed.map(|(new, _)| new));
        if !matches!(origin, Origin::Reload) {
            return (changed, Vec::new());
        }
        let weakening = self.signing.weakening(&old.signing).map(String::from);
        let warnings = weakening.into_iter().chain(self.overridden()).collect();
        ([self.changed_sections(old, &names, &changed), changed].concat(), warnings)
    }

    /// What else a reload has changed, beyond the keys of the interfaces with these `names` that are `shown` already.
    fn changed_sections(&self, old: &Self, names: &[String], shown: &[Setting]) -> Vec<Setting> {
        let (before, after, mut rows) = (old.outline(), self.outline(), Vec::new());
        let [shown, shown_as_removed] = [self, old].map(|one| one.origins(names, shown));
        for section in before.keys().filter(|section| !after.contains_key(*section)) {
            rows.push(setting(section, "(section)", "removed", Source::File));
        }
        for (section, new) in &after {
            let old = before.get(section).cloned().unwrap_or_else(|| {
                rows.push(setting(section, "(section)", "added", Source::File));
                BTreeMap::new()
            });
            for (key, value) in new.iter().filter(|(key, value)| old.get(*key) != Some(value)) {
                if !shown.contains(&(section.clone(), key)) {
                    rows.push(setting(section, key, value, Source::File));
                }
            }
            for key in old.keys().filter(|key| !new.contains_key(*key)) {
                if !shown_as_removed.contains(&(section.clone(), key)) {
                    rows.push(setting(section, key, "(unset)", Source::Default));
                }
            }
        }
        let old_secrets = old.secrets();
        for (section, secret) in self.secrets() {
            if old_secrets.get(&section).is_some_and(|old| *old != secret) {
                rows.push(setting(&section, "(secret)", "changed", Source::File));
            }
        }
        rows
    }

    /// The section of the file and the key that each of `rows` comes from, if it is one of `interfaces`'.
    fn origins<'a>(
        &self,
        interfaces: &[String],
        rows: &'a [Setting],
    ) -> BTreeSet<(String, &'a str)> {
        let (mut names, mut origins) = (BTreeMap::new(), BTreeSet::new());
        names.extend(interfaces.iter().map(|name| (interface_section(name), name)));
        origins.extend(rows.iter().filter_map(|row| {
            let mut sections = self.store.sections_for(names.get(&row.section)?);
            let (section, _) = sections.find(|(_, values)| values.has(&row.key))?;
            Some((section.map_or("defaults".into(), interface_section), row.key.as_str()))
        }));
        origins
    }

    /// All of the file that `nhdpctl set` cannot change, with secrets masked.
    fn outline(&self) -> Outline {
        let (store, mut all) = (&self.store, Outline::new());
        let mut add = |section: &str, table| {
            all.entry(section.into()).or_default();
            flatten(section, table, &mut all);
        };
        add("defaults", store.schema.interface.table(&store.defaults));
        for (name, values) in &store.file.interface {
            let values = values.keeping(|_| is_pattern(name));
            add(&interface_section(name), store.schema.interface.table(&values));
        }
        let mut snmp = to_table(&self.snmp.file);
        snmp.retain(|name, _| System::SECTION.keys.iter().all(|key| key.name != name));
        add("snmp", snmp);
        for section in store.schema.global.0.iter().filter(|section| !section.settable) {
            if section.name != Policy::SECTION.name {
                add(section.name, section.table(&store.file.global));
            } else if self.signing.security.is_some() {
                let policy = Policy::of(&store.file.global).values();
                add(section.name, section.table(&policy.keeping(|name| name != Policy::key.name)));
            }
        }
        for (position, (id, _)) in self.signing.secrets.iter().enumerate() {
            let role = if position == 0 { "signs" } else { "verifies" };
            all.insert(format!("security.key.{id}"), [("(role)".into(), role.into())].into());
        }
        all
    }

    /// The secret of each section that has one, even if that is in a file of its own.
    fn secrets(&self) -> BTreeMap<String, Secret> {
        let (agent, mut all) = (&self.snmp.resolved, BTreeMap::new());
        let mut add = |section, secret: &[u8]| all.insert(section, Secret::Octets(secret.into()));
        for (id, secret) in &self.signing.secrets {
            add(format!("security.key.{id}"), secret);
        }
        for (community, number) in agent.communities.iter().zip(1..) {
            add(format!("snmp.community.{number}"), community.name.as_bytes());
        }
        for (target, number) in agent.targets.iter().zip(1..) {
            if let Sender::Community(community) = &target.sender {
                add(format!("snmp.target.{number}"), community.name.as_bytes());
            }
        }
        for mut user in agent.users.iter().cloned() {
            user.rights = Rights::default();
            all.insert(format!("snmp.user.{}", user.name.escape_debug()), Secret::Keys(user));
        }
        all
    }
}

/// Makes each table within `table` a section. A user is known by its name, and other entries by number.
fn flatten(section: &str, table: toml::Table, all: &mut Outline) {
    for (key, value) in table {
        let inner = format!("{section}.{}", key.escape_debug());
        match value {
            toml::Value::Table(table) => flatten(&inner, table, all),
            toml::Value::Array(items) if items.first().is_some_and(toml::Value::is_table) => {
                for (item, number) in items.into_iter().zip(1..) {
                    let toml::Value::Table(entry) = item else { continue };
                    let label = match entry.get("name").and_then(|name| name.as_str()) {
                        Some(name) if key == "user" => name.escape_debug().to_string(),
                        _ => number.to_string(),
                    };
                    flatten(&format!("{inner}.{label}"), entry, all);
                }
            }
            value => drop(all.entry(section.into()).or_default().insert(key, one_line(&value))),
        }
    }
}
