//! The parts of the configuration that only a reload changes, in a form that is easy to compare.

use std::collections::BTreeMap;

use daemon_kit::{System, one_line, to_table};
use snmp_agent::{Rights, Sender, User};

use super::whole::Settings;
use crate::nhdp::settings::Policy;
use crate::store::{interface_section, is_pattern};

/// The values of a section by key, each as the file would spell it.
pub(super) type Keys = BTreeMap<String, String>;

/// All of the file that `nhdpctl set` cannot change, by section. Secrets are masked.
#[derive(Default)]
pub(super) struct Outline(pub(super) BTreeMap<String, Keys>);

impl Outline {
    pub(super) fn of(settings: &Settings) -> Self {
        let store = &settings.store;
        let mut outline = Self::default();

        outline.add_section("defaults", store.schema.interface.table(&store.defaults));
        for (name, values) in &store.file.interface {
            // The keys of a named interface can be set, so they are compared elsewhere.
            let values = values.keeping(|_| is_pattern(name));
            outline.add_section(&interface_section(name), store.schema.interface.table(&values));
        }

        let mut snmp = to_table(&settings.snmp.file);
        snmp.retain(|name, _| System::SECTION.keys.iter().all(|key| key.name != name));
        outline.add_section("snmp", snmp);

        for section in store.schema.global.0.iter().filter(|section| !section.settable) {
            if section.name != Policy::SECTION.name {
                outline.add_section(section.name, section.table(&store.file.global));
            } else if settings.signing.security.is_some() {
                let policy = Policy::of(&store.file.global).values();
                let without_keys = policy.keeping(|name| name != Policy::key.name);
                outline.add_section(section.name, section.table(&without_keys));
            }
        }
        for (position, (id, _)) in settings.signing.secrets.iter().enumerate() {
            let role = if position == 0 { "signs" } else { "verifies" };
            let keys = Keys::from([("(role)".into(), role.into())]);
            outline.0.insert(format!("security.key.{id}"), keys);
        }
        outline
    }

    /// Adds a section, even if it is empty.
    fn add_section(&mut self, section: &str, table: toml::Table) {
        self.0.entry(section.into()).or_default();
        self.add_values(section, table);
    }

    /// Adds the values of a table. Each table within it becomes a section of its own.
    fn add_values(&mut self, section: &str, table: toml::Table) {
        for (key, value) in table {
            let inner = format!("{section}.{}", key.escape_debug());
            match value {
                toml::Value::Table(table) => self.add_values(&inner, table),
                toml::Value::Array(items) if items.first().is_some_and(toml::Value::is_table) => {
                    for (item, number) in items.into_iter().zip(1..) {
                        let toml::Value::Table(entry) = item else { continue };
                        let label = label_of_entry(&key, &entry, number);
                        self.add_values(&format!("{inner}.{label}"), entry);
                    }
                }
                value => {
                    self.0.entry(section.into()).or_default().insert(key, one_line(&value));
                }
            }
        }
    }
}

/// What an entry of an array of tables is called: a user by its name, and any other by its number.
fn label_of_entry(array: &str, entry: &toml::Table, number: usize) -> String {
    match entry.get("name").and_then(toml::Value::as_str) {
        Some(name) if array == "user" => name.escape_debug().to_string(),
        _ => number.to_string(),
    }
}

/// A secret, which is only ever compared with another.
#[derive(PartialEq)]
pub(super) enum Secret {
    Octets(Vec<u8>),
    /// An SNMPv3 user, which keeps only the keys that its passwords give.
    Keys(User),
}

/// The secret of each section that has one, even if that is in a file of its own.
pub(super) fn secrets(settings: &Settings) -> BTreeMap<String, Secret> {
    let agent = &settings.snmp.resolved;
    let mut secrets = BTreeMap::new();
    let mut add = |section, octets: &[u8]| secrets.insert(section, Secret::Octets(octets.into()));
    for (id, secret) in &settings.signing.secrets {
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
        // New rights are no new secret.
        user.rights = Rights::default();
        secrets.insert(format!("snmp.user.{}", user.name.escape_debug()), Secret::Keys(user));
    }
    secrets
}
